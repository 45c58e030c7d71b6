"""A run's signals over time, one under another."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from shiftgen.design.figures import COLOURS, GREY, INK
from shiftgen.design.schema import Design
from shiftgen.design.signals import Array, Status
from shiftgen.validation.reports.page import Plot
from shiftgen.validation.reports.plots import plot, thin
from shiftgen.validation.trace import Trace

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MAX_LINES = 5  # vehicles that get a line of their own


def timeline(trace: Trace, designs: Sequence[Design], caption: str, window: slice = slice(None)) -> Plot:
    drawing = _Timeline(trace, designs, window)
    if trace.vehicles > MAX_LINES:
        caption += f" Lines are {MAX_LINES} of the {trace.vehicles} vehicles; the shaded band spans them all."
    return plot(drawing.draw, caption, (10, 0.9 + 1.15 * len(drawing.panels)))


class _Timeline:
    def __init__(self, trace: Trace, designs: Sequence[Design], window: slice) -> None:
        self.trace, self.designs, self.window = trace, designs, window
        self.time = trace["time_s"][window]
        self.shown = np.linspace(0, trace.vehicles - 1, min(trace.vehicles, MAX_LINES)).round().astype(int)
        self.panels: dict[str, Callable[[Axes], None]] = {
            "Speed (m/s)": self._speed,
            "Position\nerror (m)": self._error,
            **({"Gap (m)": self._gaps} if trace.vehicles > 1 else {}),
            "Gear": self._gear,
            "Torque (N m)": lambda axes: self._lines(axes, self._column("torque_nm"), held=True),
            "Brake (kN)": lambda axes: self._lines(
                axes, self._column("brake_n") / 1e3, held=True, least_top=0.1
            ),
        }
        if trace["grade"].any():
            self.panels["Grade (%)"] = self._grade

    def draw(self, figure: "Figure") -> None:
        heights = [1.7] + [1.0] * (len(self.panels) - 1)
        rows = figure.subplots(len(self.panels), sharex=True, height_ratios=heights)
        for axes, (label, fill) in zip(rows, self.panels.items(), strict=True):
            fill(axes)
            axes.set_ylabel(label)
            axes.margins(x=0)
        rows[-1].set_xlabel("Time (s)")
        figure.align_ylabels()
        named = {
            name: line for axes in rows for line, name in zip(*axes.get_legend_handles_labels(), strict=True)
        }
        figure.legend(named.values(), named, loc="outside upper right", ncols=len(named), columnspacing=1.2)

    def _column(self, name: str) -> Array:
        return self.trace[name][self.window]

    def _lines(self, axes: "Axes", values: Array, held: bool = False, least_top: float = -np.inf) -> None:
        """`values` has a column for each of the last vehicles: gaps have none for the leader."""
        missing = self.trace.vehicles - values.shape[1]
        if self.trace.vehicles > MAX_LINES:
            starts = np.arange(0, len(values), -(-len(values) // 1000))
            low = np.minimum.reduceat(values.min(axis=1), starts)
            high = np.maximum.reduceat(values.max(axis=1), starts)
            axes.fill_between(self.time[starts], low, high, color=GREY, alpha=0.25, linewidth=0)
        for colour, index in zip(COLOURS, self.shown, strict=False):
            if index >= missing:
                axes.plot(
                    *thin(self.time, values[:, index - missing]),
                    color=colour,
                    label=f"vehicle {index + 1}" if self.trace.vehicles > 1 else "vehicle",
                    drawstyle="steps-post" if held else "default",
                    marker="o" if len(values) == 1 else "",
                    linewidth=1.1 if len(values) <= 2000 else 0.6,
                    zorder=3 - index / self.trace.vehicles,  # the leader on top
                )
        if axes.get_ylim()[1] < least_top:  # or rounding noise would fill the panel
            axes.set_ylim(-0.05 * least_top, least_top)

    def _speed(self, axes: "Axes") -> None:
        reference = thin(self.time, self._column("ref_speed_mps")[:, 0])
        axes.plot(*reference, color=INK, linestyle=(0, (3, 2)), linewidth=0.9, label="reference", zorder=4)
        speeds = self._column("speed_mps")
        self._lines(axes, speeds)
        steps, vehicles = np.nonzero(self._column("status") >= Status.FALLBACK_INFEASIBLE)
        if len(steps):
            some = slice(None, None, -(-len(steps) // 2000))
            where = self.time[steps[some]], speeds[steps[some], vehicles[some]]
            axes.plot(*where, "x", color="#c1121f", markersize=4, label="fallback", zorder=5)

    def _error(self, axes: "Axes") -> None:
        self._lines(axes, self._column("position_m") - self._column("ref_position_m"))

    def _gaps(self, axes: "Axes") -> None:
        self._lines(axes, -np.diff(self._column("position_m"), axis=1))
        for limit in {design.platoon.min_gap_m for design in self.designs[1:]}:
            axes.axhline(limit, color="#c1121f", linestyle=":", label="least gap allowed")

    def _grade(self, axes: "Axes") -> None:
        """Under the leader: the others meet the same road later."""
        axes.plot(*thin(self.time, 100 * self._column("grade")[:, 0]))

    def _gear(self, axes: "Axes") -> None:
        self._lines(axes, self._column("gear"), held=True)
        top = max(design.gears for design in self.designs)
        axes.set(ylim=(0.5, top + 0.5), yticks=range(top, 0, -top // 6))
