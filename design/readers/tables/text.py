"""A table's text, with what spreadsheets and editors did to it undone."""

import re
from pathlib import Path

from ...io.files import decode_text
from .cells import kind_of

_HEAD = 20_000  # characters that show how a file was saved
# A file does not say which Windows code page it is in, but in the right one its header names time or speed.
_CODE_PAGES = {
    "cp1251": "врем|скорост|оборот",
    "gbk": "时间|车速|速度|转速",
    "cp932": "時間|時刻|車速|速度|回転",
    "cp950": "時間|車速|速度",
    "cp949": "시간|속도",
    "cp1250": "prędko|\\bčas|\\bidő",
    "cp1253": "χρόνος|ταχύτητα",
    "cp1254": "h\u0131z",
}
_QUOTED_LINE = re.compile(r'(?m)^"((?:[^"\n]|"")*)"[;,\t]*$')


def table_text(data: bytes, path: Path) -> str:
    text = _decoded(data, path)
    for undo in (_unquoted, _without_padding, _single_tabs):
        text = undo(text, [line for line in text[:_HEAD].split("\n")[:-1] if line.strip()])
    return text


def _decoded(data: bytes, path: Path) -> str:
    if not data[:_HEAD].isascii() and "\ufffd" in data[:_HEAD].decode(errors="replace")[:-1]:
        for page, words in _CODE_PAGES.items():
            if re.search(words, data[:_HEAD].decode(page, "replace").lower()):
                return decode_text(data.decode(page, "replace").encode(), path)
    return decode_text(data, path)


def _unquoted(text: str, head: list[str]) -> str:
    """A spreadsheet that expects another delimiter takes each line for one cell, and saves it in quotes."""
    cells = [match[1] for line in head if (match := _QUOTED_LINE.fullmatch(line))]
    if 2 * len(cells) <= len(head) or all(kind_of(cell).is_value for cell in cells[1:]):
        return text
    return _QUOTED_LINE.sub(lambda match: match[1].replace('""', '"'), text)


def _without_padding(text: str, head: list[str]) -> str:
    """Semicolons that only end lines: the same spreadsheet's empty columns, or a MATLAB matrix's rows."""
    padded = sum(line.endswith(";") and ";" not in line.rstrip(";") for line in head)
    return re.sub(r"(?m)(?<!;);+$", "", text) if 10 * padded > 9 * len(head) else text


def _single_tabs(text: str, head: list[str]) -> str:
    """Where the header names no more cells than every row fills, runs of tabs only align them."""
    rows = [[cell for cell in line.split("\t") if cell.strip()] for line in head]
    first = next((index for index, row in enumerate(rows) if kind_of(row[0]).is_value), 0)
    is_full = first > 0 and len({len(row) for row in rows[first - 1 :]}) == 1
    is_ragged = len({line.rstrip().count("\t") for line in head[first - 1 :]}) > 1
    return re.sub(r"(?m)^\t+|(?<=\t)\t+", "", text) if is_full and is_ragged else text
