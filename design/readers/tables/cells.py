"""What the text of a cell means: a number in any locale, a time of day, a date, or nothing."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property

import numpy as np

from ...signals import Array

LONGEST_VALUE = 80  # characters
_SPACES = "'\u2019 \u00a0\u202f\u2009"  # all of these group thousands somewhere
_DIGITS = rf"\d{{1,3}}(?:[.,{_SPACES}]\d{{3}})+(?:[.,]\d+)?|\d+(?:[.,]\d+|\.)?|[.,]\d+"
_SUFFIX = r"%|°|‰|deg|km/h|kph|mph|m/s|ms|s|sec|rpm|nm|kw|km|m|ft|g/s|g/h|kg/h"
_NUMBER = re.compile(rf"'?([-+−–]?(?:{_DIGITS})(?:e[-+]?\d+)?)\s?({_SUFFIX})?", re.IGNORECASE)
# A zone or a year may follow a time, but not the start of the next cell.
_CLOCK = re.compile(r"[^:]{0,30}\d:\d\d?(?:[:.,]\d+)*\.?(?!.* \d{1,3}$)[\w\s:+()-]{0,30}")
MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
_DATE = re.compile(
    rf"\d{{1,4}}([-./])(?:\d\d?|[a-z]{{3}})\1\d{{1,4}}|(?:\d\d? {MONTH}\w*|{MONTH}\w* \d\d?,?) \d{{4}}",
    re.IGNORECASE,
)
_PACKED = re.compile(r"((?:19|20)\d\d)([01]\d)([0-3]\d)[T_ -]?([0-2]\d)([0-5]\d)([0-5]\d)(?!\d)")
_DOTTED = re.compile(r"(\d{1,4}[-./]\d\d?[-./]\d{1,4})[T_ -](\d\d?)[-.](\d\d)[-.](\d\d)")
_CALENDAR = f"{MONTH}|mon|tue|wed|thu|fri|sat|sun|day"
_NOT_A_DAY = re.compile(rf"\b(?!{_CALENDAR})[a-z]{{2}}", re.IGNORECASE)
_NOTHING = frozenset({"", "-", "--", "---", "–", "—", ".", "?", "na", "n/a", "n.a.", "#n/a", "#nv", "nan"})
_NOTHING |= {"-nan", "<na>", "nat", "null", "none", "\\n"}


class Kind(Enum):
    EMPTY = "empty"
    NUMBER = "number"
    CLOCK = "clock"  # h:m:s, with a date or without
    DATE = "date"
    TEXT = "text"

    @property
    def is_value(self) -> bool:
        return self not in (Kind.EMPTY, Kind.TEXT)


def kind_of(cell: str) -> Kind:
    cell = cell.strip().replace("\uff0e", ".")  # the full-width point
    if cell.casefold() in _NOTHING:
        return Kind.EMPTY
    if len(cell) > LONGEST_VALUE:
        return Kind.TEXT
    cell = with_colons(cell)
    if _NUMBER.fullmatch(cell):
        return Kind.NUMBER
    if _CLOCK.fullmatch(cell) and not _NOT_A_DAY.search(cell.partition(":")[0]):
        return Kind.CLOCK
    return Kind.DATE if _DATE.fullmatch(cell) else Kind.TEXT


def with_colons(cell: str) -> str:
    """20220304T105900 and 2022-03-04 10.59.00 as 2022-03-04 10:59:00."""
    if len(cell) >= 14 and ":" not in cell[:17]:
        if packed := _PACKED.match(cell):
            return "{}-{}-{} {}:{}:{}".format(*packed.groups()) + cell[packed.end() :]
        if dotted := _DOTTED.match(cell):
            return "{} {}:{}:{}".format(*dotted.groups()) + cell[dotted.end() :]
    return cell


def is_comment(first_cell: str) -> bool:
    """Excel's errors start with # too, but they stand where a value should."""
    return bool(re.match(r"\s*(?:#(?!N/?[AV]|[A-Z/0]+[!?])|//|%(?!$)|!)", first_cell))


def suffix_of(cell: str) -> str:
    """The unit that follows the number in a cell such as `12 km/h`."""
    match = _NUMBER.fullmatch(cell.strip()) if len(cell) <= LONGEST_VALUE else None
    return (match[2] or "").casefold() if match else ""


def number_text(value: float) -> str:
    """Four decimals keep 1.125 from being taken for a number grouped in thousands."""
    text = repr(value)
    return text + "0" if text[-4:-3] == "." and "e" not in text else text


def decimal_mark_of(cells: Iterable[str]) -> str:
    """The point or the comma, if these numbers show that it alone marks decimals."""
    text = "\n".join(cells)
    marks = [mark for mark in ".," if _marks_decimals(mark, text)]
    return marks[0] if len(marks) == 1 else ""


def _marks_decimals(mark: str, text: str) -> bool:
    """Whether it stands anywhere in these lines where it cannot group thousands."""
    m, o = re.escape(mark), f"[{'.,'.replace(mark, '')}{_SPACES}]"
    after_no_group = rf"(?:0?|\d{{4,}}|\d+(?:{o}\d+)+){m}\d"
    before_no_group = rf"[\d.,]*{m}(?!\d{{3}}(?![\deE]))"
    return bool(re.search(rf"(?m)^[ '+−–-]*(?:{after_no_group}|{before_no_group})", text))


def lines_of(text: str, chunk: int = 1 << 18) -> Iterator[str]:
    """Split at line feeds without holding every line at once."""
    start = 0
    while (end := text.find("\n", start + chunk)) >= 0:
        yield from text[start:end].split("\n")
        start = end + 1
    yield from text[start:].split("\n")


@dataclass(frozen=True)
class Cells:
    """One column's cells, a line each: a tenth of the memory that a list of strings would take."""

    text: str
    suffix: str = ""  # a unit that they may carry
    group_mark: str = ""  # what the rest of the table leaves to group thousands

    def __iter__(self) -> Iterator[str]:
        return lines_of(self.text)

    def __getitem__(self, row: int) -> str:
        return next(cell for index, cell in enumerate(self) if index == row).strip()

    def numbers(self, *, thousands: bool = False) -> Array:
        """NaN for an empty cell and infinity for any other that is no number.

        With `thousands`, values of 1000 and more are to be expected, so that `1,200` may be one of them.
        """
        mark = self._group_mark(thousands)
        text = self.text.replace(mark, "") if mark else self.text
        try:
            if "_" not in text:
                return np.fromiter(map(float, lines_of(text.replace(",", "."))), np.float64)
        except ValueError:
            pass
        return np.fromiter((_number(cell, self.suffix) for cell in lines_of(text)), np.float64)

    @cached_property
    def ambiguous_mark(self) -> str:
        """A point or comma that could group thousands wherever it stands."""
        marks = (mark for mark in ",." if mark in self.text and not _marks_decimals(mark, self.text))
        return next((mark for mark in marks if re.search(rf"\d[{mark}]\d{{3}}", self.text)), "")

    @property
    def is_undecided(self) -> bool:
        """Whether such a mark stands in it, and nothing shows that it does group them."""
        return bool(self.ambiguous_mark) and not self._group_mark(True)

    def grouped_by(self, mark: str) -> "Cells":
        """For values that make sense only with this mark between thousands."""
        return replace(self, group_mark=mark)

    def _group_mark(self, is_likely: bool) -> str:
        """That mark, if the column or its table shows that it does."""
        if not (mark := self.ambiguous_mark):
            return ""
        m, o = re.escape(mark), re.escape(".,".replace(mark, ""))
        if re.search(rf"{m}\d{{3}}[.,]\d", self.text):
            return mark
        if not is_likely:
            return ""
        beside_decimals = mark == self.group_mark or re.search(rf"(?m)^ *\d+{o}\d\d?(?!\d)", self.text)
        # Whoever writes 1.200 with its last zero, but 800 with no decimals, is not writing decimals.
        padded = re.search(rf"{m}\d\d0", self.text) and re.search(r"(?m)^ *-?\d+ *$", self.text)
        # Nor is whoever goes from 950 to 1.234.
        leaps = re.search(r"(?m)^ *\d{3} *$", self.text) and not re.search(rf"\d{{3}}{m}", self.text)
        return mark if beside_decimals or padded or leaps else ""


_PLAIN = str.maketrans("−–,", "--.", _SPACES)


def _number(cell: str, suffix: str) -> float:
    cell = cell.strip().replace("\uff0e", ".")
    if cell.casefold() in _NOTHING:
        return np.nan
    match = _NUMBER.fullmatch(cell) if len(cell) <= LONGEST_VALUE else None
    if not match or (match[2] or suffix).casefold() != suffix:
        return np.inf
    try:
        return float(match[1].translate(_PLAIN))
    except ValueError:
        return np.inf
