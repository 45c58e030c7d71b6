"""What passes in and out of any controller, compiled or not. These mirror the structs of the C header."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


class Status(IntEnum):
    """How a step ended. Every status comes with a finite command within the actuator limits."""

    SOLVED = 0
    OUT_OF_BUDGET = 1  # the best plan found before the work budget ran out
    SAFETY_BRAKING = 2  # the safety layer replaced the optimiser's command
    FALLBACK_INFEASIBLE = 3
    FALLBACK_NO_CONVERGENCE = 4
    FALLBACK_OUT_OF_BUDGET = 5
    BAD_INPUT = 6

    @property
    def fell_back(self) -> bool:
        return self >= Status.FALLBACK_INFEASIBLE


class Source(IntEnum):
    """Where the applied plan came from."""

    POLICY = 0
    SHIFTED = 1
    LOWEST_GEAR = 2
    HIGHEST_GEAR = 3
    MIDDLE_GEAR = 4
    SEARCH = 5
    LAST_PLAN = 6
    SAFE_RULE = 7
    BASELINE = 8  # a Python controller's own choice
    DRIVER = 9  # a scenario's emergency stop overruled the controller


@dataclass(slots=True)
class Neighbour:
    """The vehicle ahead or behind: what sensors see now, and the last plan that it sent."""

    distance: float  # m, positive on both sides
    speed: float  # m/s
    plan: Array | None = None  # its planned speeds at stages 0..N
    age: int = 0  # steps since it made that plan


@dataclass(slots=True)
class Observation:
    """One step's input. Positions are relative to the vehicle. With no reference it follows `ahead`."""

    speed: float  # m/s
    last_torque: float = 0.0  # N m
    last_gear: int = 0  # 0: the controller's own last command stands for both
    reference_position: Array | None = None  # m, stages 0..N
    reference_speed: Array | None = None  # m/s, stages 0..N
    grade: Array | None = None  # rise over run, stages 0..N−1; None on a flat road
    ahead: Neighbour | None = None
    behind: Neighbour | None = None
    revise: bool = False  # plan the same instant again, in place of the last call


@dataclass(slots=True)
class Command:
    """One step's output."""

    torque: float  # N m
    brake: float  # N
    gear: int
    status: Status
    source: Source
    cost: float  # the plan's objective; 0 after a fallback
    plan: Array  # planned speeds at stages 0..N, for the neighbours
    schedule: bytes  # planned gears at stages 0..N−1
    solves: int = 0
    iterations: int = 0
    time_s: float = 0.0  # wall time of the decision, without marshalling


class Controller(Protocol):
    def step(self, observation: Observation) -> Command: ...

    def reset(self) -> None: ...

    def close(self) -> None: ...
