import numpy as np
import pytest

from shiftgen.design.scenario import Messages, Outage
from shiftgen.design.signals import Source, Status
from shiftgen.validation.simulation.radio import FaultyLink

CRUISE = [[0, 15], [60, 15]]
WAVES = [[15 * k, (10, 22)[k % 2]] for k in range(9)]


def ages(steps, outages=(), **faults):
    """Of the newest plan that the receiver holds, after each step's plan was sent."""
    messages = Messages(**faults)
    link, found = FaultyLink(messages.loss, messages.delay_steps, outages, 1.0, np.random.default_rng(0)), []
    for step in range(steps):
        link.send(np.array([step]), step)
        plan, age = link.receive(step)
        assert plan is None or plan[0] == step - age
        found.append(None if plan is None else age)
    return found


def test_links_lose_delay_and_go_down():
    assert np.mean([age != 0 for age in ages(2000, loss=0.2)]) == pytest.approx(0.2, abs=0.03)
    assert ages(5, delay_steps=2) == [None, None, 2, 2, 2]
    assert ages(7, [Outage(at_s=2, for_s=3)]) == [0, 0, 1, 2, 3, 0, 0]
    assert np.diff(ages(500, delay_steps=[0, 5])[5:]).max() == 1  # an overtaken plan is dropped


def test_an_old_plan_is_better_than_none_and_none_is_enough(through):
    fresh, late, none = (through(WAVES, 3, messages=each) for each in ({}, {"delay_steps": 2}, {"loss": 1.0}))
    errors = [run.summary.position_error_rms_m[1] for run in (fresh, late, none)]
    assert max(errors[:2]) < errors[2]
    assert errors[1] == pytest.approx(errors[0], rel=0.3)
    assert none.summary.least_gap_m > 5
    assert none.summary.fallback_steps == 0


def test_a_plan_older_than_the_horizon_counts_as_none(through):
    stale, none = (through(WAVES, 2, messages=each).trace for each in ({"delay_steps": 20}, {"loss": 1.0}))
    np.testing.assert_array_equal(stale["speed_mps"], none["speed_mps"])


@pytest.mark.parametrize("value", [float("nan"), float("inf"), -1e30])
@pytest.mark.parametrize("signal", ["speed", "distance", "neighbour_speed", "grade", "reference", "plan"])
def test_a_bad_signal_is_reported_survived_and_forgotten(through, signal, value):
    vehicle = 1 if signal == "reference" else 2
    fault = {"at_s": 20, "for_s": 3, "vehicle": vehicle, "signal": signal, "value": value}
    run = through(CRUISE, 3, bad_value=fault)
    assert np.argwhere(run.trace["status"] != Status.SOLVED).tolist() == [
        [k, vehicle - 1] for k in (20, 21, 22)
    ]
    assert run.summary.statuses["bad_input"] == 3
    assert run.summary.illegal_commands == run.summary.collisions == 0
    np.testing.assert_allclose(run.trace["speed_mps"][-1], 15, atol=1)


def test_room_is_made_for_a_cut_in_vehicle_and_taken_back(through):
    run = through([[0, 15], [90, 15]], 3, cut_in={"at_s": 20, "for_s": 30, "vehicle": 2, "gap_m": 8})
    gap = run.trace.of(1, "gap_m")
    assert gap[20] == pytest.approx(8)
    assert gap[49] > 20
    assert gap[50] > 35
    assert gap[-1] == pytest.approx(gap[19], abs=3)
    assert run.summary.collisions == 0


@pytest.mark.parametrize(("vehicle", "limit"), [("car", 3), ("truck", 2)])
def test_an_emergency_stop_is_as_hard_as_the_limits_allow(through, checked, vehicle, limit):
    run = through([[0, 24], [40, 24]], vehicle=vehicle, emergency_stop={"at_s": 10})
    speed = run.trace.of(0, "speed_mps")
    assert np.all((run.trace.of(0, "source") == Source.DRIVER) == (np.arange(40) >= 10))
    assert np.median(np.diff(speed[10:18])) == pytest.approx(-limit)
    assert not speed[12 + 24 // limit :].any()
    checked(run)


def test_a_late_gearbox_shifts_after_its_delay(through):
    trace = through([[20 * k, (3, 22)[k % 2]] for k in range(7)], plant={"shift_delay_s": 2}).trace
    engaged, asked = trace.of(0, "gear"), trace.of(0, "requested_gear")
    shifts = np.flatnonzero(np.diff(engaged)) + 1
    assert len(shifts) > 5
    for step in shifts:
        assert engaged[step] == asked[step]
        assert np.all(asked[step - 2 : step] != engaged[step - 1])


def test_a_stuck_gearbox_is_reported_and_the_vehicle_stops_as_told(through):
    points = [[0, 22], [10, 22], [30, 0], [60, 0], [80, 15], [120, 15]]
    run = through(points, stuck_gearbox={"at_s": 10, "for_s": 45})
    gear, speed = run.trace.of(0, "gear"), run.trace.of(0, "speed_mps")
    assert set(gear[10:55]) == {6}
    assert not speed[36:55].any()
    assert speed[-1] > 14
    assert run.summary.faults["gearbox"] > 30
    assert run.summary.illegal_commands == 0


def test_a_driver_overrides_and_teaches_the_observer_nothing(through, checked):
    run = through(CRUISE, override={"at_s": 10, "for_s": 10, "torque_nm": 250})
    assert np.flatnonzero(run.trace.of(0, "source") == Source.DRIVER).tolist() == list(range(10, 20))
    assert run.trace.of(0, "torque_nm")[13:20].tolist() == [250] * 7
    assert np.abs(run.trace["estimated_force_n"]).max() < 1
    checked(run)


def test_rolling_back_is_measured_and_can_fail_a_run(through):
    hill = {"rolls_back": True, "extra_grade": 0.1, "substeps": 10}
    sections = {"plant": hill, "expect": {"max_rolled_back_m": 0.1}}
    held, let_go = (
        through([[0, 0], [20, 0]], override=each, **sections) for each in ([], {"at_s": 5, "for_s": 3})
    )
    assert (held.summary.rolled_back_m, held.verdicts[0].passed) == (0, True)
    assert (let_go.summary.rolled_back_m > 2, let_go.verdicts[0].passed) == (True, False)
    assert "rolled back" in let_go.summary.alarms[0]
    assert let_go.trace.of(0, "speed_mps")[-1] >= 0
