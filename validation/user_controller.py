"""A user's own controller or cruise control, with a clear error for whatever the loop cannot apply."""

from collections.abc import Callable
from dataclasses import replace
from inspect import signature
from math import isfinite
from numbers import Integral, Real
from operator import attrgetter
from time import perf_counter
from typing import Any

import numpy as np

from ..design.cruising import Cruise, Request, Signals
from ..design.io.errors import InputError
from ..design.schema import Design
from ..design.signals import Command, Controller, Observation
from .glossary import MEANINGS
from .metrics.limits import SLACK

UserFunction = Callable[[Design], Controller | Cruise]


def name_of(function: UserFunction) -> str:
    """Never that of a built-in controller."""
    named = getattr(function, "func", function)  # through functools.partial
    name = str(getattr(named, "__name__", type(named).__name__)).strip("<>").replace(":", " ")
    return f"{name} (yours)" if name in MEANINGS else name


class UserController:
    """What a function made of a design. It needs only `step`, or on a route `preview` and `tick`."""

    def __init__(self, function: UserFunction, on_route: bool, design: Design) -> None:
        self._name, self._design = name_of(function), design
        try:
            signature(function).bind(design)
        except TypeError as error:
            raise InputError(
                f"controller {self._name}: must take one argument, the design ({error})."
            ) from None
        except ValueError:  # compiled functions have no signature
            pass
        self._inner: Any = function(design)
        kind, methods = ("Cruise", ("preview", "tick")) if on_route else ("Controller", ("step",))
        wanted = "` and `".join(methods)
        if missing := [name for name in methods if not callable(getattr(self._inner, name, None))]:
            raise InputError(
                f"controller {self._name}: returned {_kind(self._inner)}, which has no `{missing[0]}`. "
                f"On a {'route' if on_route else 'cycle'}, return a shiftgen.{kind}, with `{wanted}`."
            )

    def __getattr__(self, name: str) -> Any:
        return getattr(self._inner, name)

    def step(self, observation: Observation) -> Command:
        started = perf_counter()
        command: Command = self._inner.step(observation)
        time_s, states = perf_counter() - started, self._design.horizon + 1
        self._check("step", command, Command, lowest_gear=1)
        plan = np.array(command.plan if np.size(command.plan) else [observation.speed] * states, float)
        if plan.shape != (states,):
            raise InputError(
                f"controller {self._name}: `step` returned a plan of {plan.size} speeds. Give {states}, for "
                "stages 0 to N, or none."
            )
        converged = command.converged or not command.solves  # without a solver, nothing is left to converge
        return replace(command, plan=plan, time_s=command.time_s or time_s, converged=converged)

    def tick(self, signals: Signals) -> Request:
        request: Request = self._inner.tick(signals)
        self._check("tick", request, Request, lowest_gear=0)
        return request

    def close(self) -> None:
        getattr(self._inner, "close", lambda: None)()

    def _check(self, method: str, output: Any, kind: type, lowest_gear: int) -> None:
        place, gears = f"controller {self._name}: `{method}` returned", self._design.gears
        if not isinstance(output, kind):
            raise InputError(
                f"{place} {_kind(output)}. Return shiftgen.{kind.__name__}(torque, brake, gear)."
            )
        torque, brake, gear = attrgetter("torque", "brake", "gear")(output)
        if not (isinstance(gear, Integral) and lowest_gear <= int(gear) <= gears):
            raise InputError(f"{place} gear {gear!r}. Give a whole number from {lowest_gear} to {gears}.")
        for name, value in (("torque", torque), ("brake force", brake)):
            if not (isinstance(value, Real) and isfinite(value)):
                raise InputError(f"{place} a {name} of {value!r}. Give a finite number.")
        if brake < -SLACK * self._design.vehicle.max_brake_n:  # it would drive the vehicle, for no fuel
            raise InputError(
                f"{place} a brake force of {brake:g} N. Give 0 or more: it acts against the motion."
            )


def _kind(value: object) -> str:
    return "None" if value is None else f"a {type(value).__name__}"
