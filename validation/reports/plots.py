"""A report's plots. They are bitmaps, so that its size does not grow with the run."""

from collections.abc import Callable, Mapping
from io import BytesIO
from typing import TYPE_CHECKING

import numpy as np

from ...design.io.figures import rendering
from ...design.signals import Array
from .page import Plot

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MAX_LINES = 5  # vehicles that get a line of their own
SPEED = "Speed (km/h)"  # the tall panel of a stack

_PAGE_DPI, _IMAGE_DPI = 100, 160
_BUCKETS = 1000  # about one for each pixel across


def plot(draw: Callable[["Figure"], None], caption: str, size: tuple[float, float] = (10, 3.2)) -> Plot:
    """Let `draw` fill a figure of that size in inches; 10 is the page's width."""
    with rendering(image := BytesIO(), "png", size, _IMAGE_DPI) as figure:
        draw(figure)
    return Plot(image.getvalue(), caption, round(size[0] * _PAGE_DPI))


def stacked(
    panels: Mapping[str, Callable[["Axes"], None]], across: str, legend_columns: int
) -> Callable[["Figure"], None]:
    """Draws the labelled panels one under another, with one x axis and one legend."""

    def draw(figure: "Figure") -> None:
        heights = [2.2 if label in (SPEED, "Gap (m)") else 1.0 for label in panels]
        rows = figure.subplots(len(panels), sharex=True, height_ratios=heights)
        for axes, (label, fill) in zip(rows, panels.items(), strict=True):
            fill(axes)
            axes.set_ylabel(label)
            axes.margins(x=0)
        rows[-1].set_xlabel(across)
        figure.align_ylabels()
        named = {
            name: line for axes in rows for line, name in zip(*axes.get_legend_handles_labels(), strict=True)
        }
        columns = min(len(named), legend_columns)
        figure.legend(named.values(), named, loc="outside upper right", ncols=columns, columnspacing=1.2)

    return draw


def shown_vehicles(count: int) -> list[int]:
    """Those that get a line, spread evenly from the leader to the last."""
    return [round(index) for index in np.linspace(0, count - 1, min(count, MAX_LINES))]


def thin(x: Array, y: Array) -> tuple[Array, Array]:
    """Cut a series to about 2,000 points. Each stretch keeps its lowest and highest, so no spike is lost."""
    if len(y) <= 2 * _BUCKETS:
        return x, y
    width = -(-len(y) // _BUCKETS)
    stretches = np.pad(y, (0, -len(y) % width), mode="edge").reshape(-1, width)
    starts = np.arange(len(stretches)) * width
    kept = np.concatenate(
        ([0, len(y) - 1], starts + stretches.argmin(axis=1), starts + stretches.argmax(axis=1))
    )
    kept = np.unique(kept)
    return x[kept], y[kept]
