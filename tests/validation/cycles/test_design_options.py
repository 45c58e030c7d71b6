import numpy as np
import pytest
from driving import drive

from shiftgen.design.scenario import Scenario


def highway(controller="lc", **design):
    return drive("car", controller, seed=3, steps=500, scenario=Scenario().changed(design=design))


def shortest_stay(run):
    return np.diff(np.flatnonzero(np.diff(run.trace.of(0, "gear")))).min()


def test_all_are_off_by_default(car, truck):
    for design in (car, truck):
        assert design.gearbox.shift_cost == design.gearbox.min_time_in_gear_s == 0
        assert design.controller.speed_limit_mps == 0
        assert not design.safety.enabled


def test_a_shift_cost_saves_shifts():
    assert highway(gearbox={"shift_cost": 30}).summary.shifts < 0.85 * highway().summary.shifts


@pytest.mark.parametrize("controller", ["lc", "hc"])
def test_a_least_time_in_gear_is_kept(controller):
    held = highway(controller, gearbox={"min_time_in_gear_s": 4})
    assert shortest_stay(highway(controller)) < 4 <= shortest_stay(held)
    assert held.summary.fallback_steps == 0


def test_a_speed_limit_is_kept_and_approached_gently_from_above(through):
    speed = through([[0, 30], [60, 30]], design={"controller": {"speed_limit_mps": 20}}).trace.of(
        0, "speed_mps"
    )
    assert np.diff(speed).min() > -1
    np.testing.assert_allclose(speed[20:], 20, atol=0.01)
