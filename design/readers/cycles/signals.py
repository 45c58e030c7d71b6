"""Logs of many signals or of many vehicles: which of them is the cycle."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from ...io.errors import InputError
from ..tables.cells import Kind
from ..tables.delimited import Row
from ..tables.logs.signals import Signal
from ..tables.table import Column, Table, choices, column_named, find_table, listing
from ..tables.units import unit_named
from .columns import is_grade, is_speed, is_time
from .vocabulary import SPEED_UNITS

_LABEL = re.compile(
    r"\b(?:pid|signal|name|param\w*|channel|kanal|variable|key|sensor|metric|tag|field|topic)\b"
)
_VALUE = re.compile(r"(?:\w+ )?(?:value|val|reading|(?:mess)?wert|valeur|valore?|waarde|значение)(?: \w+)?")
_UNIT = re.compile(r"(?:\w+ )?(?:units?|uom|einheit|unite|unidad)")
_NOT_DRIVEN = re.compile(r"\b(?:average|avg|mean|set|setpoint|relative|rel)\b|durchschn")
_VEHICLE = re.compile(r"(?:veh|vehicle|car|truck|bus|fahrzeug) ?(?:id|name|no|nr|number)|vehicle|vin")
_PERHAPS_VEHICLE = re.compile(r"(?:(?:track|object|agent|device|unit|trip) ?)?id|name|car|truck")
_MAX_SIGNALS = 20_000


def choose_signals(place: str, wanted: str | None, signals: Sequence[Signal]) -> list[int]:
    """The speed, and the grade if there is one."""
    columns = [Column(index, (each.header,), Kind.NUMBER, "") for index, each in enumerate(signals)]
    uses = Counter(signal.name for signal in signals)
    shown = [
        replace(column, header=(each.header, f"in {each.source}")) if uses[each.name] > 1 else column
        for column, each in zip(columns, signals, strict=True)
    ]
    if wanted is not None:
        named = [column for column, each in zip(shown, signals, strict=True) if each.name == wanted]
        speeds = named if len(named) == 1 else [column_named(place, shown, wanted, "--column")]
    else:
        speeds = [
            shown[each.index] for each in columns if is_speed(each) and not _NOT_DRIVEN.search(each.words)
        ]
    if not speeds:
        raise InputError(
            f"{place}: has no vehicle speed among its signals, {choices(shown) or 'none'}. "
            "If one of them is, name it with --column."
        )
    if len(speeds) > 1:
        numbered = ", ".join(f"{each.index + 1} ({each.name!r})" for each in speeds[:40])
        raise InputError(f"{place}: several signals could be the speed. Give --column one of {numbered}.")
    grades = [each.index for each in columns if is_grade(each) and each.index != speeds[0].index]
    # A bus has flags and states with grade in their names too, but those have no unit.
    return [
        speeds[0].index,
        *[index for index in grades if signals[index].unit or not signals[index].source][:4],
    ]


def one_trip(table: Table, wanted: str | None) -> tuple[Table, str | None]:
    """The table of one vehicle's speed, and what is left of --column to choose in it."""
    if table.sheet.chosen is None:
        table, wanted = _of_one_vehicle(table, wanted)
        table = _of_chosen_signals(table, wanted)
    return table, wanted if table.sheet.chosen is None else str(table.sheet.chosen + 1)


def _of_one_vehicle(table: Table, wanted: str | None) -> tuple[Table, str | None]:
    """--column names the vehicle, and may go on to a column of its: `ego:GPS speed`."""
    time = next(filter(is_time, table.columns), None)
    sure = [each for each in table.columns if _VEHICLE.fullmatch(each.words)]
    perhaps = [each for each in table.columns if _PERHAPS_VEHICLE.fullmatch(each.words) and _has_speed(table)]
    column = next(iter(sure + perhaps), None)
    if time is None or column is None or is_speed(column):
        return table, wanted
    body = table.read([column, time])
    rows = Counter(filter(None, map(str.strip, body.cells[column])))
    name, _, rest = (wanted, "", "") if wanted and wanted in rows else (wanted or "").partition(":")
    if not sure:  # it may as well count rows, or name phases
        repeats = sum(a == b for a, b in pairwise(body.cells[time]))
        turns = sum(a != b for a, b in pairwise(body.cells[column]))
        if not (2 * len(rows) <= len(body.lines) and min(repeats, turns) > len(body.lines) / 4):
            return table, wanted
    if name not in rows or (len(rows) == 1 and name.isdigit() and not rest):
        if len(rows) < 2:
            return table, wanted
        also = f" Its column may follow, as in {next(iter(rows))[:40] + ':' + wanted!r}." if wanted else ""
        raise table.error(f"has {len(rows):,} vehicles. Give --column one of {listing(list(rows))}.{also}")
    first, whole = table.layout.data[0].number, table.sheet.rows

    def its_rows() -> Iterator[Row]:
        at = slice(column.index, column.index + 1)
        return (row for row in whole() if row[0] < first or "".join(row[1][at]).strip() == name)

    sheet = replace(table.sheet, rows=its_rows)
    return replace(
        table, sheet=sheet, remarks=(f"Of {len(rows):,} vehicles, only {name!r} is used.",)
    ), rest or None


def _has_speed(table: Table) -> bool:
    return any(is_speed(column) for column in table.columns if column.kind is not Kind.TEXT)


def _of_chosen_signals(table: Table, wanted: str | None) -> Table:
    """Where each row is one reading, with the signal's name in one column and its value in another."""
    if _has_speed(table) or (found := _reading_columns(table)) is None:
        return table
    label, value, unit, times = found
    body = table.read(filter(None, [label, value, unit, *times]))
    units: dict[str, str] = {}
    for row, (name, stated) in enumerate(zip(body.cells[label], body.cells[unit or label], strict=True)):
        name, stated = _tidy(name), stated.strip() if unit else ""
        has_changed = stated and (units.get(name) or stated) != stated
        if has_changed and _is_speed_name(name, stated):
            raise body.error(f"{name!r} changes from {units[name]} to {stated}. Split the file.", row)
        if name:
            units[name] = units.get(name) or stated
        if len(units) > _MAX_SIGNALS:
            raise table.error(
                f"{label.name!r} names more than the limit of {_MAX_SIGNALS:,} signals. Keep a few."
            )
    signals = [Signal(name, stated) for name, stated in units.items()]
    is_value = wanted is not None and wanted.strip().casefold() in (value.name.casefold(), value.words)
    if is_value and len(signals) == 1:
        chosen = signals
    else:
        chosen = [
            signals[index]
            for index in choose_signals(table.sheet.place(), None if is_value else wanted, signals)
        ]
    names = [signal.name for signal in chosen]

    def rows() -> Iterator[Row]:
        yield 0, [*(column.name for column in times), *(signal.header for signal in chosen)]
        cells = (body.cells[column] for column in (label, value, *times))
        for line, name, reading, *when in zip(body.lines, *cells, strict=True):
            if (name := _tidy(name)) in names:
                yield int(line), [*when, *(reading if each == name else "" for each in names)]

    sheet = replace(table.sheet, rows=rows, delimiter="", is_plain=True, chosen=len(times))
    return replace(find_table(sheet), remarks=tuple(table.notes))


def _is_speed_name(*header: str) -> bool:
    return is_speed(Column(0, header, Kind.NUMBER, ""))


def _tidy(name: str) -> str:
    return " ".join(name.split())


def _reading_columns(table: Table) -> tuple[Column, Column, Column | None, list[Column]] | None:
    """Those of the name, the value, the unit and the time: by their headers, or by what they hold."""
    times = [each for each in table.columns if is_time(each) or each.kind is Kind.DATE]
    numeric = [each for each in table.numeric if each not in times]
    if not times:
        times, numeric = numeric[:1], numeric[1:]
    values = [each for each in table.columns if _VALUE.fullmatch(each.words) and each not in times]
    values = [each for each in values if "raw" not in each.words] or numeric
    texts = [each for each in table.columns if each.kind is Kind.TEXT and each not in values]

    def speeds_in(column: Column) -> list[str]:
        cells = {line.cell(column.index) for line in table.layout.data}
        return [cell for cell in cells if _is_speed_name(cell)]

    units = [each for each in table.columns if _UNIT.fullmatch(each.words)]
    units = units or [
        each for each in texts if any(unit_named(cell, SPEED_UNITS) for cell in speeds_in(each))
    ]
    texts = [each for each in texts if each not in units]
    labels = [each for each in texts if speeds_in(each)] or [
        each for each in texts if _LABEL.search(each.words)
    ]
    labels = labels or [each for each in units if speeds_in(each)]  # which tell the rows apart too
    if not (times and labels and len(values) == 1):
        return None
    return labels[0], values[0], next(iter(units), None), times
