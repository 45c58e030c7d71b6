"""The engine's limits as a solver needs them.

An optimum often sits on a corner where a limit bends towards it, and one linearised row would make the
iterates jump from side to side there. So each such corner is where two rows cross. Corners that bend away
repel the optimum, and need no care. A floor on torque is a ceiling on its negative.
"""

from dataclasses import dataclass
from itertools import pairwise

import casadi
import numpy as np

from . import model
from .model import Value
from .schema import Design

Points = list[tuple[float, float]]
"""Of a ceiling: rpm and N m. Below the first, it holds its value."""

_STRAIGHT = 1e-9  # N m per rpm: a smaller change of slope is no corner


@dataclass(frozen=True)
class Line:
    """Torque = intercept + slope × rpm, from an engine speed up to the next line's."""

    from_rpm: float
    slope: float
    intercept: float


def full_load_points(design: Design) -> Points:
    """Within the engine's range. Below idle the clutch slips, and the engine gives what it gives at idle."""
    low, high = design.engine.min_speed_rpm, design.engine.max_speed_rpm
    inner = [rpm for rpm, _ in design.engine.max_torque_nm if low < rpm < high]
    return [(rpm, float(model.full_load(design, rpm))) for rpm in (low, *inner, high)]


def floor_points(design: Design) -> Points:
    """The negative of the least torque, over the coupled engine speed."""
    high = design.engine.max_speed_rpm
    inner = [rpm for rpm, _ in model.least_torque_curve(design) if rpm < high]
    return [(rpm, -float(model.least_torque(design, rpm))) for rpm in (*inner, high)]


def is_flat(points: Points) -> bool:
    return len({torque for _, torque in points}) == 1


def fuel_can_be_negative(design: Design) -> bool:
    """Whether the fit falls below zero within the limits, so that a solver needs a floor under it."""
    rpm = np.linspace(design.engine.min_speed_rpm, design.engine.max_speed_rpm, 40)
    least, most = model.least_torque(design, rpm), model.full_load(design, rpm)
    rates = np.array(
        [model.fuel(design, rpm, least + share * (most - least)) for share in np.linspace(0, 1, 9)]
    )
    return bool(rates.min() < -1e-4 * rates.max())


def corners(points: Points) -> list[tuple[float, float]]:
    """Where a ceiling bends down: rpm, and the fall of its slope."""
    lines = lines_through(points)
    falls = [(after.from_rpm, before.slope - after.slope) for before, after in pairwise(lines)]
    return [(rpm, fall) for rpm, fall in falls if fall > _STRAIGHT]


def two_ceilings(points: Points) -> list[list[Line]]:
    """Tables whose lower one is the ceiling, with equally many lines; just one if it never bends down.

    Between two corners, one is the ceiling and the other rises above it in a tent. At each they swap.
    """
    bends = corners(points)
    tent_tops = [(x0 * fall0 + x1 * fall1) / (fall0 + fall1) for (x0, fall0), (x1, fall1) in pairwise(bends)]
    knots = sorted({*(rpm for rpm, _ in points), *tent_tops})

    def ceiling(rpm: float, parity: int) -> float:
        piece = int(np.searchsorted([at for at, _ in bends], rpm))
        sides = [fall * abs(rpm - at) for at, fall in bends[max(piece - 1, 0) : piece + 1]]
        return float(model.along(points, rpm)) + (min(sides) if piece % 2 != parity else 0.0)

    tables = [
        lines_through([(rpm, ceiling(rpm, parity)) for rpm in knots]) for parity in range(2 if bends else 1)
    ]
    longest = max(map(len, tables))
    return [table + table[-1:] * (longest - len(table)) for table in tables]


def ceiling_rows(points: Points, rpm: Value) -> list[Value]:
    """Expressions whose least is the ceiling, for a general solver: one for each corner, and one more."""
    slopes = [(t1 - t0) / (rpm1 - rpm0) for (rpm0, t0), (rpm1, t1) in pairwise(points)]
    lines, upward = [points[0][1] + slopes[0] * (rpm - points[0][0])], 0
    for (corner, _), (before, after) in zip(points[1:-1], pairwise(slopes), strict=True):
        if after < before:
            lines.append(lines[-1] + (after - before) * (rpm - corner))
        elif after > before:
            upward += (after - before) * casadi.fmax(rpm - corner, 0)
    return [line + upward for line in lines]


def torque_margins(
    design: Design, torque: Value, first_rpm: Value, working_rpm: Value, derating: Value = None
) -> list[Value]:
    """N m that must not be negative, beside the bounds of the least and the peak torque.

    Full load holds at a stage's first engine speed, and the drag curve at its coupled working speed.
    """
    full, floor = full_load_points(design), floor_points(design)
    margins = []
    share = 1 if derating is None else 1 - derating
    if not is_flat(full) or full[0][1] < design.engine.peak_torque_nm or derating is not None:
        idles = design.format_version > 1  # in neutral, far below the first point
        rpm = casadi.fmax(first_rpm, full[0][0]) if idles else first_rpm
        margins += [share * row - torque for row in ceiling_rows(full, rpm)]
    if not is_flat(floor):
        margins += [row + torque for row in ceiling_rows([(0.0, floor[0][1]), *floor], working_rpm)]
    return margins


def lines_through(points: Points) -> list[Line]:
    lines = [Line(0.0, 0.0, points[0][1])]
    for (rpm0, torque0), (rpm1, torque1) in pairwise(points):
        slope = (torque1 - torque0) / (rpm1 - rpm0)
        if rpm1 - rpm0 > 1e-6 and abs(slope - lines[-1].slope) > _STRAIGHT:
            lines.append(Line(rpm0, slope, torque0 - slope * rpm0))
    return lines
