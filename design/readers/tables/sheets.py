"""A file as sheets of rows of text, whatever its format."""

import gzip
import io
import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from ...io.errors import InputError
from ...io.files import read_bytes
from . import workbooks
from .delimited import Row, find_delimiter, split_rows
from .logs import can_logs, frames, gpx, markup, matlab, mdf, sumo
from .logs.signals import Selection, conversion, signal_rows
from .text import table_text

MAX_BYTES = 500_000_000
MAX_ROWS = 5_000_000

_GZIP = b"\x1f\x8b"
_OTHER_FORMATS = {
    b"%PDF": "a PDF file",
    b"PAR1": "a Parquet file",
    b"\x89HDF": "an HDF5 file",
    b"version https://git-lfs": "a Git LFS pointer, not the data",
}


@dataclass(frozen=True)
class Sheet:
    path: Path
    name: str | None  # None where the format has only one table
    rows: Callable[[], Iterator[Row]]
    delimiter: str = ""
    row_name: str = "line"  # what a message calls a row
    is_plain: bool = False  # made here: a header as row 0, and then only data
    chosen: int | None = None  # the column of the main signal, where a `Selection` has chosen it

    @property
    def title(self) -> str:
        return self.path.name if self.name is None else f"{self.path.name}, sheet {self.name!r}"

    def place(self, line: int | None = None) -> str:
        """How a message names this sheet, or a line of it."""
        sheet = "" if self.name is None else f", sheet {self.name!r}"
        return f"{self.path}{sheet}" + (f", {self.row_name} {line}" if line else "")

    def error(self, message: str, line: int | None = None) -> InputError:
        return InputError(f"{self.place(line)}: {message}")


def read_sheets(path: Path, selection: Selection | None = None) -> list[Sheet]:
    """The content decides the format, since many an `.xls` is text."""
    data = _unpacked(read_bytes(path, MAX_BYTES), path)
    if mdf.is_mdf(data) or data.startswith(can_logs.BLF):
        return [_signal_sheet(data, path, selection)]
    if workbooks.is_workbook(data):
        sheets = [
            Sheet(path, name, rows, row_name="row") for name, rows in workbooks.read(data, path).items()
        ]
    elif matlab.is_matlab(data, path):
        tables = matlab.read(data, path).items()
        sheets = [Sheet(path, name, rows, row_name="row", is_plain=True) for name, rows in tables]
    else:
        text = _text(data, path)
        if can_logs.reader_for(text):
            return [_signal_sheet(text, path, selection)]
        sheets = [_text_sheet(text, path)]
    if selection and selection.dbc:
        raise InputError(f"{path}: is no raw CAN log of candump, ASC, BLF, TRC or MDF. Leave out --dbc.")
    return sheets


def _unpacked(data: bytes, path: Path) -> bytes:
    if not data.startswith(_GZIP):
        return data
    try:
        data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_BYTES + 1)
    except (OSError, EOFError, zlib.error):
        raise InputError(f"{path}: is a damaged gzip file. Copy or pack it again.") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"{path}: unpacks to more than the limit of {MAX_BYTES / 1e6:g} MB. Split it.")
    return data


def _text(data: bytes, path: Path) -> str:
    for start, what in _OTHER_FORMATS.items():
        if data.startswith(start):
            raise InputError(f"{path}: is {what}. Save the table as CSV or xlsx.")
    text = table_text(data, path)
    if not text or text.isspace():
        raise InputError(f"{path}: is empty.")
    return text


def _text_sheet(text: str, path: Path) -> Sheet:
    root = markup.root_of(text, path)
    if root == "gpx":
        return Sheet(path, None, partial(enumerate, gpx.read(text, path)), row_name="point", is_plain=True)
    if root in sumo.ROOTS:
        return Sheet(path, None, partial(sumo.rows, text.lstrip(), path), is_plain=True)
    if re.match(r'(?i)\s*(<\?xml|<!--|<!doctype|<html|<table|\[?\s*\{\s*")', text[:200]):
        raise InputError(
            f"{path}: is HTML, JSON, or XML other than GPX and SUMO's --fcd-output. "
            "Save the table as CSV or xlsx."
        )
    if re.search(r"(?m)^BO_ \d+ \w+ *:", text[:20_000]):
        raise InputError(
            f"{path}: describes a CAN bus, and holds no data. Convert a log with {conversion('LOG', path)}."
        )
    if text.count("\n") > MAX_ROWS:
        raise InputError(f"{path}: has more than the limit of {MAX_ROWS:,} lines. Split it or thin it out.")
    delimiter = find_delimiter(text, path)
    return Sheet(path, None, partial(split_rows, text, delimiter, path), delimiter)


def _signal_sheet(content: str | bytes, path: Path, selection: Selection | None) -> Sheet:
    is_mdf = isinstance(content, bytes) and mdf.is_mdf(content)
    if selection is None:
        what, remedy = "an MDF file", "Give it to --cycle"
        if not is_mdf:
            what, remedy = "a raw CAN log", f"Convert it with {conversion(path)} for --cycle"
        raise InputError(f"{path}: is {what}, of signals over time. {remedy}, or save a table as CSV.")
    if isinstance(content, bytes) and is_mdf:
        chosen = mdf.read(content, path, selection)
    else:
        frames.need_dbc(path, selection)
        with closing(can_logs.read_frames(content, path)) as read:
            chosen = frames.decode(read, path, selection)
    return Sheet(path, None, partial(signal_rows, chosen), row_name="sample", is_plain=True, chosen=1)
