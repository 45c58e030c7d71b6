"""Seeded emergencies for the cruise control. tests/runtime/c/emergencies.c describes them."""

import re
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[1] / "runtime" / "c" / "emergencies.py"
DESIGNS = ("tractor", "hatchback")


def count(title, output):
    return int(re.search(rf"{title} (\d+)", output.splitlines()[-1])[1])


@pytest.fixture(scope="module")
def runs(tool):
    """Side by side, as each takes half a minute."""
    with ThreadPoolExecutor() as pool:
        yield {design: pool.submit(tool, sys.executable, SCRIPT, design) for design in DESIGNS}


@pytest.mark.slow
@pytest.mark.parametrize("design", DESIGNS)
def test_no_collision_wherever_full_braking_avoids_one(runs, design):
    output = runs[design].result().stdout
    print(output)
    assert count("cases", output) == 10_000
    assert count("avoidable", output) > 8_000
    assert count("near the limit", output) > 2_500


def test_a_controller_that_cannot_see_fails_and_a_failure_replays_alone(tool):
    output = tool(sys.executable, SCRIPT, "tractor", "--cases", 40, "--hide-radar", status=1).stdout
    assert count("collisions", output) > 25
    last = output.splitlines()[-2]
    replay = last.split(":")[0].split()
    traced = tool(sys.executable, SCRIPT, "tractor", *replay, "--hide-radar", status=1).stdout.splitlines()
    assert traced[-2] == last and len(traced) > 10
