"""A cycle run's signals over time, one under another."""

from collections.abc import Callable, Sequence
from itertools import compress
from typing import TYPE_CHECKING

import numpy as np

from ...design.io.figures import COLOURS, GREY, INK, RED
from ...design.schema import Design
from ...design.signals import Array, Status
from ..metrics.band import outside_band, speed_band
from ..metrics.limits import Flags, impacts
from ..metrics.summary import engine_speeds
from ..metrics.units import KMH
from ..simulation.trace import Trace
from .page import Plot
from .plots import MAX_LINES, SPEED, plot, shown_vehicles, stacked, thin

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STRETCHES = 1000  # of a shaded area: about one for each pixel across
_MAX_MARKS = 2000


def timeline(trace: Trace, designs: Sequence[Design], caption: str, window: slice = slice(None)) -> Plot:
    drawing = _Timeline(trace, designs, window)
    if trace.vehicles > MAX_LINES:
        caption += f" Lines are {MAX_LINES} of the {trace.vehicles} vehicles; the grey area spans them all."
    draw = stacked(drawing.panels, "Time (s)", legend_columns=7)
    return plot(draw, caption, (10, 1.3 + 1.1 * len(drawing.panels)))


class _Timeline:
    def __init__(self, trace: Trace, designs: Sequence[Design], window: slice) -> None:
        self.trace, self.designs, self.window = trace, designs, window
        self.time = trace["time_s"][window]
        self.shown = shown_vehicles(trace.vehicles)
        self.panels: dict[str, Callable[[Axes], None]] = {
            SPEED: self._speed,
            "Position\nerror (m)": self._error,
            **({"Gap (m)": self._gaps} if np.isfinite(self._column("gap_m")).any() else {}),
            "Gear": self._gear,
            "Engine (rpm)": self._engine_speed,
            "Torque (N m)": lambda axes: self._lines(axes, self._column("torque_nm"), held=True),
            "Brake (kN)": lambda axes: self._lines(
                axes, self._column("brake_n") / 1e3, held=True, least_top=0.1
            ),
        }
        if trace["grade"].any():
            self.panels["Grade (%)"] = self._grade

    def _column(self, name: str) -> Array:
        return self.trace[name][self.window]

    def _lines(self, axes: "Axes", values: Array, held: bool = False, least_top: float = -np.inf) -> None:
        """`values` has a column for each vehicle. An infinite one, the gap on a free road, is left out."""
        if self.trace.vehicles > MAX_LINES:
            known = np.where(np.isfinite(values), values, np.nan)
            self._shade(axes, np.fmin.reduce(known, axis=1), np.fmax.reduce(known, axis=1), GREY)
        for colour, index in zip(COLOURS, self.shown, strict=False):
            time, line = thin(self.time, values[:, index])
            present = np.pad(np.isfinite(line), 1)
            alone = present[1:-1] & ~present[:-2] & ~present[2:]  # a line would not show these
            if present.any():
                axes.plot(
                    time,
                    line,
                    color=colour,
                    label=f"vehicle {index + 1}" if self.trace.vehicles > 1 else "vehicle",
                    drawstyle="steps-post" if held else "default",
                    marker="o" if alone.any() else "",
                    markevery=alone,
                    markersize=4,
                    linewidth=1.1 if len(values) <= 2000 else 0.6,
                    zorder=3 - index / self.trace.vehicles,  # the leader on top
                )
        if axes.get_ylim()[1] < least_top:  # or rounding noise would fill the panel
            axes.set_ylim(-0.05 * least_top, least_top)

    def _shade(self, axes: "Axes", low: Array, high: Array, colour: str, label: str = "") -> None:
        width = max(1, len(low) // _STRETCHES)
        starts = np.arange(0, len(low), width)
        low, high = np.fmin.reduceat(low, starts), np.fmax.reduceat(high, starts)
        axes.fill_between(self.time[starts], low, high, color=colour, alpha=0.25, linewidth=0, label=label)

    def _marked(self, flags: Flags, values: Array) -> tuple[Array, Array]:
        """The times and values of the flagged steps and vehicles."""
        steps, vehicles = np.nonzero(flags)
        some = slice(None, None, max(1, -(-len(steps) // _MAX_MARKS)))
        return self.time[steps[some]], values[steps[some], vehicles[some]]

    def _collisions(self, axes: "Axes", values: Array) -> None:
        if (hits := impacts(self.trace)[self.window]).any():
            where = self._marked(hits, values)
            axes.plot(*where, "*", color=RED, mec="white", markersize=15, label="collision", zorder=6)

    def _speed(self, axes: "Axes") -> None:
        reference = thin(self.time, KMH * self._column("ref_speed_mps")[:, 0])
        axes.plot(*reference, color=INK, linestyle=(0, (3, 2)), linewidth=0.9, label="reference", zorder=4)
        low, high = (KMH * edge[self.window] for edge in speed_band(self.trace))
        self._shade(axes, low, high, COLOURS[5], "EPA band")
        speeds = KMH * self._column("speed_mps")
        self._lines(axes, speeds)
        if (outside := outside_band(self.trace)[self.window, None]).any():
            # Along the top edge, where they hide no line.
            where = self._marked(outside, np.ones_like(speeds))
            edge = axes.get_xaxis_transform()
            axes.plot(*where, "|", color=RED, transform=edge, clip_on=False, label="outside the band")
        if (fell_back := self._column("status") >= Status.FALLBACK_INFEASIBLE).any():
            where = self._marked(fell_back, speeds)
            axes.plot(*where, "x", color=RED, markersize=4, label="fallback", zorder=5)
        self._collisions(axes, speeds)

    def _error(self, axes: "Axes") -> None:
        self._lines(axes, self._column("position_m") - self._column("ref_position_m"))

    def _gaps(self, axes: "Axes") -> None:
        gaps = self._column("gap_m")
        self._lines(axes, gaps)
        following = map(np.any, np.isfinite(gaps).T)
        limits = {design.platoon.min_gap_m for design in compress(self.designs, following)}
        for limit in limits:
            axes.axhline(limit, color=RED, linestyle=":", label="limit")
        if gaps.min() <= 0:
            self._collisions(axes, np.zeros_like(gaps))
            # Simulated vehicles pass through each other, and how far they go says nothing.
            top = max(gaps[np.isfinite(gaps)].max(), *limits, 1.0)
            axes.set_ylim(-0.3 * top, 1.1 * top)

    def _engine_speed(self, axes: "Axes") -> None:
        self._lines(axes, engine_speeds(self.trace, self.designs)[self.window])
        engines = [design.engine for design in self.designs]
        for limit in {rpm for engine in engines for rpm in (engine.min_speed_rpm, engine.max_speed_rpm)}:
            axes.axhline(limit, color=RED, linestyle=":", label="limit")

    def _grade(self, axes: "Axes") -> None:
        """Under the leader: the others meet the same road later."""
        axes.plot(*thin(self.time, 100 * self._column("grade")[:, 0]))

    def _gear(self, axes: "Axes") -> None:
        self._lines(axes, self._column("gear"), held=True)
        top = max(design.gears for design in self.designs)
        axes.set(ylim=(0.5, top + 0.5), yticks=range(top, 0, -top // 6))
