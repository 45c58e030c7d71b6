"""What the samples as a whole say about whether they were read rightly."""

import numpy as np
from numpy.typing import NDArray

from ...signals import Array
from ..tables.cells import Kind
from ..tables.table import Table
from .times import Times

MAX_DURATION_DAYS = 31
_HARDEST_ACCELERATION = 12.0  # m/s², more than tyres give
_FAST = 70.0  # m/s


def check_time(table: Table, times: Times, time: Array, speed: Array) -> None:
    name, steps = times.column.name, np.diff(time)
    if times.is_assumed and _looks_unlike_seconds(time, speed):
        raise table.error(
            f"{name!r} states no unit, and its steps of {np.median(steps):g} do not look like seconds. "
            "Add one of s, ms, us, min, h or days to its header or to --unit, as in --unit km/h,ms."
        )
    if time[-1] > MAX_DURATION_DAYS * 86400:
        raise table.error(
            f"lasts {time[-1] / 86400:,.4g} days, beyond the limit of {MAX_DURATION_DAYS}. Split it, "
            f"or check the unit of {name!r}."
        )
    if np.median(steps) == 0 and steps[steps > 0].min() >= 60:
        raise table.error(f"{name!r} has lost its seconds: most rows share a time. Save it with seconds.")


def speed_notes(table: Table, time: Array, speed: Array, lines: NDArray[np.int64]) -> list[str]:
    """A few jumps are glitches, or steps that someone wrote. Many at one instant are several signals."""
    jumps = np.abs(np.diff(speed)) > _HARDEST_ACCELERATION * np.maximum(np.diff(time), 0.25)
    count, line = int(jumps.sum()), int(lines[1:][jumps.argmax()])
    has_labels = any(column.kind is Kind.TEXT for column in table.columns)
    if np.sum(jumps & (has_labels | (np.diff(time) == 0))) > max(20, len(time) / 5):
        raise table.error(
            f"the speed jumps in {count:,} rows, as if the rows of several vehicles or signals "
            "took turns. Keep those of one.",
            line,
        )
    start = f"{table.sheet.row_name} {line}"
    notes = [f"The speed jumps faster than tyres allow in {count:,} rows, from {start} on."] * (count > 0)
    return notes + ["The top speed is unusually high. Check the unit."] * bool(speed.max() > _FAST)


def sampling_notes(time: Array, speed: Array) -> list[str]:
    steps, notes = np.diff(time), []
    if repeats := np.count_nonzero(steps == 0):
        notes.append(f"{repeats:,} rows repeat a time; at that instant the last of them counts.")
    gaps = steps > max(5 * float(np.median(steps[steps > 0])), 2.0)
    if gaps.any():
        bridged = steps[gaps] @ (speed[1:] + speed[:-1])[gaps] / 2000
        notes.append(
            f"Gaps are bridged by straight lines: {gaps.sum():,} of up to {steps.max():g} s, "
            f"{steps[gaps].sum():g} s and {bridged:.3f} km in all."
        )
    return notes


def _looks_unlike_seconds(time: Array, speed: Array) -> bool:
    """Whether no vehicle would be logged so slowly, or could change its speed so fast."""
    steps = np.diff(time)
    steps = steps[steps > 0]
    if len(steps) >= 10 and np.quantile(steps, 0.1) > 7.5:
        return bool(np.ptp(speed) < _HARDEST_ACCELERATION * time[-1] / 1000)  # they could be milliseconds
    if len(steps) < 50 or np.median(steps) > 0.09:
        return False
    if time[-1] < 2:
        return bool(np.ptp(speed) > 10 * time[-1] + 1)
    each_second = np.interp(np.arange(min(time[-1], 1e5)), time, speed)
    return bool(np.quantile(np.abs(np.diff(each_second)), 0.8) > 5)
