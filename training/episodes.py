"""Random references to train on, and the platoons that drive them."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cache

import numpy as np
from numpy.random import Generator

from ..design import model
from ..design.reference import HIGHWAY_SPEEDS, Reference, highway
from ..design.schema import Design
from ..design.signals import Array

FIRST_TRAINING_SEED = 2**64
"""Training draws its highways from this seed up, so that it never sees one that is used to evaluate."""

_FASTEST = 38.0  # m/s, of any stop-and-go episode
_STEEPEST = 0.08


class Stream(IntEnum):
    """What random numbers are for. No two purposes share any, whatever their seeds."""

    VALIDATION = 0
    WEIGHTS = 1
    ROUNDS = 2


def stream(seed: int, purpose: Stream, index: int = 0) -> Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(purpose, index)))


@dataclass(frozen=True)
class Episode:
    """A reference, and the size and load of the platoon that drives it."""

    reference: Reference
    vehicles: int = 1
    mass_share: float = 1.0  # of the design's mass


def highway_episode(design: Design, random: Generator, steps: int) -> Episode:
    """The paper's training task, slowed down for a vehicle that cannot reach its speeds."""
    seed = FIRST_TRAINING_SEED + int(random.integers(2**63))
    speed = highway(seed, steps + design.horizon, design.dt).speed
    return Episode(Reference("highway", design.dt, speed * min(1.0, _top_speed(design) / HIGHWAY_SPEEDS[1])))


def mixed_episodes(
    design: Design, random: Generator, vehicles: int, steps: int, cycles: Sequence[Reference] = ()
) -> list[Episode]:
    """Highways, stop-and-go, hills and pieces of the user's cycles, for that many vehicles in all."""
    episodes = []
    while vehicles:
        if cycles and random.random() < 1 / 3:
            reference = _piece(cycles[int(random.integers(len(cycles)))], random, steps + design.horizon)
        else:
            reference = _synthetic(design, random, steps)
        size = min(vehicles, int(random.integers(2, 6)) if random.random() < 0.15 else 1)
        episodes.append(Episode(reference, size, random.uniform(0.5, 1.3) if random.random() < 0.2 else 1.0))
        vehicles -= size
    return episodes


def _synthetic(design: Design, random: Generator, steps: int) -> Reference:
    # A vehicle that is too weak for the paper's highway learns little there but to catch up.
    highway_share = 0.45 if _acceleration(design, HIGHWAY_SPEEDS[1] / 2) > 1.0 else 0.25
    if random.random() < highway_share:
        speed, hilly = highway_episode(design, random, steps).reference.speed, random.random() < 0.15
    else:
        speed, hilly = _stop_and_go(design, random, steps + design.horizon + 1), random.random() < 0.4
    return Reference("synthetic", design.dt, speed, _hills(random, speed * design.dt) if hilly else None)


def _piece(cycle: Reference, random: Generator, steps: int) -> Reference:
    start = random.integers(max(1, cycle.steps - steps // 2))
    piece = slice(start, start + steps + 1)
    grade = None if cycle.grade is None else cycle.grade[piece]
    return Reference(cycle.name, cycle.dt, cycle.speed[piece] * random.uniform(0.9, 1.1), grade)


def _stop_and_go(design: Design, random: Generator, samples: int) -> Array:
    """A driver who makes for one speed after another, wavers about it, and often stops."""
    dt, limit = design.dt, design.vehicle.max_acceleration_mps2
    top = min(_top_speed(design), _FASTEST) * random.uniform(0.3, 1.0)
    stop_chance, waver = random.uniform(0.0, 0.7), random.uniform(0.0, 0.3)  # waver in m/s²
    speeds, drift = [random.uniform(0, top) if random.random() < 0.7 else 0.0], 0.0
    while len(speeds) < samples:
        stops = speeds[-1] > 1 and random.random() < stop_chance
        goal = 0.0 if stops else top * random.uniform(0.02, 1.0) ** 0.5
        push, brake = limit * random.uniform(0.1, 1.0) ** 1.5, limit * random.uniform(0.1, 0.8)
        power = push * random.uniform(4, 15)  # m²/s³: acceleration fades with speed
        hold = random.exponential(8 if stops else 20)  # s
        while hold >= 0 and len(speeds) < samples:
            speed = speeds[-1]
            drift += min(dt / 4, 1.0) * (3 * waver * random.normal() - drift)
            wanted = (goal - speed) / dt if stops else (goal - speed) / max(dt, 3.0) + drift
            speeds.append(max(0.0, speed + dt * min(max(wanted, -brake), push, power / max(speed, 1.0))))
            hold -= dt * (abs(goal - speed) < 1.5)
    return np.array(speeds)


def _hills(random: Generator, distances: Array) -> Array:
    """Grades at the ends of those distances: three waves, of 200 m to 5 km."""
    lengths = np.exp(random.uniform(np.log(200), np.log(5000), (3, 1)))
    waves = np.sin(2 * np.pi * (np.cumsum(distances) / lengths + random.random((3, 1))))
    grades: Array = _STEEPEST * random.random() * waves.sum(axis=0) / 2.5
    return grades


def _acceleration(design: Design, speed: float) -> float:
    """The most that any gear gives on a flat road, in m/s²."""
    mass, traction = design.vehicle.mass_kg, 0.0
    for gear in range(1, design.gears + 1):
        low, high = design.speed_range(gear)
        if low <= speed <= high:
            traction = max(traction, model.most_traction(design, speed, model.drive_in(design, gear)))
    return float(model.net_force(design, speed, traction, 0.0, model.road_load(design, mass, 0.0)) / mass)


@cache
def _top_speed(design: Design) -> float:
    """The highest speed that the vehicle can hold on a flat road, with a little to spare."""
    speeds = np.linspace(0.02, 0.95, 94) * design.speed_range(design.gears)[1]
    return float(max((speed for speed in speeds if _acceleration(design, speed) > 0), default=speeds[0]))
