"""The report of one closed loop."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from shiftgen.validation.reports.page import Section, Table, write_page
from shiftgen.validation.reports.run_plots import along_platoon, engine_maps, step_times
from shiftgen.validation.reports.timeline import timeline
from shiftgen.validation.summary import duration

if TYPE_CHECKING:
    from shiftgen.validation.closed_loop import Run

CLOSE_UP_STEPS = 200


def write_run_report(run: "Run", path: Path) -> None:
    journey, summary = run.journey, run.summary
    leader = journey.designs[0]
    setting = f"{summary.steps:,} steps of {leader.dt:g} s, with a horizon of {leader.horizon}."
    if summary.vehicles > 1:
        setting += f" {summary.vehicles} vehicles, under the {journey.scheme} scheme."
    headlines = [
        ("Cost", f"{summary.cost:,.1f}"),
        ("Fuel", f"{summary.fuel:,.1f}"),
        ("Shifts", f"{summary.shifts:,}"),
        *([] if summary.least_gap_m is None else [("Least gap", f"{summary.least_gap_m:.1f} m")]),
        ("Fallback steps", f"{summary.fallback_steps:,}"),
        ("Median step time", duration(summary.step_time_s.median)),
    ]
    write_page(path, run.title, run_sections(run), subtitle=setting, headlines=headlines)


def run_sections(run: "Run") -> list[Section]:
    trace, designs = run.trace, run.journey.designs
    sections = [Section("The drive", [timeline(trace, designs, "The whole run.")])]
    if trace.steps > 2 * CLOSE_UP_STEPS:
        caption = f"The {CLOSE_UP_STEPS} steps around the largest tracking error."
        sections.append(Section("Close up", [timeline(trace, designs, caption, _around_largest_error(run))]))
    if trace.vehicles > 2:
        sections.append(Section("Along the platoon", [along_platoon(trace)]))
    sections += [
        Section("Engine operating points", engine_maps(trace, designs)),
        Section("Step times", [step_times(trace)]),
        Section("Figures", [Table(run.summary.as_rows())]),
    ]
    if run.journey.understood:
        sections.append(Section("How the cycle was read", [run.journey.understood]))
    return sections


def _around_largest_error(run: "Run") -> slice:
    worst = np.abs(run.trace["position_m"] - run.trace["ref_position_m"]).max(axis=1).argmax()
    start = int(np.clip(worst - CLOSE_UP_STEPS // 2, 0, run.trace.steps - CLOSE_UP_STEPS))
    return slice(start, start + CLOSE_UP_STEPS)
