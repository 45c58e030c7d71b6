"""The timing and memory of a run on a target, as an HTML page."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ...design.io.figures import COLOURS
from ...validation.metrics.summary import duration
from ...validation.reports.page import Plot, Section, Table, write_page
from ...validation.reports.plots import plot, thin
from ...validation.reports.run_report import drive_sections, input_sections
from ..timing.figures import Timing
from .result import HilRun, percent

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_BASES = {"modelled": ", modelled", "estimate": ", estimated", "measured": ""}
_PARTS = {
    "step": ("solves", "input and policy"),
    "plan": ("solves", "look-ahead and policy"),
    "tick": ("tick",),
}


def write_hil_report(result: HilRun, path: Path) -> None:
    run, footprint, budgets = result.run, result.footprint, result.budgets
    headlines, plots = [], []
    for name, task in result.tasks.items():
        call, limit_s = (
            "plan" if name == "planner" else name,
            budgets.tick_deadline_s if name == "tick" else budgets.deadline_s,
        )
        if timing := task.timing:
            worst = timing.ticks.max()
            count = f"{worst:,.0f}" if call == "tick" else f"{worst / 1e6:.2f} M"
            headlines += [(f"Worst {call}, instructions", count)] if timing.clock else []
            headlines += [(f"Worst {call}{_BASES[timing.kind]}", duration(timing.seconds()["max"]))]
            plots.append(_work(call, timing, limit_s))
    for name, shares in result.processor_shares.items():
        if result.timing and shares["mean"]:
            headlines += [(f"Processor share, {name}{_BASES[result.timing.kind]}", percent(shares["mean"]))]
    title, rows, header = result.timing_table()
    sections = [Section("Timing", [title, Table(rows, header), *plots])] if plots else []
    sizes = {"Flash": footprint.flash_bytes, "RAM": footprint.ram_bytes, "Stack": result.stack_bytes}
    headlines += [(name, f"{size / 1024:.1f} KB") for name, size in sizes.items() if size is not None]
    sections += [
        Section("Figures and checks", [Table(result.as_rows())]),
        *drive_sections(run),
        *input_sections(run),
    ]
    write_page(
        path,
        result.title,
        sections,
        headlines=[*headlines, *run.headlines()],
        alarms=run.alarms,
        verdicts=result.verdicts,
        controllers=[run.controller, *run.header],
    )


def _work(call: str, timing: Timing, deadline_s: float | None) -> Plot:
    scale, unit = (1e-3, "thousand instructions") if timing.clock else (timing.tick_s * 1e6, "µs")
    if timing.cycles:
        timing, unit = timing.cycles, "thousand modelled cycles"
    whole, policy = timing.ticks * scale, timing.policy_ticks * scale

    def draw(figure: "Figure") -> None:
        course, histogram = figure.subplots(1, 2, sharey=True, width_ratios=(4, 1))
        steps = np.arange(len(whole), dtype=np.float64)
        for work, colour, label in zip((whole, policy), (COLOURS[0], COLOURS[3]), _PARTS[call], strict=False):
            course.fill_between(*thin(steps, work), step="mid", linewidth=0, color=colour, label=label)
        if deadline_s is not None and (deadline := deadline_s / timing.tick_s * scale) < 3 * whole.max():
            course.axhline(deadline, color=COLOURS[1], linestyle="--", label="deadline")
        course.set(xlabel=call, ylabel=unit, ylim=(0, None), xmargin=0)
        course.legend(ncols=3, loc="lower left", bbox_to_anchor=(0, 1))
        histogram.hist(whole, bins=30, orientation="horizontal", color=COLOURS[0])
        histogram.set(xlabel=f"{call}s")
        histogram.locator_params(axis="x", integer=True, nbins=4)

    return plot(draw, f"The work of each {call}, and its histogram.")
