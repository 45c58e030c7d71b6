"""Limits on time and memory, and how a run measures up to them."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from math import isfinite

from shiftgen.design.errors import InputError
from shiftgen.hil_tests.footprint import Footprint
from shiftgen.hil_tests.timing import Timing
from shiftgen.validation.expectations import Verdict
from shiftgen.validation.summary import duration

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

    @classmethod
    def parse(
        cls,
        deadline: Quantity | None,
        instructions: Quantity | None,
        flash: Quantity | None,
        ram: Quantity | None,
    ) -> "Budgets":
        return cls(
            _quantity("--deadline", deadline, _TIMES, "0.02 or 20ms"),
            _quantity("--max-instructions", instructions, _COUNTS, "2500000 or 2.5M"),
            _quantity("--max-flash", flash, _SIZES, "98304 or 96KB"),
            _quantity("--max-ram", ram, _SIZES, "32768 or 32KB"),
        )

    def verdicts(self, timing: Timing | None, footprint: Footprint, stack_bytes: int | None) -> list[Verdict]:
        """One for each budget that is set. One that cannot be measured is not met."""
        seconds = instructions = ram = None
        worst = "the worst step"
        if timing is not None:
            worst += f", number {timing.ticks.argmax()},"
            seconds = timing.ticks.max() * timing.tick_s
            instructions = timing.ticks.max() if timing.clock else None
        if footprint.ram_bytes is not None and stack_bytes is not None:
            ram = footprint.ram_bytes + stack_bytes
        checks: list[tuple[str, float | None, str, float | None, Callable[[float], str]]] = [
            ("deadline", self.deadline_s, worst, seconds, duration),
            ("max_instructions", self.instructions, worst, instructions, "{:,.0f} instructions".format),
            ("max_flash", self.flash_bytes, "flash", footprint.flash_bytes, "{:,.0f} bytes".format),
            ("max_ram", self.ram_bytes, "RAM with the stack", ram, "{:,.0f} bytes".format),
        ]
        found = []
        for name, budget, subject, figure, spell in checks:
            if budget is not None and figure is None:
                found.append(Verdict(name, False, f"{name} is set, and cannot be measured on this target"))
            elif budget is not None and figure is not None:
                basis = f" ({timing.basis})" if timing and name == "deadline" else ""
                text = f"{name} is {spell(budget)}, and {subject} takes {spell(figure)}{basis}"
                found.append(Verdict(name, bool(figure <= budget), text))
        return found


def _quantity(option: str, given: Quantity | None, units: Mapping[str, float], example: str) -> float | None:
    if given is None:
        return None
    parts = re.fullmatch(r"\s*((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*(\w*)\s*", str(given).lower())
    value = float(parts[1]) * units[parts[2]] if parts and parts[2] in units else 0.0
    if not (isfinite(value) and value > 0):
        raise InputError(f"{option}: {str(given)!r} is no amount above zero. Write, for example, {example}.")
    return value
