"""How a cycle or a route shows what was understood of its file."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ...io.figures import RED, drawing
from ...signals import Array


@dataclass(frozen=True)
class Origin:
    """The column that a quantity came from, and the unit that it was read in."""

    column: str
    unit: str


def account_lines(origins: Mapping[str, Origin], grade: Array | None, notes: Iterable[str]) -> list[str]:
    width = max([6, *map(len, origins)])
    lines = {what: f"  {what:<{width}} {each.column!r} in {each.unit}" for what, each in origins.items()}
    if grade is not None and grade.any():
        span = f"from {100 * grade.min():.2f} % to {100 * grade.max():.2f} %"
        lines["grade"] = f"{lines['grade']}, {span}" if "grade" in lines else f"  {'grade':<{width}} {span}"
    return [*lines.values(), *(f"  {'note':<{width}} {note}" for note in notes)]


def account_summary(
    origins: Mapping[str, Origin], grade: Array | None, notes: Iterable[str]
) -> dict[str, Any]:
    return {
        "max_abs_grade": 0.0 if grade is None else float(np.abs(grade).max()),
        "columns": {what: {"name": each.column, "unit": each.unit} for what, each in origins.items()},
        "notes": list(notes),
    }


def draw(
    path: str | PathLike[str],
    title: str,
    label: str,
    along: Array,
    panels: Mapping[str, Array],
    hard_limits: Sequence[tuple[float, float, float]] = (),
) -> None:
    """A hard limit has a start, an end and a value in the first panel."""
    with drawing(Path(path), (10, 1.5 + 2 * len(panels))) as figure:
        figure.suptitle(title)
        all_axes = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
        for axes, (quantity, values) in zip(all_axes, panels.items(), strict=True):
            axes.plot(along, values, linewidth=1)
            axes.set(ylabel=quantity, xlim=(0, along[-1]))
        if hard_limits:
            starts, ends, values = np.transpose(hard_limits)
            all_axes[0].hlines(
                values, starts, ends, RED, linewidth=2.5, capstyle="projecting", label="hard limit"
            )
            all_axes[0].legend(loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)
        all_axes[-1].set_xlabel(label)
