"""Timestamps, times of day and durations such as 1:02:03.5, as seconds."""

import re
import warnings
from collections.abc import Iterable
from datetime import datetime

import numpy as np

from ...signals import Array
from ..tables.cells import LONGEST_VALUE, Kind, kind_of, with_colons

DAY = 86400.0
_STAMP = re.compile(
    r"(?:(.*?)[\sT_])??(\d+):(\d\d?)(?::(\d\d?))?(?:[.,:](\d+))?\.?\s*(?:([ap])\.?m\.?)?"
    r"\s*(?:[a-z]{1,5})?\s*(?:([-+]\d\d):?(\d\d)?)?(\s+\d{4})?(?:\s*\(.*\))?",
    re.IGNORECASE,
)
_ROW = np.dtype([("day", np.int64), ("seconds", np.float64)])


def clock_seconds(cells: Iterable[str], header: str) -> tuple[Array, str, list[str]]:
    """Seconds (NaN for an empty cell, infinity for a bad one), the form that they had, and notes."""
    days = {"": 0}  # each distinct date is parsed only once
    short_forms: set[bool] = set()
    hours_first = bool(re.search(r"\bhh? mm?$", header))

    def read(cell: str) -> tuple[int, float]:
        match = _STAMP.fullmatch(with_colons(cell.strip())) if len(cell) <= LONGEST_VALUE else None
        if not match:
            if kind_of(cell) is Kind.DATE:  # some programs leave out a time of 00:00:00
                return days.setdefault(cell.strip(), len(days)), 0.0
            return 0, np.nan if kind_of(cell) is Kind.EMPTY else np.inf
        date, first, second, third, fraction, half, zone_hours, zone_minutes, year = match.groups("")
        if not third and not (date or half or hours_first):
            short_forms.add(True)
            first, second, third = "0", first, second
        hours = int(first) % 12 + 12 * (half in "pP") if half else int(first)
        seconds = 3600.0 * hours + 60 * int(second) + float(f"{third or 0}.{fraction}")
        if zone_hours:
            seconds -= 3600 * int(zone_hours) + 60 * int(zone_hours[0] + (zone_minutes or "0"))
        return days.setdefault(date + year, len(days)), seconds

    rows = np.fromiter(map(read, cells), _ROW)
    if len(days) > 1:
        seconds, notes = _with_dates(rows["seconds"], rows["day"], list(days))
        return seconds, "dates and times", notes
    seconds, notes = _unwrapped(rows["seconds"].copy(), 3600.0 if short_forms else DAY)
    return seconds, "m:s" if short_forms else "h:m:s", notes


def _with_dates(seconds: Array, day: Array, dates: list[str]) -> tuple[Array, list[str]]:
    """01/02 may be in January or February. The reading that keeps the log together is the right one."""
    readings = []
    for day_first in (False, True):
        numbers = np.array([_day_number(date, day_first) for date in dates[:1000]] + [np.inf])
        numbers[0] = np.inf  # a time without a date, among times with one
        known = numbers[np.isfinite(numbers)]
        numbers -= known[0] if known.size else 0
        readings.append(seconds + DAY * numbers[np.minimum(day, len(numbers) - 1)])

    def disorder(reading: Array) -> tuple[int, float]:
        return int(np.isinf(reading).sum()), float(np.abs(np.diff(reading[np.isfinite(reading)])).sum())

    month_first, day_first_ = map(disorder, readings)
    if month_first == day_first_:
        return readings[0], []
    order = "day before month" if day_first_ < month_first else "month before day"
    return readings[day_first_ < month_first], [f"Dates are read with the {order}, which keeps them closest."]


def _day_number(date: str, day_first: bool) -> float:
    from dateutil import parser

    if elapsed := re.fullmatch(r"(\d+) days?,?", date):
        return float(elapsed[1])
    try:
        with warnings.catch_warnings(action="ignore"):
            year_first = bool(re.match(r"\d{4}", date))
            day = parser.parse(date, default=datetime(2000, 1, 1), dayfirst=day_first and not year_first)
            return float(day.toordinal())
    except (ValueError, ArithmeticError):
        return np.inf


def _unwrapped(seconds: Array, period: float) -> tuple[Array, list[str]]:
    """A clock that falls from the end of its dial to the start has gone round, not backwards."""
    known = np.flatnonzero(np.isfinite(seconds))
    turns = np.abs(np.diff(seconds[known]) + period) < period / 24
    seconds[known[1:]] += period * np.cumsum(turns)
    passed = "midnight" if period == DAY else "the full hour"
    return seconds, [f"The clock passes {passed}, and time runs on."] if turns.any() else []
