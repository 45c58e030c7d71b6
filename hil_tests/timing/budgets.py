"""Limits on time and memory, and how a run measures up to them."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from math import ceil, inf, isfinite

from ...design.io.errors import InputError
from ...validation.metrics.expectations import Verdict
from ...validation.metrics.summary import duration
from ..firmware.footprint import Footprint
from .figures import Task, Timing

_TIMES = {"": 1.0, "s": 1.0, "ms": 1e-3, "us": 1e-6, "µs": 1e-6, "μs": 1e-6}
_COUNTS = {"": 1.0, "k": 1e3, "m": 1e6}
_SIZES = {"": 1.0, "b": 1.0} | {
    prefix + suffix: scale
    for prefix, scale in (("k", 1024.0), ("m", 1024.0**2))
    for suffix in ("", "b", "ib")
}

Quantity = float | str
"""A number in seconds, instructions or bytes, or text with a unit: "20 ms", "2.5M", "96 KB"."""


@dataclass(frozen=True)
class Budgets:
    deadline_s: float | None
    instructions: float | None
    flash_bytes: float | None
    ram_bytes: float | None  # with the stack
    tick_instructions: float | None = None
    tick_deadline_s: float | None = None
    check_bound: bool = False  # whether budgets of time and instructions judge the bound too

    @classmethod
    def parse(
        cls,
        deadline: Quantity | None,
        instructions: Quantity | None,
        flash: Quantity | None,
        ram: Quantity | None,
        tick_instructions: Quantity | None = None,
        tick_deadline: Quantity | None = None,
        check_bound: bool = False,
    ) -> "Budgets":
        if check_bound and (deadline, instructions, tick_instructions, tick_deadline) == (None,) * 4:
            raise InputError("--check-bound: has nothing to check the bound against. Add --deadline.")
        return cls(
            _quantity("--deadline", deadline, _TIMES, "0.02 or 20ms"),
            _quantity("--max-instructions", instructions, _COUNTS, "2500000 or 2.5M"),
            _quantity("--max-flash", flash, _SIZES, "98304 or 96KB"),
            _quantity("--max-ram", ram, _SIZES, "32768 or 32KB"),
            _quantity("--max-tick-instructions", tick_instructions, _COUNTS, "20000 or 20k"),
            _quantity("--tick-deadline", tick_deadline, _TIMES, "0.001 or 1ms"),
            check_bound,
        )

    def verdicts(
        self,
        timing: Timing | None,
        footprint: Footprint,
        stack_bytes: int | None,
        tick_task: Task | None = None,
    ) -> list[Verdict]:
        """One for each budget that is set. One that cannot be measured is not met."""
        ram = footprint.ram_bytes and stack_bytes and footprint.ram_bytes + stack_bytes
        tick_timing = tick_task.timing if tick_task else None
        step_s, tick_s = self._seconds(timing), self._seconds(tick_timing)
        step = self._subject(timing and timing.timed)
        if step_s and tick_s and tick_task:
            step = f"{step.rstrip(',')}, with the ticks that interrupt it,"
            step_s = response_time(step_s, tick_s, tick_task.period_s)
        tick = "the tick's bound" if self.check_bound else "the worst tick"
        basis = f" ({timing.basis})" if timing else ""
        counted, size = "{:,.0f} instructions".format, "{:,.0f} bytes".format
        checks: list[tuple[str, float | None, str, float | None, Callable[[float], str]]] = [
            ("deadline", self.deadline_s, step, step_s, duration),
            ("tick_deadline", self.tick_deadline_s, tick, tick_s, duration),
            ("max_instructions", self.instructions, self._subject(timing), self._count(timing), counted),
            ("max_tick_instructions", self.tick_instructions, tick, self._count(tick_timing), counted),
            ("max_flash", self.flash_bytes, "flash", footprint.flash_bytes, size),
            ("max_ram", self.ram_bytes, "RAM with the stack", ram, size),
        ]
        found = []
        for name, budget, subject, figure, spell in checks:
            if budget is not None and figure is None:
                found.append(Verdict(name, False, f"{name} is set, and cannot be measured on this target"))
            elif budget is not None and figure is not None:
                takes = "for ever" if figure == inf else spell(figure)
                text = f"{name} is {spell(budget)}, and {subject} takes {takes}{basis * (spell is duration)}"
                found.append(Verdict(name, bool(figure <= budget), text))
        return found

    def _subject(self, timing: Timing | None) -> str:
        if self.check_bound or timing is None:
            return "the step's bound"
        return f"the worst step, number {timing.ticks.argmax()},"

    def _ticks(self, timing: Timing) -> float:
        """The bound is itself measured, so a call that took longer overrules it."""
        return float(max(timing.ticks.max(), (timing.bound_ticks or inf) if self.check_bound else 0))

    def _seconds(self, timing: Timing | None) -> float | None:
        return None if timing is None else self._ticks(timing.timed) * timing.timed.tick_s

    def _count(self, timing: Timing | None) -> float | None:
        return self._ticks(timing) if timing and timing.clock else None


def response_time(work_s: float, tick_s: float, period_s: float) -> float:
    """Until a task is done, if a tick of that length interrupts it at its start and in each period."""
    if tick_s >= period_s or work_s == inf:
        return inf
    return work_s + ceil(work_s / (period_s - tick_s)) * tick_s


def _quantity(option: str, given: Quantity | None, units: Mapping[str, float], example: str) -> float | None:
    if given is None:
        return None
    parts = re.fullmatch(r"\s*((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*(\w*)\s*", str(given).lower())
    value = float(parts[1]) * units[parts[2]] if parts and parts[2] in units else 0.0
    if not (isfinite(value) and value > 0):
        raise InputError(f"{option}: {str(given)!r} is no amount above zero. Write, for example, {example}.")
    return value
