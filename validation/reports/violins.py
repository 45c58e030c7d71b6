"""The spread of cost and step time, for each controller of a comparison."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...design.io.figures import COLOURS, GREY, INK
from ...design.signals import Array
from .cycle_plots import label_durations
from .page import Plot, printable
from .plots import plot

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MAX_LABEL = 28  # characters beside a violin
MIN_SAMPLES, MAX_SAMPLES = 8, 2000  # behind a violin; the shape of fewer would be only the kernel's


class Samples(NamedTuple):
    label: str
    increases_percent: Sequence[float]  # one for each reference
    step_times_s: Array  # quantiles
    steps: int  # that they stand for


def violins(rows: Sequence[Samples]) -> Plot:
    def draw(figure: "Figure") -> None:
        costs, times = figure.subplots(1, 2, sharey=True, width_ratios=(3, 2))
        costs.axvline(0, color=GREY, linewidth=0.8)
        for place, row in enumerate(rows):
            increases = np.array(row.increases_percent)
            _violin(costs, place, increases, len(increases), COLOURS[0])
            jitter = np.random.default_rng(0).uniform(-0.12, 0.12, len(increases))
            size = 4 if len(increases) >= MIN_SAMPLES else 8
            costs.plot(increases, place + jitter, ".", color=COLOURS[0], markersize=size)
            _violin(times, place, np.maximum(row.step_times_s, 1e-9), row.steps, COLOURS[1], log=True)
        costs.set_yticks(range(len(rows)), [_shortened(row.label) for row in rows])
        costs.set(xlabel="Cost increase ΔJ (%)", ylim=(len(rows) - 0.4, -0.6))
        times.set(xlabel="Step time", xscale="log")
        label_durations(times.xaxis)

    caption = "A dot is one reference, and a bar the median. Step times are for the whole platoon."
    return plot(draw, caption, (10, 0.9 + 0.5 * len(rows)))


def _violin(axes: "Axes", place: int, values: Array, count: int, colour: str, log: bool = False) -> None:
    """`values` stand for `count` measurements. On a log axis, the density is that of the logarithm."""
    from matplotlib.mlab import GaussianKDE

    scaled = np.log(values) if log else values
    if count >= MIN_SAMPLES and np.ptp(scaled) > 1e-9:
        samples = np.quantile(scaled, np.linspace(0, 1, min(len(scaled), MAX_SAMPLES)))
        along = np.linspace(scaled.min(), scaled.max(), 200)
        density = GaussianKDE(samples).evaluate(along)
        half = 0.4 * density / density.max()
        axes.fill_between(
            np.exp(along) if log else along, place - half, place + half, color=colour, alpha=0.35
        )
    axes.plot([np.median(values)] * 2, [place - 0.25, place + 0.25], color=INK, linewidth=1.6, zorder=3)


def _shortened(label: str) -> str:
    """A long path keeps its end, which tells it from the others."""
    return printable(label if len(label) <= MAX_LABEL else f"{label[:4]}…{label[5 - MAX_LABEL :]}")
