"""Seeded emergencies and false frames. emergencies.c and false_frames.c in tests/runtime/c describe them."""

import re
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[1] / "runtime" / "c" / "seeded.py"
DESIGNS = ("tractor", "hatchback")


def count(title, output):
    return int(re.search(rf"{title} (\d+)", output.splitlines()[-1])[1])


@pytest.fixture(scope="module")
def runs(tool):
    """Side by side, as each takes half a minute."""
    with ThreadPoolExecutor() as pool:
        cases = product(("emergencies", "false_frames"), DESIGNS)
        yield {case: pool.submit(tool, sys.executable, SCRIPT, *case) for case in cases}


@pytest.mark.slow
@pytest.mark.parametrize("design", DESIGNS)
def test_no_collision_wherever_full_braking_avoids_one(runs, design):
    output = runs["emergencies", design].result().stdout
    print(output)
    assert count("cases", output) == 10_000
    assert count("avoidable", output) > 8_000
    assert count("near the limit", output) > 2_500


@pytest.mark.slow
@pytest.mark.parametrize("design", DESIGNS)
def test_no_false_frame_brakes_hard_or_asks_for_the_driver(runs, design):
    output = runs["false_frames", design].result().stdout
    print(output)
    assert [count(title, output) for title in ("cases", "braked", "alerts")] == [10_000, 0, 0]


def test_a_controller_that_believes_each_frame_brakes_for_false_ones(tool):
    command = (sys.executable, SCRIPT, "false_frames", "tractor", "--cases", 1000, "--believe-all")
    assert count("braked", tool(*command, status=1).stdout) > 5


def test_a_controller_that_cannot_see_fails_and_a_failure_replays_alone(tool):
    output = tool(
        sys.executable, SCRIPT, "emergencies", "tractor", "--cases", 40, "--hide-radar", status=1
    ).stdout
    assert count("collisions", output) > 25
    last = output.splitlines()[-2]
    replay = last.split(":")[0].split()
    traced = tool(
        sys.executable, SCRIPT, "emergencies", "tractor", *replay, "--hide-radar", status=1
    ).stdout.splitlines()
    assert traced[-2] == last and len(traced) > 10
