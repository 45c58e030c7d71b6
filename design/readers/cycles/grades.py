"""The road's grade, as rise over run."""

import numpy as np
from numpy.typing import NDArray

from ...signals import Array
from ..tables.table import Body, Column, Table
from ..tables.units import Unit, unit_in
from . import vocabulary as words
from .account import Origin
from .columns import is_sumo, is_vecto

STEEP_ROAD = 0.3  # rise over run
MAX_GRADE = 1.0


def pick_grade(columns: list[Column], time: Column, times: list[Column]) -> Column | None:
    """The first that states its unit, or else the first. Of cycles side by side, each has its own."""
    if len(columns) > 1:
        end = min((each.index for each in times if each.index > time.index), default=np.inf)
        columns = [each for each in columns if time.index < each.index < end] or columns
    return min(columns, key=lambda column: not unit_in(column.words, words.GRADE_UNITS), default=None)


def flat_road_notes(table: Table) -> list[str]:
    """Of a table with no grade: the columns that a user may have taken for one."""
    notes = []
    for column in table.numeric:
        if words.ALTITUDE.search(column.words):
            notes.append(
                f"The road is flat: there is no grade, and only --route turns {column.name!r} into one."
            )
        elif words.LIKE_GRADE.search(column.words):
            notes.append(
                f"The road is flat. If {column.name!r} is its grade, positive uphill, head it 'grade'."
            )
    return notes[:1]


def read_grade(
    table: Table,
    body: Body,
    column: Column,
    rows: NDArray[np.intp],
    along: Array,
    given: Unit | None,
    *,
    option: bool = True,
) -> tuple[Array | None, Origin, list[str]]:
    """The grade at those rows, or None if it is zero throughout; its origin; and notes.

    `along` is every row's time or distance, since the grade may have rows of its own. `option` says whether
    the user has --unit.
    """
    cells = body.cells[column].numbers()
    if np.isinf(cells[rows]).any():
        row = rows[np.isinf(cells[rows]).argmax()]
        raise body.error(f"the grade {body.cells[column][row][:40]!r} is no number. Mend it.", row)
    known = np.flatnonzero(np.isfinite(cells) & np.isfinite(along))
    known = known[np.argsort(along[known], kind="stable")]
    unit, notes = given or unit_in(column.words, words.GRADE_UNITS), []
    if not cells[known].any():
        return None, Origin(column.name, f"{unit.name if unit else 'no unit'}, and flat throughout"), []
    largest = float(np.abs(cells[known]).max())
    if unit is None and column.words == "grad" and is_vecto(table):
        unit = words.PERCENT
    if unit is None and column.words == "vehicle slope" and is_sumo(table):
        unit = words.ANGLES[0]
    if unit is None:
        unit = _inferred_unit(table, column, largest, option)
        remedy = "--unit overrides." if option else "A unit in its header overrides."
        notes.append(f"The grade states no unit and reaches {largest:g}: read as {unit.name}. {remedy}")
    values = cells[rows]
    if (empty := np.isnan(values)).any():
        values[empty] = np.interp(along[rows[empty]], along[known], cells[known])
        notes.append(f"The grade is interpolated in {empty.sum():,} rows that have none.")
    grade = values * unit.factor
    if unit in words.ANGLES:
        grade = np.tan(np.clip(grade, -1.5, 1.5))
    if np.abs(grade).max() > MAX_GRADE:
        row = np.abs(grade).argmax()
        raise body.error(
            f"a grade of {values[row]:g} ({unit.name}) is steeper than 45°. Mend it, or the unit of "
            f"{column.name!r}.",
            rows[row],
        )
    return grade, Origin(column.name, unit.name), notes


def _inferred_unit(table: Table, column: Column, largest: float, option: bool) -> Unit:
    """Small values are fractions and large ones percent, but between them, and for angles, either may be."""
    if largest <= STEEP_ROAD:
        return words.FRACTION
    if largest > MAX_GRADE and not words.COULD_BE_ANGLE.search(column.words):
        return words.PERCENT
    also = " or to --unit, as in --unit percent or --unit km/h,percent" if option else ""
    raise table.error(
        f"{column.name!r} reaches {largest:g} and states no unit. Add one of fraction, percent, deg or rad "
        f"to its header{also}."
    )
