"""The shipped policies, and the networks behind them."""

import numpy as np
import onnxruntime
import pytest
import torch

import shiftgen
from shiftgen.codegen.policy import compile_network, load_policy
from shiftgen.design.scenario import Scenario
from shiftgen.training.export import export_policy
from shiftgen.training.networks import Network
from shiftgen.training.settings import SETTINGS, Shape
from sweeps import slow


@pytest.mark.parametrize(
    "kind", [(Shape(), "extended", "offset_scores"), (Shape(16, 4, plain_rnn=True), "paper", "shift_values")]
)
def test_torch_onnx_runtime_and_c_agree_on_an_export(car, tmp_path, kind):
    torch.manual_seed(0)
    network = Network(*kind, car.gears)
    export_policy(network, car, tmp_path / "policy.onnx")
    policy, session = (
        load_policy(tmp_path / "policy.onnx"),
        onnxruntime.InferenceSession(tmp_path / "policy.onnx"),
    )
    for horizon in (5, 15, 30):
        features = np.random.default_rng(0).uniform(-1, 1, (4, horizon, policy.contract.features))
        expected = network.outputs(features := features.astype(np.float32))
        np.testing.assert_allclose(session.run(None, {"features": features})[0], expected, atol=2e-5)
        np.testing.assert_allclose(compile_network(policy, horizon)(features), expected, atol=2e-5)


def test_the_papers_setting_has_the_papers_network():
    network = Network(SETTINGS["dqn"]["paper"].shape, "paper", "shift_values", 6)
    layers = 256 * (8 + 256 + 2) + 3 * 256 * (256 + 256 + 2)
    assert sum(weights.numel() for weights in network.parameters()) == layers + 3 * (256 + 1)


def excess(design, runs, against="search", **options):
    """Of `lc`, in percent, for each run."""
    pairs = [[shiftgen.run(design, controller=c, **run, **options) for c in ("lc", against)] for run in runs]
    assert all(lc.controller == "lc" for lc, _ in pairs)
    return np.array([100 * (lc.summary.cost / other.summary.cost - 1) for lc, other in pairs])


@pytest.mark.slow
def test_the_cars_policy_is_close_to_search_alone_and_in_a_platoon():
    alone = excess("car", [{"seed": seed} for seed in range(6)])
    assert alone.mean() <= 0.05 and alone.max() <= 0.2
    assert excess("car", [{"seed": 0}], vehicles=5).mean() <= 0.2


def test_the_cars_policy_holds_on_the_epa_schedules(shared):
    cycles = [{"cycle": shared / f"cycles/epa_{name}col.txt"} for name in ("hwy", "udds", "us06")]
    each = excess("car", cycles)
    assert each.mean() <= 0.05 and each.max() <= 0.1


@pytest.mark.slow
def test_the_trucks_policy_beats_hc_on_real_cycles(shared):
    names = ("epa_uddscol.txt", "fastsim_hhddt_cruise.csv", "fastsim_tsdc_trip_grade.csv")
    assert excess("truck", [{"cycle": shared / "cycles" / name} for name in names], against="hc").max() < 0


def truck_reference(seed):
    random = np.random.default_rng(seed)
    points = np.c_[np.arange(9) * 50.0, random.uniform(12, 23, 9), random.uniform(-0.02, 0.01, 9)]
    return Scenario().changed(run={"points": points.tolist()})


@pytest.mark.parametrize("name", ["tractor", slow("hatchback")])
def test_a_format_2_policy_is_close_to_search_and_beats_hc(name):
    runs = [{"seed": seed} for seed in range(3)]
    # No truck can follow those, and one early shift then moves its cost by 10 % either way.
    followed = [{"scenario": truck_reference(seed)} for seed in range(3)] if name == "tractor" else runs
    assert excess(name, followed, steps=400).mean() <= 1
    assert excess(name, runs, against="hc", steps=400).max() < 0
