"""The recorded cases of an export's self-test of the tick and the planner."""

from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass, replace

from ...design import model
from ...design.gears import heuristic_gears
from ...design.schema import Design
from ...runtime.cruise import Tasks
from .vectors import PERTURBATIONS, tolerances

TICKS = 10  # that follow the plan

Fields = dict[str, float]


@dataclass(frozen=True)
class CruiseVector:
    """A tick, a plan from its situation, and TICKS more ticks, all with the same signals."""

    title: str
    signals: Fields  # of sg_signals
    road: tuple[tuple[float, float, float], ...] = ()  # distance, speed and grade
    answer: Fields | None = None  # by the names in the self-test


def record_cruise_vectors(design: Design, start: Callable[[], Tasks]) -> list[CruiseVector]:
    """Keeps the cases whose answer survives a perturbation, as `record_vectors` does."""
    limits, vectors = tolerances(design), []
    for case in _cases(design):
        answer, *others = (_answer(case, perturbation, start) for perturbation in (0.0, *PERTURBATIONS))
        errors = ((name, abs(other[name] - answer[name])) for other in others for name in answer)
        if all(error <= limits.get(name, 0) / 4 for name, error in errors):
            vectors.append(replace(case, answer=answer))
    return vectors


def _answer(case: CruiseVector, perturbation: float, start: Callable[[], Tasks]) -> Fields:
    with closing(start()) as tasks:
        ffi = tasks.ffi
        signals, road = ffi.new("sg_signals *", case.signals), ffi.new("sg_road *")
        request, situation, plan = (
            ffi.new(f"sg_{name} *") for name in ("request", "situation", "cruise_plan")
        )
        signals.speed += perturbation
        road.points = len(case.road)
        for index, point in enumerate(case.road):
            road.distance[index], road.speed[index], road.grade[index] = point
        tasks.tick(signals, ffi.NULL, request, situation)
        tasks.plan(situation, road, ffi.NULL, plan)
        for _ in range(TICKS):
            tasks.tick(signals, plan, request, situation)
    planned = {"status": plan.status, "planned_gear": plan.gear[0], "speed": plan.course.speed[2]}
    return planned | {name: getattr(request, name) for name in ("mode", "faults", "gear", "torque", "brake")}


def _cases(design: Design) -> Iterator[CruiseVector]:
    top = design.speed_range(design.gears)[1]
    speed = round(top / 3, 1)
    steady, gap = _steady(design, speed), design.cruise.standstill_gap_m + design.cruise.time_gap_s * speed
    yield CruiseVector("hold at rest", _steady(design, 0.0))
    yield CruiseVector("start on a hill", _steady(design, 0.0) | {"set_speed": speed}, ((0.0, speed, 0.05),))
    for share in (0.15, 0.3, 0.45, 0.6):
        signals = _steady(design, round(share * top, 1))
        yield CruiseVector(f"cruise at {signals['speed']} m/s", signals)
        yield CruiseVector(f"speed up from {signals['speed']} m/s", signals | {"set_speed": round(0.8 * top)})
    for title, grade in (("climb", 0.04), ("descend", -0.04)):
        yield CruiseVector(title, steady, ((0.0, speed, 0.0), (speed, speed, grade)))
    yield CruiseVector("stop at a line", steady, ((0.0, speed, 0.0), (round(speed**2 / 1.6), 0.0, 0.0)))
    for title, distance, share in (("follow", gap, 0.9), ("brake in an emergency", speed / 2, 0.0)):
        leader = {
            "has_lead": 1,
            "lead_distance": float(round(distance)),
            "lead_speed": round(share * speed, 1),
        }
        yield CruiseVector(title, steady | leader)
    yield CruiseVector("yield to the driver", steady | {"overridden": 1})
    yield CruiseVector("reject a speed out of range", steady | {"speed": float(round(10 * top))})


def _steady(design: Design, speed: float) -> Fields:
    gear = heuristic_gears(design, speed)[2]
    force = model.drag(design, speed) + model.road_load(design, design.vehicle.mass_kg, 0.0)
    torque = float(model.torque_for(design, speed, force, model.drive_in(design, gear)))
    return {"speed": speed, "set_speed": speed, "torque": round(torque, 1), "gear": gear}
