"""The look of every plot. They are bitmaps, so that a report's size does not grow with its run."""

from collections.abc import Callable
from io import BytesIO
from typing import TYPE_CHECKING, Any
from warnings import catch_warnings

import numpy as np

from shiftgen.design.signals import Array
from shiftgen.validation.reports.page import Plot

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#e69f00", "#cc79a7", "#56b4e9")
INK, GREY = "#1d2733", "#8b96a3"

_PAGE_DPI, _IMAGE_DPI = 100, 160
_BUCKETS = 1000  # about one for each pixel across
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # a $ in a user's name is a $
    "font.size": 9,
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.formatter.useoffset": False,
    "grid.color": "#e9edf1",
    "xtick.color": "#566373",
    "ytick.color": "#566373",
    "lines.linewidth": 1.1,
    "legend.frameon": False,
}


def plot(draw: Callable[["Figure"], None], caption: str, size: tuple[float, float] = (10, 3.2)) -> Plot:
    """Let `draw` fill a figure of that size in inches; 10 is the page's width."""
    from matplotlib import cycler, style  # type: ignore[attr-defined]
    from matplotlib.figure import Figure

    looks = ["default", _STYLE | {"axes.prop_cycle": cycler(color=COLOURS)}]
    # A letter that the font lacks is not worth a warning.
    with style.context(looks), catch_warnings(action="ignore", category=UserWarning):
        figure, image = Figure(figsize=size, layout="constrained"), BytesIO()
        draw(figure)
        _spell_out_log_ticks(figure)
        figure.savefig(image, format="png", dpi=_IMAGE_DPI, metadata={"Software": "shiftgen plot"})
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


def _spell_out_log_ticks(figure: "Figure") -> None:
    """Matplotlib writes them as mathematics, which is turned off."""
    from matplotlib.ticker import LogFormatter, NullFormatter, StrMethodFormatter

    for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
        if isinstance(axis.get_major_formatter(), LogFormatter):
            axis.set_major_formatter(StrMethodFormatter("{x:g}"))
        if isinstance(axis.get_minor_formatter(), LogFormatter):
            low, high = sorted(axis.get_view_interval())
            within_a_decade = low > 0 and high < 10 * low
            axis.set_minor_formatter(axis.get_major_formatter() if within_a_decade else NullFormatter())
