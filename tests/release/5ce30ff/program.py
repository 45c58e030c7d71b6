"""A user's program, against the names of the cruise control. It runs in a copy of its folder."""

from math import inf, isfinite, nan
from pathlib import Path

import numpy as np

import shiftgen
from shiftgen import Cruise, Fault, Mode, Observation, Request, Road, Signals, Status

TICK_S, TICKS_A_PLAN, MASS = 0.1, 8, 3200
DRIVE_RATIOS = [ratio * 3.7 / 0.35 for ratio in (0, 4.6, 2.8, 1.8, 1.25, 0.95, 0.75)]


class Van:
    """A point mass on a flat road, from the numbers in design.toml. It shifts at once."""

    def __init__(self, cruise: Cruise, position=0.0):
        self.cruise, self.position, self.speed, self.gear, self.torque = cruise, position, 20.0, 6, 90.0

    def drive(self, set_speed=20.0, ahead=None, **changes):
        signals = {"speed": self.speed, "set_speed": set_speed, "gear": self.gear, "torque": self.torque}
        if ahead is not None:
            signals |= {"lead_distance": ahead.position - self.position, "lead_speed": ahead.speed}
        return self.obey(self.cruise.tick(Signals(**signals | changes)))

    def obey(self, request):
        assert isinstance(request, Request) and isinstance(request.mode, Mode)
        assert isinstance(request.faults, Fault)
        assert (
            -54.01 <= request.torque <= 380.01 and 0 <= request.brake <= 24000.01 and 0 <= request.gear <= 6
        )
        self.gear = request.gear
        self.torque += (request.torque - self.torque) * 0.4
        traction = 0.95 * DRIVE_RATIOS[self.gear] * (self.torque - 6)
        force = traction - request.brake - 0.714 * self.speed**2 - 0.01 * 9.81 * MASS - 25
        self.speed = max(self.speed + TICK_S * force / MASS, 0.0)
        self.position += TICK_S * self.speed
        return request


def raises(error, function, *arguments, **options):
    try:
        function(*arguments, **options)
    except error:
        return True
    return False


def construction():
    assert Road([0, 50], [20, 0], [0.01, 0]) == Road(distance=[0, 50], speed=[20, 0], grade=[0.01, 0])
    by_place = Signals(20.0, 22.0, 5, True, 90.0, 40.0, 19.0, True)
    given = {"speed": 20.0, "set_speed": 22.0, "gear": 5, "shifting": True, "torque": 90.0}
    given |= {"lead_distance": 40.0, "lead_speed": 19.0, "overridden": True}
    for signals in (by_place, Signals(**given)):
        assert {name: getattr(signals, name) for name in given} == given
    least = Signals(20.0, 22.0, 5)
    assert (least.shifting, least.torque, least.lead_distance, least.overridden) == (False, 0, None, False)
    least.speed = 21.0
    request = Request(90.0, 0.0, 5, Mode.PLAN, Fault.SPEED)
    assert request == Request(torque=90.0, brake=0.0, gear=5, mode=Mode.PLAN, faults=Fault.SPEED)
    assert (Request(90.0, 0.0, 5).mode, Request(90.0, 0.0, 5).faults) == (Mode.NO_PLAN, Fault.NONE)


def a_stop_line():
    van = Van(shiftgen.make_cruise("design.toml", TICK_S, "policy.onnx"))
    modes = set()
    for tick in range(1200):
        if tick % 10 == 0:
            van.cruise.preview(Road([0, max(450 - van.position, 0)], [25, 0], [0, 0]))
        modes.add(van.drive().mode)
    assert Mode.PLAN in modes and van.drive().mode == Mode.HOLDING
    assert van.speed == 0 and 435 < van.position < 452, van.position
    van.cruise.preview(Road(distance=np.zeros(1), speed=np.full(1, 10.0), grade=np.zeros(1)))
    for _ in range(300):
        van.drive()
    assert abs(van.speed - 10) < 1.5, van.speed
    assert raises(shiftgen.InputError, van.cruise.preview, Road([0, 50], [20], [0, 0]))
    van.cruise.close()


def a_platoon():
    options = {"tick_s": TICK_S, "mass_kg": MASS, "backend": "native", "precision": "double"}
    leader = Van(shiftgen.make_cruise(design, **options), position=50.0)
    follower = Van(
        shiftgen.make_cruise(design=design, controller="lc", policy=Path("policy.onnx"), **options)
    )
    for tick in range(400):
        first = leader.drive(18.0)
        if tick % TICKS_A_PLAN == 0:
            follower.cruise.hear(leader.cruise.course)
        second = follower.drive(22.0, leader)
        assert first.faults == second.faults == Fault.NONE and leader.position - follower.position > 15
    assert abs(leader.speed - 18) < 2 and abs(follower.speed - leader.speed) < 3
    assert len(leader.cruise.course) == 13 and abs(leader.cruise.course[0] - leader.speed) < 1
    follower.cruise.hear(course=np.full(13, 18.0))
    leader.cruise.close()
    follower.cruise.close()


def signals_and_faults():
    van = Van(shiftgen.make_cruise(design, TICK_S, controller="hc"))
    for _ in range(20):
        request = van.obey(van.cruise.tick(Signals(van.speed, 20.0, van.gear, False, van.torque, inf)))
    assert (request.mode, request.faults) == (Mode.PLAN, Fault.NONE)
    request = van.drive(overridden=True)
    assert (request.mode, request.brake) == (Mode.DRIVER, 0)
    assert any(Fault.LAST_COMMAND in van.drive(gear=-1).faults for _ in range(20))
    requests = [van.drive(speed=nan) for _ in range(100)]
    assert any(each.mode == Mode.BLIND and Fault.SPEED in each.faults for each in requests)
    van.cruise.close()


def the_step():
    controller = shiftgen.make_controller(design)
    command = controller.step(Observation(20.0, 90.0, 6, reference_speed=np.full(13, 20.0), overridden=True))
    assert (command.status, command.converged, command.faults) == (Status.SOLVED, True, Fault.NONE)
    assert abs(command.estimated_mass - MASS) < 1 and isfinite(command.estimated_force)
    assert Fault.SPEED in controller.step(Observation(nan, reference_speed=np.full(13, 20.0))).faults
    controller.close()


def runs():
    calls = []
    one = shiftgen.run(design, route="hill.csv", tick_s=TICK_S, progress=lambda *call: calls.append(call))
    figures = one.as_json()
    assert (figures["controller"], figures["arrived"], figures["fuel_unit"]) == ("search", True, "g")
    assert one.saving_percent == figures["saving_percent"] and abs(one.saving_percent) < 50
    assert calls and all(done <= total and isinstance(text, str) for done, total, text in calls)

    options = {"speed_mps": 19.0, "tick_s": TICK_S, "mass_kg": [3400, 2800], "lead": "cycle.csv"}
    options |= {"vehicles": 2, "followers": [design], "log": "mine.csv", "report": "mine.html"}
    figures = shiftgen.run(design, route=Path("route.csv"), policy="policy.onnx", **options).as_json()
    assert (figures["controller"], figures["arrived"], figures["collisions"]) == ("lc", True, 0)
    assert [each["mass_kg"] for each in figures["by_vehicle"]] == [3400, 2800]
    assert Path("mine.csv").is_file() and Path("mine.html").is_file()

    scenario = shiftgen.load_scenario("hill_scenario.toml")
    assert shiftgen.run(design, scenario=scenario, controller="conventional").saving_percent == 0


def a_study():
    options = {"masses_kg": [3000], "speed_mps": 21.0, "controllers": ["search", "optimum"], "jobs": 1}
    study = shiftgen.compare(design, routes=["hill.csv"], **options)
    assert {"search", "optimum"} <= {row.controller for row in study.rows}
    assert all(row["arrived"] and row["mass_kg"] == 3000 for row in study.as_json()["rows"])


def targets():
    options = {"target": "host", "route": "hill.csv", "controller": "lc", "steps": 3, "tick_s": TICK_S}
    result = shiftgen.hil(design, speed_mps=21.0, mass_kg=3000, record="mine.jsonl", **options)
    result.check()
    assert (result.as_json()["steps"], result.as_json()["ticks"]) == (3, 3 * TICKS_A_PLAN)
    shiftgen.replay("mine.jsonl", design, target="host").check()
    assert raises(shiftgen.CheckFailed, shiftgen.hil(design, max_flash="1KB", **options).check)


design = shiftgen.load_design("design.toml")
assert design.changed(cruise={"time_gap_s": 1.2}).cruise.time_gap_s == 1.2
for part in (construction, a_stop_line, a_platoon, signals_and_faults, the_step, runs, a_study, targets):
    part()
