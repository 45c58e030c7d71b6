"""The files that a comparison leaves: two CSV tables and a report."""

import csv
import io
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from shiftgen.design.errors import InputError
from shiftgen.design.files import refuse_foreign, write_atomic
from shiftgen.validation.reports.page import check_report_path, printable
from shiftgen.validation.reports.study_report import write_study_report
from shiftgen.validation.study.comparison import Comparison
from shiftgen.validation.summary import Spread

SUMMARY, RUNS, REPORT = "summary.csv", "runs.csv", "report.html"

_SIGNATURE = b"vehicles,horizon,controller,ran_as,"


def check_outputs(folder: Path) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file. Name a folder for --out.")
    for name in (SUMMARY, RUNS):
        refuse_foreign(folder / name, _SIGNATURE)
    check_report_path(folder / REPORT)


def write_outputs(comparison: Comparison, folder: Path) -> None:
    check_outputs(folder)
    _write_csv(folder / SUMMARY, list(_summary_records(comparison)))
    _write_csv(folder / RUNS, list(_run_records(comparison)))
    write_study_report(comparison, folder / REPORT)


def _summary_records(comparison: Comparison) -> Iterator[dict[str, Any]]:
    for row in comparison.rows:
        record = row.as_json()
        del record["costs"]
        yield record | {"baseline": comparison.against, "references": len(comparison.references)}


def _run_records(comparison: Comparison) -> Iterator[dict[str, Any]]:
    for row in comparison.rows:
        cell = {name: getattr(row, name) for name in ("vehicles", "horizon", "controller", "ran_as")}
        for reference, increase, outcome in zip(
            comparison.references, row.increases_percent, row.outcomes, strict=True
        ):
            figures = dict(vars(outcome))
            figures["step_time_s"] = asdict(Spread.of(np.array(figures.pop("step_times_s"))))
            yield cell | {"reference": reference, "delta_j_percent": increase} | figures


def _write_csv(path: Path, records: list[dict[str, Any]]) -> None:
    rows, text = [dict(_columns(record)) for record in records], io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    write_atomic(path, text.getvalue())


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
