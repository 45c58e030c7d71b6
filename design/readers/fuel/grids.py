"""A fuel map as a grid, with speed along one edge and torque along the other, as a row for each point."""

import re
from dataclasses import replace
from itertools import islice

import numpy as np

from ...io.errors import InputError
from ...signals import Array
from ..tables.cells import Cells, Kind, suffix_of
from ..tables.delimited import HEAD_ROWS
from ..tables.layout import Line
from ..tables.sheets import Sheet
from ..tables.table import MAX_COLUMNS
from ..tables.units import unit_in, words_of
from .units import NAMES, POWER, UNITS

MAX_POINTS = 1_000_000
_SLOWEST = 300  # rpm. A map's torques start below this, and its speeds do not.


def as_points(sheet: Sheet) -> Sheet:
    """The sheet itself, if it is no grid."""
    lines = (Line.of(number, cells[:MAX_COLUMNS]) for number, cells in sheet.rows() if "".join(cells).strip())
    head = list(islice(lines, HEAD_ROWS))
    top = next((index for index in range(len(head) - 2) if _is_top_edge(head, index)), None)
    if top is None or sheet.is_plain:
        return sheet
    edge, across = head[top], _across(head[top])
    side = across[0] - 1
    below = head[top + 1 :] + list(islice(lines, MAX_POINTS // len(across)))
    if next(lines, None):
        raise sheet.error(f"is a grid beyond the limit of {MAX_POINTS:,} points. Thin it out.")
    rows = _rows(sheet, edge, below, side)
    labels = [cell for line in below + head[: top + 1] for cell in _labels(line)]
    tops, sides = [edge.cell(index) for index in across], [line.cell(side) for line in rows]
    is_across = _speed_runs_across(sheet, head[: top + 1], side, tops, sides)
    points = [(0, _header([sheet.name or "", *labels]))]
    for line in rows:
        for index in across:
            pair = [edge.cell(index), line.cell(side)]
            if line.kind(index) is not Kind.EMPTY:  # beyond full load
                points.append((line.number, [*(pair if is_across else pair[::-1]), line.cell(index)]))
    return replace(sheet, rows=lambda: iter(points), delimiter="", is_plain=True)


def _across(line: Line) -> list[int]:
    """The columns of its numbers, but for a 0 that only fills the corner."""
    numbers = [index for index, kind in enumerate(line.kinds) if kind is Kind.NUMBER]
    return numbers[1:] if numbers[:1] == [0] and re.fullmatch(r"0(?:[.,]0*)?", line.cells[0]) else numbers


def _numbers(cells: list[str]) -> Array:
    return Cells("\n".join(cells), suffix_of(cells[0])).numbers(thousands=True)


def _is_top_edge(head: list[Line], at: int) -> bool:
    """Numbers in order, beside a corner, over rows that start a column earlier, and under no row of names."""
    across = _across(head[at])
    if len(across) < 2 or across[0] == 0:
        return False
    steps = np.diff(_numbers([head[at].cell(index) for index in across]).clip(-1e300, 1e300))
    names = {
        line.cell(index)
        for line in head[max(at - 2, 0) : at]
        for index in across
        if line.kind(index) is Kind.TEXT
    }
    has_rows = sum(line.kind(across[0] - 1) is Kind.NUMBER for line in head[at + 1 : at + 4]) >= 2
    is_first = not any(line.kind(across[0] - 1) is Kind.NUMBER and len(line.values) > 2 for line in head[:at])
    is_edge = len(across) > 2 or head[at].kind(across[0] - 1) is not Kind.NUMBER
    starts_rows = len(head[at + 1].values) > 1 or len({*head[at + 1].cells[across[0] :], ""}) <= 2
    return (
        bool((steps > 0).all() or (steps < 0).all())
        and len(names) < 2
        and has_rows
        and is_first
        and is_edge
        and starts_rows
    )


def _rows(sheet: Sheet, edge: Line, below: list[Line], side: int) -> list[Line]:
    """Those with a number on the side. Others with numbers may only follow them, as a footer."""
    rows = [line for line in below if line.kind(side) is Kind.NUMBER and not line.is_comment]
    for line in below:
        is_stray = line.kind(side) is not Kind.NUMBER and len(line.values) > 1 and line.cells != edge.cells
        if is_stray and rows and line.number < rows[-1].number:
            raise InputError(
                f"{sheet.place(line.number)}: {line.cell(side)[:40]!r} is no speed or torque. Mend it or, if "
                "another grid starts here, keep only that of the fuel."
            )
    across = _across(edge)
    for line in rows:
        # A number under no speed or torque would shift the grid, or drop a column of it.
        for index in line.values:
            is_named = index > across[-1] and re.match(r"[^\W\d]", edge.cell(index))
            if index != side and index not in across and not is_named and line.kind(index) is Kind.NUMBER:
                raise InputError(
                    f"{sheet.place(edge.number)}: cell {index + 1 + (index < side)} of the grid's first "
                    "row is no speed or torque. Mend it or, if commas mark decimals, save it with semicolons."
                )
    return rows


def _labels(line: Line) -> list[str]:
    return [cell for cell, kind in zip(line.cells, line.kinds, strict=True) if kind is Kind.TEXT]


def _header(labels: list[str]) -> list[str]:
    """Each quantity with the unit that any label states for it. The labels nearest the grid come last."""
    words = [words_of(part) for label in labels for part in label.split("\\")]
    header = []
    for what, units in UNITS.items():
        stated = [unit.name for each in words if (unit := unit_in(each, units))]
        header.append(f"{what} ({stated[-1]})" if stated else what)
    if header[1] == "torque" and any(re.search(POWER, each) for each in words):
        header[1] = "power"
    if header[1] == "torque" and any(re.search(r"mep\b|\bbar\b|%", each) for each in words):
        header[1] = "torque (as bar or %)"
    if header[2] == "fuel" and re.search(r"sfc|specific|\bper (?:stroke|cyc)|effic", " ".join(words)):
        header[2] = "specific fuel"
    return header


def _quantity(text: str) -> str | None:
    """Speed or torque, if the text names just one of them."""
    words = words_of(text)
    named = [
        what for what in ("speed", "torque") if unit_in(words, UNITS[what]) or re.search(NAMES[what], words)
    ]
    named = named or ["torque"] * bool(re.search(POWER, words))
    return named[0] if len(named) == 1 else None


def _speed_runs_across(sheet: Sheet, above: list[Line], side: int, tops: list[str], sides: list[str]) -> bool:
    """By the units in the edges' cells, by values that only speeds can have, or else by the labels."""
    if what := _quantity(suffix_of(tops[0])):
        return what == "speed"
    if what := _quantity(suffix_of(sides[0])):
        return what != "speed"
    is_in_rpm = not re.search(r"\brad\b", " ".join(words_of(line.text) for line in above))
    top_is_fast, side_is_fast = (_numbers(each).min() >= _SLOWEST for each in (tops, sides))
    top_is_slow, side_is_slow = (20 < _numbers(each).max() < 2 * _SLOWEST for each in (tops, sides))
    if is_in_rpm and (top_is_slow != side_is_slow):
        return bool(side_is_slow)
    corner = re.split(
        r"\\|\s/\s|(?<=[)\]])/|(?i:(?<=nm)/|(?<=rpm)/|(?<=torque)/|(?<=speed)/)", above[-1].cell(side)
    )
    if len(corner) == 2 and (what := _quantity(corner[0])):
        return what != "speed"
    if len(above) > 1 and (what := _quantity(" ".join(above[-2].cells[side + 1 :]))):
        return what == "speed"
    if is_in_rpm and top_is_fast != side_is_fast:
        return bool(top_is_fast)
    raise InputError(
        f"{sheet.place(above[-1].number)}: is a grid, and either edge could be the speed. Name the rows "
        "and then the columns in its corner, as in `torque (N m) \\ speed (rpm)`."
    )
