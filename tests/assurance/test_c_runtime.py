"""The C tests of tests/runtime/c, as `make c-tests` runs them."""

import os
import sys
from functools import cache
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
UNITS = "round-coverage-units"  # builds in a small part of the time that all the programs take


@pytest.fixture(scope="module")
def ctest(tool, tmp_path_factory):
    folder = tmp_path_factory.mktemp("c-tests")
    scale = os.environ.get("SHIFTGEN_FUZZ", "1")
    tool(
        "cmake", "-S", ROOT, "-B", folder, f"-DPython_EXECUTABLE={sys.executable}", f"-DSHIFTGEN_FUZZ={scale}"
    )

    @cache
    def build(target):
        tool("cmake", "--build", folder, "--target", target)

    def run(name, target="all"):
        build(target)
        # In brackets, since CMake 4 takes a pattern that starts with a hyphen for an option.
        return tool("ctest", "--verbose", "--no-tests=error", "-R", f"({name})", cwd=folder).stdout

    return run


@pytest.mark.slow
def test_every_command_is_finite_and_legal_whatever_the_input(ctest):
    ctest("-soak$")


@pytest.mark.slow
def test_every_request_of_the_cruise_control_is_finite_and_legal_whatever_it_reads(ctest):
    ctest("-cruise_soak$")


@pytest.mark.slow
def test_the_step_after_a_nan_is_solved_and_a_reset_forgets_it(ctest):
    ctest("-after_nan$")


@pytest.mark.slow
def test_running_to_the_highest_iteration_limit_overruns_nothing(ctest):
    ctest("-iteration_limit$")


@pytest.mark.slow
def test_the_stack_keeps_its_budget_at_the_longest_horizon(ctest):
    ctest("-stack_use$")


@pytest.mark.slow
def test_every_frame_of_the_j1939_adapter_is_legal_whatever_the_bus_carries(ctest):
    ctest("-bus_soak$")


def test_the_unit_tests_of_the_tick_the_guards_and_the_observer_pass(ctest):
    ctest("^units$", UNITS)


def test_the_unit_tests_of_the_planner_pass(ctest):
    ctest("^planner_units$", "tractor-debug-planner_units")


def coverage(ctest, measure, target="all"):
    lines = ctest(f"^coverage-{measure}$", target).splitlines()
    return [line.split(": ", 1)[1] for line in lines if "lines:" in line or "branches:" in line]


def test_the_unit_tests_take_every_branch_of_their_files(ctest):
    assert [figure.split()[1] for figure in coverage(ctest, "branches", UNITS)] == ["100.0%", "100.0%"]


@pytest.mark.slow
def test_the_soaks_cover_95_percent_of_the_lines(ctest, capsys):
    figures = coverage(ctest, "lines")
    assert len(figures) == 2
    with capsys.disabled():
        print("\nC runtime:", *figures, file=sys.stderr)
