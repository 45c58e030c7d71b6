"""The C header's structs in Python. Their declarations come from the header itself."""

import re
from collections.abc import Mapping
from functools import lru_cache, partial
from typing import Any

import cffi
import numpy as np

from ..design.io.errors import InputError
from ..design.signals import Command, Fault, Neighbour, Observation, Source, Status

_STATUSES, _SOURCES = tuple(Status), tuple(Source)


@lru_cache(maxsize=64)
def parse_header(header: str) -> cffi.FFI:
    """cffi has no preprocessor: of all directives, it keeps the whole-number constants."""
    text = re.sub(r"#ifdef __cplusplus.*?#endif", "", header, flags=re.DOTALL)
    ffi = cffi.FFI()
    ffi.cdef(re.sub(r"^#(?!define \w+ \d+\s).*$", "", text, flags=re.MULTILINE))
    return ffi


def view_of(ffi: cffi.FFI, array: Any) -> Any:
    """A C array of sg_real as a NumPy array, in the same memory."""
    return np.frombuffer(ffi.buffer(array), f"f{ffi.sizeof('sg_real')}")


class StepStructs:
    """An `sg_input` and an `sg_output`, and their translation from and to Python's signals."""

    def __init__(self, ffi: cffi.FFI) -> None:
        self.input: Any = ffi.new("sg_input *")
        self.output: Any = ffi.new("sg_output *")
        view = partial(view_of, ffi)
        self._position = view(self.input.reference_position)
        self._speed = view(self.input.reference_speed)
        self._grade = view(self.input.grade)
        self._ahead = (self.input.ahead, view(self.input.ahead.plan.speed))
        self._behind = (self.input.behind, view(self.input.behind.plan.speed))
        self._plan = view(self.output.plan.speed)
        self._schedule = ffi.buffer(self.output.schedule)

    def write(self, observation: Observation) -> None:
        try:
            self._fill(observation)
        except (ValueError, TypeError, OverflowError) as error:
            raise InputError(
                f"The observation does not fit ({error}). "
                f"References and plans need {len(self._speed)} values, and grades {len(self._grade)}."
            ) from None

    def _fill(self, observation: Observation) -> None:
        fields = self.input
        fields.speed = observation.speed
        fields.last_torque = observation.last_torque
        fields.last_gear = observation.last_gear
        fields.revise = observation.revise
        fields.overridden = observation.overridden
        fields.follow = follow = observation.reference_speed is None
        if not follow:
            position = observation.reference_position
            self._position[:] = 0.0 if position is None else position
            self._speed[:] = observation.reference_speed
        self._grade[:] = 0.0 if observation.grade is None else observation.grade
        _write_neighbour(observation.ahead, *self._ahead)
        _write_neighbour(observation.behind, *self._behind)

    def read(self, time_s: float = 0.0) -> Command:
        fields = self.output
        return Command(
            fields.torque,
            fields.brake,
            fields.gear,
            _STATUSES[fields.status],
            _SOURCES[fields.source],
            fields.cost,
            self._plan.astype(np.float64),
            self._schedule[:],
            fields.solves,
            fields.iterations,
            time_s,
            bool(fields.converged),
            Fault(fields.faults) if fields.faults else Fault.NONE,
            fields.estimated_mass,
            fields.estimated_force,
        )


def _write_neighbour(neighbour: Neighbour | None, fields: Any, plan: Any) -> None:
    fields.present = neighbour is not None
    if neighbour is not None:
        fields.distance = neighbour.distance
        fields.speed = neighbour.speed
        fields.plan_age = neighbour.age
        fields.has_plan = neighbour.plan is not None
        if neighbour.plan is not None:
            plan[:] = neighbour.plan


def set_calibration(calibration: Any, values: Mapping[str, float | int]) -> None:
    """Set fields of an `sg_calibration`."""
    known = dir(calibration)
    for name, value in values.items():
        if name not in known:
            raise InputError(f"{name}: is no calibration value. Choose from {', '.join(known)}.")
        setattr(calibration, name, value)
