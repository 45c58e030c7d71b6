"""The keys of a design that is being written, each with where its value came from."""

import json
import textwrap
from dataclasses import dataclass
from typing import Any

MARK = "ASSUMED"
_WIDTH, _COMMENT_COLUMN = 110, 28


@dataclass(frozen=True)
class Entry:
    key: str
    value: Any
    comment: str = ""
    is_assumed: bool = False

    def lines(self) -> list[str]:
        line = f"{self.key} = {literal(self.value)}"
        remark = printable(f"{MARK}: {self.comment}" if self.is_assumed else self.comment)
        beside = f"{line:<{_COMMENT_COLUMN - 1}}  # {remark}" if remark else line
        if len(beside) <= _WIDTH:
            return [beside]
        if len(line) <= _WIDTH or not isinstance(self.value, list):
            return [*comment_lines(remark), line]
        items = " ".join(literal(item).replace(" ", "~") + "," for item in self.value)
        rows = [f"    {row}".replace("~", " ") for row in textwrap.wrap(items, _WIDTH - 4)]
        return [*comment_lines(remark), f"{self.key} = [", *rows, "]"]


def assumed(key: str, value: Any, why: str) -> Entry:
    return Entry(key, value, why, is_assumed=True)


def rounded(value: float, digits: int = 4) -> float:
    return float(f"{value:.{digits}g}")


def literal(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(literal, value))}]"
    return f"{value:.9g}" if isinstance(value, float) else json.dumps(value, ensure_ascii=False)


def comment_lines(text: str) -> list[str]:
    return [f"# {line}" for line in textwrap.wrap(printable(text), _WIDTH - 2)]


def printable(text: str) -> str:
    """Names come from other people's files, and a line break in one would end its comment."""
    return "".join(char if char.isprintable() else "_" for char in text)
