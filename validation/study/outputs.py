"""The files that a comparison leaves: CSV tables and a report."""

import hashlib
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from ...design.io.claims import claim
from ...design.io.errors import InputError, ShiftgenWarning
from ...design.io.files import refuse_foreign, write_atomic, write_csv
from ..reports.page import Section, Table, check_report_path, printable, write_page
from .comparison import Comparison


def claim_outputs(kind: type[Comparison[Any]], folder: Path) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file. Name a folder for --out.")
    claim(*(folder / name for name in (*kind.TABLES, kind.REPORT)))
    _check_outputs(kind, folder)


def keep_outputs(kind: type[Comparison[Any]], folder: Path) -> None:
    """Copy another version's tables and report to a folder of their own, before new ones replace them."""
    paths = (folder / name for name in (*kind.TABLES, kind.REPORT))
    if files := {path.name: path.read_bytes() for path in paths if path.is_file()}:
        kept = folder / f"earlier-{hashlib.sha256(b''.join(files.values())).hexdigest()[:8]}"
        for name, content in files.items():
            write_atomic(kept / name, content)
        message = (
            f"{folder}: its runs are of another shiftgen, and are repeated. {kept} keeps the old results."
        )
        warnings.warn(message, ShiftgenWarning, stacklevel=4)


def write_outputs(comparison: Comparison[Any], folder: Path) -> None:
    _check_outputs(type(comparison), folder)
    for name, records in zip(comparison.TABLES, comparison.records(), strict=True):
        flat = [dict(_columns(record)) for record in records]
        write_csv(folder / name, flat[0], flat)
    sections = [
        Section(
            heading, [*comparison.plots(rows), Table([row.as_cells() for row in rows], comparison.header)]
        )
        for heading, rows in comparison.tables().items()
    ]
    write_page(
        folder / comparison.REPORT,
        comparison.title,
        sections + [Section("What was driven", comparison.notes())] * bool(comparison.notes()),
        subtitle=comparison.subtitle(),
        alarms=comparison.alarms,
        controllers=(name for row in comparison.rows for name in (row.controller, row.ran_as)),
    )


def _check_outputs(kind: type[Comparison[Any]], folder: Path) -> None:
    for name, beginning in kind.TABLES.items():
        refuse_foreign(folder / name, beginning)
    check_report_path(folder / kind.REPORT)


def _columns(record: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in record.items():
        if isinstance(value, Mapping):
            yield from _columns(value, f"{name}_")
        else:
            yield prefix + name, _as_text(value) if isinstance(value, str) else value


def _as_text(name: str) -> str:
    """A spreadsheet would run a name that starts like a formula. A leading apostrophe keeps it text."""
    name = printable(name.replace("\n", " "))
    return "'" + name if name.lstrip().startswith(("=", "+", "-", "@")) else name
