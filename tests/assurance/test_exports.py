"""What a firmware engineer does with an export: move it, build it strictly, and link it to others."""

import shutil
from contextlib import closing
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path

import numpy as np
import pytest

from shiftgen import Observation, Status, make_controller, run
from sweeps import slow

C_TESTS = Path(__file__).parents[1] / "runtime" / "c"
WARNINGS = (C_TESTS / "warnings.txt").read_text().split()

# All that the library may take from outside itself. The last three come from the compiler.
C_LIBRARY = {"memcpy", "memmove", "memset", "sqrt", "sqrtf", "fabsf", "copysignf"}
C_LIBRARY |= {"__stack_chk_fail", "__stack_chk_guard", "_GLOBAL_OFFSET_TABLE_"}


@pytest.fixture(scope="module")
def built(exported, need, tool, tmp_path_factory):
    """The build folder of an export that was moved to a path with spaces, with warnings as errors."""

    @cache
    def build(name, compiler):
        home, moved = exported(name), tmp_path_factory.mktemp("moved") / "my ECU (rev 2)"
        shutil.copytree(home, moved)
        need(compiler, "cmake")
        choice = "--toolchain=toolchain.cmake" if "arm" in compiler else f"-DCMAKE_C_COMPILER={compiler}"
        hidden = home.rename(home.with_name("hidden"))
        try:
            tool("env", f"CFLAGS={' '.join(WARNINGS)}", "cmake", "-B", "build", choice, cwd=moved)
            tool("cmake", "--build", "build", cwd=moved)
        finally:
            hidden.rename(home)
        assert "-Wconversion" in (moved / f"build/CMakeFiles/{name}.dir/flags.make").read_text()
        return moved / "build"

    return build


@pytest.mark.parametrize(
    ("name", "compiler"),
    [
        ("alpha", "gcc"),
        slow("alpha", "clang"),
        slow("beta", "clang"),
        slow("gamma", "clang"),
        slow("delta", "gcc"),
    ],
)
def test_a_moved_export_builds_with_no_warning_and_passes_its_self_test(built, tool, name, compiler):
    tool("ctest", "--no-tests=error", "--output-on-failure", cwd=built(name, compiler))


def test_a_moved_export_cross_compiles_with_no_warning(built, tool):
    attributes = tool("readelf", "-A", built("beta", "arm-none-eabi-gcc") / "libbeta.a").stdout
    assert "v7E-M" in attributes
    assert "VFP registers" in attributes


@pytest.mark.parametrize(
    ("name", "compiler"),
    [("alpha", "gcc"), ("beta", "arm-none-eabi-gcc"), slow("gamma", "arm-none-eabi-gcc")],
)
def test_no_object_allocates_prints_or_holds_a_mutable_global(built, tool, name, compiler):
    """For the Cortex-M4F this also rules out arithmetic in double, which would call libgcc."""
    listing = tool("nm", "--portability", built(name, compiler) / f"lib{name}.a").stdout.splitlines()
    symbols = [line.split()[:2] for line in listing if not line.endswith(":")]
    assert [f"{name}_step", "T"] in symbols
    assert {symbol for symbol, kind in symbols if kind == "U" and not symbol.startswith(name)} <= C_LIBRARY
    # $d is no object: it tells Arm's tools where data begin.
    for_a2l = {"gamma_tuning", "gamma_watch"} if name == "gamma" else set()
    assert {symbol for symbol, kind in symbols if kind in "BbCDdGgSs"} - {"$d"} == for_a2l


def test_no_recursion_spans_files(built, tool):
    """Cppcheck looks within a file. Here, no chain of references leads back to an object."""
    listing = tool("nm", "-g", "-A", "--portability", built("alpha", "gcc") / "libalpha.a").stdout
    symbols = [line.split("[")[1].split()[:3] for line in listing.splitlines()]
    homes = {symbol: file for file, symbol, kind in symbols if kind != "U"}
    uses = TopologicalSorter()
    for file, symbol, kind in symbols:
        if kind == "U" and symbol in homes:
            uses.add(file, homes[symbol])
    assert len(list(uses.static_order())) > 10


@pytest.mark.slow
@pytest.mark.parametrize("compiler", ["g++", "clang++"])
def test_two_exports_on_threads_of_one_cpp_program_match_their_solo_runs(built, tool, tmp_path, compiler):
    command = [compiler, "-std=c++14", "-Wall", "-Wextra", "-Wpedantic", "-Werror", "-pthread"]
    command.append(C_TESTS / "two_exports.cpp")
    for name, folder in (("alpha", built("alpha", "gcc")), ("beta", built("beta", "clang"))):
        command += [f"-I{folder.parent / 'include'}", folder / f"lib{name}.a"]
    tool(*command, "-o", tmp_path / "both")
    matched, speeds = np.loadtxt(tool(tmp_path / "both").stdout.splitlines()).T
    assert matched.tolist() == [1] * 4
    assert speeds == pytest.approx([10, 13, 16, 19], abs=1.5)


def test_a_build_that_would_remove_the_checks_for_nan_is_refused(exported, tool):
    command = ("gcc", "-ffast-math", "-fsyntax-only", "-Iinclude", "src/core-input.c")
    assert "Build without -ffast-math" in tool(*command, cwd=exported("alpha"), status=1).stderr


def test_two_horizons_of_one_design_work_side_by_side_in_one_process():
    def cruise(controller, horizon):
        command = controller.step(
            Observation(20, 60, 5, 20.0 * np.arange(horizon + 1), np.full(horizon + 1, 20))
        )
        assert (command.status, len(command.schedule)) == (Status.SOLVED, horizon)
        controller.reset()
        return command.cost

    with closing(make_controller("car", controller="hc")) as first:
        before = cruise(first, 15)
        with closing(make_controller("car", controller="hc", horizon=5)) as second:
            assert cruise(second, 5) < before == cruise(first, 15)


@pytest.mark.slow
def test_single_precision_drives_the_thousandth_kilometre_like_the_tenth(tmp_path):
    lap = 30 + 5 * np.sin(np.arange(200) * np.pi / 100)
    rows = [f"{second},{speed:.3f}" for second, speed in enumerate(np.tile(lap, 170))]
    (tmp_path / "laps.csv").write_text("\n".join(["time_s,speed_mps", *rows]))
    result = run("car", cycle=tmp_path / "laps.csv", controller="hc", precision="single")
    position = result.trace["position_m"][:, 0]
    lag = result.trace["ref_position_m"][:, 0] - position
    assert position[33_600] > 1e6
    assert result.as_json()["fallback_steps"] == 0
    assert lag[33_600:33_800] == pytest.approx(lag[200:400], abs=0.01)  # a float resolves 0.06 m out there
