"""The time of each row, in seconds."""

import re
from dataclasses import dataclass, replace
from itertools import permutations

import numpy as np

from ...signals import Array
from ..tables.cells import Kind
from ..tables.table import Body, Column
from ..tables.units import Unit, unit_in
from .clocks import clock_seconds
from .vocabulary import SECONDS, SUMO_TIME, TIME_UNITS

_UNIX_TIMES = (6e8, 4e9)  # s: the years 1989 to 2096


@dataclass(frozen=True, eq=False)
class Times:
    column: Column
    seconds: Array  # NaN for an empty cell, infinity for a bad one
    unit: str
    notes: list[str]
    is_assumed: bool = False  # nothing says that these are seconds


def read_times(body: Body, column: Column, date: Column | None, given: Unit | None) -> Times:
    cells = body.cells[column]
    if column.kind is Kind.DATE:  # 10.59.00, under a header that says time
        return Times(column, *clock_seconds((re.sub(r"[-.]", ":", cell) for cell in cells), column.words))
    if column.kind is Kind.CLOCK:
        if date is None:
            return Times(column, *clock_seconds(cells, column.words))
        pairs = zip(body.cells[date], cells, strict=True)
        stamps = (
            f"{day} {time}" if time.strip()[:1].isdigit() and len(time) < 17 else time for day, time in pairs
        )
        return Times(column, *clock_seconds(stamps, column.words))
    unit = given or (SECONDS if column.words == SUMO_TIME else unit_in(column.words, TIME_UNITS))
    if unit and unit.factor < 1:  # were 12.345 ms and its like decimals, all would be over within a second
        cells = cells.grouped_by(cells.ambiguous_mark)
    values = cells.numbers(thousands=True)
    values[np.abs(values) > 1e20] = np.inf
    known = values[np.isfinite(values)]
    if unit:
        return Times(column, _scaled(values, unit), unit.name, [])
    for unit in TIME_UNITS[:4]:
        if known.size and _UNIX_TIMES[0] < known[0] * unit.factor < _UNIX_TIMES[1]:
            return Times(column, _scaled(values, unit), f"{unit.name} of Unix time", [])
    if _is_packed_clock(known):
        rows = np.isfinite(values)
        values[rows] = known // 10000 * 3600 + known // 100 % 100 * 60 + known % 100
        return Times(column, values, "hhmmss", ["The time skips from 59 to 00, so it is read as hhmmss."])
    return Times(column, values, f"{SECONDS.name} (not stated)", [], is_assumed=True)


def joined(times: list[Times]) -> list[Times]:
    """Whole seconds in one column and their fractions in another, as in ROS's stamps, make one time."""
    for whole, part in permutations(times, 2):
        rows = np.isfinite(whole.seconds) & np.isfinite(part.seconds)
        steps, small_steps = np.diff(whole.seconds[rows]), np.diff(part.seconds[rows])
        is_fraction = not part.is_assumed and np.any(small_steps < 0) and np.ptp(part.seconds[rows]) < 1
        if is_fraction and not np.any(steps % 1) and np.all(steps + small_steps >= 0):
            note = f"{part.column.name!r} is read as the fraction of each second."
            both = replace(whole, seconds=whole.seconds + part.seconds, notes=[*whole.notes, note])
            return [both, *(each for each in times if each not in (whole, part))]
    return times


def _scaled(values: Array, unit: Unit) -> Array:
    """Counted from the first value, which keeps the digits of large timestamps."""
    known = values[np.isfinite(values)]
    return (values - (known[0] if known.size else 0)) * unit.factor


def _is_packed_clock(values: Array) -> bool:
    """GPS loggers write 15:46:59 as 154659, and the next second as 154700."""
    steps = np.diff(values)
    minutes = steps[np.diff(values // 100) == 1]
    is_clock = bool(np.all(values % 100 < 60)) and len(values) > 30 and bool(0 <= values[0] < 240000)
    return is_clock and minutes.size > 0 and abs(np.median(minutes) - np.median(steps) - 40) < 0.5
