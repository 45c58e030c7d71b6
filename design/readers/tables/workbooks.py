"""Excel workbooks, new and old, as rows of text."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from ...io.errors import InputError
from .cells import number_text

MAX_UNPACKED_BYTES = 1_000_000_000
MAX_HELD_BYTES = 50_000_000  # of the parts that are not streamed, such as strings and styles
MAX_PACKING_RATIO = 200  # real sheets shrink about tenfold
MAX_SHEET_ROWS = 1_048_576
MAX_CELLS = 50_000_000

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_FORMATTED_ROWS = 200  # a column's format is taken from this many rows

Rows = Iterator[tuple[int, list[str]]]


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLE))


def read(data: bytes, path: Path) -> dict[str, Callable[[], Rows]]:
    """Each sheet's name, and a function that goes through its rows."""
    with _reading(path):
        if data.startswith(_OLE):
            import xlrd

            old = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), formatting_info=True)
            return {sheet.name: partial(_xls_rows, sheet, path) for sheet in old.sheets()}
        import openpyxl

        _check_archive(data, path)
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        return {sheet.title: partial(_xlsx_rows, sheet, path) for sheet in book.worksheets}


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    """On a damaged file, the libraries raise whatever their parsers happen to meet."""
    warnings.filterwarnings("ignore", module="openpyxl")  # about features that a reader has no use for
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"{path}: is damaged, has a password, or is no Excel workbook ({type(error).__name__}). "
            "Save it again as xlsx or CSV."
        ) from None


def _check_archive(data: bytes, path: Path) -> None:
    """A zip file never yields more than the sizes that it declares, so those bound the work."""
    parts = zipfile.ZipFile(io.BytesIO(data)).infolist()
    if not any(part.filename.endswith("workbook.xml") for part in parts):
        raise InputError(f"{path}: is a zip, ods or xlsb file. Unpack it, or save the table as xlsx or CSV.")
    size = sum(part.file_size for part in parts)
    held = sum(part.file_size for part in parts if re.search(r"(Strings|styles|book)\.xml$", part.filename))
    if size > min(MAX_UNPACKED_BYTES, 1e7 + MAX_PACKING_RATIO * len(data)) or held > MAX_HELD_BYTES:
        raise InputError(
            f"{path}: unpacks to {size / 1e6:,.0f} MB, beyond the limit for a workbook of its size. "
            "Save the table as CSV."
        )


def _xlsx_rows(sheet: Any, path: Path) -> Rows:
    with _reading(path):
        sheet.reset_dimensions()  # many programs write wrong ones
        percent = {
            index
            for row in sheet.iter_rows(max_row=_FORMATTED_ROWS)
            for index, cell in enumerate(row)
            if isinstance(cell.value, int | float) and _is_percent(cell.number_format)
        }
        cells = 0
        for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
            cells += len(row)
            if number > MAX_SHEET_ROWS or cells > MAX_CELLS:
                raise InputError(f"{path}: a sheet is beyond the limit of {MAX_CELLS:,} cells. Trim it.")
            if row:
                yield number, [_text(value, index in percent) for index, value in enumerate(row)]


def _xls_rows(sheet: Any, path: Path) -> Rows:
    import xlrd

    book = sheet.book

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return _text(datetime.timedelta(days=cell.value), percent=False)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        number_format = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return _text(cell.value, bool(number_format) and _is_percent(number_format.format_str))

    with _reading(path):
        for index in range(sheet.nrows):
            yield index + 1, [text(cell) for cell in sheet.row(index)]


def _is_percent(number_format: str) -> bool:
    """Whether Excel shows 0.05 as 5 %. A sign in quotes or after a backslash is only a label."""
    return "%" in re.sub(r'"[^"]*"|\\.', "", number_format)


def _text(value: object, percent: bool) -> str:
    if value is None:
        return ""
    if isinstance(value, int | float):
        return f"{value * 100:.15g}%" if percent else number_text(value)
    if isinstance(value, datetime.timedelta):
        seconds, milliseconds = divmod(round(value.total_seconds() * 1000), 1000)
        return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}.{milliseconds:03}"
    if isinstance(value, datetime.datetime) and value.year <= 1900:  # a time that ran past 24 hours
        return _text(value - datetime.datetime(1899, 12, 31), percent)
    return " ".join(str(value).split())
