"""Self-contained HTML reports."""

from shiftgen.design.figures import COLOURS
from shiftgen.validation.reports.page import Plot, Section, Table, check_report_path, write_page
from shiftgen.validation.reports.plots import plot, thin
from shiftgen.validation.reports.run_report import run_sections, write_run_report

__all__ = [
    "COLOURS",
    "Plot",
    "Section",
    "Table",
    "check_report_path",
    "plot",
    "run_sections",
    "thin",
    "write_page",
    "write_run_report",
]
