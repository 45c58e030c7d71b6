"""A road by distance, in SI units."""

from dataclasses import dataclass, field
from os import PathLike
from typing import Any

import numpy as np

from .readers.cycles.account import Origin, account_lines, account_summary, draw
from .signals import Array

ENTRY_BRAKING = 0.5  # m/s² that a run's first speed leaves for the hard limits ahead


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
    hard_limit: Array | None = None  # m/s that the band never passes; inf where there is none

    @property
    def hard_limits(self) -> Array:
        """The same, for a route that has none too."""
        return np.full(len(self.distance), np.inf) if self.hard_limit is None else self.hard_limit

    @property
    def entry_speed(self) -> float:
        """m/s at a flying start."""
        reaching = np.sqrt(self.hard_limits**2 + 2 * ENTRY_BRAKING * self.distance)[:-1]
        return float(min(self.speed[0], reaching.min()))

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
            "hard_limits": [
                {"from_m": start, "to_m": end, "speed_mps": limit}
                for start, end, limit in self._limited_stretches()
            ],
        } | account_summary(self.origins, self.grade, self.notes)

    def _limited_stretches(self) -> list[tuple[float, float, float]]:
        limits = self.hard_limits[:-1]
        firsts = np.flatnonzero(np.append(True, limits[1:] != limits[:-1]))
        ends = np.append(self.distance[firsts[1:]], self.length)
        stretches = zip(self.distance[firsts].tolist(), ends.tolist(), limits[firsts].tolist(), strict=True)
        return [each for each in stretches if each[2] < np.inf]

    def plot(self, path: str | PathLike[str]) -> None:
        """Draw the wanted speed, the hard limits, the grade and the elevation to a PNG or SVG file."""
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
        limits = [(start / 1000, end / 1000, 3.6 * limit) for start, end, limit in self._limited_stretches()]
        draw(path, title, "Distance (km)", self.distance[rows] / 1000, panels, limits)
