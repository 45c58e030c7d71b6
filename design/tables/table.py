"""A sheet's table: its named columns, and their cells on demand."""

import re
from array import array
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from operator import itemgetter

import numpy as np
from numpy.typing import NDArray

from shiftgen.design.errors import InputError
from shiftgen.design.tables.cells import Cells, Kind, is_comment, kind_of, suffix_of
from shiftgen.design.tables.layout import Layout, Line, find_layout
from shiftgen.design.tables.sheets import HEAD_ROWS, MAX_LINE, Sheet
from shiftgen.design.tables.units import words_of

MAX_COLUMNS = 2000
_CHUNK_ROWS = 256  # with more lists alive, the garbage collector doubles the time
_LISTED = 40
_FORMULAS = " Formulas count as empty until a spreadsheet program has opened and saved the file."


@dataclass(frozen=True)
class Column:
    index: int
    header: tuple[str, ...]  # its name, and perhaps a unit below or a title above
    kind: Kind
    suffix: str  # a unit that its cells carry, as in `5 %`

    @property
    def name(self) -> str:
        return " ".join(self.header)[:200] or f"column {self.index + 1}"

    @cached_property
    def words(self) -> str:
        return words_of(" ".join((*self.header, self.suffix)))


@dataclass(frozen=True)
class Body:
    """Some columns of every row."""

    lines: NDArray[np.int64]
    cells: dict[Column, Cells]


@dataclass(frozen=True)
class Table:
    sheet: Sheet
    layout: Layout
    columns: list[Column]

    def column(self, wanted: str, option: str) -> Column:
        """By its name, in any case, with or without its unit; or by its number from 1."""
        words = words_of(wanted)
        tests: tuple[Callable[[Column], bool], ...] = (
            lambda column: wanted.strip() == column.name,
            lambda column: wanted.strip() in column.header,
            lambda column: words in map(words_of, (column.name, *column.header)),
            lambda column: wanted.strip() == str(column.index + 1),
            lambda column: column.words.startswith(words + " "),
        )
        for test in tests:
            found = [column for column in self.columns if test(column)]
            if len(found) == 1:
                return found[0]
            if found:
                raise self.error(f"{wanted!r} fits several columns. Give {option} one of {choices(found)}.")
        raise self.error(f"has no column {wanted!r}. Give {option} one of {choices(self.columns)}.")

    def read(self, columns: Iterable[Column]) -> Body:
        """Every row from the first of the data on, but for blank ones, remarks and repeated headers."""
        wanted = list(dict.fromkeys(columns))
        pick, width = itemgetter(*(column.index for column in wanted), 0), len(self.layout.names)
        lines, chunks = array("q"), [list[str]() for _ in wanted]
        first, headers = self.layout.data[0].number, {line.cells[0] for line in self.layout.above}
        rows = (row for row in self.sheet.rows() if row[0] >= first)
        while batch := list(islice(rows, _CHUNK_ROWS)):
            picked = []
            for number, cells in batch:
                if len(cells) != width:
                    self.check_width(number, cells)
                    cells += [""] * (width - len(cells))
                if (cells[0] in headers or not cells[0][:1].isdigit()) and self._is_no_data(cells):
                    continue
                lines.append(number)
                picked.append(pick(cells))
            for chunk, column_cells in zip(chunks, zip(*picked, strict=True), strict=False):
                chunk.append("\n".join(column_cells))
        texts = (Cells("\n".join(chunk)) for chunk in chunks)
        return Body(np.array(lines, np.int64), dict(zip(wanted, texts, strict=True)))

    def error(self, message: str, line: int | None = None) -> InputError:
        return InputError(f"{self.sheet.place(line)}: {message}")

    @property
    def notes(self) -> list[str]:
        """Rows of numbers above the header could be mistaken for part of the table."""
        skipped = [line.number for line in self.layout.above if len(line.values) > 1]
        first = self.layout.data[0].number
        return [f"The table starts on line {first}; the numbers above it are not used."] if skipped else []

    def lack(self, message: str, line: int | None = None) -> InputError:
        """An error about missing values."""
        may_be_formulas = self.sheet.name and any(column.kind is Kind.EMPTY for column in self.columns)
        return self.error(message + (_FORMULAS if may_be_formulas else ""), line)

    def check_unscaled(self, column: Column) -> None:
        if re.search(r"[(\[]\s*(?:0?[.,]0*1|10+|1/10+)\s*[a-z]", column.name, re.IGNORECASE):
            raise self.error(
                f"{column.name!r} has a factor in its unit. Scale the column or, if it holds plain values, "
                "name their unit with --unit."
            )

    def check_width(self, number: int, cells: list[str]) -> None:
        """Between commas, a decimal comma makes two cells of one; between spaces, an empty cell vanishes."""
        least, most = self._widths
        if len(cells) > most and kind_of(cells[most]) is Kind.NUMBER and kind_of(cells[0]).is_value:
            raise self.error(
                "has more cells than the header has names. If commas mark decimals here, save the file with "
                "semicolons between its cells; if not, name every column.",
                number,
            )
        if 1 < len(cells) < least and kind_of(cells[0]).is_value:
            raise self.error("has too few cells, and spaces do not show which is missing. Fill it.", number)

    @cached_property
    def _widths(self) -> tuple[int, int]:
        named = max((column.index + 1 for column in self.columns if column.header), default=0)
        if self.sheet.delimiter == "," and 0 < named < MAX_COLUMNS:
            return 0, max(named, len(self.layout.above[-1].cells))
        usual = Counter(len(line.cells) for line in self.layout.data).most_common(1)[0][0]
        return usual if self.sheet.delimiter == " " else 0, MAX_LINE

    def _is_no_data(self, cells: list[str]) -> bool:
        text = "".join(cells).replace(" ", "")
        return not text.strip() or text in self._headers or is_comment(cells[0])

    @cached_property
    def _headers(self) -> set[str]:
        return {line.text.replace(" ", "") for line in self.layout.above}


def find_table(sheet: Sheet) -> Table:
    rows = (Line.of(number, cells[:MAX_COLUMNS]) for number, cells in sheet.rows() if "".join(cells).strip())
    head = list(islice(rows, HEAD_ROWS))
    layout = find_layout(head, sheet.delimiter)
    if layout is None:
        mend = f" Give each number a cell of its own.{_FORMULAS}" if sheet.name else ""
        raise InputError(f"{sheet.place(head[0].number if head else None)}: no rows of numbers follow.{mend}")
    columns = [_column(index, header, layout.data) for index, header in enumerate(layout.names)]
    table = Table(sheet, layout, [each for each in columns if each.header or each.kind is not Kind.EMPTY])
    for line in layout.data:
        table.check_width(line.number, line.cells)
    return table


def choices(columns: Sequence[Column]) -> str:
    """Names to choose from, with numbers where the names do not tell the columns apart."""
    names = [column.name for column in columns]
    if len(set(names)) < len(names):
        return ", ".join(f"{column.index + 1} ({column.name[:80]!r})" for column in columns[:_LISTED])
    return listing(names)


def listing(names: Sequence[str]) -> str:
    more = f" and {len(names) - _LISTED} more" if len(names) > _LISTED else ""
    return ", ".join(repr(name[:80]) for name in names[:_LISTED]) + more


def _column(index: int, header: list[str], data: list[Line]) -> Column:
    filled = [line for line in data if line.kind(index) is not Kind.EMPTY]
    if not filled:
        return Column(index, tuple(header), Kind.EMPTY, "")
    kind = Counter(line.kind(index) for line in filled).most_common(1)[0][0]
    suffixes = (suffix_of(line.cell(index)) for line in filled[:20])
    return Column(index, tuple(header), kind, next(filter(None, suffixes), ""))
