"""The C tests of tests/runtime/c, as `make c-tests` runs them."""

import os
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def ctest(tool, tmp_path_factory):
    folder = tmp_path_factory.mktemp("c-tests")
    scale = os.environ.get("SHIFTGEN_FUZZ", "1")
    tool(
        "cmake", "-S", ROOT, "-B", folder, f"-DPython_EXECUTABLE={sys.executable}", f"-DSHIFTGEN_FUZZ={scale}"
    )
    tool("cmake", "--build", folder)
    return lambda name: tool("ctest", "--verbose", "--no-tests=error", "-R", name, cwd=folder).stdout


def test_every_command_is_finite_and_legal_whatever_the_input(ctest):
    ctest("-soak$")


def test_the_step_after_a_nan_is_solved_and_a_reset_forgets_it(ctest):
    ctest("-after_nan$")


def test_running_to_the_highest_iteration_limit_overruns_nothing(ctest):
    ctest("-iteration_limit$")


def test_the_stack_keeps_its_budget_at_the_longest_horizon(ctest):
    ctest("-stack_use$")


def test_the_soak_covers_95_percent_of_the_lines(ctest, capsys):
    figures = [line for line in ctest("^coverage$").splitlines() if "lines:" in line or "branches:" in line]
    assert len(figures) == 2
    with capsys.disabled():
        print("\nC runtime:", *(line.split(": ", 1)[1] for line in figures), file=sys.stderr)
