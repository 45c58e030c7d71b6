import numpy as np
import pytest
from driving import SCENARIOS, drive
from mismatch import seeded_runs

from shiftgen.design.signals import Observation
from shiftgen.validation.controllers import make_controller
from shiftgen.validation.simulation.plant import Plant

CRUISE = [[0, 20], [150, 20]]
SURGES = [[15 * k, (8, 32)[k % 2]] for k in range(12)]


@pytest.mark.parametrize(("vehicle", "runs"), [("car", 8), ("truck", 2)])
def test_platoon_copes_with_mass_wind_noise_and_loss(vehicle, runs):
    summaries = seeded_runs(vehicle, runs, steps=400)
    assert len({each.cost for each in summaries}) == runs
    for each in summaries:
        assert (each.vehicles, each.collisions, each.illegal_commands) == (5, 0, 0)
        assert each.fallback_steps == 0


def test_unknown_grade_is_learnt(through):
    def final_lag(gain, **plant):
        trace = through(CRUISE, plant=plant, design={"controller": {"observer_gain": gain}}).trace
        return (trace["ref_position_m"] - trace["position_m"])[-20:].mean()

    hidden = {"extra_grade": 0.04}
    known = through([[*point, 0.04] for point in CRUISE]).trace
    lag = (known["ref_position_m"] - known["position_m"])[-20:].mean()
    assert final_lag(0.2, **hidden) == pytest.approx(lag, abs=0.1)
    assert final_lag(0.0, **hidden) > lag + 1


@pytest.mark.parametrize("factor", [0.8, 1.2])
def test_mass_is_learnt(car, factor):
    """Surges change sign too fast for an estimate of force alone to predict the speed."""
    controller, plant = make_controller(car), Plant(car.changed(vehicle={"mass_kg": 2000 * factor}), 0.0, 8.0)
    speed = np.interp(np.arange(200), *np.transpose(SURGES))
    position, misses = np.cumsum(speed) - speed, []
    for step in range(150):
        preview = slice(step, step + 16)
        command = controller.step(
            Observation(plant.speed, 0, 0, position[preview] - plant.position, speed[preview])
        )
        plant.step(command, 0.0)
        misses.append(abs(command.plan[1] - plant.speed))
    assert max(misses[-30:]) < 0.1 * max(misses[:30])


def test_estimates_change_nothing_while_the_plant_is_the_model(through):
    on, off = (through(SURGES, design={"controller": {"observer_gain": gain}}) for gain in (0.2, 0.0))
    assert on.summary.cost == pytest.approx(off.summary.cost, rel=1e-6)


def test_a_speed_outside_the_gear_fails_no_step_and_a_margin_keeps_it_inside():
    (bare,), (guarded,) = (seeded_runs("car", 1, 400, engine_speed_margin_rpm=rpm) for rpm in (0, 200))
    assert bare.engine_speed_excursions > 20 > 5 * guarded.engine_speed_excursions
    assert bare.fallback_steps == bare.illegal_commands == 0


def test_a_grade_that_is_not_known_reaches_the_plant_alone(through):
    hill = [[0, 20, 0], [20, 20, 0], [21, 20, 0.05], [60, 20, 0.05]]
    seen, unseen = (through(hill, plant={"grade_known": known}).trace for known in (True, False))
    flat = through(CRUISE).trace
    assert unseen["grade"].max() == seen["grade"].max() == 0.05
    np.testing.assert_allclose(unseen["torque_nm"][:20], flat["torque_nm"][:20], atol=1e-6)
    assert not np.allclose(seen["torque_nm"][:20], flat["torque_nm"][:20], atol=1)


def test_noise_has_the_size_asked_for_and_follows_the_seed(through):
    def noise(seed):
        trace = through([[0, 20], [600, 20]], sensors={"speed_noise_mps": 0.2}, random_seed=seed).trace
        return trace["measured_speed_mps"] - trace["speed_mps"]

    assert noise(1).std() == pytest.approx(0.2, rel=0.1)
    assert np.array_equal(noise(1), noise(1))
    assert not np.allclose(noise(1), noise(2))


@pytest.mark.parametrize("path", sorted(SCENARIOS.glob("*.toml")), ids=lambda path: path.stem)
def test_example_scenario_meets_its_expectations(path):
    verdicts = drive("truck" if path.stem == "climb" else "car", scenario=path).verdicts
    assert verdicts
    assert [verdict.text for verdict in verdicts if not verdict.passed] == []
