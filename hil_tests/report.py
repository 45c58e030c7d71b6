"""The timing and memory of a run on a target, as an HTML page."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from shiftgen.hil_tests.result import HilRun
from shiftgen.hil_tests.timing import Timing
from shiftgen.validation.reports import COLOURS, Plot, Section, Table, plot, run_sections, thin, write_page
from shiftgen.validation.summary import duration

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def write_hil_report(result: HilRun, path: Path) -> None:
    timing, footprint = result.timing, result.footprint
    passed = all(verdict.passed for verdict in result.verdicts)
    headlines = [("Checks", "passed" if passed else "FAILED"), ("Cost", f"{result.run.summary.cost:,.1f}")]
    sections = []
    if timing:
        worst = timing.ticks.max()
        headlines += [("Worst step, instructions", f"{worst / 1e6:.2f} M")] if timing.clock else []
        headlines += [
            ("Worst step, estimated" if timing.clock else "Worst step", duration(worst * timing.tick_s))
        ]
        title, rows, header = result.timing_table()
        steps = _steps(timing, result.budgets.deadline_s)
        sections.append(Section("Timing", [title, Table(rows, header), steps]))
    sizes = {"Flash": footprint.flash_bytes, "RAM": footprint.ram_bytes, "Stack": result.stack_bytes}
    headlines += [(name, f"{size / 1024:.1f} KB") for name, size in sizes.items() if size is not None]
    sections.append(Section("Figures and checks", [Table(result.as_rows())]))
    sections += [part for part in run_sections(result.run) if part.heading not in ("Step times", "Figures")]
    write_page(path, result.title, sections, headlines=headlines)


def _steps(timing: Timing, deadline_s: float | None) -> Plot:
    scale, unit = (1e-3, "thousand instructions") if timing.clock else (timing.tick_s * 1e6, "µs")
    whole, policy = timing.ticks * scale, timing.policy_ticks * scale

    def draw(figure: "Figure") -> None:
        course, histogram = figure.subplots(1, 2, sharey=True, width_ratios=(4, 1))
        steps = np.arange(len(whole), dtype=np.float64)
        course.fill_between(*thin(steps, whole), step="mid", linewidth=0, color=COLOURS[0], label="solves")
        course.fill_between(
            *thin(steps, policy), step="mid", linewidth=0, color=COLOURS[3], label="input and policy"
        )
        if deadline_s is not None and (deadline := deadline_s / timing.tick_s * scale) < 3 * whole.max():
            course.axhline(deadline, color=COLOURS[1], linestyle="--", label="deadline")
        course.set(xlabel="step", ylabel=unit, ylim=(0, None), xmargin=0)
        course.legend(ncols=3, loc="lower left", bbox_to_anchor=(0, 1))
        histogram.hist(whole, bins=30, orientation="horizontal", color=COLOURS[0])
        histogram.set(xlabel="steps")
        histogram.locator_params(axis="x", integer=True, nbins=4)

    return plot(draw, "The work of each step, and its histogram.")
