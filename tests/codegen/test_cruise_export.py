"""The export of a format 2 design, which holds the tick and the planner beside the step."""

import json
import re
import subprocess
import zipfile
from pathlib import Path

import numpy as np
import pytest

from shiftgen import Mode, generate

WARNINGS = (Path(__file__).parents[1] / "runtime" / "c" / "warnings.txt").read_text().split()


def run(folder, *command, status=0):
    result = subprocess.run(list(map(str, command)), cwd=folder, capture_output=True, text=True)
    assert result.returncode == status, result.stdout + result.stderr
    return result.stdout


@pytest.fixture(scope="module")
def export(tmp_path_factory, need):
    """With this name, `sg_road` becomes `read_road`, which the planner has as a function of its own."""
    need("cmake")
    folder = generate("tractor", out=tmp_path_factory.mktemp("export"), name="read", controller="hc").folder
    flags = f"-DCMAKE_C_FLAGS=-O3 {' '.join(WARNINGS)}"
    run(folder, "cmake", "-B", "build", "-DCMAKE_BUILD_TYPE=None", flags)
    run(folder, "cmake", "--build", "build")
    return folder


def test_the_example_drives_to_the_line_and_stops_there(export):
    lines = run(export, "build/read_example").splitlines()[1:]
    _, position, speed, _, _, gear, mode, gap, trust = np.loadtxt(lines).T
    assert 3 < gap.min() < gap.max() < 60 and np.mean(trust == 1) > 0.9
    assert 595 < position[-1] < 600 and mode[-1] == Mode.HOLDING
    assert speed.max() > 10 and gear.max() > 8
    assert np.mean(mode == Mode.PLAN) > 0.8


def test_the_readme_and_the_manual_have_the_same_tables_of_faults(export):
    manual = (Path(__file__).parents[2] / "docs" / "faults.md").read_text("utf-8")
    section = (
        (export / "README.md").read_text("utf-8").split("## Faults and handing back")[1].split("\n## ")[0]
    )
    tables = section[section.index("One state machine") :].strip()
    assert tables in manual and tables.count("\n|") > 20


def test_the_self_test_checks_both_tasks_and_can_fail(export, tmp_path):
    passed, cases = re.search(
        r"(\d+) of (\d+) cases of the tick", run(export, "build/read_self_test")
    ).groups()
    assert passed == cases and int(cases) >= 12
    for unit, old, new, complaint in (
        ("tick-check.c", "request->brake = READ_MAX_BRAKE", "request->brake = 0", "the tick's brake"),
        ("planner-publish.c", "= (uint8_t)gear", "= 1", "the plan's gear"),
    ):
        (tmp_path / unit).write_text((export / "src" / unit).read_text().replace(old, new))
        sources = ("test/self_test.c", tmp_path / unit, "build/libread.a")
        run(export, "cc", "-Iinclude", "-Isrc", *sources, "-lm", "-o", tmp_path / "broken")
        assert complaint in run(export, tmp_path / "broken", status=1)


@pytest.mark.slow
def test_it_builds_with_a_bare_compiler_and_the_manifest_has_both_sizes(export, tmp_path):
    (tmp_path / "sizes.c").write_text(
        '#include <stdio.h>\n#include "read.h"\n'
        'int main(void) { printf("%zu %zu", sizeof(read_ticker), sizeof(read_planner)); return 0; }'
    )
    run(
        export,
        "cc",
        "-Iinclude",
        *export.glob("src/*.c"),
        tmp_path / "sizes.c",
        "-lm",
        "-o",
        tmp_path / "sizes",
    )
    manifest = json.loads((export / "manifest.json").read_text())
    assert run(tmp_path, "./sizes") == f"{manifest['ticker_bytes']} {manifest['planner_bytes']}"


def test_a_program_that_only_steps_links_no_cruise_control(export):
    assert {row.split()[-1] for row in run(export, "build/read_step_example").splitlines()[1:]} == {"0"}
    cruising, stepping = (
        set(run(export, "nm", "-j", f"build/read_{name}").split()) for name in ("example", "step_example")
    )
    assert "read_step" in stepping
    assert {"read_tick", "read_planner_run", "read_following"} <= cruising - stepping


@pytest.mark.slow
def test_the_steps_fmu_holds_no_cruise_control_and_lacks_nothing(tmp_path):
    folder = generate("tractor", out=tmp_path, name="vectors", controller="hc", fmu=True).folder
    with zipfile.ZipFile(folder / "vectors_fmi3.fmu") as fmu:
        assert not [name for name in fmu.namelist() if re.search(r"(cruise|tick|planner)-.*\.c$", name)]
        binary = fmu.extract(next(name for name in fmu.namelist() if name.startswith("binaries/")), tmp_path)
    assert "vectors_" not in run(tmp_path, "nm", "--undefined-only", binary)
    run(folder, "cc", "-fsyntax-only", "-Iinclude", "test/self_test.c")  # its own header is vectors.h too
