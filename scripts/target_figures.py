"""Measure `lc` on `car` on the targets, and write the figures where the project keeps them.

target_figures.py baseline          the instruction counts that CI guards
target_figures.py table CYCLE       the table of all targets in docs/hil.md
target_figures.py cycles CYCLE...   the table of Cortex-M4F on each cycle in docs/hil.md
"""

import argparse
import json
import re
from pathlib import Path

from shiftgen.codegen.targets import TARGETS
from shiftgen.hil_tests.closed_loop import hil
from shiftgen.hil_tests.tools import toolchain_for
from shiftgen.validation.closed_loop import run
from shiftgen.validation.summary import duration

ROOT = Path(__file__).resolve().parent.parent
SUITE = ROOT / "hil_tests" / "suite"
TABLE_STEPS = 200
MOST_STEPS = {"highway": 1000}  # those files end in a preview


def baseline() -> None:
    counts = {}
    for name in ("highway.toml", "stop_and_go.toml"):
        figures = hil(scenario=SUITE / name).as_json()["instructions_per_step"]
        counts[name] = {key: figures[key] for key in ("median", "max", "bound")}
    compiler = toolchain_for("cortex-m4f").identity.splitlines()[0]
    text = json.dumps({"compiler": compiler, "scenarios": counts}, indent=2)
    (SUITE / "instructions.json").write_text(text + "\n", "utf-8")


def table(cycle: Path) -> None:
    rows = [
        ["Target", "N", "Median", "Max", "Of that, policy", "Bound", "Worst time", "Flash", "RAM", "Stack"]
    ]
    for name in sorted(TARGETS, key=lambda name: (not TARGETS[name].bare_metal, name)):
        for horizon in (15, 30):
            figures = hil(target=name, horizon=horizon, cycle=cycle, steps=TABLE_STEPS).as_json()
            counted = figures["step_time_basis"] == "estimate"
            work = figures["instructions_per_step" if counted else "step_time_s"]
            steps = (work["median"], work["max"], work["policy"]["max"], work["bound"])
            time = duration(figures["step_time_s"]["max"]) + (", estimated" if counted else "")
            sizes = (f"{figures[f'{key}_bytes'] / 1024:.1f} KB" for key in ("flash", "ram", "stack"))
            label = f"`{name}`, {figures['precision']}"
            rows.append([label, str(horizon), *map(millions if counted else duration, steps), time, *sizes])
    replace_table("targets", rows)


def cycles(*paths: Path) -> None:
    rows = [["Cycle", "Steps", "Median", "p99", "Max", "Cost", "Against the host"]]
    for path in paths:
        drive = {"cycle": path, "steps": MOST_STEPS.get(path.stem.partition("_")[0])}
        result = hil(**drive, log=ROOT / "build" / "traces" / f"{path.stem}.csv")
        result.check()
        figures, on_host = result.as_json(), run(**drive).summary.cost
        counts = (millions(figures["instructions_per_step"][key]) for key in ("median", "p99", "max"))
        costs = f"{figures['cost']:.1f}", f"{100 * (figures['cost'] / on_host - 1):+z.3f} %"
        rows.append([f"`{path.name}`", str(figures["steps"]), *counts, *costs])
    replace_table("cycles", rows)


def millions(count: int) -> str:
    return f"{count / 1e6:.2f} M"


def replace_table(marker: str, rows: list[list[str]]) -> None:
    rows.insert(1, ["---", *["--:"] * (len(rows[0]) - 1)])
    text = "".join(f"| {' | '.join(row)} |\n" for row in rows)
    page = ROOT / "docs" / "hil.md"
    parts = re.split(rf"(<!-- {marker} -->\n)(?:\|.*\n)*", page.read_text("utf-8"))
    page.write_text(parts[0] + parts[1] + text + parts[2], "utf-8")
    print(text)


if __name__ == "__main__":
    commands = {"baseline": baseline, "table": table, "cycles": cycles}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("command", choices=commands)
    parser.add_argument("cycle", nargs="*", type=Path)
    given = parser.parse_args()
    commands[given.command](*given.cycle)
