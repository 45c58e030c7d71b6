"""A measured fuel map: a row for each operating point, or a grid."""

import os
import re
import warnings
from dataclasses import dataclass
from math import pi
from pathlib import Path

import numpy as np

from ...io.errors import InputError, ShiftgenWarning
from ...signals import Array
from ..tables.search import find_sheet
from ..tables.table import Body, Column, Table, choices, find_table
from ..tables.units import Unit, given_units, unit_in
from .grids import as_points
from .units import BY_MASS, BY_VOLUME, LARGE, NAMES, NEWTON_METRE, PER_WORK, POWER, POWERS, RPM, UNITS

_LEAST_TOP_RPM = 1000  # no engine turns this fast in rad/s, and hardly one so slowly in rpm
_SLOWEST = 50  # rpm or rad/s that every map exceeds
_GRAMS_A_KWH = (20, 50_000)  # far to either side of any engine's median
_LARGEST = 1e9
_HEADERS = "Head the columns as in `speed (rpm),torque (N m),fuel (g/s)`."


@dataclass(frozen=True, eq=False)
class FuelMap:
    rpm: Array
    torque: Array  # N m
    rate: Array  # fuel a second
    rate_unit: str
    understood: list[str]  # the columns and their units, for people


def read_fuel_map(path: Path, names: dict[str, str | None], sheet: str | None, unit: str | None) -> FuelMap:
    """`names` has the columns that the user named for "speed", "torque" and "fuel"."""
    given = given_units(unit, UNITS)
    table, columns = find_sheet(
        path,
        sheet,
        lambda table: _columns(table, names),
        "a fuel map",
        lambda found: bool(found["fuel"].header),
        tabulate=lambda each: find_table(each if any(names.values()) else as_points(each)),
    )
    body = table.read(columns.values())
    values = full_rows(body, columns)
    understood, units = [], {}
    for what, column in columns.items():
        stated = unit_in(column.words, UNITS[what])
        if stated and given.get(what, stated) != stated:
            raise table.error(f"{column.name!r} is in {stated.name}, but --unit says {given[what].name}.")
        if what not in given:
            table.check_unscaled(column)
        known = stated or given.get(what)
        units[what] = known or _usual_unit(table, what, column, values[what])
        understood.append(
            f"{what:<6} {column.name!r} in {units[what].name}{'' if known else ' (not stated)'}"
        )
    rpm, torque, rate = (values[what] * units[what].factor for what in UNITS)
    if len(rpm) and rpm.max() < _SLOWEST:
        raise table.error(f"{columns['speed'].name!r} reaches only {rpm.max():g} rpm. Write it out in full.")
    if units["torque"] in POWERS:
        torque = np.divide(torque, rpm * pi / 30, out=np.zeros_like(torque), where=rpm >= 1)
    power = np.maximum(torque, 0) * rpm * pi / 30  # W
    if units["fuel"] in PER_WORK:
        rate = rate * power
    rate_unit = "g/s" if units["fuel"] in BY_MASS else "ml/s" if units["fuel"] in BY_VOLUME else "units/s"
    left_out = len(body.lines) - len(rpm)
    notes = table.notes + [f"Left out: {left_out:,} rows that lack one of the three."] * (left_out > 0)
    if rate_unit != "units/s":
        notes += _efficiency_notes(power, rate)
    return FuelMap(rpm, torque, rate, rate_unit, understood + [f"note   {note}" for note in notes])


def _efficiency_notes(power: Array, rate: Array) -> list[str]:
    """A wrong unit, or thousands taken for decimals, still fits perfectly."""
    working = (power > 1) & (rate > 0)
    if not working.any():
        return []
    median, (least, most) = float(np.median(3.6e6 * rate[working] / power[working])), _GRAMS_A_KWH
    warning = f"It burns about {median:.3g} g/kWh, where engines burn 200 to 400. Check the units."
    return [] if least < median < most else [warning]


def read_points(path: Path, density_kg_per_l: float | None) -> list[tuple[float, float, float]]:
    """A design's map: rpm, N m and g/s. Raises ValueError, so that the design file is named too."""
    if not os.path.isfile(path):  # noqa: PTH113
        raise ValueError(f"there is no file {path}. Give its path from the folder of the file that names it.")
    try:
        found = read_fuel_map(path, dict.fromkeys(UNITS), None, None)
    except InputError as error:
        raise ValueError(_without_options(str(error))) from None
    if found.rate_unit == "units/s":
        raise ValueError(f"{path}: its header gives no unit of fuel. {_HEADERS}")
    if (grams := 1.0 if found.rate_unit == "g/s" else density_kg_per_l) is None:
        raise ValueError(f"{path}: gives fuel by volume. Add engine.fuel_density_kg_per_l: diesel has 0.832.")
    for line in found.understood:
        if line.startswith("note"):
            warnings.warn(f"{path}: {line.removeprefix('note').strip()}", ShiftgenWarning, stacklevel=1)
    return list(zip(found.rpm.tolist(), found.torque.tolist(), (grams * found.rate).tolist(), strict=True))


def _without_options(message: str) -> str:
    """The remedies that name an option of `shiftgen fit` are of no use in a design."""
    for pattern, remedy in (
        (r"Give --sheet one of (.*)", r"Keep only one of \1"),
        (r"Give --unit one of (.*)", r"Write one of these in its header: \1"),
        (r"Give --\w+-column one of (.*)", r"Keep only one of \1"),
        (r", or use --\w+-column\.", f". {_HEADERS}"),
        (r"name their unit with --unit", "take the factor out of its header"),
        (r"Name each with its option\.", _HEADERS),
    ):
        message = re.sub(pattern, remedy, message)
    return message


def _columns(table: Table, names: dict[str, str | None]) -> dict[str, Column]:
    numeric = table.numeric
    if len(numeric) == 3 and not any(column.header for column in numeric) and not any(names.values()):
        return dict(zip(UNITS, numeric, strict=True))
    columns = {}
    for what in UNITS:
        option = f"--{what}-column"
        by_unit = [column for column in numeric if unit_in(column.words, UNITS[what])]
        found = by_unit + [c for c in numeric if re.search(NAMES[what], c.words) and c not in by_unit]
        found = [column for column in found if not re.search(r"veh|km per h|mph|temp|press", column.words)]
        if what == "torque":  # power stands in only where there is none
            powers = [c for c in numeric if _is_power(c) and not re.search(NAMES["fuel"], c.words)]
            found = [column for column in found if not _is_power(column)] or powers
        if (name := names[what]) is not None:
            found = [table.column(name, option)]
        if len(found) > 1:
            raise table.error(f"several columns could be the {what}. Give {option} one of {choices(found)}.")
        if not found:
            raise table.error(
                f"has no {what} among {choices(table.columns)}. A map is a grid, or has a row of engine "
                f"speed, torque or power, and fuel for each point: name those columns, or use {option}."
            )
        columns[what] = found[0]
    if len(set(columns.values())) < 3:
        raise table.error("one column cannot be two of speed, torque and fuel. Name each with its option.")
    return columns


def _is_power(column: Column) -> bool:
    if unit := unit_in(column.words, UNITS["torque"]):
        return unit in POWERS
    return bool(re.search(POWER, column.words)) and not re.search(NAMES["torque"], column.words)


def full_rows(body: Body, columns: dict[str, Column]) -> dict[str, Array]:
    """Of the rows that have all three. One with no number, or after the last full one, is a remark."""
    cells = _numbers(body, columns)
    is_number = np.abs(cells) < _LARGEST
    full = np.asarray(is_number.all(axis=0))
    is_data = is_number.any(axis=0) & (np.cumsum(full[::-1])[::-1] > 0) | is_number[0]
    for column, bad in zip(columns.values(), ~is_number & ~np.isnan(cells) & is_data, strict=True):
        body.check_cells(column, bad, "is no usable number. Mend it, or empty it.")
    return dict(zip(columns, cells[:, full], strict=True))


def _numbers(body: Body, columns: dict[str, Column]) -> Array:
    """No engine runs at 1.5 rpm, so a speed of 1.500 shows how the whole table groups its thousands."""
    cells = {column: body.cells[column] for column in columns.values()}
    if (speed := columns.get("speed")) and (mark := cells[speed].ambiguous_mark):
        values = cells[speed].numbers()
        if np.any((values >= 1) & (values < 20)):
            cells = {column: each.grouped_by(mark) for column, each in cells.items()}
    return np.array(
        [cells[each].numbers(thousands=not unit_in(each.words, LARGE)) for each in columns.values()]
    )


def _usual_unit(table: Table, what: str, column: Column, values: Array) -> Unit:
    is_other = re.search(r"\bper\b|%|\bbar\b|sfc|specific|mep\b|\bk ?[wn]\b|\bk ?nm\b", column.words)
    if (
        is_other
        or (what == "torque" and _is_power(column))
        or (what == "speed" and values.max(initial=0) < _LEAST_TOP_RPM)
    ):
        known = ", ".join(unit.name for unit in UNITS[what])
        raise table.error(f"{column.name!r} states no unit that is known here. Give --unit one of {known}.")
    return {"speed": RPM, "torque": NEWTON_METRE}.get(what) or Unit("its own unit a second", 1.0, "")
