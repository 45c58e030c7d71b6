"""Learning curves, as a table and as a plot."""

from collections.abc import Sequence
from pathlib import Path

from ..design.io.figures import drawing
from ..design.io.files import write_csv

Row = dict[str, float]
"""One round's figures. Round 0 is the untrained network, and has only the first four and the fuel."""

FIRST_COLUMNS = ("round", "stage", "steps", "held_out_percent")

FUEL = "held_out_fuel_percent"  # only where the cruise control is trained

_TITLES = {
    "held_out_percent": "Held-out cost above search, %",
    FUEL: "Held-out fuel above search, %",
    "loss": "Loss",
    "saving_found": "Share of search's saving that lc finds",
    "step_cost": "Fuel and tracking cost of a step",
    "indicator": "Indicator κ",
}


def write_table(rows: Sequence[Row], path: Path) -> None:
    write_csv(path, rows[-1] if rows else FIRST_COLUMNS, rows)


def draw(rows: Sequence[Row], hc: Row, path: Path) -> None:
    names = [name for name in _TITLES if name in rows[-1]]
    stages = sorted({row["stage"] for row in rows})
    with drawing(path, (3.1 * len(names), 2.8)) as figure:
        for axes, name in zip(figure.subplots(1, len(names)), names, strict=True):
            for stage in stages:
                points = [
                    (row["steps"] / 1e6, row[name]) for row in rows if row["stage"] == stage and name in row
                ]
                axes.plot(*zip(*points, strict=True), ".-", label=f"LC-{stage}" if len(stages) > 1 else "lc")
            if name in hc:
                axes.axhline(hc[name], color="grey", linestyle="--", label="hc")
            axes.set_title(_TITLES[name], fontsize=10)
            axes.set_xlabel("Million steps driven")
            axes.grid(alpha=0.3)
        figure.axes[0].legend()
