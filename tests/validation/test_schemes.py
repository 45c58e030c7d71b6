"""What each platoon scheme tells a vehicle, and the gaps that follow."""

from dataclasses import replace

import numpy as np
import pytest

from shiftgen.validation.controllers import Factory, make_controller
from shiftgen.validation.run import drive, run
from shiftgen.validation.setups import make_setup
from sweeps import slow_but

LEAST_GAP_M = {"sequential": 9.5, "iterative": 9.5, "parallel": 5.0}


class Recorder:
    """Notes each call of a real controller."""

    def __init__(self, index, calls):
        self.index, self.calls, self.controller = index, calls, make_controller(controller="hc")
        self.close = self.controller.close

    def step(self, observation):
        command = self.controller.step(observation)
        self.calls.append((self.index, observation, replace(command)))
        return command


def recorded(scheme, steps=20):
    calls = []
    factories = [Factory("hc", lambda index=index: Recorder(index, calls)) for index in range(3)]
    return drive(make_setup(steps=steps, vehicles=3, scheme=scheme), factories), calls


@pytest.mark.parametrize(("scheme", "age_ahead"), [("sequential", 0), ("parallel", 1)])
def test_each_vehicle_gets_the_plans_that_its_scheme_promises(scheme, age_ahead):
    _, calls = recorded(scheme)
    assert [index for index, _, _ in calls] == [0, 1, 2] * 20
    for step in range(1, 20):
        middle = calls[3 * step + 1][1]
        assert (middle.ahead.age, middle.behind.age) == (age_ahead, 1)
        np.testing.assert_array_equal(middle.ahead.plan, calls[3 * (step - age_ahead)][2].plan)
        np.testing.assert_array_equal(middle.behind.plan, calls[3 * (step - 1) + 2][2].plan)


def test_iterative_rounds_answer_this_steps_plan_from_behind_and_apply_the_last():
    result, calls = recorded("iterative")
    assert len(calls) >= 2 * 3 * 20
    step, torques, solves = -1, np.zeros((20, 3)), np.zeros((20, 3))
    for place, (index, observation, command) in enumerate(calls):
        step += index == 0 and not observation.revise
        torques[step, index] = command.torque
        solves[step, index] += command.solves
        if observation.revise and index < 2:
            assert observation.behind.age == 0
            np.testing.assert_array_equal(observation.behind.plan, calls[place - 2][2].plan)
    np.testing.assert_array_equal(result.trace["torque_nm"], torques)
    np.testing.assert_array_equal(result.trace["solves"], solves)


@pytest.mark.parametrize("scheme", LEAST_GAP_M)
def test_gaps_hold_on_a_random_reference(scheme):
    summary = run(vehicles=5, scheme=scheme, seed=1).summary
    assert summary.least_gap_m > LEAST_GAP_M[scheme]
    assert (summary.illegal_commands, summary.collisions) == (0, 0)


@pytest.mark.parametrize("scheme", LEAST_GAP_M)
@pytest.mark.parametrize("name", slow_but("abcde", "a"))
def test_gaps_hold_on_the_outside_references(shared, check_trace, tmp_path, scheme, name):
    cycle, log = shared / f"references/highway_{name}.csv", tmp_path / "trace.csv"
    summary = run(cycle=cycle, steps=1000, vehicles=5, scheme=scheme, log=log).summary
    assert summary.least_gap_m > LEAST_GAP_M[scheme]
    assert f"least gap {summary.least_gap_m:.1f} m" in check_trace(log)


def test_a_mixed_platoon_drives_each_vehicle_by_its_own_design(car, truck):
    result = run(truck, followers=[car], vehicles=3, controller="hc", seed=1, steps=200)
    trace, summary = result.trace, result.summary
    assert trace["gear"].max(axis=0).tolist() == [12, 6, 6]
    assert (summary.illegal_commands, summary.engine_speed_excursions) == (0, 0)
    assert summary.least_gap_m > LEAST_GAP_M["sequential"]
