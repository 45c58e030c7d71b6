"""The road's grade, as rise over run."""

import numpy as np
from numpy.typing import NDArray

from shiftgen.design.cycles import vocabulary as words
from shiftgen.design.cycles.cycle import Origin
from shiftgen.design.signals import Array
from shiftgen.design.tables.table import Body, Column, Table
from shiftgen.design.tables.units import Unit, unit_in

STEEP_ROAD = 0.3  # rise over run
MAX_GRADE = 1.0


def pick_grade(columns: list[Column], time: Column, times: list[Column]) -> Column | None:
    """The first that states its unit, or else the first. Of cycles side by side, each has its own."""
    if len(columns) > 1:
        end = min((each.index for each in times if each.index > time.index), default=np.inf)
        columns = [each for each in columns if time.index < each.index < end] or columns
    return min(columns, key=lambda column: not unit_in(column.words, words.GRADE_UNITS), default=None)


def read_grade(
    table: Table, body: Body, column: Column, rows: NDArray[np.intp], time: Array, given: Unit | None
) -> tuple[Array | None, Origin, list[str]]:
    """The grade at those rows, or None if it is zero throughout; its origin; and notes."""
    values = body.cells[column].numbers(column.suffix)[rows]
    known = ~np.isnan(values)
    if np.isinf(values).any():
        row = rows[np.isinf(values).argmax()]
        raise table.error(
            f"the grade {body.cells[column][row][:40]!r} is no number. Mend it.", body.lines[row]
        )
    unit, notes = given or unit_in(column.words, words.GRADE_UNITS), []
    if not values[known].any():
        return None, Origin(column.name, f"{unit.name if unit else 'no unit'}, and flat throughout"), []
    largest = float(np.abs(values[known]).max())
    if unit is None:
        unit = _inferred_unit(table, column, largest)
        notes.append(
            f"The grade states no unit and reaches {largest:g}: read as {unit.name}. --unit overrides."
        )
    if not known.all():
        values = np.interp(time, time[known], values[known])
        notes.append(f"{np.sum(~known):,} empty cells of grade are interpolated.")
    grade = values * unit.factor
    if unit in words.ANGLES:
        grade = np.tan(np.clip(grade, -1.5, 1.5))
    if np.abs(grade).max() > MAX_GRADE:
        row = np.abs(grade).argmax()
        raise table.error(
            f"a grade of {values[row]:g} ({unit.name}) is steeper than 45°. Mend it, or the unit of "
            f"{column.name!r}.",
            body.lines[rows[row]],
        )
    return grade, Origin(column.name, unit.name), notes


def _inferred_unit(table: Table, column: Column, largest: float) -> Unit:
    """Small values are fractions and large ones percent, but between them, and for angles, either may be."""
    if column.name.startswith("<grad>"):
        return words.PERCENT  # as VECTO defines it
    if largest <= STEEP_ROAD:
        return words.FRACTION
    if largest > MAX_GRADE and not words.COULD_BE_ANGLE.search(column.words):
        return words.PERCENT
    raise table.error(
        f"{column.name!r} reaches {largest:g} and states no unit. Add one of fraction, percent, deg or rad "
        "to its header or to --unit, as in --unit percent or --unit km/h,percent."
    )
