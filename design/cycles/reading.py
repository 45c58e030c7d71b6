"""From a file to a cycle: choose the sheet and the columns, then the rows."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from shiftgen.design.cycles import grades, plausibility, speeds
from shiftgen.design.cycles.columns import find_candidates, stated_speed_unit, times_for
from shiftgen.design.cycles.cycle import TIME_DECIMALS, Cycle, Origin
from shiftgen.design.cycles.times import Times, read_times
from shiftgen.design.cycles.vocabulary import ALTITUDE, UNITS
from shiftgen.design.errors import InputError
from shiftgen.design.signals import Array
from shiftgen.design.tables.search import find_sheet
from shiftgen.design.tables.table import Body, Column, Table, listing
from shiftgen.design.tables.units import given_units

_MAX_TIME_COLUMNS = 4


@dataclass(frozen=True, eq=False)
class _Samples:
    """The rows that have both a time and a speed."""

    times: Times
    rows: NDArray[np.intp]
    time: Array  # s from the first
    notes: list[str]


def read_cycle(
    path: str | PathLike[str], *, column: str | None = None, sheet: str | None = None, unit: str | None = None
) -> Cycle:
    """Read a drive cycle from delimited text or a workbook.

    `column` names the speed, `sheet` the worksheet, and `unit` the unit of speed (and of time and grade, as
    in "km/h,ms,percent"). Each is needed only where the file leaves it open: InputError lists the choices.
    """
    path, given = Path(path), given_units(unit, UNITS)
    table, found = find_sheet(
        path,
        sheet,
        lambda table: find_candidates(table, column, has_time_unit="time" in given),
        "a drive cycle",
        lambda each: each.are_named,
    )
    if not speeds.may_be_one_speed(found.speeds):
        speeds.check_one_speed(table, found.speeds, None)
    speed_column = min(found.speeds, key=lambda each: stated_speed_unit(each) != given.get("speed"))
    speed_unit, notes = speeds.speed_unit(table, speed_column, given.get("speed"))
    time_columns = times_for(speed_column, found, table)[:_MAX_TIME_COLUMNS]
    grade_column = grades.pick_grade(found.grades, time_columns[0], found.times)
    body = table.read(filter(None, [*found.speeds, *time_columns, grade_column, found.date]))
    speeds.check_one_speed(table, found.speeds, body)

    values = body.cells[speed_column].numbers(speed_column.suffix)
    times = [read_times(body, each, found.date, given.get("time")) for each in time_columns]
    samples = _best_samples(table, body, times, speed_column, values)
    lines = body.lines[samples.rows]
    if "time" not in given:
        table.check_unscaled(samples.times.column)
    speed, mended = speeds.forward_speed(table, values[samples.rows], speed_unit, lines)
    plausibility.check_time(table, samples.times, samples.time, speed)
    notes += table.notes + samples.notes + mended + plausibility.sampling_notes(samples.time, speed)
    notes += plausibility.speed_notes(table, samples.time, speed, lines)
    origins = {
        "time": Origin(samples.times.column.name, samples.times.unit),
        "speed": Origin(speed_column.name, speed_unit.name),
    }
    grade = None
    if grade_column:
        grade, origins["grade"], inferred = grades.read_grade(
            table, body, grade_column, samples.rows, samples.time, given.get("grade")
        )
        notes += inferred
        if others := [each.name for each in found.grades if each != grade_column]:
            notes.append(f"Other columns of grade are not used: {listing(others)}.")
    elif altitude := next((each for each in table.columns if ALTITUDE.search(each.words)), None):
        notes.append(f"The road is flat: there is no grade, and {altitude.name!r} is not turned into one.")
    name = path.name if table.sheet.name is None else f"{path.name}, sheet {table.sheet.name!r}"
    return Cycle(name, samples.time, speed, grade, origins, table.sheet.name, tuple(notes))


def _best_samples(table: Table, body: Body, times: list[Times], column: Column, speed: Array) -> _Samples:
    """Of several columns of time, the one that tells most rows apart and never runs backwards."""
    sound, errors = [], []
    for each in times:
        try:
            sound.append(_samples(table, body, each, column, speed))
        except InputError as error:
            errors.append(error)
    if not sound:
        raise errors[0]
    best = max(sound, key=lambda samples: np.count_nonzero(np.diff(samples.time)))
    if errors and 2 * np.count_nonzero(np.diff(best.time)) < np.isfinite(speed).sum() - 1:
        raise errors[0]  # what is left belongs to a small table beside the data
    if others := [each.column.name for each in times if each is not best.times]:
        best.notes.append(f"Other columns of time are not used: {listing(others)}.")
    return best


def _samples(table: Table, body: Body, times: Times, column: Column, speed: Array) -> _Samples:
    has_time, has_speed = np.isfinite(times.seconds), np.isfinite(speed)
    rows = np.flatnonzero(has_time & has_speed)
    before_footer = np.arange(len(speed)) < (rows[-1] if rows.size else 0)
    for what, each, bad in (
        ("speed", column, np.isinf(speed) & has_time),
        ("time", times.column, np.isinf(times.seconds) & ~np.isnan(speed) & before_footer),
    ):
        if bad.any():
            cell = body.cells[each][int(bad.argmax())][:40]
            raise table.error(
                f"{cell!r} in {each.name!r} is no {what}. Mend that cell, or empty it.",
                body.lines[bad.argmax()],
            )
    if len(rows) < 2:
        raise table.lack("is no time series: fewer than two rows have a time and a speed.", body.lines[0])
    time = np.round(times.seconds[rows] - times.seconds[rows[0]], TIME_DECIMALS)
    if (backwards := np.flatnonzero(np.diff(time) < 0)).size:
        before, after = (int(row) for row in rows[backwards[0] : backwards[0] + 2])
        cells = body.cells[times.column]
        raise table.error(
            f"time runs backwards in {times.column.name!r}, from {cells[before]} to {cells[after]}. "
            "Sort the rows by time or, if another trip starts here, split the file.",
            body.lines[after],
        )
    if time[-1] == 0:
        raise table.error(f"is no time series: {times.column.name!r} never advances.", body.lines[rows[1]])
    notes = list(times.notes)
    left_out = ~(has_time & has_speed) & (before_footer | has_speed)
    if left_out.any():
        first = body.lines[left_out.argmax()]
        notes.append(f"{left_out.sum():,} rows without time or speed are left out, from line {first} on.")
    return _Samples(times, rows, time, notes)
