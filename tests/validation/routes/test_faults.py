"""Faults of the cruise control's signals, and the driver who answers them, on the project's own plant."""

import json
import warnings
from dataclasses import replace
from math import nan

import numpy as np
import pytest

import shiftgen
from closed_loops import drive_conventional, drive_route
from shiftgen import Fault, InputError, Mode, ShiftgenWarning, Signals, load_design
from shiftgen.design.plausibility import least_time_gap
from shiftgen.design.readers.routes import generated_route
from shiftgen.design.reference import Reference
from shiftgen.design.route import Route, Stop
from shiftgen.design.scenario import Scenario, SensorModel
from shiftgen.validation.setups import make_setup
from shiftgen.validation.simulation.cruise_sensors import CruiseSensors
from sweeps import slow_but

SPEED = 80 / 3.6
ROAD = Route("dip", np.array([0.0, 400, 900, 2500]), np.full(4, SPEED), np.array([0, -0.03, 0, 0]), ())
FLAT = replace(ROAD, grade=np.zeros(4))
BUS = {"bus": True, "speed_noise_mps": 0.02, "distance_noise_m": 0.15, "neighbour_speed_noise_mps": 0.1}
BOTH_WAYS = pytest.mark.parametrize("sensors", [{}, BUS], ids=["perfect", "bus"])
DESIGNS = pytest.mark.parametrize("design", slow_but(["tractor", "hatchback"], "tractor"))


def setup_of(design="tractor", route=ROAD, **tables):
    return make_setup(design, route=route, scenario=Scenario().changed(**tables))


def drive(setup, until_s=np.inf):
    cruise = shiftgen.make_cruise(setup.designs[0], setup.tick_s, controller="hc")
    return drive_route(setup, [cruise], until_s)[0]


def stopping_leader(braking=2.5, gap_m=44):
    return {"at_s": 0, "gap_m": gap_m, "stops_after_s": 20, "braking_mps2": braking}


def at(trace, column, time_s):
    return trace[column][np.searchsorted(trace["time_s"], time_s)]


@DESIGNS
@BOTH_WAYS
@pytest.mark.parametrize(
    ("table", "signal", "bits"),
    [
        ("frozen", "speed", Fault.SPEED | Fault.FROZEN),
        ("frozen", "engine_speed", Fault.ENGINE_SPEED | Fault.FROZEN),
        ("frozen", "distance", Fault.AHEAD_DISTANCE | Fault.FROZEN),
        ("frozen", "neighbour_speed", Fault.AHEAD_SPEED | Fault.FROZEN),
        ("bad_value", "speed", Fault.SPEED),
        ("bad_value", "distance", Fault.AHEAD_DISTANCE),
        ("bad_value", "neighbour_speed", Fault.AHEAD_SPEED),
        ("bad_value", "set_speed", Fault.REFERENCE),
        ("bad_value", "gear", Fault.LAST_COMMAND),
        ("bad_value", "torque", Fault.LAST_COMMAND),
    ],
)
def test_a_fault_just_before_the_leader_stops_is_named_and_hits_nothing(design, sensors, table, signal, bits):
    fault = {table: {"signal": signal, "at_s": 18}}
    trace = drive(setup_of(design, FLAT, sensors=sensors, cut_in=stopping_leader(), **fault), 45)
    first = trace.take_overs[0]
    assert bits in first.faults and 18 < first.time_s < (18.5 if table == "bad_value" else 25)
    assert trace.min_gap_m > 1 and trace["speed_mps"][-1] < 0.1


@BOTH_WAYS
@pytest.mark.parametrize(("resumes", "arrives"), [(True, True), (False, False)])
def test_a_blocked_radar_coasts_then_stops_and_stays_until_the_driver_acts(sensors, resumes, arrives):
    blocked = {"signal": "distance", "at_s": 45, "for_s": 60}
    trace = drive(setup_of(sensors=sensors, bad_value=blocked, driver={"resumes": resumes}), 250)
    coasting = (trace["time_s"] > 46) & (trace["time_s"] < 55)
    assert trace["brake_n"][coasting].max() < 500 and trace["take_over"][coasting].all()
    assert at(trace, "speed_mps", 100) == at(trace, "speed_mps", 106.5) == 0
    assert trace.arrived == arrives and trace["take_over"][-1] != arrives


def test_braking_for_a_fault_lets_go_when_the_signal_is_back():
    trace = drive(setup_of(bad_value={"signal": "speed", "at_s": 50, "for_s": 4}), 60)
    assert at(trace, "requested_brake_n", 53.9) > 10_000 and at(trace, "requested_brake_n", 55.3) == 0
    assert not at(trace, "take_over", 54.5)


def test_a_driver_who_takes_over_keeps_the_speed_and_hands_back():
    blocked = {"signal": "distance", "at_s": 45, "for_s": 30}
    trace = drive(setup_of(bad_value=blocked, driver={"takes_over_after_s": 2}))
    (spell,) = trace.take_overs
    assert spell.seconds == pytest.approx(2, abs=0.1) and trace["speed_mps"].min() > SPEED - 2.5
    assert [at(trace, "mode", time_s) for time_s in (47, 60, 80)] == [Mode.BLIND, Mode.DRIVER, Mode.PLAN]


@BOTH_WAYS
def test_a_standing_leader_that_the_radar_loses_is_hit_by_the_baseline_alone(sensors):
    setup = setup_of(sensors=sensors, cut_in=stopping_leader(1.5), lost_target={"at_s": 0, "within_m": 12})
    own, (usual,) = drive(setup, 60), drive_conventional(replace(setup, until_s=60))
    assert own.min_gap_m > 1 and Fault.AHEAD_LOST in own.take_overs[0].faults
    assert usual.collisions == 1


def test_the_baseline_asks_for_the_driver_too_and_arrives():
    (trace,) = drive_conventional(setup_of(bad_value={"signal": "speed", "at_s": 10, "for_s": 60}))
    (spell,) = trace.take_overs
    assert spell.faults == Fault.SPEED and at(trace, "speed_mps", 69) == 0 and trace.arrived


def test_the_baseline_drives_off_after_it_braked_on_a_frozen_speed():
    frozen = {"signal": "speed", "at_s": 15, "for_s": 40}
    leader = stopping_leader(3) | {"for_s": 60}
    (trace,) = drive_conventional(setup_of(route=FLAT, cut_in=leader, frozen=frozen))
    assert at(trace, "speed_mps", 50) == 0 and trace.arrived


def test_the_driver_does_not_wait_for_an_engine_speed_that_the_vehicle_lacks():
    lacking, failed = {"signal": "engine_speed", "at_s": 0}, {"signal": "speed", "at_s": 10, "for_s": 40}
    trace = drive(setup_of(bad_value=[lacking, failed]), 60)
    assert at(trace, "speed_mps", 50) == 0 < at(trace, "speed_mps", 59)


@DESIGNS
def test_a_lasting_offset_of_the_engines_speed_asks_for_the_driver_once_and_ends_at_rest(design):
    offset = {"signal": "engine_speed", "by": 300, "at_s": 0}
    trace = drive(setup_of(design, FLAT, offset=offset), 80)
    (spell,) = trace.take_overs
    later = trace["speed_mps"][trace["time_s"] > spell.time_s + 2]
    assert np.diff(later).max() <= 0 and later[-1] == 0


def test_alarms_reach_the_summary_the_json_the_log_and_the_report(tmp_path):
    fault = {"signal": "neighbour_speed", "at_s": 30, "for_s": 5}
    scenario = Scenario().changed(
        cut_in={"at_s": 0, "gap_m": 44}, bad_value=fault, expect={"max_take_overs": 0}
    )
    outputs = {"log": tmp_path / "log.csv", "report": tmp_path / "report.html"}
    with pytest.warns(
        ShiftgenWarning, match=r"take over at 30\.\d s .* \(bad speed of the leader\)"
    ) as caught:
        run = shiftgen.run("tractor", route=ROAD, controller="hc", scenario=scenario, **outputs)
    figures, alarm = json.loads(json.dumps(run.as_json())), str(caught[-1].message)
    assert figures["take_overs"] == figures["baseline"]["take_overs"] == 1 and figures["alarms"] == [alarm]
    assert figures["expectations"] == {"max_take_overs": False}
    page = outputs["report"].read_text("utf-8")
    assert alarm[1:] in page and "Asking for the driver" in page
    asked = np.genfromtxt(outputs["log"], delimiter=",", names=True, usecols=("time_s", "take_over"))
    assert 0.05 * asked["take_over"].sum() == pytest.approx(figures["take_over_s"])


@pytest.mark.parametrize(
    ("signal", "by", "bit"),
    [
        ("speed", -6, Fault.SPEED),
        ("engine_speed", 200, Fault.ENGINE_SPEED),
        ("neighbour_speed", 4, Fault.AHEAD_SPEED),
    ],
)
def test_an_offset_contradicts_the_second_source(signal, by, bit):
    offset = {"signal": signal, "by": by, "at_s": 10, "for_s": 3}
    setup = setup_of(route=FLAT, sensors=BUS, cut_in={"at_s": 0, "gap_m": 44}, offset=offset)
    (spell,) = drive(setup, 20).take_overs
    assert bit | Fault.CONTRADICTORY in spell.faults and 10 < spell.time_s < 11.1


@DESIGNS
@BOTH_WAYS
@pytest.mark.parametrize("braking", [0.7, 1, 1.5, 2])
def test_a_leader_that_is_lost_just_before_it_stops_is_not_hit(design, sensors, braking):
    lost = {"at_s": 0, "within_m": 10}
    trace = drive(
        setup_of(design, FLAT, sensors=sensors, cut_in=stopping_leader(braking), lost_target=lost), 70
    )
    assert trace.min_gap_m > 1 and Fault.AHEAD_LOST in trace.take_overs[0].faults


def test_a_bus_holds_delays_and_rounds():
    sensors, seen = CruiseSensors(SensorModel(bus=True), [], np.random.default_rng(0), 0.05), []
    for tick in range(8):
        signals = Signals(0.2 * tick, 20.0, 3, lead_distance=50.2 - tick, lead_speed=10.1)
        sensors.distort(signals, tick)
        seen.append((round(signals.speed, 9), signals.lead_distance, round(3.6 * signals.lead_speed, 9)))
    assert seen[::2] == seen[1::2] == [(0, 50, 36), (0.4, 50, 36), (0.8, 49, 36), (1.2, 47, 36)]


@pytest.mark.parametrize(
    "tables",
    [
        {"sensors": {"bus": True}},
        {"frozen": {"at_s": 1, "signal": "speed"}},
        {"lost_target": {"at_s": 1}},
        {"driver": {"takes_over_after_s": 1}},
        {"bad_value": {"at_s": 1, "signal": "gear"}},
    ],
    ids=str,
)
def test_a_cycle_refuses_what_only_a_route_has(tables):
    with pytest.raises(InputError, match=r"only on a route|has no signal 'gear'"):
        shiftgen.run("car", scenario=Scenario().changed(**tables))


@pytest.mark.parametrize("engine_rpm", [nan, 1200.0])
def test_ideal_signals_that_never_move_are_not_frozen(engine_rpm):
    cruise = shiftgen.make_cruise("tractor", controller="hc")
    signals = Signals(
        22.0, 22.0, 12, torque=800.0, lead_distance=44.0, lead_speed=22.0, engine_rpm=engine_rpm
    )
    for _ in range(1200):
        request = cruise.tick(signals)
        signals.gear, signals.torque = request.gear, request.torque
        assert not request.take_over and not request.faults


@DESIGNS
@BOTH_WAYS
@pytest.mark.parametrize("braking", [1.0, 2.0, 2.8, 4.0])
def test_outside_emergencies_it_keeps_the_limits_of_iso_15622(design, sensors, braking):
    """From 20 m/s: 3.5 m/s² of braking over 2 s, 2.5 m/s³ over 1 s, and 2 m/s². Up to 5 m/s: 5, 5 and 4."""
    fast = replace(ROAD, speed=np.full(4, 30.0))
    leader = stopping_leader(braking, 58) | {"speed_difference_mps": -3}
    trace = drive(setup_of(design, fast, sensors=sensors, cut_in=leader), 70)
    speed, second = trace["speed_mps"], 20
    calm = np.convolve(trace["mode"] == Mode.EMERGENCY, np.ones(6 * second), "same") == 0
    mean = (speed[2 * second :] - speed[: -2 * second]) / 2
    jerk = speed[2 * second :] - 2 * speed[second:-second] + speed[: -2 * second]
    share, calm = np.clip((speed[second:-second] - 5) / 15, 0, 1), calm[second:-second]
    assert calm.mean() > 0.7 and mean.min() < -0.8
    assert (-mean <= 5 - 1.5 * share)[calm].all() and (mean <= 4 - 2 * share)[calm].all()
    assert (-jerk <= 5 - 2.5 * share)[calm].all()


@DESIGNS
@pytest.mark.parametrize("grade", [-0.04, 0.0, 0.04])
def test_a_stop_tapers_off_and_the_hold_builds_up(design, grade):
    road = Route("stop", np.array([0.0, 400]), np.full(2, 14.0), np.full(2, grade), (Stop(300.0, 5.0),))
    trace = drive(setup_of(design, road))
    speed, mass = trace["speed_mps"], trace.design.vehicle.mass_kg
    rest = np.argmax(speed <= 0)
    assert rest > 0 and 2 * speed[rest - 10] < 0.5 and trace.rolled_back_m < 0.01
    assert np.diff(trace["brake_n"][rest - 20 : rest + 40]).max() / mass / 0.05 < 6
    assert trace["brake_n"][rest + 40] > 2.4 * mass


def test_a_rounded_and_noisy_radar_starts_no_emergency_at_a_short_gap():
    design = load_design("tractor").changed(cruise={"time_gap_s": 1.0, "max_time_gap_s": 1.0})
    lead = Reference("lead", 1.0, 19 + 1.5 * np.sin(np.arange(400) / 12))
    trace = drive(replace(setup_of(design, generated_route(3, 6000, 24.0), sensors=BUS), lead=lead))
    assert np.median(trace["gap_m"]) < 30 and Mode.EMERGENCY not in trace.modes


@pytest.mark.parametrize(("name", "brakes"), [("tractor", 0.6), ("tractor", 0.8), ("hatchback", 0.5)])
def test_the_gap_that_the_warning_names_avoids_the_leaders_hardest_stop(name, brakes):
    design = load_design(name)
    weak = design.changed(vehicle={"max_brake_n": brakes * design.vehicle.max_brake_n})
    least = least_time_gap(weak, SPEED)

    def gap_left(time_gap):
        own = weak.changed(cruise={"time_gap_s": time_gap})
        leader = stopping_leader(6, 4 + time_gap * SPEED) | {"stops_after_s": 3}
        return drive(setup_of(own, FLAT, sensors=BUS, cut_in=leader), 20).min_gap_m

    with warnings.catch_warnings(action="ignore"):
        assert gap_left(least) > 0 > gap_left(0.5 * least)
