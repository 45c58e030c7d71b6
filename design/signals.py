"""What passes in and out of any controller, compiled or not. These mirror the structs of the C header."""

from dataclasses import dataclass, field
from enum import IntEnum, IntFlag
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


class Status(IntEnum):
    """How a step ended. Every status comes with a finite command within the actuator limits."""

    SOLVED = 0
    OUT_OF_BUDGET = 1  # the best plan found within the work budget and the iteration limit
    SAFETY_BRAKING = 2  # a guard brakes harder than the optimiser would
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
    DRIVER = 9  # a scenario's driver overruled the controller


class Fault(IntFlag):
    """What to log. In a step, the first nine come with `Status.BAD_INPUT`. The last eight are a tick's."""

    NONE = 0
    SPEED = 1
    LAST_COMMAND = 2  # last_gear or last_torque
    GRADE = 4
    REFERENCE = 8  # also: there is neither a reference nor a vehicle to follow
    AHEAD_DISTANCE = 16
    AHEAD_SPEED = 32
    AHEAD_PLAN = 64
    BEHIND = 128
    CALIBRATION = 256
    GEARBOX = 512  # last_gear shows that requests for a shift are ignored
    ROLLING_BACK = 1024
    TOO_CLOSE = 2048  # braking within the acceleration limit cannot avoid the vehicle ahead
    ENGINE_SPEED = 4096  # it does not match the vehicle's speed and the gear
    AHEAD_LOST = 8192  # the radar has lost a leader that stood near
    FROZEN = 16384  # with a signal's bit: it stands still, though it should move
    CONTRADICTORY = 32768  # with a signal's bit: it disagrees with the model or a second source
    HOT_BRAKES = 65536  # by their estimate, they are above max_brake_temperature_c
    DERATED = 131072  # the engine gives less than it is asked for
    NO_START = 262144  # the vehicle does not move off
    MASS = 524288  # its estimate is at a bound, far from the calibrated one

    def words(self) -> str:
        return " ".join(str(fault.name).lower() for fault in self)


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

    speed: float  # m/s; negative while rolling back
    last_torque: float = 0.0  # N m
    last_gear: int = 0  # 0: the controller's own last command stands for both
    reference_position: Array | None = None  # m, stages 0..N; None or all zero: added up from the speeds
    reference_speed: Array | None = None  # m/s, stages 0..N
    grade: Array | None = None  # rise over run, stages 0..N−1; None on a flat road
    ahead: Neighbour | None = None
    behind: Neighbour | None = None
    revise: bool = False  # plan the same instant again, in place of the last call
    overridden: bool = False  # a driver worked the pedals during the last step


@dataclass(slots=True)
class Command:
    """One step's output. A controller of your own needs to give only the first three."""

    torque: float  # N m
    brake: float  # N
    gear: int
    status: Status = Status.SOLVED
    source: Source = Source.BASELINE
    cost: float = 0.0  # the plan's objective; 0 after a fallback
    plan: Array = field(default_factory=lambda: np.empty(0))  # speeds at stages 0..N, for the neighbours
    schedule: bytes = b""  # planned gears at stages 0..N−1
    solves: int = 0
    iterations: int = 0
    time_s: float = 0.0  # wall time of the decision, without marshalling
    converged: bool = False  # the optimiser has a plan, and its solve converged
    faults: Fault = Fault.NONE
    estimated_mass: float = 0.0  # kg
    estimated_force: float = 0.0  # N against the motion that the model lacks


class Controller(Protocol):
    def step(self, observation: Observation) -> Command: ...

    def reset(self) -> None: ...

    def close(self) -> None: ...
