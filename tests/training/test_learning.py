"""A short, seeded training of each method learns, as judged by `shiftgen.run` on unseen references."""

import csv
import json

import pytest

import shiftgen
from shiftgen.training.trainer import train


def cost(**controller):
    return sum(shiftgen.run(seed=seed, precision="single", **controller).summary.cost for seed in range(3))


@pytest.mark.slow
def test_imitation_closes_most_of_the_gap_from_hc_to_search(cli, tmp_path):
    done = cli("train", "--setting", "quick", "--out", "new folder/mine.onnx", "--json")
    assert (done.returncode, done.stderr) == (0, "")
    result, folder = json.loads(done.stdout), tmp_path / "new folder"
    assert {path.name for path in folder.iterdir()} == {"mine.onnx", "mine.curves.csv", "mine.curves.png"}
    assert result["held_out_percent"] < result["untrained_percent"] / 2
    rows = list(csv.DictReader((folder / "mine.curves.csv").read_text().splitlines()))
    assert float(rows[-1]["loss"]) < float(rows[1]["loss"])
    assert float(rows[-1]["saving_found"]) > 2 * float(rows[1]["saving_found"])

    search = cost(controller="search")
    assert cost(policy=folder / "mine.onnx") - search < (cost(controller="hc") - search) / 2


@pytest.mark.slow
def test_a_format_2_design_trains_a_policy_that_drives_it(tiny, tmp_path):
    result = train("hatchback", setting=tiny["imitation"], out=tmp_path / "policy.onnx")
    run = shiftgen.run("hatchback", steps=50, policy=result.policy)
    assert (run.controller, run.summary.illegal_commands, run.summary.fallback_steps) == ("lc", 0, 0)


@pytest.mark.slowest
def test_dqn_learns_feasible_schedules_and_then_beats_hc(tmp_path):
    result = train(method="dqn", setting="quick", out=tmp_path / "dqn.onnx")
    untrained, first, second = result.curves[:3]
    assert second["indicator"] < first["indicator"] / 2
    assert result.best[1]["held_out_percent"] < untrained["held_out_percent"]
    assert [path.name for path in result.outputs.policies] == ["dqn.lc1.onnx", "dqn.onnx"]
    assert cost(policy=result.policy) < cost(controller="hc")
