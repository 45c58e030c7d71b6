"""What passes in and out of a cruise control, compiled or not. These mirror the structs of the C header."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from math import nan
from typing import Protocol

from .signals import Array, Fault

DEFAULT_TICK_S = 0.05
ROAD_POINTS = 128
MESSAGE_BYTES = 256
BAND_FROM = 50 / 3.6 - 1e-6  # m/s: a lower wanted speed has no band


class Mode(IntEnum):
    """Who decided a request."""

    PLAN = 0
    NO_PLAN = 1  # none is recent: an ordinary cruise control drives
    LIMITING = 2  # for a speed limit, a stop line or the engine
    KEEPING_GAP = 3
    EMERGENCY = 4  # full braking
    BLIND = 5  # it coasts or slows to a stop, for want of a signal
    HOLDING = 6  # at rest, on the brake
    DRIVER = 7

    @property
    def overrules(self) -> bool:
        """Whether the tick decided in the planner's place."""
        return Mode.NO_PLAN <= self <= Mode.BLIND


@dataclass(slots=True)
class Road:
    """The road ahead, in up to 128 points. Each holds until the next."""

    distance: Sequence[float] | Array  # m ahead at the time of the call, rising
    speed: Sequence[float] | Array  # m/s wanted; 0: a stop line, until a later preview leaves it out
    grade: Sequence[float] | Array  # rise over run
    hard_limit: Sequence[float] | Array | None = None  # m/s that the band never passes; inf, NaN or 0: none


@dataclass(slots=True)
class Signals:
    """What the vehicle measures. NaN stands for a failed sensor."""

    speed: float  # m/s; negative while rolling back
    set_speed: float  # m/s; 0: stop and hold
    gear: int  # engaged; 0 in neutral or while shifting
    shifting: bool = False
    torque: float = 0.0  # N m, the engine's actual one
    lead_distance: float | None = None  # m, bumper to bumper; None on a free road
    lead_speed: float = nan  # m/s
    overridden: bool = False  # the driver works the pedals
    engine_rpm: float = nan  # NaN where there is none


@dataclass(slots=True)
class Request:
    torque: float  # N m; below the drag curve, it asks for the engine brake
    brake: float  # N
    gear: int  # 0 for neutral
    mode: Mode = Mode.NO_PLAN
    faults: Fault = Fault.NONE
    take_over: bool = False  # the driver should
    retarder: float = 0.0  # N of `brake` for the retarder; the service brakes give the rest


class Cruise(Protocol):
    def preview(self, road: Road) -> None:
        """Call it when the map has news."""

    def tick(self, signals: Signals) -> Request: ...

    def close(self) -> None: ...
