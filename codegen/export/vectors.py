"""The recorded cases of an export's self-test: of the step, and of the tick with the planner."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing
from typing import Any, NamedTuple

import numpy as np

from ...design import model
from ...design.cruising import DEFAULT_TICK_S
from ...design.gears import heuristic_gears
from ...design.reference import Reference
from ...design.schema import Design
from ...runtime.binding import CompiledController, Library
from ...runtime.cruise import HostTasks

TICKS = 10  # that follow the plan

_PERTURBATIONS = (-1e-4, 1e-5, 1e-4)  # m/s

Fields = dict[str, Any]
"""Of a C struct, as cffi takes them. Those left out are 0."""


class Vector(NamedTuple):
    """One struct of vectors.h: the structs that go in, by their names there, and what came out."""

    title: str
    given: dict[str, Fields]
    answer: Fields


def tolerances(design: Design) -> dict[str, float]:
    """Of the cost, relative; of torque, brake and a planned speed, in N m, N and m/s."""
    return {
        "cost": 2e-3,
        "torque": 0.02 * design.engine.peak_torque_nm,
        "brake": 0.02 * design.vehicle.max_brake_n,
        "speed": 0.02 * design.vehicle.max_acceleration_mps2 * design.dt,
    }


def step_vectors(design: Design, library: Library, calibration: Mapping[str, float]) -> list[Vector]:
    """One step of a reset instance."""
    output: Any = library.ffi.new("sg_output *")

    def answer(given: Fields, perturbation: float) -> Fields:
        inputs: Any = library.ffi.new("sg_input *", given["input"])
        inputs.speed += perturbation
        controller.reset()
        library.c.sg_step(controller.instance, inputs, output)
        return {name: getattr(output, name) for name in ("status", "gear", "torque", "brake", "cost")}

    with closing(CompiledController(library, calibration)) as controller:
        return _record(design, ((title, {"input": case}) for title, case in _step_cases(design)), answer)


def cruise_vectors(design: Design, library: Library, calibration: Mapping[str, float]) -> list[Vector]:
    """A tick, a plan from its situation, and TICKS more ticks, all with the same signals."""
    ffi: Any = library.ffi

    def answer(given: Fields, perturbation: float) -> Fields:
        signals, road = ffi.new("sg_signals *", given["signals"]), ffi.new("sg_road *", given.get("road"))
        request, situation, plan = map(ffi.new, ("sg_request *", "sg_situation *", "sg_cruise_plan *"))
        signals.speed += perturbation
        with closing(HostTasks(library, calibration, DEFAULT_TICK_S)) as tasks:
            tasks.tick(signals, ffi.NULL, request, situation)
            tasks.plan(situation, road, ffi.NULL, plan)
            for _ in range(TICKS):
                tasks.tick(signals, plan, request, situation)
        asked = {
            name: getattr(request, name)
            for name in ("mode", "faults", "take_over", "gear", "torque", "brake")
        }
        return {"status": plan.status, "planned_gear": plan.gear[0], "speed": plan.course.speed[2]} | asked

    return _record(design, _cruise_cases(design), answer)


def _record(
    design: Design, cases: Iterable[tuple[str, Fields]], answer: Callable[[Fields, float], Fields]
) -> list[Vector]:
    """Keeps the cases whose answer survives a perturbation, so that no compiler's rounding flips one."""
    vectors = []
    for title, given in cases:
        first, *others = (answer(given, perturbation) for perturbation in (0.0, *_PERTURBATIONS))
        room = tolerances(design)
        room["cost"] *= abs(first.get("cost", 0))
        if all(abs(other[name] - first[name]) <= room.get(name, 0) / 4 for other in others for name in first):
            vectors.append(Vector(title, given, first))
    return vectors


def _step_cases(design: Design) -> Iterator[tuple[str, Fields]]:
    top = design.speed_range(design.gears)[1]
    gentle = design.vehicle.max_acceleration_mps2 / 6
    yield "launch from rest", _tracking(design, 0.0, gentle)
    for gear in range(1, design.gears + 1):
        low, high = design.speed_range(gear)
        for title, acceleration in (("speed up", gentle), ("slow down", -gentle)):
            case = _tracking(design, round(low + (high - low) / 4, 2), acceleration)
            yield f"{title} from gear {gear}", case | {"last_gear": gear}
    speed = round(top / 3, 2)
    cruise = _tracking(design, speed, 0.0)
    yield "climb", cruise | {"grade": [0.04] * design.horizon}
    close = {"present": 1, "distance": design.platoon.min_gap_m + 2, "speed": round(0.9 * speed, 2)}
    state = {name: value for name, value in cruise.items() if not name.startswith("reference")}
    yield "follow closely", state | {"follow": 1, "ahead": close}
    yield "reject a speed out of range", cruise | {"speed": float(round(10 * top))}


def _tracking(design: Design, speed: float, acceleration: float) -> Fields:
    speeds = np.maximum(speed + acceleration * design.dt * np.arange(design.horizon + 1), 0.0).round(2)
    return {
        "speed": speed,
        "last_torque": round(
            (3 * max(design.engine.least_torque_nm, 0) + design.engine.peak_torque_nm) / 4, 1
        ),
        "last_gear": heuristic_gears(design, speed)[2],
        "reference_position": Reference("", design.dt, speeds).position.round(2).tolist(),
        "reference_speed": speeds.tolist(),
    }


def _cruise_cases(design: Design) -> Iterator[tuple[str, Fields]]:
    top = design.speed_range(design.gears)[1]
    speed = round(top / 3, 1)
    gap = design.cruise.standstill_gap_m + design.cruise.time_gap_s * speed
    yield "hold at rest", _steady(design, 0.0)
    yield "start on a hill", _steady(design, 0.0, set_speed=speed) | _road((0.0, speed, 0.05))
    for start in (round(share * top, 1) for share in (0.15, 0.3, 0.45, 0.6)):
        yield f"cruise at {start} m/s", _steady(design, start)
        yield f"speed up from {start} m/s", _steady(design, start, set_speed=round(0.8 * top))
    for title, point in (
        ("climb", (speed, speed, 0.04)),
        ("descend", (speed, speed, -0.04)),
        ("stop at a line", (round(speed**2 / 1.6), 0.0, 0.0)),
    ):
        yield title, _steady(design, speed) | _road((0.0, speed, 0.0), point)
    for title, distance, share in (("follow", gap, 0.9), ("brake in an emergency", speed / 2, 0.0)):
        leader = {"lead_distance": float(round(distance)), "lead_speed": round(share * speed, 1)}
        yield title, _steady(design, speed, has_lead=1, **leader)
    yield "yield to the driver", _steady(design, speed, overridden=1)
    yield "reject a speed out of range", _steady(design, speed, speed=float(round(10 * top)))


def _steady(design: Design, speed: float, /, **changes: float) -> Fields:
    """The signals of a vehicle that holds its speed on a flat road, but for some."""
    gear = heuristic_gears(design, speed)[2]
    force = model.drag(design, speed) + model.road_load(design, design.vehicle.mass_kg, 0.0)
    torque = float(model.torque_for(design, speed, force, model.drive_in(design, gear)))
    return {
        "signals": {"speed": speed, "set_speed": speed, "torque": round(torque, 1), "gear": gear} | changes
    }


def _road(*points: tuple[float, float, float]) -> Fields:
    distance, speed, grade = zip(*points, strict=True)
    return {"road": {"points": len(points), "distance": distance, "speed": speed, "grade": grade}}
