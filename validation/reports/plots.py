"""A report's plots. They are bitmaps, so that its size does not grow with the run."""

from collections.abc import Callable
from io import BytesIO
from typing import TYPE_CHECKING

import numpy as np

from shiftgen.design.figures import rendering
from shiftgen.design.signals import Array
from shiftgen.validation.reports.page import Plot

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PAGE_DPI, _IMAGE_DPI = 100, 160
_BUCKETS = 1000  # about one for each pixel across


def plot(draw: Callable[["Figure"], None], caption: str, size: tuple[float, float] = (10, 3.2)) -> Plot:
    """Let `draw` fill a figure of that size in inches; 10 is the page's width."""
    with rendering(image := BytesIO(), "png", size, _IMAGE_DPI) as figure:
        draw(figure)
    return Plot(image.getvalue(), caption, round(size[0] * _PAGE_DPI))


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
