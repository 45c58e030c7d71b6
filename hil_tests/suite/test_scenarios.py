"""shiftgen's own suite, written as a user would. pyproject.toml selects every target for it."""

from functools import cache
from pathlib import Path

import pytest

from shiftgen.hil_tests.loop.hil import hil
from shiftgen.validation.run import run

SCENARIOS = [
    pytest.param(path, id=path.stem, marks=() if path.stem == "stop_and_go" else pytest.mark.slow)
    for path in sorted(Path(__file__).parent.glob("*.toml"))
]


@cache
def cost_on_host(scenario: Path) -> float:
    return run(scenario=scenario, precision="double").summary.cost


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_scenario(shiftgen_target, scenario):
    result = shiftgen_target.run(scenario=scenario)
    assert result.run.summary.cost == pytest.approx(cost_on_host(scenario), rel=0.005)
    assert result.timing.ticks.min() > 0
    if result.timing.clock:  # a time measured on a busy host has no bound
        assert result.timing.ticks.max() <= result.timing.bound_ticks


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    path = tmp_path_factory.mktemp("recordings") / "stop_and_go.jsonl"
    hil(target="host", scenario=Path(__file__).with_name("stop_and_go.toml"), record=path)
    return path


def test_the_hosts_recording_replays(shiftgen_target, recording):
    assert shiftgen_target.replay(recording).steps == 50
