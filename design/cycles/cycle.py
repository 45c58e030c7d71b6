"""A drive cycle in SI units, with an account of how it was read."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from shiftgen.design.errors import InputError
from shiftgen.design.figures import drawing
from shiftgen.design.reference import Reference
from shiftgen.design.signals import Array

MAX_STEPS = 10_000_000
TIME_DECIMALS = 6  # times are kept to the microsecond, so that the third 0.1 s sample lies on a 0.1 s grid


@dataclass(frozen=True)
class Origin:
    """The column that a quantity came from, and the unit that it was read in."""

    column: str
    unit: str


@dataclass(frozen=True, eq=False)
class Cycle:
    """The samples of a file, at the file's own times. Between them, speed and grade are linear."""

    name: str
    time: Array  # s from the first sample; never falls
    speed: Array  # m/s
    grade: Array | None  # rise over run; None on a flat road
    origins: dict[str, Origin]  # of "time", "speed" and, if there is one, "grade"
    sheet: str | None = None
    notes: tuple[str, ...] = ()  # what was inferred, mended or left out

    @property
    def duration_s(self) -> float:
        return float(self.time[-1])

    @property
    def distance_km(self) -> float:
        return float(np.diff(self.time) @ (self.speed[1:] + self.speed[:-1])) / 2000

    @property
    def top_speed_mps(self) -> float:
        return float(self.speed.max())

    def describe(self) -> str:
        """What was understood, for people."""
        lines = [
            f"{self.name}: {self.duration_s:.10g} s, {self.distance_km:.3f} km, {len(self.time):,} samples, "
            f"top speed {self.top_speed_mps:.2f} m/s ({3.6 * self.top_speed_mps:.1f} km/h)"
        ]
        lines += [f"  {what:<6} {origin.column!r} in {origin.unit}" for what, origin in self.origins.items()]
        if self.grade is not None:
            lines[-1] += f", from {100 * self.grade.min():.2f} % to {100 * self.grade.max():.2f} %"
        return "\n".join(lines + [f"  note   {note}" for note in self.notes])

    def summary(self) -> dict[str, Any]:
        """What was understood, for programs."""
        return {
            "duration_s": self.duration_s,
            "distance_km": self.distance_km,
            "top_speed_mps": self.top_speed_mps,
            "max_abs_grade": 0.0 if self.grade is None else float(np.abs(self.grade).max()),
            "samples": len(self.time),
            "sheet": self.sheet,
            "columns": {
                what: {"name": each.column, "unit": each.unit} for what, each in self.origins.items()
            },
            "notes": list(self.notes),
        }

    def plot(self, path: str | PathLike[str]) -> None:
        """Draw the speed, and the grade if there is one, to a PNG or SVG file."""
        panels = {"Speed (km/h)": 3.6 * self.speed}
        if self.grade is not None:
            panels["Grade (%)"] = 100 * self.grade
        with drawing(Path(path), (10, 1.5 + 2 * len(panels))) as figure:
            figure.suptitle(f"{self.name}: {self.distance_km:.3f} km")
            all_axes = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
            for axes, (label, values) in zip(all_axes, panels.items(), strict=True):
                axes.plot(self.time, values, linewidth=1)
                axes.set(ylabel=label, xlim=(0, self.duration_s))
            all_axes[-1].set_xlabel("Time (s)")

    def resampled(self, dt: float) -> Reference:
        """The cycle every `dt` seconds, for as many whole steps as fit into it."""
        steps = int(self.duration_s / dt + 1e-6)
        if not 1 <= steps <= MAX_STEPS:
            raise InputError(
                f"{self.name}: its {self.duration_s:g} s make {steps:,} steps of {dt:g} s, and a run takes "
                f"1 to {MAX_STEPS:,}. Change the cycle's length, or controller.step_s."
            )
        grid = np.round(dt * np.arange(steps + 1), TIME_DECIMALS)
        grade = None if self.grade is None else np.interp(grid, self.time, self.grade)
        return Reference(self.name, dt, np.interp(grid, self.time, self.speed), grade)
