"""A sheet's table: its named columns, and their cells on demand."""

import re
from array import array
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from operator import itemgetter

import numpy as np
from numpy.typing import NDArray

from ...io.errors import InputError
from .cells import Cells, Kind, decimal_mark_of, is_comment, kind_of, suffix_of
from .delimited import HEAD_ROWS, MAX_LINE, Row
from .layout import Layout, Line, find_layout
from .sheets import Sheet
from .units import words_of

MAX_COLUMNS = 2000
_CHUNK_ROWS = 256  # with more lists alive, the garbage collector doubles the time
_LISTED = 40
_LATE_ROWS = 20_000  # in which a column that starts late shows its kind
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

    sheet: Sheet
    lines: NDArray[np.int64]
    cells: dict[Column, Cells]

    def error(self, message: str, row: int | np.intp) -> InputError:
        return self.sheet.error(message, self.lines[row])

    def check_cells(self, column: Column, bad: NDArray[np.bool_], fault: str) -> None:
        """Refuse the first bad cell, if there is one."""
        if bad.any():
            row = int(bad.argmax())
            raise self.error(f"{self.cells[column][row][:40]!r} in {column.name!r} {fault}", row)


@dataclass(frozen=True)
class Table:
    sheet: Sheet
    layout: Layout
    columns: list[Column]
    remarks: tuple[str, ...] = ()

    @property
    def numeric(self) -> list[Column]:
        return [column for column in self.columns if column.kind is Kind.NUMBER]

    @property
    def header_line(self) -> int:
        """Or the first of the data, where there is no header."""
        return (self.layout.above or self.layout.data[:1])[-1].number

    def column(self, wanted: str, option: str) -> Column:
        return column_named(self.sheet.place(), self.columns, wanted, option)

    def read(self, columns: Iterable[Column]) -> Body:
        """Every row from the first of the data on, but for blank ones, remarks and repeated headers."""
        wanted = list(dict.fromkeys(columns))
        pick, width = itemgetter(*(column.index for column in wanted), 0), len(self.layout.names)
        lines, chunks = array("q"), {column: list[str]() for column in wanted}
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
            for chunk, column_cells in zip(chunks.values(), zip(*picked, strict=True), strict=False):
                chunk.append("\n".join(column_cells))
        texts = {each: Cells("\n".join(chunks[each]), each.suffix, self._group_mark) for each in wanted}
        return Body(self.sheet, np.array(lines, np.int64), texts)

    def error(self, message: str, line: int | None = None) -> InputError:
        return self.sheet.error(message, line)

    @property
    def notes(self) -> list[str]:
        """Rows of numbers above the header could be mistaken for part of the table."""
        skipped = [line.number for line in self.layout.above if len(line.values) > 1]
        first = self.layout.data[0].number
        start = [f"The table starts on line {first}; the numbers above it are not used."] * bool(skipped)
        return [*start, *self.remarks]

    def missing_error(self, message: str, line: int | None = None) -> InputError:
        """An error about missing values."""
        is_workbook = self.sheet.name and not self.sheet.is_plain
        may_be_formulas = is_workbook and any(column.kind is Kind.EMPTY for column in self.columns)
        return self.error(message + (_FORMULAS if may_be_formulas else ""), line)

    def check_unscaled(self, column: Column, *, option: bool = True) -> None:
        if re.search(r"[(\[]\s*(?:0?[.,]0*1|10+|1/10+)\s*[a-z]", column.name, re.IGNORECASE):
            remedy = "name their unit with --unit" if option else "take the factor out of its header"
            raise self.error(
                f"{column.name!r} has a factor in its unit. Scale the column or, if it holds plain values, "
                f"{remedy}."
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

    def check_decided(self, body: Body, column: Column, largest: float) -> None:
        """For values up to `largest`, which may be 1020 as well as 1.02."""
        cells = body.cells[column]
        decimal = self._decimal_mark or ("." if self.sheet.delimiter == "," else "")
        if not cells.is_undecided or cells.ambiguous_mark == decimal:
            return
        grouped = cells.grouped_by(cells.ambiguous_mark).numbers(thousands=True)
        if not np.any(np.abs(grouped[np.isfinite(grouped)]) > largest):
            row = next(row for row, cell in enumerate(cells) if cells.ambiguous_mark in cell)
            raise body.error(
                f"nothing shows whether {cells[row][:40]!r} in {column.name!r} has thousands or decimals. "
                "Save the column with no thousands separator, or with more or fewer than three decimals.",
                row,
            )

    @cached_property
    def _decimal_mark(self) -> str:
        return decimal_mark_of(
            line.cells[index]
            for line in self.layout.data
            for index in line.values[:40]
            if line.kinds[index] is Kind.NUMBER
        )

    @property
    def _group_mark(self) -> str:
        """The mark that decimals leave free. Between semicolons, a comma may be one even beside points."""
        return {",": ".", ".": "" if self.sheet.delimiter == ";" else ","}.get(self._decimal_mark, "")

    @cached_property
    def _widths(self) -> tuple[int, int]:
        named = max((column.index + 1 for column in self.columns if column.header), default=0)
        if self.sheet.delimiter == "," and 0 < named < MAX_COLUMNS:
            return 0, max(named, len(self.layout.above[-1].cells))
        commonest = Counter(len(line.cells) for line in self.layout.data).most_common(1)[0][0]
        return commonest if self.sheet.delimiter == " " else 0, MAX_LINE

    def _is_no_data(self, cells: list[str]) -> bool:
        text = "".join(cells).replace(" ", "")
        return not text.strip() or text in self._headers or is_comment(cells[0])

    @cached_property
    def _headers(self) -> set[str]:
        return {line.text.replace(" ", "") for line in self.layout.above}


def find_table(sheet: Sheet) -> Table:
    rows = (row for row in sheet.rows() if "".join(row[1]).strip() or sheet.is_plain)
    head = [Line.of(number, cells[:MAX_COLUMNS]) for number, cells in islice(rows, HEAD_ROWS)]
    if sheet.is_plain:
        names = [[name] if name else [] for name in head[0].cells]
        layout = Layout(head[:1], head[1:], names) if head[1:] else None
    else:
        layout = find_layout(head, sheet.delimiter)
    if layout is None:
        remedy = (
            f" Give each number a cell of its own.{_FORMULAS}" if sheet.name and not sheet.is_plain else ""
        )
        raise sheet.error(f"no rows of numbers follow.{remedy}", head[0].number if head else None)
    columns = [_column(index, header, layout.data) for index, header in enumerate(layout.names)]
    late = _late_rows(rows, [each.index for each in columns if each.header and each.kind is Kind.EMPTY])
    columns = [
        _column(c.index, list(c.header), late) if c.kind is Kind.EMPTY and c.header else c for c in columns
    ]
    table = Table(sheet, layout, [each for each in columns if each.header or each.kind is not Kind.EMPTY])
    for line in layout.data:
        table.check_width(line.number, line.cells)
    return table


def _late_rows(rows: Iterator[Row], empty: list[int]) -> list[Line]:
    """The first few further rows that fill each of those columns."""
    late, wanted = [], dict.fromkeys(empty[:_LISTED], 5)
    for number, cells in islice(rows, _LATE_ROWS if empty else 0):
        filled = [
            index
            for index in wanted
            if index < len(cells) and cells[index] and kind_of(cells[index]).is_value
        ]
        if filled:
            late.append(Line.of(number, cells[:MAX_COLUMNS]))
            wanted = {index: left for index, count in wanted.items() if (left := count - (index in filled))}
        if not wanted:
            break
    return late


def column_named(place: str, columns: Sequence[Column], wanted: str, option: str) -> Column:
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
        found = [column for column in columns if test(column)]
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(
                f"{place}: {wanted!r} fits several columns. Give {option} one of {choices(found)}."
            )
    raise InputError(f"{place}: has no column {wanted!r}. Give {option} one of {choices(columns)}.")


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
