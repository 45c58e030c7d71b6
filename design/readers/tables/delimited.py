"""Delimited text as rows of cells."""

import csv
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from ...io.errors import InputError
from .cells import MONTH, Kind, kind_of, lines_of

MAX_LINE = 100_000  # characters
HEAD_ROWS = 600  # the layout is found in this many rows

_DELIMITERS = "\t;,| "  # the earlier wins a tie
_LINES_IN_A_CELL = 8
_MONTH = rf"(?i:{MONTH})[a-z]{{0,6}}"
_DAY = rf"\d+[-./]\w+[-./]\d+|(?:\S*[a-z],? )?(?:\d\d?\.? {_MONTH}|{_MONTH} \d\d?),? \d{{4}},?"
_BETWEEN_SPACES = re.compile(rf'"([^"]*)"|((?:{_DAY}) \d+:\S+(?: [AP]M)?|\S+)')

Row = tuple[int, list[str]]  # its line in the file, and its cells


def find_delimiter(text: str, path: Path) -> str:
    """The one that the file declares, or else the one that leaves most values and fewest broken ones."""
    if declared := re.match(r'(?i)"?sep=([^\n"])"?[;,\t]*\n', text):
        return declared[1]

    def merit(delimiter: str) -> int:
        cells = (cell for _, row in islice(split_rows(text, delimiter, path), HEAD_ROWS) for cell in row[:40])
        return sum(map(_merit, cells))

    def is_clean(delimiter: str) -> bool:
        rows = [
            list(map(_merit, row[:40])) for _, row in islice(split_rows(text, delimiter, path), HEAD_ROWS)
        ]
        return 4 * sum(sum(row) > 1 and -1 not in row for row in rows) > 3 * len(rows)

    head = text[:1_000_000]
    best = max((mark for mark in _DELIMITERS if mark in head), key=merit, default=",")
    if best == " ":  # which gains by cutting each timestamp into several values
        best = next((mark for mark in "\t;" if mark in head and is_clean(mark)), best)
    return best


def _merit(cell: str) -> int:
    kind = kind_of(cell)
    return 1 if kind.is_value else -1 if kind is Kind.TEXT and cell.lstrip()[0].isdigit() else 0


def split_rows(text: str, delimiter: str, path: Path) -> Iterator[Row]:
    lines = enumerate(lines_of(text), 1)
    for number, line in lines:
        if len(line) > MAX_LINE:
            raise InputError(f"{path}, line {number}: is longer than the limit of {MAX_LINE:,} characters.")
        if delimiter == " ":
            yield number, _between_spaces(line)
        elif '"' not in line:
            yield number, line.split(delimiter)
        else:
            yield from _quoted(number, line, lines, delimiter)


def _between_spaces(line: str) -> list[str]:
    """Names may hold single spaces, so a line of words is split at wider gaps if it has any."""
    if '"' not in line and not re.search(r"(?<!\S)[-+.]?\d", line):
        names = re.split(r"\s{2,}|\t", line.strip())
        if len(names) > 1:
            return names
    return [quoted or bare for quoted, bare in _BETWEEN_SPACES.findall(line)]


def _quoted(number: int, line: str, rest: Iterator[tuple[int, str]], delimiter: str) -> Iterator[Row]:
    """A quoted cell may run over a few lines, but a stray quote must not swallow rows of data."""
    cells = _split(line, delimiter)
    for _ in range(_LINES_IN_A_CELL):
        if not cells[-1].endswith("\n") or (following := next(rest, None)) is None:
            break
        alone = _split(following[1][:MAX_LINE], delimiter)
        if kind_of(alone[0]).is_value or len(line) + len(following[1]) > MAX_LINE:
            yield number, [cell.rstrip("\n") for cell in cells]
            number, line, cells = *following, alone
        else:
            line += " " + following[1]
            cells = _split(line, delimiter)
    cells[-1] = cells[-1].rstrip("\n")
    yield number, cells


def _split(line: str, delimiter: str) -> list[str]:
    """The last cell keeps the line feed if its quote is still open."""
    return next(csv.reader([line + "\n"], delimiter=delimiter, skipinitialspace=True)) or [""]
