"""The C runtime under AddressSanitizer and UndefinedBehaviorSanitizer. The checks are in soak.c.

SHIFTGEN_FUZZ=100 makes it a million steps.
"""

import json
import os

import pytest

from shiftgen.design.signals import Status

SCALE = int(os.environ.get("SHIFTGEN_FUZZ", "1"))
STEPS = {"car": 4000, "truck": 1500, "odd": 4400, "longest": 100}


@pytest.mark.parametrize("subject", STEPS)
def test_every_command_is_finite_and_legal_whatever_the_input(program, tool, subject):
    steps = STEPS[subject] * SCALE
    counts = json.loads(tool(program("soak", subject, "sanitized"), steps, SCALE))
    statuses = dict(zip(Status, counts["statuses"], strict=False))
    print(subject, {status.name: count for status, count in statuses.items()})
    assert sum(statuses.values()) == steps
    assert statuses[Status.SOLVED] > 0.3 * steps
    assert steps < 1000 or all(statuses.values())


@pytest.mark.parametrize("subject", STEPS)
def test_the_step_after_a_nan_is_solved(program, tool, subject):
    statuses = map(int, tool(program("edges", subject, "sanitized"), "after_nan").split())
    assert list(statuses) == [Status.SOLVED, Status.BAD_INPUT, Status.SOLVED]


@pytest.mark.parametrize("subject", ["car", "truck"])
def test_running_to_the_highest_iteration_limit_overruns_nothing(program, tool, subject):
    status, solves, iterations = map(
        int, tool(program("edges", subject, "sanitized"), "iteration_limit").split()
    )
    assert status == Status.SOLVED
    assert iterations == 1000 * solves > 0
