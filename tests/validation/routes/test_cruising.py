"""How the compiled cruise control drives, on the project's own plant."""

from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

import shiftgen
from closed_loops import drive_route
from shiftgen import Fault, InputError, Mode, Road, ShiftgenError, Signals
from shiftgen.design.readers.routes import generated_route
from shiftgen.design.reference import Reference
from shiftgen.design.route import Route, Stop
from shiftgen.design.scenario import Scenario
from shiftgen.runtime.cruise import HostTasks
from shiftgen.validation.setups import make_setup
from sweeps import slow

HILLS = generated_route(7, 15_000)
STEADY = Signals(speed=22.0, set_speed=22.0, gear=12, torque=800.0)


def flat(length, kmh=85.0, stops=()):
    return Route("flat", np.array([0.0, length]), np.full(2, kmh / 3.6), np.zeros(2), stops)


def drive(setup, until_s=np.inf, **options):
    cruises = [shiftgen.make_cruise(setup.designs[0], setup.tick_s, **options) for _ in setup.designs]
    return drive_route(setup, cruises, until_s=until_s)


def in_eco_roll(trace):
    return (trace["gear"] == 0) & (trace["shifting"] == 0)


@pytest.fixture(scope="module")
def nominal():
    return shiftgen.run("tractor", route=HILLS, controller="hc")


def test_it_keeps_the_band_and_the_time_and_eco_rolls_without_braking(nominal):
    trace = nominal.traces[0]
    assert nominal.saving_percent > 3 and nominal.summary.over_band_kmh < 0.3
    assert nominal.summary.trip_time_s == pytest.approx(nominal.baseline.trip_time_s, rel=0.02)
    assert in_eco_roll(trace).mean() > 0.1 and trace["torque_nm"].min() < -500  # the engine brakes
    assert trace["requested_brake_n"][in_eco_roll(trace) & (trace["requested_gear"] == 0)].max() < 1000


@pytest.mark.parametrize(
    "plant",
    [{"mass_factor": 1.2}, slow({"mass_factor": 0.8}), slow({"wind_mps": -8}), slow({"map_offset_m": 50})],
    ids=str,
)
def test_most_of_the_saving_outlasts_a_wrong_model(nominal, plant):
    run = shiftgen.run("tractor", route=HILLS, controller="hc", scenario=Scenario().changed(plant=plant))
    assert run.saving_percent > 2 / 3 * nominal.saving_percent


@pytest.mark.slow
def test_in_a_head_wind_it_saves_nearly_what_can_be_saved():
    """The baseline then brakes less, so there is less to save."""
    windy = {"route": HILLS, "scenario": Scenario().changed(plant={"wind_mps": 8})}
    own, best = (shiftgen.run("tractor", controller=name, **windy) for name in ("hc", "optimum"))
    assert own.saving_percent > 0.8 * best.saving_percent


@pytest.mark.slow
@pytest.mark.parametrize("design", ["car", "truck"])
def test_slow_torque_and_few_gears_a_shift_still_keep_time(design):
    route = generated_route(2, 5_000, 22, 1.3, speed_limits=[4.2, 10], stops=3)
    run = shiftgen.run(design, route=route, controller="hc")
    assert run.arrived and not run.alarms and run.summary.over_band_kmh < 1
    assert run.summary.trip_time_s == pytest.approx(run.baseline.trip_time_s, rel=0.04)


@pytest.mark.parametrize("tick_s", [0.01, 0.1])
def test_the_tick_hardly_changes_the_fuel(nominal, tick_s):
    (trace,) = drive(make_setup("tractor", route=HILLS, tick_s=tick_s), controller="hc")
    assert trace["fuel"][-1] == pytest.approx(nominal.summary.fuel, rel=0.005)


@pytest.mark.slow
def test_acados_eco_rolls_and_saves_as_native_does():
    route = generated_route(2, 5_000)
    native, acados = (
        shiftgen.run("tractor", route=route, controller="hc", backend=each) for each in ("native", "acados")
    )
    assert acados.summary.neutral_percent > 2
    assert acados.summary.fuel == pytest.approx(native.summary.fuel, rel=0.01)


def test_the_policy_needs_at_most_six_solves_a_plan(monkeypatch):
    solves, plan = [], HostTasks.plan
    monkeypatch.setattr(HostTasks, "plan", lambda *parts: (plan(*parts), solves.append(parts[-1].solves)))
    drive(
        make_setup("tractor", route=generated_route(3, 6_000, speed_limits=[10, 16], stops=2)),
        controller="lc",
    )
    assert len(solves) > 300 and 2 <= max(solves) <= 6


def test_neutral_is_used_inside_the_window_and_never_nearer():
    setup = replace(make_setup("tractor", route=HILLS), lead=Reference("lead", 1.0, np.full(900, 21.5)))
    (trace,) = drive(setup, controller="hc")
    share = (trace["gap_m"] - 4) / (1.8 * trace["speed_mps"])  # of the set time gap
    rolling = share[in_eco_roll(trace) & (trace["requested_gear"] == 0)]
    assert np.mean(rolling < 2) > 0.5 and rolling.min() > 0.75


@pytest.mark.slow
def test_a_platoon_of_mixed_loads_keeps_together_and_burns_less():
    run = shiftgen.run(
        "tractor", route=HILLS, controller="hc", mass_kg=[33_900, 14_600, 40_000, 25_000, 33_900]
    )
    assert run.summary.fuel < run.baseline.fuel and run.summary.least_gap_m > 25
    assert all(np.median(trace["gap_m"]) < 80 for trace in run.traces[1:])
    # A lighter one needs fuel to roll along with the heavier ones behind it.
    assert in_eco_roll(run.traces[2]).any() and in_eco_roll(run.traces[4]).any()


def test_a_dip_in_the_leaders_speed_shrinks_along_the_platoon():
    speeds = np.interp(np.arange(200), [60, 65, 70, 85], [20, 15, 15, 20])
    setup = replace(make_setup("tractor", route=flat(6_000), vehicles=5), lead=Reference("lead", 1.0, speeds))
    dips = [
        20 - trace["speed_mps"][trace["time_s"] > 55].min() for trace in drive(setup, 150, controller="hc")
    ]
    assert dips == sorted(dips, reverse=True) and dips[-1] < 0.9 * dips[0], dips


def test_the_last_stop_line_stands_when_plans_stop_coming(monkeypatch):
    plan = HostTasks.plan
    monkeypatch.setattr(HostTasks, "plan", lambda *parts: plan(*parts) if parts[1].ticks < 100 else None)
    (trace,) = drive(make_setup("tractor", route=flat(2_000, 60, (Stop(700.0, 5.0),))), 120, controller="hc")
    assert 695 < trace["position_m"][-1] < 700 and trace["speed_mps"][-1] == 0
    assert Mode.NO_PLAN in trace["mode"][300:]


def test_it_eases_up_to_a_stop_line_on_a_climb():
    climb = replace(flat(1_000, 60, (Stop(700.0, 5.0),)), grade=np.full(2, 0.06))
    (trace,) = drive(make_setup("tractor", route=climb), controller="hc")
    speed = trace["speed_mps"][
        (trace["position_m"] > 600) & (trace["time_s"] < trace["time_s"][trace["speed_mps"].argmin()])
    ]
    assert (speed - np.minimum.accumulate(speed)).max() < 0.5


def test_blind_from_the_start_in_a_launch_gear_it_holds_at_once():
    request = shiftgen.make_cruise("tractor").tick(Signals(speed=np.nan, set_speed=20.0, gear=2))
    assert request.brake > 80_000 and request.torque < 100


def test_a_short_dropout_of_the_set_speed_and_an_endless_gap_change_nothing():
    cruise = shiftgen.make_cruise("tractor")
    requests = [
        cruise.tick(replace(STEADY, set_speed=22.0 if tick < 15 else np.nan, lead_distance=np.inf))
        for tick in range(80)
    ]
    assert [request.brake for request in requests[:34]] == [0] * 34
    assert requests[20].faults == Fault.REFERENCE and requests[-1].brake > 5_000


def test_a_request_says_who_decided_and_what_failed():
    with closing(shiftgen.make_cruise("tractor")) as cruise:
        assert [cruise.tick(STEADY).mode for _ in range(3)] == [Mode.NO_PLAN, Mode.NO_PLAN, Mode.PLAN]
        for distance in (12.0, 11.2, 10.4, 9.6):  # a new target must be confirmed
            request = cruise.tick(replace(STEADY, lead_distance=distance, lead_speed=5.0))
        assert (request.mode, request.faults, request.brake) == (Mode.EMERGENCY, Fault.TOO_CLOSE, 190_000)
    with closing(shiftgen.make_cruise("tractor")) as cruise:
        request = cruise.tick(replace(STEADY, overridden=True))
        assert (request.mode, request.brake) == (Mode.DRIVER, 0)
        request = cruise.tick(replace(STEADY, speed=np.nan))
        assert (request.mode, request.faults) == (Mode.BLIND, Fault.SPEED)
    with pytest.raises(ShiftgenError, match="closed"):
        cruise.tick(STEADY)


@pytest.mark.parametrize(
    ("road", "message"),
    [
        (Road([0, 50], [20], [0, 0]), "as many distances"),
        (Road([0, 50, 40], [20] * 3, [0] * 3), r"distance\[2\]: is 40"),
        (Road([0], [np.nan], [0]), r"speed\[0\]"),
        (Road([0], [20], [4]), "not percent"),
        (Road(range(129), [20] * 129, [0] * 129), "up to 128 points"),
    ],
)
def test_a_bad_road_is_named(road, message):
    with pytest.raises(InputError, match=message):
        shiftgen.make_cruise("tractor").preview(road)


def test_a_bad_tick_is_named():
    with pytest.raises(InputError, match="tick_s: is 50"):
        shiftgen.make_cruise("tractor", tick_s=50)


def test_a_plan_from_before_a_shift_does_not_undo_it():
    with closing(shiftgen.make_cruise("tractor")) as cruise:
        assert [cruise.tick(STEADY).gear for _ in range(41)][-1] == 12  # the last of these ticks plans
        cruise.tick(replace(STEADY, gear=0, shifting=True))
        assert {cruise.tick(replace(STEADY, gear=11)).gear for _ in range(19)} == {11}
