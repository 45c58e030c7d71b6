"""A measured fuel map: one row for each operating point."""

import re
from dataclasses import dataclass
from math import pi
from pathlib import Path

import numpy as np

from shiftgen.design.signals import Array
from shiftgen.design.tables.cells import Kind
from shiftgen.design.tables.search import find_sheet
from shiftgen.design.tables.table import Body, Column, Table, choices
from shiftgen.design.tables.units import HOUR, PER, SECOND, Unit, given_units, unit_in

_RPM = Unit("rpm", 1.0, r"rpm|(?:1|u|r|rev|tr) per min|min 1")
_NEWTON_METRE = Unit("N m", 1.0, r"n ?m")
_PER_WORK = Unit("g/kWh", 1 / 3.6e6, rf"g{PER}k ?w ?h")  # times the power in W
_BY_MASS = (
    Unit("g/s", 1.0, rf"g(?:rams?)?{PER}{SECOND}"),
    Unit("g/min", 1 / 60, rf"g{PER}min"),
    Unit("g/h", 1 / 3600, rf"g(?:rams?)? (?:per )?{HOUR}"),
    Unit("kg/s", 1000.0, rf"kg{PER}{SECOND}"),
    Unit("kg/h", 1 / 3.6, rf"kg{PER}{HOUR}"),
    Unit("mg/s", 0.001, rf"mg{PER}{SECOND}"),
    Unit("lb/h", 453.59237 / 3600, rf"lbs?{PER}{HOUR}"),
    _PER_WORK,
)
_BY_VOLUME = (
    Unit("ml/s", 1.0, rf"(?:m ?l|cc|cm 3){PER}{SECOND}"),
    Unit("l/h", 1 / 3.6, rf"l(?:it(?:er|re)s?)?{PER}{HOUR}"),
)
_UNITS = {
    "speed": (_RPM, Unit("rad/s", 30 / pi, rf"rad{PER}{SECOND}")),
    "torque": (_NEWTON_METRE, Unit("lbf ft", 1.3558179, r"lb[fs]? ?ft|ft ?lb[fs]?")),
    "fuel": _BY_MASS + _BY_VOLUME,
}
_NAMES = {
    "speed": r"speed|spd|drehzahl|regime|omega|^n\b(?! m\b)|^ne\b",
    "torque": r"torque|trq|\btq\b|moment|couple|^[tm]e?\b",
    "fuel": r"fuel|\bfc\b|sfc|consum|consomm|verbrauch|kraftstoff",
}
_LEAST_TOP_RPM = 1000  # no engine turns this fast in rad/s, and hardly one so slowly in rpm
_LARGEST = 1e9


@dataclass(frozen=True, eq=False)
class FuelMap:
    rpm: Array
    torque: Array  # N m
    rate: Array  # fuel a second
    rate_unit: str
    understood: list[str]  # the columns and their units, for people


def read_fuel_map(path: Path, names: dict[str, str | None], sheet: str | None, unit: str | None) -> FuelMap:
    """`names` has the columns that the user named for "speed", "torque" and "fuel"."""
    given = given_units(unit, _UNITS)
    table, columns = find_sheet(
        path,
        sheet,
        lambda table: _columns(table, names),
        "a fuel map",
        lambda found: bool(found["fuel"].header),
    )
    body = table.read(columns.values())
    values = _numbers(table, body, columns)
    understood, units = [], {}
    for what, column in columns.items():
        stated = unit_in(column.words, _UNITS[what])
        if stated and given.get(what, stated) != stated:
            raise table.error(f"{column.name!r} is in {stated.name}, but --unit says {given[what].name}.")
        if what not in given:
            table.check_unscaled(column)
        known = stated or given.get(what)
        units[what] = known or _usual_unit(table, what, column, values[what])
        understood.append(
            f"{what:<6} {column.name!r} in {units[what].name}{'' if known else ' (not stated)'}"
        )
    rpm, torque, rate = (values[what] * units[what].factor for what in _UNITS)
    if units["fuel"] == _PER_WORK:
        rate = rate * np.maximum(torque, 0) * rpm * pi / 30
    rate_unit = "g/s" if units["fuel"] in _BY_MASS else "ml/s" if units["fuel"] in _BY_VOLUME else "units/s"
    left_out = len(body.lines) - len(rpm)
    notes = table.notes + [f"Left out: {left_out:,} rows that lack one of the three."] * (left_out > 0)
    return FuelMap(rpm, torque, rate, rate_unit, understood + [f"note   {note}" for note in notes])


def _columns(table: Table, names: dict[str, str | None]) -> dict[str, Column]:
    numeric = [column for column in table.columns if column.kind is Kind.NUMBER]
    if len(numeric) == 3 and not any(column.header for column in numeric) and not any(names.values()):
        return dict(zip(_UNITS, numeric, strict=True))
    columns = {}
    for what in _UNITS:
        option = f"--{what}-column"
        by_unit = [column for column in numeric if unit_in(column.words, _UNITS[what])]
        found = by_unit + [c for c in numeric if re.search(_NAMES[what], c.words) and c not in by_unit]
        found = [column for column in found if not re.search(r"veh|km per h|mph|temp|press", column.words)]
        if (name := names[what]) is not None:
            found = [table.column(name, option)]
        if len(found) > 1:
            raise table.error(f"several columns could be the {what}. Give {option} one of {choices(found)}.")
        if not found:
            raise table.error(
                f"has no {what} among {choices(table.columns)}. A map needs a row of engine speed, "
                f"torque and fuel rate for each point: write a grid out as rows, or use {option}."
            )
        columns[what] = found[0]
    if len(set(columns.values())) < 3:
        raise table.error("one column cannot be two of speed, torque and fuel. Name each with its option.")
    return columns


def _numbers(table: Table, body: Body, columns: dict[str, Column]) -> dict[str, Array]:
    """Of the rows that have all three. One with no number, or after the last full one, is a remark."""
    cells = np.array([body.cells[each].numbers(each.suffix, thousands=True) for each in columns.values()])
    is_number = np.abs(cells) < _LARGEST
    full = is_number.all(axis=0)
    is_data = is_number.any(axis=0) & (np.cumsum(full[::-1])[::-1] > 0) | is_number[0]
    for column, bad in zip(columns.values(), ~is_number & ~np.isnan(cells) & is_data, strict=True):
        if bad.any():
            cell, line = body.cells[column][int(bad.argmax())][:40], body.lines[bad.argmax()]
            raise table.error(f"{cell!r} in {column.name!r} is no usable number. Mend it, or empty it.", line)
    return dict(zip(columns, cells[:, full], strict=True))


def _usual_unit(table: Table, what: str, column: Column, values: Array) -> Unit:
    is_other = re.search(r"\bper\b|%|\bbar\b|sfc|specific|\bk ?w\b", column.words)
    if is_other or (what == "speed" and values.max(initial=0) < _LEAST_TOP_RPM):
        known = ", ".join(unit.name for unit in _UNITS[what])
        raise table.error(f"{column.name!r} states no unit that is known here. Give --unit one of {known}.")
    return {"speed": _RPM, "torque": _NEWTON_METRE}.get(what) or Unit("its own unit a second", 1.0, "")
