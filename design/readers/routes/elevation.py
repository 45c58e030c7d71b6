"""From measured heights to grades that a vehicle can drive."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...signals import Array

SMOOTHING = 100.0  # m, the Gaussian's standard deviation
ROW = 20.0  # m between the rows of a smoothed road

_SPARSE = 250.0  # m between rows, from which on each height is meant as it stands
_ZIGZAG = 0.002  # rise over run
_NEIGHBOURS = 3  # on each side, against which a spike shows
_SPIKE = 10.0  # m


def is_noisy(distance: Array, height: Array) -> bool:
    """Noise and rounding make each change of grade undo the one before, which a road's do not."""
    if len(distance) < 10 or np.median(np.diff(distance)) >= _SPARSE:
        return False
    changes = np.diff(np.diff(height) / np.diff(distance))
    return bool(np.mean(changes[1:] * changes[:-1]) < -(_ZIGZAG**2))


def smoothed(distance: Array, height: Array, length: float) -> tuple[Array, Array]:
    """Even rows from 0 to `length`, and their heights."""
    rows = np.linspace(0, length, max(round(length / ROW), 1) + 1)
    step = float(rows[1])
    height = _without_spikes(distance, height)
    # The mean over each row's stretch, so that every sample counts however dense they are.
    edges = np.clip(np.append(rows, length + step) - step / 2, 0, length)
    corners = np.union1d(distance, edges)
    at_corners = np.interp(corners, distance, height)
    area = np.append(0, np.cumsum(np.diff(corners) * (at_corners[1:] + at_corners[:-1]) / 2))
    means = np.diff(np.interp(edges, corners, area)) / np.diff(edges)
    return rows, _local_lines((edges[1:] + edges[:-1]) / 2, means, rows)


def _without_spikes(distance: Array, height: Array) -> Array:
    if len(height) <= 2 * _NEIGHBOURS or np.median(np.diff(distance)) >= _SPARSE:
        return height
    around = sliding_window_view(np.pad(height, _NEIGHBOURS, "reflect"), 2 * _NEIGHBOURS + 1)
    median = np.median(around, axis=1)
    scatter = np.median(np.abs(around - median[:, None]), axis=1)
    return np.where(np.abs(height - median) > _SPIKE + 3 * scatter, median, height)


def _local_lines(distance: Array, height: Array, rows: Array) -> Array:
    """At each row, the line that fits best under a Gaussian. Unlike a mean, it keeps a slope at the ends."""
    reach = int(4 * SMOOTHING / ROW)

    def around(values: Array) -> Array:
        return sliding_window_view(np.pad(values, reach), 2 * reach + 1)

    offset, near = around(distance) - rows[:, None], around(height)
    weight = around(np.ones(len(rows))) * np.exp(-0.5 * (offset / SMOOTHING) ** 2)
    weight /= weight.sum(axis=1, keepdims=True)
    centre, mean = (weight * offset).sum(axis=1), (weight * near).sum(axis=1)
    offset -= centre[:, None]
    slope = (weight * offset * near).sum(axis=1) / (weight * offset**2).sum(axis=1)
    fitted: Array = mean - slope * centre
    return fitted
