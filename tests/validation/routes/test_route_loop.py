"""The closed loop on a route, driven by scripts and by the conventional cruise control."""

from dataclasses import replace
from math import inf

import numpy as np
import pytest

from closed_loops import drive_conventional, drive_route
from shiftgen import InputError, load_design
from shiftgen.design import model
from shiftgen.design.cruising import ROAD_POINTS, Mode, Request
from shiftgen.design.readers.routes import generated_route, read_route
from shiftgen.design.reference import Reference
from shiftgen.design.route import Route, Stop
from shiftgen.design.scenario import Scenario
from shiftgen.validation.baselines.cruise.conventional import Conventional
from shiftgen.validation.metrics.energy import energy_mj
from shiftgen.validation.metrics.saving import Arrival
from shiftgen.validation.simulation.navigation import Map
from shiftgen.validation.simulation.physics import physics_of
from shiftgen.validation.simulation.route import RouteSetup
from sweeps import slow

TRACTOR = load_design("tractor")
IDLING = model.burnt_fuel(TRACTOR, 560.0, model.least_torque(TRACTOR, 0.0))  # g/s


def road(length, speed=20.0, grade=0.0, stops=()):
    return Route("road", np.array([0.0, length]), np.full(2, speed), np.full(2, grade), stops)


class Script:
    """Asks for `request(time)`, and keeps what it is told."""

    def __init__(self, request):
        self.request, self.signals, self.roads = request, [], []

    def preview(self, road):
        self.roads.append(road)

    def tick(self, signals):
        self.signals.append(signals)
        return Request(*self.request(0.05 * (len(self.signals) - 1) + 1e-9))


def scripted(request, route, seconds, **sections):
    script = Script(request)
    setup = RouteSetup((TRACTOR,), route, scenario=Scenario().changed(**sections))
    return drive_route(setup, [script], until_s=seconds)[0], script


def conventional(route, vehicles=1, **fields):
    return drive_conventional(RouteSetup((TRACTOR,) * vehicles, route, **fields))


@pytest.mark.parametrize("name", ["car", "tractor", "hatchback"])
def test_the_printed_functions_are_the_model(name):
    design, random = load_design(name), np.random.default_rng(0)
    physics = physics_of(design)
    for speed, torque, gear in zip(
        *random.uniform((0, -200, 0), (30, 900, 7), (50, 3)).T.tolist(), strict=True
    ):
        drive = model.drive_in(design, int(gear))
        assert physics.engine(speed, drive)[2] == pytest.approx(
            model.full_load(design, model.engine_rpm(speed, drive))
        )
        assert physics.driveline(speed, torque, 2000.0, drive) == pytest.approx(
            (model.wheel_force(design, speed, torque, drive), model.inertia(design, 2000.0, drive))
        )


def test_a_shift_has_a_gap_and_the_next_waits_from_its_end():
    trace, script = scripted(lambda time: (1000, 0, 12 if time < 1 or time > 1.5 else 11), road(1000), 6)
    assert len(trace.modes) == 120 and not trace.arrived and len(script.roads) == 6
    told = [(signals.gear, signals.shifting) for signals in script.signals]
    expected = (
        [(12, False)] * 21 + [(0, True)] * 19 + [(11, False)] * 41 + [(0, True)] * 19 + [(12, False)] * 20
    )
    assert told == expected
    assert (np.diff(trace["speed_mps"])[20:40] < 0).all()
    assert np.diff(trace["fuel"])[21:40] == pytest.approx(0.05 * IDLING)
    assert np.diff(trace["fuel"])[20] > 0.05 * IDLING + 0.5  # revving up
    assert trace["torque_nm"][48] == pytest.approx(1000 - (1000 - trace["torque_nm"][40]) / np.e, rel=0.01)


def test_neutral_idles_and_rolls_further_than_overrun_which_burns_nothing():
    neutral, overrun = (scripted(lambda _, gear=gear: (-999, 0, gear), road(1000), 10)[0] for gear in (0, 12))
    assert neutral["fuel"][-1] == pytest.approx(10 * IDLING)
    assert overrun["fuel"][-1] == pytest.approx(overrun["fuel"][100], abs=0.01)
    assert neutral["speed_mps"][-1] > overrun["speed_mps"][-1] + 0.15


def test_only_a_launch_gear_starts_and_without_a_brake_it_rolls_back():
    hill = road(1000, grade=0.05, stops=(Stop(0.0, 0.0),))
    launch, tall = (scripted(lambda _, gear=gear: (1100, 0, gear), hill, 8)[0] for gear in (3, 9))
    assert launch["speed_mps"][-1] > 2
    assert tall["speed_mps"][-1] < -2 and tall.rolled_back_m == pytest.approx(
        -tall["position_m"][-1], rel=0.05
    )


def test_the_gearbox_refuses_to_over_rev_or_is_stuck_and_the_driver_overrides():
    assert scripted(lambda _: (0, 0, 3), road(1000), 2)[0].shifts == 0
    events = {"stuck_gearbox": {"at_s": 0, "for_s": 1}, "override": {"at_s": 2, "for_s": 1, "brake_n": 5e4}}
    trace, script = scripted(lambda _: (0, 0, 11), road(1000), 4, **events)
    assert trace["shifting"].argmax() == 21
    assert [signals.overridden for signals in script.signals] == [False] * 40 + [True] * 20 + [False] * 20
    assert trace["brake_n"].max() == pytest.approx(5e4, rel=0.05)


def test_missed_stops_are_counted_and_a_stranded_vehicle_ends_the_trip():
    assert scripted(lambda _: (900, 0, 12), road(300, stops=(Stop(100.0, 5.0),)), inf)[0].missed_stops == 1
    trace, _ = scripted(lambda _: (0, 1e5, 1), road(300), inf)
    assert not trace.arrived and trace.seconds < 400


@pytest.mark.parametrize("row_m", [1.0, 37.0, 700.0])
def test_the_map_has_exact_places_within_its_points(row_m):
    distance = np.arange(0, 5000, row_m)
    route = Route("road", distance, 10 + np.arange(len(distance)) % 2.0, 0.03 * np.sin(distance / 300))
    ahead = Map(route, 0.0, 0.0, True).ahead(1000.5, 1050.25)
    places = 1000.5 + ahead.distance
    assert len(places) <= ROAD_POINTS and (np.diff(places) > 0).all()
    assert list(places[ahead.speed == 0]) == [1050.25]
    assert set(distance[(distance > places[0]) & (distance < places[-1])]) <= set(places)
    assert places[-1] > (2950 if row_m > 1 else 1120)
    rise = np.diff(np.interp(places[[0, -1]], distance, route.elevation))
    assert ahead.grade[:-1] @ np.diff(places) == pytest.approx(rise[0])


def test_a_map_out_of_place_moves_the_hills():
    route = Route("road", np.array([0.0, 500, 3000]), np.full(3, 20.0), np.array([0.0, 0.04, 0.04]))
    ahead = Map(route, 0.0, 60.0, True).ahead(0.0, inf)
    assert ahead.distance[(ahead.grade > 0.03).argmax()] == 560


def test_every_stop_is_made_by_every_vehicle():
    stops = (Stop(0.0, 3.0), Stop(300.0, 10.0), Stop(600.0, 2.0))
    for trace in conventional(road(600, 12.0, 0.03, stops), vehicles=2):
        assert trace.arrived and not (trace.missed_stops or trace.collisions) and trace.rolled_back_m < 0.01
        for stop in stops[1:]:
            there = np.abs(trace["position_m"] - stop.distance) < 6
            assert 0.05 * (there & (trace["speed_mps"] < 0.05)).sum() >= stop.seconds - 0.1
            assert trace["position_m"][there & (trace["speed_mps"] < 0.05)].max() > stop.distance - 2
        assert Mode.HOLDING in trace.modes


@pytest.mark.parametrize("grade", [0.06, 0.08, 0.12])
def test_the_baseline_does_not_hunt_between_gears_on_a_climb(grade):
    route = Route("climb", np.array([0.0, 600.0]), np.full(2, 22.0), np.full(2, grade), (Stop(0.0, 1.0),))
    (trace,) = conventional(route)
    assert trace.arrived and (np.diff(trace["requested_gear"]) < 0).sum() <= 1


def test_the_baseline_keeps_its_band_its_gap_and_a_dip_shrinks_behind_it():
    (downhill,) = conventional(road(2000, grade=-0.04))
    assert downhill["speed_mps"][-1] == pytest.approx(20 + TRACTOR.cruise.above_mps, abs=0.05)
    lead = Reference("dip", 5.0, np.array([15.0, 15, 12, 15] + [15.0] * 40))
    traces = conventional(road(2000), vehicles=3, lead=lead)
    lowest = [trace["speed_mps"].min() for trace in traces]
    assert 12 < lowest[0] < lowest[1] < lowest[2]
    assert traces[0]["gap_m"][-1] == pytest.approx(4 + 1.8 * 15, abs=0.5)


def test_drafting_lowers_the_followers_drag_alone():
    drafting = TRACTOR.changed(cruise={"drag_by_gap": [[10, 0.6], [70, 1.0]]})
    leader, follower = drive_conventional(RouteSetup((drafting,) * 2, road(1000)))
    assert (leader["drag_share"] == 1).all() and follower["drag_share"][-1] == pytest.approx(0.8, abs=0.01)
    assert energy_mj([follower])["air"] == pytest.approx(0.8 * 1.04 * energy_mj([leader])["air"], rel=0.02)
    with pytest.raises(InputError, match="gaps must rise"):
        TRACTOR.changed(cruise={"drag_by_gap": [[70, 1.0], [10, 0.6]]})


def test_energy_balances_and_neither_the_tick_nor_thinning_changes_the_trip(monkeypatch):
    route = generated_route(3, 4000, speed_limits=[12.0], stops=1)
    (whole,) = conventional(route)
    sinks, speed = energy_mj([whole]), whole["speed_mps"]
    rpm = np.maximum(
        30
        / np.pi
        * speed
        * np.array([0, *map(TRACTOR.drive_ratio, range(1, 13))])[whole["gear"].astype(int)],
        560,
    )
    given = 0.05 * (whole["torque_nm"] * rpm * np.pi / 30).sum() / 1e6
    gained = (34_760 / 2 * (speed[-1] ** 2 - speed[0] ** 2) + 33_900 * 9.81 * route.elevation[-1]) / 1e6
    assert sum(sinks.values()) - sinks["engine"] + gained == pytest.approx(given, rel=0.02)
    for tick_s in (0.02, 0.1):
        assert conventional(route, tick_s=tick_s)[0]["fuel"][-1] == pytest.approx(
            whole["fuel"][-1], rel=0.005
        )
    monkeypatch.setattr("shiftgen.validation.simulation.route.MAX_ROUTE_ROWS", 1000)
    (thinned,) = conventional(route)
    assert len(thinned.rows) <= 1000 and thinned.modes == whole.modes
    assert np.array_equal(thinned.rows[:-1], whole.rows[: -1 : thinned.stride])
    assert np.array_equal(thinned.rows[-1], whole.rows[-1])


def test_a_saving_is_at_equal_time_and_equal_speed():
    baseline, slower = Arrival(True, 1000.0, 100.0), Arrival(True, 1030.0, 97.0)
    assert Arrival(True, 1010.0, 99.0).saving(baseline, slower).percent == pytest.approx(0)
    assert Arrival(True, 1000.0, 95.0).saving(baseline, slower).percent == pytest.approx(5)
    assert Arrival(True, 1200.0, 80.0).saving(baseline, slower).percent is None
    assert replace(baseline, arrived=False).saving(baseline, slower).percent is None
    # Coasting to the end burns nothing, and saves little.
    coasting, _ = scripted(lambda _: (-999, 0, 12), road(500), inf)
    steady = Arrival.of(conventional(road(500))).net_fuel
    assert coasting["fuel"][-1] < 0.05 * steady < 0.85 * steady < Arrival.of([coasting]).net_fuel


@pytest.mark.parametrize(
    ("name", "mass", "rolling", "grams_per_km", "seconds"),
    [
        slow("long_haul", 14_600, 0.00642, 215.5, 5191),
        slow("long_haul", 33_900, 0.0059, 303.6, 5283),
        slow("long_haul", 40_000, 0.0058, 334.1, 5319),
        ("regional", 14_600, 0.00642, 219.7, 1572),
        ("regional", 27_500, 0.00602, 299.5, 1571),
        ("regional", 40_000, 0.0058, 378.4, 1586),
    ],
)
def test_the_baseline_agrees_with_vecto(shared, name, mass, rolling, grams_per_km, seconds):
    route = read_route(shared / f"ground/routes/{name}.vdri")
    design = TRACTOR.changed(vehicle={"mass_kg": mass, "rolling_resistance": rolling})
    (trace,) = drive_route(RouteSetup((design,), route), [Conventional(design, 0.05)])
    fuel = 1000 * trace["fuel"][-1] / route.length
    print(
        f"\n{name}, {mass} kg: fuel {fuel / grams_per_km - 1:+.1%}, time {trace.seconds / seconds - 1:+.1%}"
    )
    assert trace.arrived and not trace.missed_stops
    assert (fuel, trace.seconds) == pytest.approx((grams_per_km, seconds), rel=0.02)
