"""Where a sheet's table starts, and what its columns are called."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .cells import Cells, Kind, is_comment, kind_of
from .units import words_of

_SURE_ROWS = 30  # a block of this many rows is the table, not a summary above it
_HEADER_ROWS = 5
_UNIT_WORDS = (
    r"s|secs?|seconds?|ms|msec|min|minutes?|h|hrs?|hours?|hh|mm|ss|m|km|mi|miles|meters|metres|ft|per|p|in"
    r"|kmh|kph|kmph|mph|mps|kn|knots|%|°|‰|percent|deg|degrees?|rad|fraction|rpm|u|n|nm|lb|lbf|g|kg|mg|l|ml"
    r"|cc|kw|kwh|w|c|k|v|a|bar|kpa|units?|none|\d|\u0441|км|ч|м"
)
_UNIT = re.compile(rf"(?:(?:{_UNIT_WORDS})(?: |$))*")
_NAME = re.compile(r"(?i)tim|zeit|temp|sec|speed|spd|veloc|rpm|torque|km.?h|[km]ph|mps|[(\[<]|^t\b")
_TOTAL = re.compile(r"(?i)min|max|mean|avg|average")
_WAYS_TO_SPLIT = (
    r"\t+| {2,}",
    r";",
    r",",
    r"(?<!\bin)(?<!,) (?![(\[/]|in\b)",
    r"(?<!\bin)(?<!,)(?<!date) (?![(\[/]|in\b)",  # a date and its time are one cell
    r"(?<=[)\]]),? ",
    r"(?:(?<=\bs)|(?<=\bsec)|(?<=\bsecs)|(?<=\bseconds)|(?<=/h)|(?<=/s)|(?<=\bmph)|(?<=\bkph)),? ",
)


@dataclass(frozen=True)
class Line:
    """One of a sheet's first rows."""

    number: int
    cells: list[str]
    kinds: list[Kind]

    @staticmethod
    def of(number: int, cells: list[str]) -> "Line":
        cells = [cell.strip() for cell in cells]
        return Line(number, cells, [kind_of(cell) for cell in cells])

    @property
    def text(self) -> str:
        return " ".join(filter(None, self.cells))

    @property
    def is_comment(self) -> bool:
        return is_comment(self.cells[0])

    @cached_property
    def values(self) -> list[int]:
        """The columns in which it has a number, a time or a date."""
        return [] if self.is_comment else [index for index, kind in enumerate(self.kinds) if kind.is_value]

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""

    def kind(self, index: int) -> Kind:
        return self.kinds[index] if index < len(self.kinds) else Kind.EMPTY


@dataclass(frozen=True)
class Layout:
    above: list[Line]  # titles and headers
    data: list[Line]  # the first rows of the table
    names: list[list[str]]  # for each column, the cells of its header from top to bottom


def find_layout(head: list[Line], delimiter: str) -> Layout | None:
    """None where the rows hold no values."""
    rows = [line for line in head if len(line.values) > 1] or [line for line in head if line.values]
    if not rows:
        return None
    counts = Counter(index for line in rows for index in line.values)
    most = max(counts.values())
    filled = sorted(index for index, count in counts.items() if 2 * count > most)
    data = _block(head, filled, least=min(2, len(rows[0].values)))
    if not data:
        return None
    above = [line for line in head if line.number < data[0].number]
    if len(above) > 1 and _is_flawed_first_row(above[-2], above[-1], filled):
        data.insert(0, above.pop())
    width = max(index + 1 for line in data for index, cell in enumerate(line.cells) if cell)
    if above and delimiter and _lacks_name_for_row_numbers(above[-1], data, width):
        return Layout(above, data, [[], *([cell] for cell in above[-1].cells)])
    return Layout(above, data, _names(above[-_HEADER_ROWS:], filled, width, delimiter))


def _lacks_name_for_row_numbers(header: Line, data: list[Line], width: int) -> bool:
    """R numbers the rows, and names only the columns after that."""
    if len(header.cells) != width - 1 or width < 3 or not _could_be_names(header.cells):
        return False
    return all(line.cells[0] == str(number) for number, line in enumerate(data, 1)) and rises(data, 1)


def rises(data: list[Line], index: int) -> bool:
    """Whether a column grows from row to row, as time does."""
    steps = np.diff(Cells("\n".join(line.cell(index) for line in data)).numbers().clip(max=1e300))
    return len(steps) >= 3 and bool(np.all(steps > 0))


def _block(head: list[Line], filled: list[int], least: int) -> list[Line]:
    """Headers divide the rows into blocks: take the first long one, or else the longest."""
    blocks: list[list[Line]] = [[]]
    headers: set[str] = set()
    previous: Line | None = None
    for line in head:
        is_flawed_row = bool(headers) and sum(bool(line.cell(index)) for index in filled) >= least
        # Columns may start late, as a receiver's do before its first fix.
        is_begun = bool(blocks[-1]) or (
            previous is not None and not previous.values and _NAME.search(previous.text)
        )
        words = [line.cell(index) for index in filled if line.kind(index) is Kind.TEXT]
        is_sparse_row = is_begun and len(line.values) >= max(1, len(words)) and not _names_or_totals(words)
        previous = previous if previous and not line.values and not _NAME.search(line.text) else line
        if is_sparse_row or (line.kind(filled[0]).is_value and (len(line.values) >= least or is_flawed_row)):
            blocks[-1].append(line)
        elif sum(line.kind(index) is Kind.TEXT for index in filled) >= min(2, len(filled)):
            is_remark = line.is_comment or not _NAME.search(line.text)
            interrupts = is_remark and blocks[-1] and any(map(_NAME.search, headers))
            if line.text not in headers and not interrupts:
                blocks.append([])
            headers.add(line.text)
    return max(blocks, key=lambda block: min(len(block), _SURE_ROWS))


def _names_or_totals(cells: list[str]) -> bool:
    return any(_NAME.search(cell) or _TOTAL.fullmatch(cell) for cell in cells)


def _is_flawed_first_row(upper: Line, line: Line, filled: list[int]) -> bool:
    """Right below the header, a row with a bad first cell is data, to be refused or left out as such."""
    is_mostly_values = 2 * len(set(line.values) & set(filled)) >= len(filled)
    is_header = not upper.values and _could_be_names(upper.cells)
    return (
        is_header and is_mostly_values and not _names_or_totals([line.cell(index) for index in (0, *filled)])
    )


def _names(above: list[Line], filled: list[int], width: int, delimiter: str) -> list[list[str]]:
    """From the data upwards: rows of units, the row of names, and the row above that where it is needed."""
    rows = [row for line in above if (row := _header_cells(line, filled, width, delimiter))]
    taken: list[list[str]] = []
    while rows and (not taken or _are_units(taken[0], filled) or _says_more(rows[-1], taken[0])):
        taken.insert(0, rows.pop())
    if rows and _are_units(rows[-1], filled):
        taken.append(rows.pop())
    if taken and len({_at(taken[0], index) for index in filled}) < len(filled):
        # The same names stand under several titles, each merged over its columns.
        titles = next((line.cells for line in reversed(above) if line.cells not in taken), [])
        taken.insert(0, [next(filter(None, titles[index::-1]), "") for index in range(width)])
    width = max([width, *map(len, taken)])
    return [[cell for row in taken if (cell := _at(row, index))] for index in range(width)]


def _header_cells(line: Line, filled: list[int], width: int, delimiter: str) -> list[str] | None:
    """The line as one cell for each column, or None if it is a title, a rule or a remark."""
    cells = [re.sub(r"^(?:[#!]+|//|%+(?=\s*\w)|c (?=\[))\s*", "", line.cells[0]), *line.cells[1:]]
    if delimiter == " " and not cells[0]:
        cells = cells[1:]
    text = " ".join(filter(None, cells))
    if not re.search(r"[^\W\d_]|%", text) or (line.is_comment and not _could_be_names(cells)):
        return None
    is_joined = len(cells) != width if delimiter == " " else width > 1 and not any(cells[1:])
    if is_joined and delimiter:
        splits = (list(map(str.strip, re.split(way, text, flags=re.IGNORECASE))) for way in _WAYS_TO_SPLIT)
        return next((parts for parts in splits if len(parts) == width and _could_be_names(parts)), None)
    if len(cells) == 2 * width and delimiter == "," and all(map(_is_unit, cells[1::2])):
        return [f"{name}, {unit}" for name, unit in zip(cells[::2], cells[1::2], strict=True)]
    if line.kind(filled[0]).is_value or _TOTAL.fullmatch(_at(cells, 0)):
        return None
    named = [index for index in filled if _at(cells, index)]
    return cells if 2 * len(named) > len(filled) or (named and all(map(_is_unit, cells))) else None


def _could_be_names(parts: list[str]) -> bool:
    """A remark can split into as many parts as there are columns."""
    return any(map(_NAME.search, parts)) or all(map(_is_unit, parts))


def _says_more(upper: list[str], lower: list[str]) -> bool:
    """As where a row of descriptions lies between the names and the data."""
    return not any(map(_NAME.search, lower)) and len(list(filter(_NAME.search, upper))) > 1


def _are_units(row: list[str], filled: list[int]) -> bool:
    cells = [cell for index in filled if (cell := _at(row, index))]
    return 2 * sum(map(_is_unit, cells)) > len(cells)


def _is_unit(cell: str) -> bool:
    return bool(_UNIT.fullmatch(words_of(cell)) or re.fullmatch(r"\[[^\]]*\]|\([^)]*\)", cell))


def _at(row: list[str], index: int) -> str:
    return row[index] if index < len(row) else ""
