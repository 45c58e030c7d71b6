"""The vehicle's speed, in m/s."""

import re

import numpy as np
from numpy.typing import NDArray

from ...signals import Array
from ..tables.table import Body, Column, Table, choices
from ..tables.units import Unit, unit_in, words_of
from . import vocabulary as words
from .columns import is_sumo, is_vecto, stated_speed_unit

MAX_SPEED = 150.0  # m/s
MAX_REVERSE_SPEED = 15.0  # m/s
_ROUNDING = 0.25  # m/s: whole mph
_UNIT_OPTION = "--unit mph, --unit km/h or --unit m/s"


def may_be_one_speed(columns: list[Column]) -> bool:
    """Many tables repeat their speed in other units."""
    units = {stated_speed_unit(column) for column in columns}
    return len(columns) == 1 or (None not in units and len(units) == len(columns))


def check_one_speed(table: Table, columns: list[Column], body: Body | None) -> None:
    """Refuse several columns unless they hold the same speed, to within rounding."""
    if len(columns) == 1:
        return
    if body is not None:
        first, *others = (
            np.nan_to_num(body.cells[column].numbers(), posinf=0, neginf=0) * unit.factor
            for column in columns
            if (unit := stated_speed_unit(column))
        )
        if all(np.allclose(first, other, rtol=0.002, atol=_ROUNDING) for other in others):
            return
    also = "" if all(map(stated_speed_unit, columns)) else f" Where it states no unit, add {_UNIT_OPTION}."
    raise table.error(f"several columns could be the speed. Give --column one of {choices(columns)}.{also}")


def speed_unit(table: Table, column: Column, given: Unit | None) -> tuple[Unit, list[str]]:
    stated = stated_speed_unit(column)
    if stated and given and stated != given:
        raise table.error(
            f"{column.name!r} is in {stated.name}, but --unit says {given.name}. Leave out --unit, or mend "
            "the header."
        )
    if not stated and re.search(r"rpm|per min|rad per s|per s 2", column.words):
        raise table.error(f"{column.name!r} is no speed along the road. Name another with --column.")
    if not given:
        table.check_unscaled(column)
    if unit := stated or given:
        return unit, []
    if is_sumo(table) and column.words == "vehicle speed":
        return words.METRES_A_SECOND, []
    if is_vecto(table) and column.words == "v":
        return words.KM_AN_HOUR, []
    remarks = [
        (line, unit)
        for line in table.layout.above
        for phrase in re.findall(
            r"(?:speeds?|velocity|units?) (?:is |are |in )*([^\d]{1,16})", words_of(line.text)
        )
        if (unit := unit_in(phrase, words.SPEED_UNITS)) and not words.NOT_SPEED.search(words_of(line.text))
        if not line.values and sum(map(bool, line.cells)) < 3 and column.name not in line.cells
    ]
    if len({unit for _, unit in remarks}) == 1:
        return remarks[0][1], [f"The unit of speed is taken from line {remarks[0][0].number}."]
    raise table.error(f"{column.name!r} states no unit of speed. Give {_UNIT_OPTION}.")


def forward_speed(
    table: Table, values: Array, unit: Unit, lines: NDArray[np.int64]
) -> tuple[Array, list[str]]:
    """In m/s. The vehicle has no reverse gear, so it waits while the log backs up."""
    speed = values * unit.factor
    absurd = (speed > MAX_SPEED) | (speed < -MAX_REVERSE_SPEED)
    if absurd.any():
        row = absurd.argmax()
        raise table.error(
            f"{values[row]:g} {unit.name} is outside {-MAX_REVERSE_SPEED:g} to {MAX_SPEED:g} m/s. "
            "Empty that cell, or check --column and --unit.",
            lines[row],
        )
    backwards = speed < 0
    if speed.sum() < -len(speed):
        raise table.error("its speeds are mostly negative. Reverse their sign.", lines[backwards.argmax()])
    notes = [f"{backwards.sum():,} negative speeds, down to {speed.min():.2g} m/s, are read as 0."]
    return np.where(speed > 0, speed, 0.0), notes if backwards.any() else []
