"""How far along the road each row of a table lies."""

import math

import numpy as np

from ...signals import Array
from ..tables.table import Body, Column, Table

MAX_LENGTH = 10_000_000.0  # m
_LEAST_LENGTH = 1.0  # m
_CHORD = 30.0  # m: well above a receiver's scatter, and short enough to follow a bend
_LEAP = 2000.0  # m
_LEAP_RATIO = 100  # to the usual step


def along_track(body: Body, points: Array) -> Array:
    """In m; NaN for a row that is passed over. Summing every step would add up a standstill's scatter."""
    rows = np.flatnonzero(np.isfinite(points).all(axis=1))
    distance = np.full(len(points), np.nan)
    total, last = 0.0, None
    for row, point in zip(rows.tolist(), points[rows].tolist(), strict=True):
        step = math.dist(last or point, point)
        if last is None or step >= _CHORD or row == rows[-1]:
            total, last = total + step, point
            distance[row] = total
    rows = np.flatnonzero(np.isfinite(distance))
    steps = np.diff(distance[rows])
    if steps.size and steps.max() > max(_LEAP, _LEAP_RATIO * float(np.median(steps))):
        raise body.error(
            f"the position leaps by {steps.max() / 1000:,.1f} km. Remove that point or, if another trip "
            "starts here, split the file.",
            rows[steps.argmax() + 1],
        )
    return distance


def check_distances(table: Table, body: Body, column: Column | None, distance: Array) -> None:
    """`distance` has NaN for the rows that are not used."""
    rows = np.flatnonzero(np.isfinite(distance))
    if column and (backwards := np.flatnonzero(np.diff(distance[rows]) < 0)).size:
        before, after = (int(row) for row in rows[backwards[0] : backwards[0] + 2])
        cells = body.cells[column]
        raise body.error(
            f"{column.name!r} falls from {cells[before]} to {cells[after]}. It must count from the start of "
            "the route: sort the rows, or add up the lengths of the sections.",
            after,
        )
    length = np.ptp(distance[rows]) if rows.size else 0.0
    if length < _LEAST_LENGTH:
        raise table.missing_error(
            "is no route: it needs a row for its start, and one for its end at least 1 m on."
        )
    if length > MAX_LENGTH:
        raise table.error(
            f"is {length / 1000:,.6g} km long, beyond the limit of {MAX_LENGTH / 1000:,.0f} km. Split it, or "
            "check the unit of distance."
        )
