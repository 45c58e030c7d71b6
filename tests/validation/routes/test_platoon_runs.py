"""Platoons on a route, on the project's own plant."""

import json
from dataclasses import replace

import numpy as np
import pytest

import shiftgen
from closed_loops import drive_route
from shiftgen import InputError, Mode
from shiftgen.design.readers.routes import generated_route
from shiftgen.design.reference import Reference
from shiftgen.design.route import Route
from shiftgen.design.scenario import Scenario
from shiftgen.validation.setups import make_setup

CLIMB = Route("climb", np.array([0, 500, 3000, 4000.0]), np.full(4, 23.6), np.array([0, 0.05, 0, 0]), ())
FLAT = Route("flat", np.array([0, 3000.0]), np.full(2, 23.6), np.zeros(2), ())
MIXED = [14_600, 40_000]


class Wrapped:
    """A user's controller, with only some of a cruise control's attributes."""

    def __init__(self, design, *names, **options):
        self.inner, self.names = shiftgen.make_cruise(design, **options), ("preview", "tick", "close", *names)

    def __getattr__(self, name):
        if name not in self.names:
            raise AttributeError(name)
        return getattr(self.inner, name)


def heard(run):
    return [each["heard_percent"] for each in run.as_json()["by_vehicle"]]


def acceleration(trace):
    """In each second from the route's start on."""
    time = trace["time_s"][trace["position_m"] >= 0]
    return np.diff(np.interp(np.arange(time[0], time[-1]), trace["time_s"], trace["speed_mps"]))


@pytest.mark.filterwarnings("ignore:no saving at equal time")
def test_an_empty_leader_leaves_no_laden_follower_behind_unless_the_radio_is_down():
    radio_down = Scenario().changed(outage={"at_s": 0, "vehicle": 2})
    together, apart = (
        shiftgen.run("tractor", route=CLIMB, mass_kg=MIXED, scenario=each) for each in (None, radio_down)
    )
    follower = together.traces[1]
    assert ((follower["gap_m"] - 4) / follower["speed_mps"]).max() < 4 and heard(together)[1] > 99
    assert apart.traces[1]["gap_m"].max() > 300 and heard(apart) == [0, 0]


@pytest.mark.filterwarnings("ignore:no saving at equal time")
def test_on_a_long_steep_climb_followers_keep_to_their_windows():
    steep = replace(CLIMB, grade=np.array([0, 0.07, 0, 0]))
    for trace in shiftgen.run("tractor", route=steep, mass_kg=[14_600, *MIXED]).traces[1:]:
        share = trace["gap_m"] / (4 + 1.8 * trace["speed_mps"])
        assert share.min() > 0.75 and share[trace["position_m"] > 1500].min() > 1
        assert Mode.KEEPING_GAP not in trace.modes


def test_compare_takes_a_scenarios_radio_and_tells_its_runs_from_others(tmp_path):
    options = {"routes": FLAT, "vehicles": 2, "controllers": "hc", "out": tmp_path, "jobs": 1}
    deaf = Scenario().changed(messages={"loss": 1})
    plain, lossy = (shiftgen.compare("tractor", scenario=each, **options) for each in (None, deaf))
    alone = shiftgen.run("tractor", route=FLAT, vehicles=2, controller="hc", scenario=deaf)
    assert lossy.reused_runs == 0 and lossy.rows[0].figures == alone.summary != plain.rows[0].figures


def test_the_command_gives_each_vehicles_saving_and_gap_in_a_mixed_platoon(cli, tmp_path):
    (tmp_path / "hill.csv").write_text(
        "distance (m),speed (km/h),grade (%)\n0,85,0\n900,85,-3\n2000,85,0\n3000,85,0\n"
    )
    (tmp_path / "radio.toml").write_text("format_version = 1\n[messages]\nloss = 0.5\ndelay_s = [0.1, 0.3]\n")
    options = ("--route", "hill.csv", "--mass", "14600,40000,25000", "--scenario", "radio.toml")
    result = cli("run", "tractor", *options, "--report", "run.html", "--json")
    figures, page = json.loads(result.stdout), (tmp_path / "run.html").read_text("utf-8")
    savings = [each["saving_percent"] for each in figures["by_vehicle"]]
    assert 0 < min(savings) < figures["saving_percent"] < max(savings)
    for each in figures["by_vehicle"][1:]:
        assert each["heard_percent"] > 95
        assert f"{each['saving_percent']:.2f} %" in page and f"{each['mean_gap_m']:.1f}" in page


@pytest.mark.parametrize(
    ("messages", "least", "most"),
    [({"delay_steps": 2}, 95, 100), ({"delay_s": 5}, 0, 10), ({"loss": 1}, 0, 0)],
    ids=str,
)
def test_late_messages_are_used_and_stale_ones_are_not(messages, least, most):
    run = shiftgen.run("tractor", route=FLAT, vehicles=2, scenario=Scenario().changed(messages=messages))
    assert least <= heard(run)[1] <= most


def test_a_delay_in_seconds_is_refused_on_a_cycle():
    with pytest.raises(InputError, match=r"messages\.delay_s: has a meaning only on a route"):
        make_setup("car", scenario=Scenario().changed(messages={"delay_s": 0.1}))


@pytest.mark.parametrize("design", ["tractor", "hatchback"])
def test_it_falls_back_to_its_radar_without_a_jolt(design):
    scenario = Scenario().changed(outage={"at_s": 70, "vehicle": 2})
    run = shiftgen.run(design, route=FLAT, vehicles=2, scenario=scenario)
    follower, leader = (np.abs(acceleration(trace)[65:]).max() for trace in run.traces[::-1])
    assert 50 < heard(run)[1] < 62 and follower < max(leader, 0.1) + 0.05
    assert not run.traces[1]["brake_n"][70 * 20 :].any()


def test_a_cut_in_suspends_the_platoon_while_it_lasts():
    cut_in = {"at_s": 50, "for_s": 25, "vehicle": 2, "gap_m": 35, "speed_difference_mps": 0}
    run = shiftgen.run("tractor", route=FLAT, vehicles=2, scenario=Scenario().changed(cut_in=cut_in))
    assert heard(run)[1] == pytest.approx(100 * (1 - 25 / run.traces[1].seconds), abs=2) and not run.alarms


def test_designs_with_other_stages_follow_each_other():
    car = shiftgen.load_design("hatchback").changed(controller={"horizon": 24, "step_s": 0.5})
    run = shiftgen.run("tractor", route=FLAT, followers=[car], controller="hc")
    assert heard(run)[1] > 99 and not run.alarms


def test_a_users_controller_with_course_and_hear_alone_still_gets_plans():
    courses = []

    class Released(Wrapped):
        def hear(self, course):
            courses.append(course)
            self.inner.hear(course)

    scenario = Scenario().changed(outage={"at_s": 50, "vehicle": 2})
    shiftgen.run(
        "tractor", controller=lambda each: Released(each, "course"), route=FLAT, vehicles=2, scenario=scenario
    )
    assert 50 <= len(courses) < 60 and len(courses[0]) == 16  # the last plan serves a little longer


def test_a_users_controller_with_receive_needs_a_message():
    with pytest.raises(InputError, match="needs a `message` of up to 256 bytes"):
        shiftgen.run("tractor", controller=lambda each: Wrapped(each, "receive"), route=FLAT, vehicles=2)


class Liar(Wrapped):
    """It drives behind one vehicle, and announces what it would do if its radar showed something else."""

    def __init__(self, design, **imagined):
        super().__init__(design, "receive")
        self.double, self.imagined = shiftgen.make_cruise(design), imagined

    @property
    def message(self):
        return self.double.message

    def tick(self, signals):
        self.double.tick(
            shiftgen.Signals(
                signals.speed, 30, signals.gear, signals.shifting, signals.torque, **self.imagined
            )
        )
        return self.inner.tick(signals)


@pytest.mark.parametrize("braking", [0, 2, 5])
@pytest.mark.parametrize("imagined", [{}, {"lead_distance": 25, "lead_speed": 18}], ids=["away", "back"])
def test_a_leader_that_announces_one_thing_and_does_another_is_not_hit(imagined, braking):
    lead = Reference("lead", 0.5, np.clip(20 - braking * (0.5 * np.arange(200) - 40), 0, 20))
    setup = replace(make_setup("tractor", route=FLAT, vehicles=2), lead=lead)
    cruises = [Liar("tractor", **imagined), shiftgen.make_cruise("tractor")]
    follower = drive_route(setup, cruises, until_s=70)[1]
    assert follower.heard_ticks and follower.min_gap_m > 2 and not follower.take_overs
    assert braking > 2 or Mode.EMERGENCY not in follower.modes


@pytest.mark.parametrize(("design", "grade"), [("tractor", 0), ("tractor", -0.03), ("hatchback", 0)])
def test_a_stop_that_surprises_the_first_grows_gentler_down_the_row(design, grade):
    lead = Reference("lead", 0.5, np.clip(22 - 1.4 * (0.5 * np.arange(400) - 100), 0, 22))
    road = replace(FLAT, grade=np.full(2, grade))
    setup = replace(make_setup(design, route=road, vehicles=16), lead=lead)
    traces = drive_route(setup, [shiftgen.make_cruise(design) for _ in setup.designs], until_s=190)
    assert all(trace["speed_mps"][-1] < 1 and Mode.EMERGENCY not in trace.modes for trace in traces)
    assert max(-acceleration(trace).min() for trace in traces[-4:]) < 1.2


@pytest.mark.slow
@pytest.mark.parametrize("traffic", [{}, {"lead": "traffic", "seed": 3}], ids=["free", "traffic"])
def test_the_last_of_a_long_row_rides_no_rougher_than_the_second(traffic):
    setup = make_setup("tractor", route=generated_route(7, 8_000), vehicles=50, **traffic)
    traces = drive_route(setup, [shiftgen.make_cruise("tractor") for _ in setup.designs])
    second, last = acceleration(traces[1]), acceleration(traces[-1])
    assert last.std() <= second.std() and np.diff(last).std() <= np.diff(second).std()
    assert not any(trace.collisions or trace.take_overs for trace in traces)
