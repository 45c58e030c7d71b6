"""A user's own controller or cruise control, with a clear error for whatever the loop cannot apply."""

from collections.abc import Callable
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from inspect import signature
from math import isfinite
from time import perf_counter
from typing import Any

import numpy as np

from ..design.cruising import MESSAGE_BYTES, Cruise, Mode, Request, Signals
from ..design.io.errors import InputError
from ..design.schema import Design
from ..design.signals import Array, Command, Controller, Observation, Source, Status
from .glossary import MEANINGS
from .metrics.limits import SLACK
from .metrics.route import RouteFigures

UserFunction = Callable[[Design], Controller | Cruise]

OVER_BAND_KMH = 1.0  # beyond it, a user's controller did not drive on the baseline's terms

_ENUMERATIONS = {"status": Status, "source": Source, "mode": Mode}


def name_of(function: UserFunction) -> str:
    """Never that of a built-in controller."""
    named = getattr(function, "func", function)  # through functools.partial
    name = str(getattr(named, "__name__", type(named).__name__)).strip("<>").replace(":", " ")
    return f"{name} (yours)" if name in MEANINGS else name


def is_user_controller(name: str) -> bool:
    return name not in MEANINGS


def user_drove_over_band(name: str, figures: RouteFigures) -> bool:
    return is_user_controller(name) and figures.over_band_kmh > OVER_BAND_KMH


class UserController:
    """What a function made of a design. It needs only `step`, or with a tick `preview` and `tick`."""

    def __init__(self, function: UserFunction, tick_s: float | None, design: Design) -> None:
        self._name, self._design = name_of(function), design
        try:
            with suppress(ValueError):  # a compiled function has no signature
                signature(function).bind(design)
        except TypeError as error:
            raise self._error(f"must take one argument, the design ({error}).") from None
        try:
            self.inner: Any = function(design)
        except Exception as error:
            error.add_note(f"shiftgen called {self._name} with a Design, for it to return a controller.")
            raise
        if isinstance(self.inner, type):
            raise self._error(f"returned the class {self.inner.__name__}. Return an instance of it.")
        run, kind, *methods = (
            ("cycle", "Controller", "step") if tick_s is None else ("route", "Cruise", "preview", "tick")
        )
        if missing := [name for name in methods if not callable(getattr(self.inner, name, None))]:
            raise self._error(
                f"returned {_kind(self.inner)}, which has no `{missing[0]}`. "
                f"On a {run}, return a shiftgen.{kind}, with `{'` and `'.join(methods)}`."
            )
        if tick_s is not None and (own := getattr(self.inner, "tick_s", tick_s)) != tick_s:
            raise self._error(f"has a tick_s of {own}, and the run {tick_s}. Give both the same.")

    def __getattr__(self, name: str) -> Any:
        return getattr(self.inner, name)

    @property
    def course(self) -> Array | None:
        return self._speeds("its course is", getattr(self.inner, "course", None))

    @property
    def message(self) -> bytes | None:
        message = getattr(self.inner, "message", "missing")
        if message is None or (isinstance(message, bytes | bytearray) and len(message) <= MESSAGE_BYTES):
            return bytes(message) if message else None
        raise self._error(f"has `receive`, so it needs a `message` of up to {MESSAGE_BYTES} bytes, or None.")

    def step(self, observation: Observation) -> Command:
        own, started = deepcopy(observation), perf_counter()  # its arrays are the run's own
        output = self.inner.step(own)
        time_s = perf_counter() - started
        command: Command = self._checked("step", output, Command, lowest_gear=1)
        plan = self._speeds("`step` returned a plan that is", command.plan)
        command.plan = np.full(self._design.horizon + 1, observation.speed) if plan is None else plan
        command.time_s = command.time_s or time_s
        command.converged = command.converged or not command.solves  # without a solver, none can fail to
        return command

    def tick(self, signals: Signals) -> Request:
        request: Request = self._checked("tick", self.inner.tick(signals), Request, lowest_gear=0)
        if not isfinite(retarder := _number(request.retarder)):
            raise self._error(
                f"`tick` returned a retarder's force of {request.retarder!r}. Give one finite number."
            )
        request.retarder = retarder
        return request

    def close(self) -> None:
        getattr(self.inner, "close", lambda: None)()

    def _checked(self, method: str, output: Any, kind: type, lowest_gear: int) -> Any:
        """A copy, in plain numbers."""
        returned, gears = f"`{method}` returned", self._design.gears
        if not isinstance(output, kind):
            raise self._error(
                f"{returned} {_kind(output)}. Return shiftgen.{kind.__name__}(torque, brake, gear)."
            )
        given: Any = output
        torque, brake, gear = map(_number, (given.torque, given.brake, given.gear))
        if gear not in range(lowest_gear, gears + 1):
            raise self._error(
                f"{returned} gear {given.gear!r}. Give a whole number from {lowest_gear} to {gears}."
            )
        if not isfinite(torque):
            raise self._error(f"{returned} a torque of {given.torque!r}. Give one finite number.")
        if not -SLACK * self._design.vehicle.max_brake_n <= brake < np.inf:  # below 0 it would drive for free
            raise self._error(
                f"{returned} a brake force of {given.brake!r}. Give one finite number, 0 or more."
            )
        for name, members in _ENUMERATIONS.items():
            if getattr(given, name, 0) not in list(members):
                raise self._error(
                    f"{returned} the {name} {getattr(given, name)!r}. Give a shiftgen.{members.__name__}."
                )
        return replace(given, torque=torque, brake=brake, gear=int(gear))

    def _speeds(self, subject: str, values: Any) -> Array | None:
        count = self._design.horizon + 1
        with suppress(TypeError, ValueError):
            speeds = np.array([] if values is None else values, float).ravel()
            if speeds.size in (0, count) and np.isfinite(speeds).all():
                return speeds if speeds.size else None
        raise self._error(
            f"{subject} not {count} finite speeds. Give one for each stage from 0 to N, or none."
        )

    def _error(self, text: str) -> InputError:
        return InputError(f"controller {self._name}: {text}")


def _number(value: Any) -> float:
    """Also of NumPy's, CasADi's and torch's scalars. NaN for anything else."""
    try:
        return np.nan if isinstance(value, str) else float(value)
    except (TypeError, ValueError, RuntimeError):
        return np.nan


def _kind(value: object) -> str:
    return "None" if value is None else f"a {type(value).__name__}"
