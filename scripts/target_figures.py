"""Measure the controller on the targets, and write the figures where the project keeps them.

target_figures.py baseline          the instructions and cycles that CI guards
target_figures.py table CYCLE       the table of all targets in docs/hil.md
target_figures.py cycles CYCLE...   Cortex-M4F on each cycle, which docs/hil.md sums up
target_figures.py tasks ROUTE       the table of the tick and the planner in docs/hil.md
"""

import argparse
import json
import re
from pathlib import Path

from shiftgen.hil_tests.firmware.toolchain import toolchain_for
from shiftgen.hil_tests.loop.hil import hil
from shiftgen.validation.metrics.summary import duration
from shiftgen.validation.run import run

ROOT = Path(__file__).resolve().parent.parent
SUITE = ROOT / "hil_tests" / "suite"
TABLE_STEPS = 200
TABLE_PLANS = 300
MOST_STEPS = {"highway": 1000}  # those files end in a preview


def baseline() -> None:
    counts = {}
    for name in ("highway.toml", "stop_and_go.toml"):
        figures = hil(scenario=SUITE / name).as_json()
        counts[name] = {key: figures["instructions_per_step"][key] for key in ("median", "max", "bound")}
        counts[name]["modelled_cycles"] = figures["modelled_cycles_per_step"]["max"]
    compiler = toolchain_for("cortex-m4f").identity.splitlines()[0]
    text = json.dumps({"compiler": compiler, "scenarios": counts}, indent=2)
    (SUITE / "instructions.json").write_text(text + "\n", "utf-8")


def table(cycle: Path) -> None:
    rows = [
        ["Target", "N", "Median", "Max", "Of that, policy", "Bound", "Worst time", "Flash", "RAM", "Stack"]
    ]
    for name in ("cortex-m4f", "cortex-m7", "aarch64"):
        for horizon in (15, 30):
            figures = hil(target=name, horizon=horizon, cycle=cycle, steps=TABLE_STEPS).as_json()
            work = figures["instructions_per_step"]
            steps = (work["median"], work["max"], work["policy"]["max"], work["bound"])
            time = f"{duration(figures['step_time_s']['max'])}, {figures['step_time_basis']}"
            sizes = (f"{figures[f'{key}_bytes'] / 1024:.1f} KB" for key in ("flash", "ram", "stack"))
            label = f"`{name}`, {figures['precision']}"
            rows.append([label, str(horizon), *map(millions, steps), time, *sizes])
    replace_table("targets", rows)


def cycles(*paths: Path) -> None:
    rows = [["Cycle", "Steps", "Median", "p99", "Max", "Max, modelled cycles", "Cost", "Against the host"]]
    for path in paths:
        drive = {"cycle": path, "steps": MOST_STEPS.get(path.stem.partition("_")[0])}
        result = hil(**drive, log=ROOT / "build" / "traces" / f"{path.stem}.csv")
        result.check()
        figures, on_host = result.as_json(), run(**drive).summary.cost
        counts = (millions(figures["instructions_per_step"][key]) for key in ("median", "p99", "max"))
        modelled = millions(figures["modelled_cycles_per_step"]["max"])
        costs = f"{figures['cost']:.1f}", f"{100 * (figures['cost'] / on_host - 1):+z.3f} %"
        rows.append([f"`{path.name}`", str(figures["steps"]), *counts, modelled, *costs])
    print(markdown(rows))


def tasks(route: Path) -> None:
    rows = [
        [
            "Target",
            "Design",
            "Worst tick",
            "Its bound",
            "Median plan",
            "Worst plan",
            "Its bound",
            "Processor share",
            "Flash",
            "RAM with the stack",
        ]
    ]
    runs = [("cortex-m4f", "tractor", controller) for controller in ("lc", "hc", "search")]
    for target, design, controller in [*runs, ("cortex-m7", "tractor", "hc"), ("aarch64", "tractor", "hc")]:
        figures = hil(design, target=target, route=route, controller=controller, steps=TABLE_PLANS).as_json()
        plan, tick = figures["instructions_per_step"], figures["instructions_per_tick"]
        counts = (millions(plan[key]) if plan[key] else "none" for key in ("median", "max", "bound"))
        sizes = (figures["flash_bytes"], figures["ram_bytes"] + figures["stack_bytes"])
        ticks = (f"{tick[key]:,}" for key in ("max", "bound"))
        share = " + ".join(f"{100 * task['mean']:.2f}" for task in figures["processor_share"].values())
        share += f" %, {figures['step_time_basis']}"
        names = f"`{target}`, {figures['precision']}", f"`{design}`, `{figures['controller']}`"
        rows.append([*names, *ticks, *counts, share, *(f"{size / 1024:.1f} KB" for size in sizes)])
    replace_table("tasks", rows)


def millions(count: int) -> str:
    return f"{count / 1e6:.2f} M"


def markdown(rows: list[list[str]]) -> str:
    ruled = [rows[0], ["---", *["--:"] * (len(rows[0]) - 1)], *rows[1:]]
    return "".join(f"| {' | '.join(row)} |\n" for row in ruled)


def replace_table(marker: str, rows: list[list[str]]) -> None:
    text, page = markdown(rows), ROOT / "docs" / "hil.md"
    parts = re.split(rf"(<!-- {marker} -->\n)(?:\|.*\n)*", page.read_text("utf-8"))
    page.write_text(parts[0] + parts[1] + text + parts[2], "utf-8")
    print(text)


if __name__ == "__main__":
    commands = {"baseline": baseline, "table": table, "cycles": cycles, "tasks": tasks}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("command", choices=commands)
    parser.add_argument("cycle", nargs="*", type=Path)
    given = parser.parse_args()
    commands[given.command](*given.cycle)
