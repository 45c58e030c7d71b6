"""The look of every plot, and plots that go straight to a file."""

from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from typing import TYPE_CHECKING, Any
from warnings import catch_warnings

from .errors import InputError
from .files import refuse_foreign, write_atomic

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#e69f00", "#cc79a7", "#56b4e9")
INK, GREY, RED = "#1d2733", "#8b96a3", "#c1121f"

_SIGNATURE = "shiftgen plot"
_METADATA: dict[str, dict[str, str | None]] = {
    "png": {"Software": _SIGNATURE},
    "svg": {"Creator": _SIGNATURE, "Date": None},
}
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


@contextmanager
def drawing(path: Path, size: tuple[float, float]) -> Iterator["Figure"]:
    """Yield a figure of that size in inches, and save it."""
    kind = path.suffix.lower().lstrip(".")
    if kind not in _METADATA:
        raise InputError(f"{path}: a plot's name must end in .png or .svg.")
    refuse_foreign(path, _SIGNATURE.encode())
    with rendering(image := BytesIO(), kind, size, dpi=120) as figure:
        yield figure
    write_atomic(path, image.getvalue())


@contextmanager
def rendering(image: BytesIO, kind: str, size: tuple[float, float], dpi: int) -> Iterator["Figure"]:
    """As `drawing`, into memory. `kind` is png or svg."""
    from matplotlib import cycler, style  # type: ignore[attr-defined]
    from matplotlib.figure import Figure

    looks: list[Any] = ["default", _STYLE | {"axes.prop_cycle": cycler(color=COLOURS)}]
    # A letter that the font lacks is not worth a warning.
    with style.context(looks), catch_warnings(action="ignore", category=UserWarning):
        figure = Figure(figsize=size, layout="constrained")
        yield figure
        _spell_out_log_ticks(figure)
        figure.savefig(image, format=kind, dpi=dpi, metadata=_METADATA[kind])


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
