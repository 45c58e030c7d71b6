"""A track's curves, and the speeds that they allow."""

import math

import numpy as np
from numpy.typing import NDArray

from ...signals import Array

STEP = 5 / 3.6  # m/s, down to which a limit is rounded, as on a sign
SLOWEST = 10 / 3.6  # m/s, at which any corner is taken

_CHORDS = (8.0, 16.0, 32.0, 64.0, 128.0)  # m: the first follows a hairpin, and the last sees through scatter
_LEAST_OFFSET = 1.0  # m from the chord between a point's neighbours: less may be rounding
_SURE = 6.0  # standard deviations of the points' scatter, beyond which such an offset is a curve
_MOST_SCATTER = 5.0  # m: more is the road's own shape, in few points
_CORNER_CUT = 10.0  # m by which a road may cut the corner between two long, straight legs
_SEEN = 2 / 3  # of a long chord's turn, or of a right angle, from which shorter ones have found its curve
_SPIKE_TURN = 0.25  # of a point's turn, that is left after its neighbours' if it only strays and comes back

Rows = NDArray[np.intp]


def curve_limits(points: Array, along: Array, lateral: float, top_speed: float) -> tuple[Array, Array]:
    """The distances at which the limit changes, and m/s from each on; inf where it is above `top_speed`.

    `points` are in m from the Earth's centre, `along` is their distance, and `lateral` is in m/s².
    """
    rows, least_offset = np.arange(len(points)), _LEAST_OFFSET
    curves: list[tuple[float, float, float]] = []
    turns = np.zeros(len(points))  # rad, that shorter chords have found
    for chord in _CHORDS:
        rows = _spaced(points, rows, chord)
        if len(rows) < 3:
            break
        if is_finest := chord == _CHORDS[0]:
            least_offset = max(_SURE * _scatter(points[rows]), _LEAST_OFFSET)
        rows = _without_spikes(points, rows)
        turn, radius, offset = _bends(points[rows])
        if is_finest:
            radius = np.minimum(radius, _CORNER_CUT / np.maximum(1 / np.cos(turn / 2) - 1, 1e-12))
        limit = np.maximum(np.sqrt(lateral * radius) // STEP * STEP, SLOWEST)
        # What shorter chords found is left out, or a hairpin would slow the straight before it.
        seen = _seen_at(rows, turns, along)
        is_new = np.abs(seen) < _SEEN * np.minimum(np.abs(turn), np.pi / 2)
        found = np.flatnonzero((np.abs(offset) > least_offset) & (limit < top_speed) & is_new)
        turns[rows[found + 1]] += (turn - seen)[found]
        before, at, after = (along[rows[found + step]] for step in range(3))
        arc = np.maximum(radius * np.abs(turn), chord)[found]
        ends = np.maximum((before + at) / 2, at - arc), np.minimum((at + after) / 2, at + arc)
        curves += zip(*ends, limit[found], strict=True)
        if chord**2 * lateral / (2 * top_speed**2) > least_offset:  # even the widest curve has shown
            break
    places = np.unique([0.0, *(end for *ends, _ in curves for end in ends)])
    limits = np.full(len(places), np.inf)
    for start, end, speed in curves:
        within = limits[slice(*places.searchsorted([start, end]))]
        np.minimum(within, speed, out=within)
    changes = np.append(True, limits[1:] != limits[:-1])
    return places[changes], limits[changes]


def _spaced(points: Array, rows: Rows, chord: float) -> Rows:
    """Those that lie a chord apart, or more."""
    kept, last = [], None
    for row, point in zip(rows.tolist(), points[rows].tolist(), strict=True):
        if last is None or math.dist(last, point) >= chord:
            kept.append(row)
            last = point
    return np.array(kept, np.intp)


def _bends(points: Array) -> tuple[Array, Array, Array]:
    """At each inner point: the turn to the left in rad, and in m the radius and the offset from the chord."""
    legs = np.diff(points, axis=0)
    up = points[1:-1] / np.linalg.norm(points[1:-1], axis=1, keepdims=True)
    across = (np.cross(legs[:-1], legs[1:]) * up).sum(axis=1)
    turn = np.arctan2(across, (legs[:-1] * legs[1:]).sum(axis=1))
    chord = np.maximum(np.linalg.norm(legs[:-1] + legs[1:], axis=1), 1e-3)
    return turn, chord / np.maximum(2 * np.sin(np.minimum(np.abs(turn), np.pi / 2)), 1e-12), across / chord


def _seen_at(rows: Rows, turns: Array, along: Array) -> Array:
    """rad at each inner row: the change of the mean heading from leg to leg, that these turns make."""
    area = np.append(0, np.cumsum(np.cumsum(turns)[:-1] * np.diff(along)))
    return np.diff(np.diff(area[rows]) / np.maximum(np.diff(along[rows]), 1e-3))


def _scatter(points: Array) -> float:
    """m. A road's offsets change slowly, and white noise changes them by √5 of its standard deviation."""
    changes = np.abs(np.diff(_bends(points)[2]))
    return min(1.48 * float(np.median(changes)) / 5**0.5, _MOST_SCATTER) if len(changes) >= 10 else 0.0


def _without_spikes(points: Array, rows: Rows) -> Rows:
    turn = np.pad(_bends(points[rows])[0], 2)
    before, here, after = turn[:-2], turn[1:-1], turn[2:]
    comes_back = np.abs(before + here + after) < _SPIKE_TURN * np.abs(here)
    return rows[~((before * here < 0) & (after * here < 0) & comes_back)]
