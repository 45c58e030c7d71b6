"""From a file to a cycle: choose the sheet and the columns, then the rows."""

from dataclasses import dataclass
from functools import partial
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ...io.errors import InputError
from ...signals import Array
from ..tables.logs.signals import Selection
from ..tables.search import find_sheet
from ..tables.table import Body, Column, Table, listing
from ..tables.units import Unit, given_units
from . import grades, plausibility, speeds
from .account import Origin
from .columns import Candidates, find_candidates, stated_speed_unit, times_for
from .cycle import TIME_DECIMALS, Cycle
from .positions import read_positions, speed_between
from .signals import choose_signals, one_trip
from .times import Times, joined, read_times
from .vocabulary import METRES_A_SECOND, UNITS

_MAX_TIME_COLUMNS = 4


@dataclass(frozen=True, eq=False)
class _Samples:
    """The rows that have both a time and a speed."""

    times: Times
    rows: NDArray[np.intp]
    time: Array  # s from the first
    notes: list[str]


def read_cycle(
    path: str | PathLike[str],
    *,
    column: str | None = None,
    sheet: str | None = None,
    unit: str | None = None,
    dbc: str | PathLike[str] | None = None,
) -> Cycle:
    """Read a drive cycle from delimited text, a workbook or a log.

    `column` names the speed, or the vehicle in a log of several; `sheet` the worksheet or MATLAB variable;
    and `unit` the unit of speed (and of time and grade, as in "km/h,ms,percent"). Each is needed only where
    the file leaves it open: InputError lists the choices. `dbc` describes the frames of a raw CAN log.
    """
    path, given = Path(path), given_units(unit, UNITS)

    def inspect(whole: Table) -> tuple[Table, Candidates]:
        table, name = one_trip(whole, column)
        return table, find_candidates(table, name, has_time_unit="time" in given)

    selection = Selection(partial(choose_signals, str(path), column), None if dbc is None else Path(dbc))
    _, (table, found) = find_sheet(
        path, sheet, inspect, "a drive cycle", lambda each: each[1].sureness, selection=selection
    )
    return _cycle(table, found, given)


def _cycle(table: Table, found: Candidates, given: dict[str, Unit]) -> Cycle:
    if found.positions:
        speed_column, speed_unit = found.positions[0], METRES_A_SECOND
        notes = ["The speed is taken from the positions, whose scatter it shares."]
    else:
        if not speeds.may_be_one_speed(found.speeds):
            speeds.check_one_speed(table, found.speeds, None)
        speed_column = min(found.speeds, key=lambda each: stated_speed_unit(each) != given.get("speed"))
        speed_unit, notes = speeds.speed_unit(table, speed_column, given.get("speed"))
    time_columns = times_for(speed_column, found, table)[:_MAX_TIME_COLUMNS]
    grade_column = grades.pick_grade(found.grades, time_columns[0], found.times)
    body = table.read(
        filter(None, [*found.speeds, *found.positions, *time_columns, grade_column, found.date])
    )
    times = joined([read_times(body, each, found.date, given.get("time")) for each in time_columns])
    if found.positions:
        points = read_positions(body, found.positions)
        samples = _best_samples(table, body, times, speed_column, points[:, 0])
        values = speed_between(points[samples.rows], samples.time)
    else:
        speeds.check_one_speed(table, found.speeds, body)
        values = body.cells[speed_column].numbers()
        samples = _best_samples(table, body, times, speed_column, values)
        values = values[samples.rows]

    lines = body.lines[samples.rows]
    if "time" not in given:
        table.check_unscaled(samples.times.column)
    speed, mended = speeds.forward_speed(table, values, speed_unit, lines)
    plausibility.check_time(table, samples.times, samples.time, speed)
    notes += table.notes + samples.notes + mended + plausibility.sampling_notes(samples.time, speed)
    notes += plausibility.speed_notes(table, samples.time, speed, lines)
    origins = {
        "time": Origin(samples.times.column.name, samples.times.unit),
        "speed": Origin(", ".join(each.name for each in found.positions or [speed_column]), speed_unit.name),
    }
    grade = None
    if grade_column:
        grade, origins["grade"], inferred = grades.read_grade(
            table, body, grade_column, samples.rows, samples.times.seconds, given.get("grade")
        )
        notes += inferred
        if others := [each.name for each in found.grades if each != grade_column]:
            notes.append(f"Other columns of grade are not used: {listing(others)}.")
    else:
        notes += grades.flat_road_notes(table)
    return Cycle(table.sheet.title, samples.time, speed, grade, origins, table.sheet.name, tuple(notes))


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
    if errors and len(best.rows) < np.isfinite(speed).sum():
        best.notes.append(f"Another of them may keep more rows, but for this: {errors[0]}")
    return best


def _samples(table: Table, body: Body, times: Times, column: Column, speed: Array) -> _Samples:
    has_time, has_speed = np.isfinite(times.seconds), np.isfinite(speed)
    rows = np.flatnonzero(has_time & has_speed)
    before_footer = np.arange(len(speed)) < (rows[-1] if rows.size else 0)
    body.check_cells(column, np.isinf(speed) & has_time, "is no speed. Mend that cell, or empty it.")
    bad_time = np.isinf(times.seconds) & ~np.isnan(speed) & before_footer
    body.check_cells(times.column, bad_time, "is no time. Mend that cell, or empty it.")
    if len(rows) < 2:
        raise table.missing_error(
            "is no time series: fewer than two rows have a time and a speed.", body.lines[0]
        )
    time = np.round(times.seconds[rows] - times.seconds[rows[0]], TIME_DECIMALS)
    if (backwards := np.flatnonzero(np.diff(time) < 0)).size:
        before, after = (int(row) for row in rows[backwards[0] : backwards[0] + 2])
        cells = body.cells[times.column]
        raise body.error(
            f"time runs backwards in {times.column.name!r}, from {cells[before]} to {cells[after]}. "
            "Sort the rows by time or, if another trip starts here, split the file.",
            after,
        )
    if time[-1] == 0:
        raise body.error(f"is no time series: {times.column.name!r} never advances.", rows[1])
    notes = list(times.notes)
    left_out = ~(has_time & has_speed) & (before_footer | has_speed)
    if table.sheet.chosen is not None:  # where the grade has rows of its own
        left_out &= np.fromiter(map(bool, body.cells[column]), bool)
    if left_out.any():
        first = f"{table.sheet.row_name} {body.lines[left_out.argmax()]}"
        notes.append(f"{left_out.sum():,} rows without time or speed are left out, from {first} on.")
    return _Samples(times, rows, time, notes)
