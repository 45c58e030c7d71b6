"""The recorded inputs and outputs of an export's self-test."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...design.gears import heuristic_gears
from ...design.reference import Reference
from ...design.schema import Design
from ...design.signals import Command, Neighbour, Observation
from ...runtime.binding import CompiledController

PERTURBATIONS = (-1e-4, 1e-5, 1e-4)  # m/s


@dataclass(frozen=True)
class Vector:
    title: str
    observation: Observation
    command: Command


def tolerances(design: Design) -> dict[str, float]:
    """Of the cost, relative; of torque, brake and a planned speed, in N m, N and m/s."""
    return {
        "cost": 2e-3,
        "torque": 0.02 * design.engine.peak_torque_nm,
        "brake": 0.02 * design.vehicle.max_brake_n,
        "speed": 0.02 * design.vehicle.max_acceleration_mps2 * design.dt,
    }


def record_vectors(design: Design, controller: CompiledController) -> list[Vector]:
    """Keeps the cases whose answer survives a perturbation, so that no compiler's rounding flips one."""

    def answer(observation: Observation, perturbation: float = 0.0) -> Command:
        controller.reset()
        return controller.step(replace(observation, speed=observation.speed + perturbation))

    vectors = []
    for title, observation in _cases(design):
        command = answer(observation)
        if all(_agree(design, command, answer(observation, perturbation)) for perturbation in PERTURBATIONS):
            vectors.append(Vector(title, observation, command))
    return vectors


def _agree(design: Design, one: Command, other: Command) -> bool:
    room = {name: tolerance / 4 for name, tolerance in tolerances(design).items()}
    return (
        (one.status, one.gear) == (other.status, other.gear)
        and abs(one.cost - other.cost) <= room["cost"] * abs(one.cost)
        and abs(one.torque - other.torque) <= room["torque"]
        and abs(one.brake - other.brake) <= room["brake"]
    )


def _cases(design: Design) -> Iterator[tuple[str, Observation]]:
    top = design.speed_range(design.gears)[1]
    gentle = design.vehicle.max_acceleration_mps2 / 6
    yield "launch from rest", _tracking(design, 0.0, gentle)
    for gear in range(1, design.gears + 1):
        low, high = design.speed_range(gear)
        for title, acceleration in (("speed up", gentle), ("slow down", -gentle)):
            case = _tracking(design, round(low + (high - low) / 4, 2), acceleration)
            yield f"{title} from gear {gear}", replace(case, last_gear=gear)
    cruise = _tracking(design, round(top / 3, 2), 0.0)
    yield "climb", replace(cruise, grade=np.full(design.horizon, 0.04))
    close = Neighbour(design.platoon.min_gap_m + 2, round(0.9 * cruise.speed, 2))
    yield "follow closely", replace(cruise, reference_position=None, reference_speed=None, ahead=close)
    yield "reject a speed out of range", replace(cruise, speed=round(10 * top))


def _tracking(design: Design, speed: float, acceleration: float) -> Observation:
    speeds = np.maximum(speed + acceleration * design.dt * np.arange(design.horizon + 1), 0.0).round(2)
    torque = round((3 * max(design.engine.least_torque_nm, 0) + design.engine.peak_torque_nm) / 4, 1)
    positions = Reference("", design.dt, speeds).position.round(2)
    return Observation(speed, torque, heuristic_gears(design, speed)[2], positions, speeds)
