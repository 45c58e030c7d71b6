"""The scripts and policies in examples/policies."""

import runpy
from pathlib import Path

import onnx

from shiftgen.codegen.policy import load_policy
from shiftgen.design.loading import PRESET_FOLDER
from shiftgen.design.reference import highway
from shiftgen.training.episodes import Episode
from shiftgen.training.fleet import Fleet, no_proposal

FOLDER = Path(__file__).parents[2] / "examples/policies"


def test_lc2_beats_lc1_and_every_source_of_schedules_beats_none(car, proposer):
    fleet, episodes = Fleet(car, 10), [Episode(highway(seed, 515)) for seed in range(10)]
    programming = runpy.run_path(str(FOLDER / "ablation.py"))["cheapest_gears"]
    proposers = (
        proposer(FOLDER / "dqn.onnx", car),
        proposer(FOLDER / "dqn.lc1.onnx", car),
        programming,
        no_proposal,
    )
    lc2, lc1, programmed, unaided = (fleet.drive(episodes, 500, "lc", each).sum() for each in proposers)
    assert lc2 < lc1 < unaided
    assert lc2 < programmed < unaided


def test_fine_tuning_changes_the_last_layer_and_leaves_a_policy(tmp_path):
    paths = (PRESET_FOLDER / "car.onnx", tmp_path / "tuned.onnx")
    runpy.run_path(str(FOLDER / "fine_tune.py"))["main"]("car", *paths, generations=1)
    before, after = (onnx.load_from_string(load_policy(path).data).graph.initializer for path in paths)
    assert sorted(list(a.dims) for a, b in zip(before, after, strict=True) if a != b) == [[5], [24, 5]]
