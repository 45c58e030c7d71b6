"""Which columns may hold the time, the speed and the grade."""

import re
from dataclasses import dataclass

from ...io.errors import InputError
from ..tables.cells import Kind
from ..tables.layout import rises
from ..tables.table import Column, Table, choices
from ..tables.units import Unit, unit_named
from . import vocabulary as words
from .positions import position_columns

_COUNTER = re.compile(r"^(?:index|idx|id|no|nr|n|row|sample|step|unnamed)\b")
_ALONG = re.compile(rf"{words.DISTANCE.pattern}|\blength|\blange\b")
_OTHER = re.compile(r"\blon\b|l(?:at|ong)itude|gear|torque|power")
_QUANTITIES = (_ALONG, words.NOT_TIME, words.NOT_SPEED, words.SPEED, words.ALTITUDE, _COUNTER, _OTHER)


class OverDistance(InputError):
    """The file is no cycle, but may be a route."""


@dataclass(frozen=True)
class Candidates:
    times: list[Column]  # the likeliest first
    speeds: list[Column]
    grades: list[Column]
    date: Column | None
    sureness: int  # how many of time and speed the headers name, the speed counting twice
    positions: list[Column]  # latitude and longitude, where they must stand in for the speed


def find_candidates(table: Table, speed_name: str | None, *, has_time_unit: bool) -> Candidates:
    if len(table.layout.data) < 5 and len(table.columns) > 20:
        raise table.error("has its samples along the rows. Transpose it.", table.layout.data[0].number)
    numeric = [column for column in table.columns if column.kind in (Kind.NUMBER, Kind.EMPTY)]
    speeds = [table.column(speed_name, "--column")] if speed_name is not None else []
    if speeds and speeds[0].kind is not Kind.NUMBER and speeds[0].kind is not Kind.EMPTY:
        raise table.error(f"{speeds[0].name!r} holds no numbers. Give --column one of {choices(numeric)}.")
    grades = [column for column in numeric if is_grade(column) and column not in speeds]
    times = [column for column in table.columns if is_time(column)]
    if is_sumo(table):
        times = [column for column in times if column.words == words.SUMO_TIME]
    elif is_vecto(table):  # where s is the distance
        times = [column for column in times if column.words.split()[:1] != ["s"]]
    if speeds and times == speeds:
        raise table.error(f"{speeds[0].name!r} is the time. Give --column the column of speed.")
    times = [column for column in times if column not in speeds]
    speeds = speeds or [column for column in numeric if is_speed(column) and column not in grades]
    if is_sumo(table) and speed_name is None:  # it also logs persons, and speeds across the lane
        speeds = [column for column in speeds if column.words == "vehicle speed"] or speeds
    positions = [] if speeds or any(map(_names_speed, numeric)) else position_columns(table)
    if positions and not any(column.kind is not Kind.EMPTY for column in times):
        raise OverDistance(
            f"{table.sheet.place()}: is a route, not a cycle: it has no times. Give it to --route."
        )
    sureness = bool(times) + 2 * bool(speeds)
    times = times or [_unnamed_time(table, speeds + grades, has_time_unit)]
    if not speeds and not positions:
        speeds = _unnamed_speeds(table, [column for column in numeric if column not in times + grades])
    date = next(
        (column for column in table.columns if column.kind is Kind.DATE and column not in times), None
    )
    return Candidates(times, speeds, grades, date, sureness, positions)


def times_for(speed: Column, found: Candidates, table: Table) -> list[Column]:
    """Of cycles side by side, each with its own time, the speed's is the nearest on its left."""
    left = [column for column in found.times if column.index < speed.index]
    if left:
        between = (c for c in table.columns if found.times[0].index < c.index < left[-1].index)
        if any(column not in found.times and (is_speed(column) or not is_speed(speed)) for column in between):
            return left[-1:]
        if left[-1].index == speed.index - 1 and len(left) > 1 and left[-2].index < speed.index - 2:
            return left[::-1]  # each signal may have its own
    return sorted(found.times, key=lambda column: (column.kind is not Kind.CLOCK, column not in left))


def stated_speed_unit(column: Column) -> Unit | None:
    if re.search(r"\bms$", column.words) and words.SPEED.search(column.words):
        return words.METRES_A_SECOND  # a speed is never in milliseconds
    named = [unit for unit in words.SPEED_UNITS if unit.is_in(column.words)]
    return named[0] if len(named) == 1 else None


def is_vecto(table: Table) -> bool:
    """VECTO fixes the units of its names, which it takes with or without their angle brackets."""
    names = {column.words for column in table.columns}
    return {"s", "v", "stop"} <= names or any(re.match(r"<\w+>", column.name) for column in table.columns)


def is_sumo(table: Table) -> bool:
    """SUMO's speeds are in m/s, and its slopes in degrees."""
    return {words.SUMO_TIME, "vehicle speed"} <= {column.words for column in table.columns}


def is_speed(column: Column) -> bool:
    if words.NOT_SPEED.search(column.words):
        return False
    if stated_speed_unit(column):
        return True
    is_other = words.TIME.search(column.words) or re.search(r"wheel|\bv v$", column.words)
    return bool(words.SPEED.search(column.words)) and not is_other and column.kind is Kind.NUMBER


def _names_speed(column: Column) -> bool:
    return bool(words.SPEED.search(column.words)) and not words.NOT_SPEED.search(column.words)


def is_grade(column: Column) -> bool:
    return bool(words.GRADE.search(column.words)) and not words.NOT_GRADE.search(column.words)


def is_time(column: Column) -> bool:
    if column.kind is Kind.CLOCK:
        return "duration" not in column.words
    if column.kind is Kind.DATE:
        return bool(re.fullmatch(r"time|(?:uhr)?zeit|tid|aika", column.words))
    if column.kind is Kind.NUMBER and column.words == words.SUMO_TIME:
        return True
    if column.kind is not Kind.NUMBER or stated_speed_unit(column) or words.NOT_TIME.search(column.words):
        return False
    if re.match(r"t\b", column.words) and re.search(r"°|\b(?:c|k|nm|n m|deg)\b", column.words):
        return False  # T is also temperature and torque
    in_brackets = re.search(r"[(\[]\s*(?:s|ms)\s*[)\]]$", column.name) and column.index == 0
    is_unit = any(unit_named(cell, words.TIME_UNITS) for cell in column.header[-1:])
    return bool(words.TIME.search(column.words) or in_brackets or is_unit)


def _unnamed_time(table: Table, taken: list[Column], has_time_unit: bool) -> Column:
    """With no header that says time, it is the first column, unless that is named as something else."""
    for column in table.columns:
        names_a_span = re.search(r"duration|time ?step", column.words) and column not in taken
        if names_a_span and (column.kind is Kind.CLOCK or rises(table.layout.data, column.index)):
            return column
    numeric = table.numeric
    if len(numeric) > 1 and numeric[0] not in taken and _COUNTER.search(numeric[0].words):
        if has_time_unit:
            return numeric[0]
        raise _no_time(table, f"If {numeric[0].name!r} counts seconds, add s to --unit, as in --unit km/h,s.")
    if not numeric or numeric[0] in taken or len(numeric) == 1 or _is_something_else(numeric[0]):
        raise _no_time(table)
    if numeric[0].index == 0 and not numeric[0].header and numeric[1].header and len(numeric) > 2:
        raise _no_time(table)  # a data frame's row numbers
    return numeric[0]


def _is_something_else(column: Column) -> bool:
    return any(pattern.search(column.words) for pattern in _QUANTITIES)


def _no_time(table: Table, cause: str = "Add a column named 'time (s)'.") -> InputError:
    names = " | ".join(column.words for column in table.columns)
    line = table.header_line
    if any(_ALONG.search(each.words) for each in table.columns) and "duration" not in names:
        return OverDistance(
            f"{table.sheet.place(line)}: is a route, not a cycle: it gives grade or speed over distance, "
            f"with no time among {choices(table.columns)}. Give it to --route, or add the time."
        )
    if "duration" in names:
        cause = "It lists segments with their durations. Write a row of time and speed for each corner."
    elif len(table.layout.data) < 5 < len(table.columns):
        cause = "If its samples run along the rows, transpose it."
    return table.missing_error(
        f"is no time series: there is no time among {choices(table.columns)}. {cause}", line
    )


def _unnamed_speeds(table: Table, others: list[Column]) -> list[Column]:
    """With no header that says speed, any column may hold it that is not named as something else."""
    speeds = list(filter(_names_speed, others))
    speeds = speeds or [each for each in others if each.kind is Kind.NUMBER and not _is_something_else(each)]
    if not speeds:
        raise table.error(
            f"has no vehicle speed among {choices(table.columns)}. If one of them is, name it with --column."
        )
    return speeds
