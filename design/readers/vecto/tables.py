"""VECTO's CSV files. As in VECTO, columns go by their names or, failing that, by their order."""

import re
from pathlib import Path

import numpy as np

from ...io.errors import InputError
from ...signals import Array
from ..fuel.reading import full_rows, read_fuel_map
from ..tables.cells import Kind
from ..tables.search import find_sheet
from ..tables.table import Column, Table
from ..tables.units import words_of

SPEED = r"speed|rpm|\bmin\b(?<=per min)|^n\b(?! m\b)"
_OTHER_UNITS = r"\brad\b|\bk ?n ?m\b|\blb|\bk ?w\b|%"


def read_columns(path: Path, names: dict[str, str], optional: str | None = None) -> list[Array]:
    """`names` has a pattern for each column's header. A header that fits `optional` adds a column."""
    table, columns = _find(path, names)
    for what, column in columns.items():
        if re.search(_OTHER_UNITS, column.words):
            raise table.error(f"{column.name!r} is not in VECTO's unit for {what}. Convert it.")
    values = _complete(table, columns)
    extra = [each for each in table.columns if optional and re.search(optional, each.words)]
    if extra and extra[0].kind is Kind.NUMBER:
        values.append(table.read(extra[:1]).cells[extra[0]].numbers())
    return values


def read_fuel_points(path: Path) -> list[tuple[float, float, float]]:
    """rpm, N m and g/h, which is VECTO's unit where the header states none."""
    table, columns = _find(path, {"speed": SPEED, "torque": r"torque|^me?\b", "fuel": r"fuel|\bfc\b"})
    _complete(table, columns)
    try:
        found = read_fuel_map(path, {what: str(each.index + 1) for what, each in columns.items()}, None, None)
    except InputError as error:
        if "--" not in str(error):
            raise
        found = None
    if found is None or found.rate_unit == "ml/s":
        raise table.error("its header states units that VECTO does not use. Convert it to rpm, N m and g/h.")
    hourly = found.rate * (3600 if found.rate_unit == "g/s" else 1)
    return list(zip(found.rpm.tolist(), found.torque.tolist(), hourly.tolist(), strict=True))


def _find(path: Path, names: dict[str, str]) -> tuple[Table, dict[str, Column]]:
    return find_sheet(path, None, lambda table: _columns(table, names), "a table", bool)


def _columns(table: Table, names: dict[str, str]) -> dict[str, Column]:
    numeric = table.numeric
    named = {
        what: fitting[0]
        for what, pattern in names.items()
        if len(fitting := [each for each in numeric if re.search(pattern, words_of(each.name))]) == 1
    }
    if len(set(named.values())) < len(named):
        named = {}
    rest = [column for column in numeric if column not in named.values()]
    if len(named) + len(rest) < len(names):
        raise table.error(f"has {len(numeric)} columns of numbers, and needs these: {', '.join(names)}.")
    columns = {what: named.get(what) or rest.pop(0) for what in names}
    # A column with no numbers must not be stood in for by a later one, such as a time constant.
    for column in table.columns:
        for what in names.keys() - named.keys():
            if column.kind is not Kind.NUMBER and re.search(names[what], column.words):
                raise table.error(f"{column.name!r} holds no numbers. Fill it with the {what}.")
    return columns


def _complete(table: Table, columns: dict[str, Column]) -> list[Array]:
    body = table.read(columns.values())
    values = list(full_rows(body, columns).values())
    cells = np.array([body.cells[each].numbers(thousands=True) for each in columns.values()])
    is_number = np.isfinite(cells)
    # A lone number after the first column may be a sum or a remark.
    is_row = is_number[0] | (is_number.sum(axis=0) > 1)
    if (partial := is_row & ~is_number.all(axis=0)).any():
        raise body.error("lacks a number. Fill it, or remove the row.", partial.argmax())
    if len(values[0]) < 2:
        raise table.error("has fewer than two rows of numbers. Check that it is whole.")
    return values
