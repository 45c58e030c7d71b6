"""A file as sheets of rows of text, whatever its format."""

import csv
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path

from shiftgen.design.errors import InputError
from shiftgen.design.files import read_bytes
from shiftgen.design.tables import workbooks
from shiftgen.design.tables.cells import Kind, kind_of, lines_of
from shiftgen.design.tables.text import table_text

MAX_BYTES = 500_000_000
MAX_ROWS = 5_000_000
MAX_LINE = 100_000  # characters
HEAD_ROWS = 600  # the layout is found in this many rows

_DELIMITERS = "\t;,| "  # the earlier wins a tie
_LINES_IN_A_CELL = 8
_BETWEEN_SPACES = re.compile(r'"([^"]*)"|(\d+[-./]\d+[-./]\d+ \d+:\S+(?: [AP]M)?|\S+)')
_OTHER_FORMATS = {
    b"%PDF": "a PDF file",
    b"MATLAB": "a MATLAB file",
    b"MDF ": "an MDF file",
    b"PAR1": "a Parquet file",
    b"\x1f\x8b": "compressed with gzip",
    b"version https://git-lfs": "a Git LFS pointer, not the data",
}

Row = tuple[int, list[str]]  # its line in the file, and its cells


@dataclass(frozen=True)
class Sheet:
    path: Path
    name: str | None  # None in a text file
    rows: Callable[[], Iterator[Row]]
    delimiter: str = ""

    def place(self, line: int | None = None) -> str:
        """How a message names this sheet, or a line of it."""
        if self.name is None:
            return f"{self.path}" + (f", line {line}" if line else "")
        return f"{self.path}, sheet {self.name!r}" + (f", row {line}" if line else "")


def read_sheets(path: Path) -> list[Sheet]:
    """The content decides the format, since many an `.xls` is text."""
    data = read_bytes(path, MAX_BYTES)
    if workbooks.is_workbook(data):
        return [Sheet(path, name, rows) for name, rows in workbooks.read(data, path).items()]
    for start, what in _OTHER_FORMATS.items():
        if data.startswith(start) and not (start.rstrip().isalpha() and b"\0" not in data[:4096]):
            raise InputError(f"{path}: is {what}. Save the table as CSV or xlsx.")
    text = table_text(data, path)
    if not text or text.isspace():
        raise InputError(f"{path}: is empty.")
    if re.match(r'(?i)\s*(<\?xml|<!doctype|<html|<table|\[?\s*\{\s*")', text[:200]):
        raise InputError(f"{path}: is HTML, XML or JSON, not a table. Save the table as CSV or xlsx.")
    if text.count("\n") > MAX_ROWS:
        raise InputError(f"{path}: has more than the limit of {MAX_ROWS:,} lines. Split it or thin it out.")
    delimiter = _delimiter(text, path)
    return [Sheet(path, None, partial(_rows, text, delimiter, path), delimiter)]


def _delimiter(text: str, path: Path) -> str:
    """The one that the file declares, or else the one that leaves most values and fewest broken ones."""
    if declared := re.match(r'(?i)"?sep=([^\n"])"?[;,\t]*\n', text):
        return declared[1]

    def merit(delimiter: str) -> int:
        cells = (cell for _, row in islice(_rows(text, delimiter, path), HEAD_ROWS) for cell in row[:40])
        return sum(map(_merit, cells))

    head = text[:1_000_000]
    return max((mark for mark in _DELIMITERS if mark in head), key=merit, default=",")


def _merit(cell: str) -> int:
    kind = kind_of(cell)
    return 1 if kind.is_value else -1 if kind is Kind.TEXT and cell.lstrip()[0].isdigit() else 0


def _rows(text: str, delimiter: str, path: Path) -> Iterator[Row]:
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
