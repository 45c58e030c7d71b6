"""Latitude and longitude, as steps over the ground."""

import re

import numpy as np

from ...signals import Array
from ..tables.table import Body, Column, Table

_EQUATOR = 6378137.0  # m, WGS 84
_ECCENTRICITY_SQUARED = 6.69437999e-3
_NAMES = (
    r"latitud|^(?:gps |position )?lat(?: deg\w*| °)?$",
    r"longitude?\b|^(?:gps |position )?l(?:on|ong|ng)(?: deg\w*| °)?$",
)


def position_columns(table: Table) -> list[Column]:
    """Latitude and longitude, or neither."""
    found = [next((each for each in table.numeric if re.search(name, each.words)), None) for name in _NAMES]
    return [column for column in found if column] if all(found) else []


def speed_between(points: Array, time: Array) -> Array:
    """In m/s at each point, from the one before to the one after: the trapezoidal rule gives the way back."""
    way = np.append(0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1)))
    moments, index = np.unique(time, return_inverse=True)
    way = np.bincount(index, way) / np.bincount(index)
    before, after = np.maximum(index - 1, 0), np.minimum(index + 1, len(moments) - 1)
    speed: Array = (way[after] - way[before]) / (moments[after] - moments[before])
    return speed


def read_positions(body: Body, columns: list[Column]) -> Array:
    """Each row's point on the ellipsoid, in m from the Earth's centre; NaN where it has none."""
    degrees = [body.cells[column].numbers() for column in columns]
    for column, values, most in zip(columns, degrees, (90, 360), strict=True):
        body.check_cells(column, np.abs(values) > most, "is not in decimal degrees. Mend it.")
    north, east = np.radians(degrees)
    radius = _EQUATOR / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(north) ** 2)
    across, up = radius * np.cos(north), radius * (1 - _ECCENTRICITY_SQUARED) * np.sin(north)
    points = np.column_stack([across * np.cos(east), across * np.sin(east), up])
    # Loggers write 0, 0 until they have a fix, which shows where the other points are far from there.
    is_null = (north == 0) & (east == 0)
    if not (np.hypot(north, east)[~is_null] < 0.01).any():
        points[is_null] = np.nan
    return points
