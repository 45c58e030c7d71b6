"""A road by distance, in SI units."""

from dataclasses import dataclass, field
from os import PathLike
from typing import Any

import numpy as np

from .readers.cycles.account import Origin, account_lines, account_summary, draw
from .signals import Array


@dataclass(frozen=True)
class Stop:
    distance: float  # m. At 0 the run starts from rest, and at the route's length it ends at rest.
    seconds: float  # to stand


@dataclass(frozen=True, eq=False)
class Route:
    """Each row holds until the next, and the last row is the end."""

    name: str
    distance: Array  # m from 0; strictly rising
    speed: Array  # wanted, m/s; above 0, since a stop's row has the speed that follows it
    grade: Array  # rise over run
    stops: tuple[Stop, ...] = ()
    origins: dict[str, Origin] = field(default_factory=dict)
    notes: tuple[str, ...] = ()  # what was inferred, mended or left out

    @property
    def length(self) -> float:
        return float(self.distance[-1])

    @property
    def top_speed(self) -> float:
        return float(self.speed[:-1].max())

    @property
    def elevation(self) -> Array:
        """At each row, in m above the start."""
        return np.concatenate([[0.0], np.cumsum(self.grade[:-1] * np.diff(self.distance))])

    def describe(self) -> str:
        """What was understood, for people."""
        title = (
            f"{self.name}: a route of {self.length / 1000:.3f} km, {len(self.distance):,} rows, "
            f"{len(self.stops):,} stops, top speed {self.top_speed:.2f} m/s ({3.6 * self.top_speed:.1f} km/h)"
        )
        return "\n".join([title, *account_lines(self.origins, self.grade, self.notes)])

    def summary(self) -> dict[str, Any]:
        """What was understood, for programs."""
        return {
            "distance_km": self.length / 1000,
            "top_speed_mps": self.top_speed,
            "climb_m": float(np.diff(self.elevation).clip(min=0).sum()),
            "stops": [{"distance_m": stop.distance, "seconds": stop.seconds} for stop in self.stops],
            "samples": len(self.distance),
        } | account_summary(self.origins, self.grade, self.notes)

    def plot(self, path: str | PathLike[str]) -> None:
        """Draw the wanted speed, the grade and the elevation to a PNG or SVG file."""
        rows = np.repeat(np.arange(len(self.distance)), 3)  # up to each row, at it, and from it on
        held = np.append(0, rows[:-1]).clip(max=len(self.distance) - 2)
        speed = 3.6 * self.speed[held]
        speed[1::3][np.isin(self.distance, [stop.distance for stop in self.stops])] = 0
        panels = {
            "Speed (km/h)": speed,
            "Grade (%)": 100 * self.grade[held],
            "Elevation gained (m)": self.elevation[rows],
        }
        title = f"{self.name}: {self.length / 1000:.3f} km"
        draw(path, title, "Distance (km)", self.distance[rows] / 1000, panels)
