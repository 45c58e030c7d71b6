"""The shipped policies, and the networks behind them."""

import numpy as np
import onnxruntime
import pytest
import torch

import shiftgen
from shiftgen.codegen.policy import compile_network, load_policy
from shiftgen.training.export import export_policy
from shiftgen.training.networks import Network
from shiftgen.training.settings import SETTINGS, Shape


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


def test_the_cars_policy_is_close_to_search_alone_and_in_a_platoon():
    alone = excess("car", [{"seed": seed} for seed in range(6)])
    assert alone.mean() <= 0.3 and alone.max() <= 1.0
    assert excess("car", [{"seed": 0}], vehicles=5).mean() <= 0.8


def test_the_cars_policy_holds_on_the_epa_schedules(shared):
    cycles = [{"cycle": shared / f"cycles/epa_{name}col.txt"} for name in ("hwy", "udds", "us06")]
    assert excess("car", cycles).max() <= 1.0


def test_the_trucks_policy_beats_hc_on_real_cycles(shared):
    names = ("epa_uddscol.txt", "fastsim_hhddt_cruise.csv", "fastsim_tsdc_trip_grade.csv")
    assert excess("truck", [{"cycle": shared / "cycles" / name} for name in names], against="hc").max() < 0
