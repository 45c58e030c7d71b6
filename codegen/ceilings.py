"""The full-load curve as the native solver needs it.

An optimum often sits on a corner of the curve, where one linearised limit would jump from side to
side. So the curve is written as the lower of two ceilings. Between two corners that bend down, one
ceiling is the curve and the other rises above it in a tent; at each such corner they swap.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from shiftgen.design import model
from shiftgen.design.schema import Design

_STRAIGHT = 1e-9  # N m per rpm: a smaller change of slope is no corner


@dataclass(frozen=True)
class Line:
    """Torque = intercept + slope × rpm, from an engine speed up to the next line's."""

    from_rpm: float
    slope: float
    intercept: float


def corners(design: Design) -> list[tuple[float, float]]:
    """The points inside the engine's range where the curve bends down: rpm, and the fall of its slope."""
    lines = _lines(_knots(design), [model.full_load(design, rpm) for rpm in _knots(design)])
    falls = [(after.from_rpm, before.slope - after.slope) for before, after in pairwise(lines)]
    return [(rpm, fall) for rpm, fall in falls if fall > _STRAIGHT]


def ceilings(design: Design) -> list[list[Line]]:
    """One ceiling for a curve that never bends down, else two, with equally many lines."""
    bends = corners(design)
    tent_tops = [(x0 * fall0 + x1 * fall1) / (fall0 + fall1) for (x0, fall0), (x1, fall1) in pairwise(bends)]
    knots = sorted({*_knots(design), *tent_tops})

    def ceiling(rpm: float, parity: int) -> float:
        piece = int(np.searchsorted([at for at, _ in bends], rpm))
        sides = [fall * abs(rpm - at) for at, fall in bends[max(piece - 1, 0) : piece + 1]]
        return float(model.full_load(design, rpm)) + (min(sides) if piece % 2 != parity else 0.0)

    tables = [_lines(knots, [ceiling(rpm, parity) for rpm in knots]) for parity in range(2 if bends else 1)]
    longest = max(map(len, tables))
    return [table + table[-1:] * (longest - len(table)) for table in tables]


def _knots(design: Design) -> list[float]:
    low, high = design.engine.min_speed_rpm, design.engine.max_speed_rpm
    return [low, *(rpm for rpm, _ in design.engine.max_torque_nm if low < rpm < high), high]


def _lines(knots: list[float], torques: list[float]) -> list[Line]:
    # Below idle the clutch slips, and the engine gives what it gives at idle.
    lines = [Line(0.0, 0.0, torques[0])]
    for (rpm0, torque0), (rpm1, torque1) in pairwise(zip(knots, torques, strict=True)):
        slope = (torque1 - torque0) / (rpm1 - rpm0)
        if rpm1 - rpm0 > 1e-6 and abs(slope - lines[-1].slope) > _STRAIGHT:
            lines.append(Line(rpm0, slope, torque0 - slope * rpm0))
    return lines
