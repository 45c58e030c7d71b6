"""The compiled cruise control: its two tasks, and a scheduler that runs them as an ECU would."""

import weakref
from collections.abc import Mapping
from functools import partial
from math import ceil, inf
from typing import Any, Protocol

import numpy as np

from ..design.cruising import MESSAGE_BYTES, ROAD_POINTS, Mode, Request, Road, Signals
from ..design.io.errors import InputError, ShiftgenError
from ..design.signals import Array, Fault
from .binding import Library
from .calibration import ALL_INPUTS
from .structs import set_calibration, view_of

PLAN_DELAY = 0.1  # of a stage, from a situation to its plan's arrival
_MODES = tuple(Mode)


class Tasks(Protocol):
    """The tasks' C functions, wherever they run. They take cffi's structs, or NULL where C allows it."""

    ffi: Any
    tick_s: float

    def tick(self, signals: Any, plan: Any, request: Any, situation: Any) -> None: ...

    def plan(self, situation: Any, road: Any, lead_course: Any, plan: Any) -> None: ...

    def message(self, plan: Any) -> bytes: ...

    def receive(self, ahead: bytes, behind: bytes) -> None:
        """No bytes stand for no message."""

    def close(self) -> None: ...


class HostTasks:
    """On this machine."""

    def __init__(self, library: Library, calibration: Mapping[str, float | int], tick_s: float) -> None:
        if not (isinstance(tick_s, float | int) and 0.001 <= tick_s <= 0.2):
            raise InputError(f"tick_s: is {tick_s!r}, and must be from 0.001 to 0.2 s.")
        self.ffi: Any = library.ffi
        self.tick_s, self._c = tick_s, library.c
        self.ticker, self.planner = self.ffi.new("sg_ticker *"), self.ffi.new("sg_planner *")
        self._c.sg_ticker_init(self.ticker, tick_s)
        set_calibration(self.ticker.calibration, ALL_INPUTS)
        if self._c.sg_planner_init(self.planner) != 0:
            raise ShiftgenError("The planner could not get its memory or threads.")
        self._release = weakref.finalize(self, _release, library, self.planner)
        set_calibration(self.planner.controller.calibration, calibration)

    def tick(self, signals: Any, plan: Any, request: Any, situation: Any) -> None:
        self._c.sg_tick(self.ticker, signals, plan, request, situation)

    def plan(self, situation: Any, road: Any, lead_course: Any, plan: Any) -> None:
        self._c.sg_planner_run(self.planner, situation, road, lead_course, plan)

    def message(self, plan: Any) -> bytes:
        data = self.ffi.new("uint8_t[]", MESSAGE_BYTES)
        return bytes(self.ffi.buffer(data, self._c.sg_message(self.ticker, plan, data)))

    def receive(self, ahead: bytes, behind: bytes) -> None:
        self._c.sg_receive(self.ticker, ahead, len(ahead), behind, len(behind))

    def close(self) -> None:
        self._release()


class CompiledCruise:
    """Plans once a stage, and hands each plan to the tick a little late."""

    def __init__(self, tasks: Tasks, step_s: float) -> None:
        ffi = self._ffi = tasks.ffi
        self._tasks, self.tick_s, self._closed = tasks, tasks.tick_s, False
        self._signals, self._request = ffi.new("sg_signals *"), ffi.new("sg_request *")
        self._situation, self._road = ffi.new("sg_situation *"), ffi.new("sg_road *")
        self._plan, self._draft = ffi.new("sg_cruise_plan *"), ffi.new("sg_cruise_plan *")
        self._lead_course, self._heard = ffi.new("sg_plan *"), False
        self._view = partial(view_of, ffi)
        self._period = ticks_per_plan(step_s, tasks.tick_s)
        self._delay = min(max(ceil(round(PLAN_DELAY * self._period, 6)), 1), self._period)
        self._phase, self._road_is_new = 0, False

    @property
    def message(self) -> bytes:
        """For both neighbours in a platoon. Read it about every 100 ms."""
        self._check_open()
        return self._tasks.message(self._plan)

    def receive(self, ahead: bytes | None = None, behind: bytes | None = None) -> None:
        """Take what has arrived from each neighbour. Bytes that are no recent message are ignored."""
        self._check_open()
        self._tasks.receive(_bytes_of("ahead", ahead), _bytes_of("behind", behind))

    @property
    def lead_trust(self) -> float:
        """How far the leader's messages count, from 0 to 1. At 0 it follows by radar alone."""
        return float(self._situation.lead_plan.trust)

    @property
    def brake_temperature(self) -> float:
        """°C of the service brakes, as estimated. If the design leaves out their heat, they stay at 20."""
        return float(self._situation.brake_temperature)

    @property
    def course(self) -> Array:
        """The speeds of the latest plan, for the vehicle behind."""
        return np.array(self._view(self._draft.course.speed), np.float64)

    def hear(self, course: Array) -> None:
        """Take the course of the vehicle ahead, for the next plan."""
        speeds = self._view(self._lead_course.speed)
        if np.shape(course) != speeds.shape:
            raise InputError(f"A course needs {len(speeds)} speeds, one for each stage and one for the end.")
        speeds[:], self._heard = course, True

    def preview(self, road: Road) -> None:
        columns = _columns(road)
        for name, values in columns.items():
            self._view(getattr(self._road, name))[: len(values)] = values
        self._road.points, self._road_is_new = len(columns["distance"]), True

    def tick(self, signals: Signals) -> Request:
        self._check_open()
        self._write(signals)
        if self._phase == self._delay:
            self._plan[0] = self._draft[0]
        request = self._request
        self._tasks.tick(self._signals, self._plan, request, self._situation)
        if self._road_is_new:
            self._road.odometer, self._road_is_new = self._situation.odometer, False
        if self._phase in (0, self._period):
            lead_course = self._lead_course if self._heard else self._ffi.NULL
            self._tasks.plan(self._situation, self._road, lead_course, self._draft)
            self._phase, self._heard = 0, False
        self._phase += 1
        faults = Fault(request.faults) if request.faults else Fault.NONE
        mode, take_over = _MODES[request.mode], request.take_over != 0
        return Request(request.torque, request.brake, request.gear, mode, faults, take_over, request.retarder)

    def close(self) -> None:
        self._closed = True
        self._tasks.close()

    def _check_open(self) -> None:
        if self._closed:
            raise ShiftgenError("The cruise control is closed. Make a new one.")

    def _write(self, signals: Signals) -> None:
        fields, distance = self._signals, None if signals.lead_distance == inf else signals.lead_distance
        try:
            fields.speed, fields.set_speed, fields.torque = signals.speed, signals.set_speed, signals.torque
            fields.gear, fields.shifting, fields.engine_rpm = (
                signals.gear,
                bool(signals.shifting),
                signals.engine_rpm,
            )
            fields.has_lead, fields.overridden = distance is not None, bool(signals.overridden)
            if distance is not None:
                fields.lead_distance, fields.lead_speed = distance, signals.lead_speed
        except (TypeError, OverflowError) as error:
            raise InputError(
                f"The signals do not fit ({error}). Give the gear as an int, or -1 if it is unknown, "
                "and the others as numbers, or NaN if they have failed."
            ) from None


def ticks_per_plan(step_s: float, tick_s: float) -> int:
    return max(round(step_s / tick_s), 1)


def _bytes_of(name: str, data: bytes | None) -> bytes:
    """A message fits the first MESSAGE_BYTES, and the rest is a radio's padding."""
    if data is not None and not isinstance(data, bytes | bytearray | memoryview):
        raise InputError(
            f"receive: {name} is of type {type(data).__name__}. Give the bytes of a `message`, or None."
        )
    return bytes(data or b"")[:MESSAGE_BYTES]


def _columns(road: Road) -> dict[str, Array]:
    try:
        limits = np.zeros(np.shape(road.distance)) if road.hard_limit is None else road.hard_limit
        distance, speed, grade, hard_limit = np.array([road.distance, road.speed, road.grade, limits], float)
    except (TypeError, ValueError):
        raise InputError(
            "A road needs as many distances as speeds and grades, all numbers. So do hard limits, if given."
        ) from None
    hard_limit[np.isnan(hard_limit) | (hard_limit == inf)] = 0.0
    if distance.ndim != 1 or len(distance) > ROAD_POINTS:
        raise InputError(f"A road lists up to {ROAD_POINTS} points, not {distance.size}. Thin it out.")
    rising = (np.diff(distance, prepend=-1e5) >= 0) & (distance <= 1e5)
    checks = (
        ("distance", distance, rising, "rise, up to 100,000 m"),
        ("speed", speed, (speed >= 0) & (speed <= 1000), "be from 0 to 1,000 m/s"),
        ("grade", grade, np.abs(grade) <= 1, "be from -1 to 1: it is rise over run, not percent"),
        (
            "hard_limit",
            hard_limit,
            (hard_limit >= 0) & (hard_limit <= 1000),
            "be from 0 to 1,000 m/s, or inf",
        ),
    )
    for name, values, good, rule in checks:
        if not good.all():
            at = int(good.argmin())
            raise InputError(f"Road.{name}[{at}]: is {values[at]:g}, and must {rule}.")
    return {name: values for name, values, *_ in checks}


def _release(library: Library, planner: Any) -> None:
    library.c.sg_release(library.ffi.addressof(planner, "controller"))
