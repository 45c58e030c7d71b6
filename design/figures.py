"""Plots that go straight to a file."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING
from warnings import catch_warnings

from shiftgen.design.errors import InputError
from shiftgen.design.files import refuse_foreign, replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SIGNATURE = "shiftgen plot"
_METADATA: dict[str, dict[str, str | None]] = {
    "png": {"Software": _SIGNATURE},
    "svg": {"Creator": _SIGNATURE, "Date": None},
}


@contextmanager
def drawing(path: Path, size: tuple[float, float]) -> Iterator["Figure"]:
    """Yield a figure of that size in inches, and save it. Users' text in it stays text, not mathematics."""
    kind = path.suffix.lower().lstrip(".")
    if kind not in _METADATA:
        raise InputError(f"{path}: a plot's name must end in .png or .svg.")
    refuse_foreign(path, _SIGNATURE.encode())
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    # A letter that the font lacks is not worth a warning.
    with rc_context({"text.parse_math": False}), catch_warnings(action="ignore", category=UserWarning):
        figure = Figure(figsize=size, layout="constrained")
        yield figure
        with replacing(path) as draft:
            figure.savefig(draft, format=kind, dpi=120, metadata=_METADATA[kind])
