"""A GPX file's track, or else its planned route."""

import re
from datetime import UTC
from itertools import pairwise
from pathlib import Path
from statistics import median
from typing import Any

from ....io.errors import InputError
from .libraries import library

MAX_CHARACTERS = 100_000_000  # the library holds about 20 times as much
_MOVING = 3.0  # m/s, above a receiver's scatter
HEADER = ["time", "latitude", "longitude", "elevation (m)", "speed (m/s)"]


def read(text: str, path: Path) -> list[list[str]]:
    """A row for each point. Segments and tracks follow each other, as they do after a pause."""
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"{path}: is beyond the limit of {MAX_CHARACTERS / 1e6:g} MB for GPX. Split it.")
    with library("gpxpy", path, "a GPX file") as gpxpy:
        # The text is decoded already, whatever its declaration says.
        file = gpxpy.parse(re.sub(r"\A\s*<\?xml.*?\?>", "", text))
        points = [point for track in file.tracks for segment in track.segments for point in segment.points]
        points = points or [point for route in file.routes for point in route.points]
        if len(points) < 2:
            raise InputError(f"{path}: has no track or route of two points or more. Export one as GPX.")
        rows = list(map(_row, points))
        speeds = [speed for speed in map(_speed, points) if speed is not None]
        if len(speeds) < 0.9 * len(points):  # positions give a better speed than a few readings of it
            return [row[:-1] for row in (HEADER, *rows)]
        return [[*HEADER[:-1], f"speed ({_unit_of_speed(points)})"], *rows]


def _unit_of_speed(points: list[Any]) -> str:
    """The standard's is m/s, but some programs write km/h, which the positions give away."""
    ratios = [
        speed / moved
        for before, point in pairwise(points)
        if (speed := _speed(point)) and point.time and before.time and point.time > before.time
        if (moved := point.distance_2d(before) / (point.time - before.time).total_seconds()) > _MOVING
    ]
    return "km/h" if ratios and 3 < median(ratios) < 4.3 else "m/s"


def _row(point: Any) -> list[str]:
    time = point.time and point.time.replace(tzinfo=point.time.tzinfo or UTC).astimezone(UTC)
    numbers = (point.latitude, point.longitude, point.elevation, _speed(point))
    stamp = time.replace(tzinfo=None).isoformat() if time else ""
    return [stamp, *("" if number is None else f"{number:.8f}" for number in numbers)]


def _speed(point: Any) -> float | None:
    """GPX 1.0 has an element for it. In 1.1 it is an extension."""
    for element in (each for extension in point.extensions for each in extension.iter()):
        if str(element.tag).rpartition("}")[2].lower() == "speed" and (element.text or "").strip():
            return float(element.text)
    speed: float | None = getattr(point, "speed", None)
    return speed
