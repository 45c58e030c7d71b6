"""The figures of a task's calls on a target: in instructions, in cycles and in seconds."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from math import isfinite
from typing import Any

import numpy as np

from ...design.io.errors import InputError
from ...design.signals import Array
from ...validation.metrics.summary import Spread, duration
from ..protocol.remote import RemoteController, Work

_HISTOGRAM_BINS = 20


@dataclass(frozen=True)
class Clock:
    """The assumptions that turn an emulator's instructions into an estimate of time."""

    mhz: float
    cycles_per_instruction: float
    model_mhz: float | None = None  # set unless the user has given the cycles an instruction


# Cortex-M4F's cycles are near the model's mean, for an emulator that runs without it.
_TYPICAL_CLOCKS = {"cortex-m4f": Clock(168, 2.3), "cortex-m7": Clock(400, 1.2), "aarch64": Clock(1200, 1.5)}


def clock_for(target: str, mhz: float | None, cycles_per_instruction: float | None) -> Clock:
    for option, value in (("--clock", mhz), ("--cpi", cycles_per_instruction)):
        if value is not None and not (isfinite(value) and 0.01 <= value <= 10_000):
            unit = " MHz" if option == "--clock" else ""
            raise InputError(f"{option}: is {value:g}, and must be within 0.01..10000{unit}.")
    typical = _TYPICAL_CLOCKS.get(target, Clock(1000, 1))
    mhz = mhz or typical.mhz
    if cycles_per_instruction:
        return Clock(mhz, cycles_per_instruction)
    return Clock(mhz, typical.cycles_per_instruction, model_mhz=mhz)


@dataclass(frozen=True)
class Timing:
    """A tick is an instruction if there is a `clock`, and otherwise a tick of the target's timer."""

    ticks: Array  # for each step
    policy_ticks: Array  # of those, reading the input and running the policy; the rest is solving
    bound_ticks: int | None  # of a step forced to every iteration limit; None for `search`, which has none
    tick_s: float
    clock: Clock | None
    cycles: "Timing | None" = None  # the same calls, with a modelled cycle as the tick

    @classmethod
    def of(
        cls, remote: RemoteController, clock: Clock, calls: Sequence[Work], bound: Work | None
    ) -> "Timing | None":
        """None if the target has no working timer."""
        ticks, policy, cycles, policy_cycles = np.array(calls, dtype=np.float64).T
        most, most_cycles = (bound.total, bound.cycles) if bound else (None, None)
        if remote.counts_instructions:
            cycle_s = 1e-6 / clock.mhz
            modelled = cls(cycles, policy_cycles, most_cycles, cycle_s, None) if remote.model else None
            return cls(ticks, policy, most, clock.cycles_per_instruction / (clock.mhz * 1e6), clock, modelled)
        return (
            cls(ticks, policy, most, 1 / remote.ticks_per_second, None) if remote.ticks_per_second else None
        )

    @property
    def timed(self) -> "Timing":
        """The count from which times follow."""
        return self.cycles or self

    @property
    def kind(self) -> str:
        return "modelled" if self.cycles else "estimate" if self.clock else "measured"

    @property
    def basis(self) -> str:
        if self.clock is None:
            return "measured on the target"
        mhz, cycles = self.clock.mhz, self.clock.cycles_per_instruction
        if self.cycles:
            return f"modelled, for an STM32F4 at {mhz:g} MHz"
        return f"an estimate, at {mhz:g} MHz and {cycles:g} cycles an instruction"

    def views(self) -> list[tuple[str, dict[str, Any], Callable[[Any], str]]]:
        """For people: a name, the figures, and how to spell one."""
        counts = {"Instructions": self if self.clock else None, "Modelled cycles": self.cycles}
        counted = [(name, each.figures(), "{:,}".format) for name, each in counts.items() if each]
        return [*counted, ("Time", self.seconds(), duration)]

    def seconds(self) -> dict[str, Any]:
        return self.timed.figures(self.timed.tick_s)

    def shares(self, period_s: float) -> dict[str, float | None]:
        """Of the processor, for a task that is called with this period."""
        timed = self.timed
        ticks = {"mean": timed.ticks.mean(), "max": timed.ticks.max(), "bound": timed.bound_ticks}
        return {name: each and float(each * timed.tick_s / period_s) for name, each in ticks.items()}

    def figures(self, scale: float = 1) -> dict[str, Any]:
        """In ticks times a scale."""

        def spread(ticks: Array) -> dict[str, float]:
            figures = asdict(Spread.of(ticks))
            return {name: round(value) * scale for name, value in figures.items()}

        counts, edges = np.histogram(self.ticks, _HISTOGRAM_BINS)
        return {
            **spread(self.ticks),
            "bound": None if self.bound_ticks is None else self.bound_ticks * scale,
            "policy": spread(self.policy_ticks),
            "solves": spread(self.ticks - self.policy_ticks),
            "histogram": {"edges": (edges * scale).tolist(), "counts": counts.tolist()},
        }


@dataclass(frozen=True)
class Task:
    """What one periodic function took: the step, the planner or the tick."""

    timing: Timing | None  # None if the target has no working timer
    period_s: float
    calls: int
    stack_bytes: int  # the measured high-water mark
