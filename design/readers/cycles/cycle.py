"""A drive cycle in SI units, with an account of how it was read."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ...io.errors import InputError
from ...io.files import refuse_foreign, replacing
from ...reference import Reference
from ...signals import Array
from .account import Origin, account_lines, account_summary, draw

MAX_STEPS = 10_000_000
TIME_DECIMALS = 6  # times are kept to the microsecond, so that the third 0.1 s sample lies on a 0.1 s grid
_SIGNATURE = "# Written by shiftgen cycle"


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
        title = (
            f"{self.name}: {self.duration_s:.10g} s, {self.distance_km:.3f} km, {len(self.time):,} samples, "
            f"top speed {self.top_speed_mps:.2f} m/s ({3.6 * self.top_speed_mps:.1f} km/h)"
        )
        return "\n".join([title, *account_lines(self.origins, self.grade, self.notes)])

    def summary(self) -> dict[str, Any]:
        """What was understood, for programs."""
        return {
            "duration_s": self.duration_s,
            "distance_km": self.distance_km,
            "top_speed_mps": self.top_speed_mps,
            "samples": len(self.time),
            "sheet": self.sheet,
        } | account_summary(self.origins, self.grade, self.notes)

    def plot(self, path: str | PathLike[str]) -> None:
        """Draw the speed, and the grade if there is one, to a PNG or SVG file."""
        panels = {"Speed (km/h)": 3.6 * self.speed}
        if self.grade is not None:
            panels["Grade (%)"] = 100 * self.grade
        draw(path, f"{self.name}: {self.distance_km:.3f} km", "Time (s)", self.time, panels)

    def write_csv(self, path: str | PathLike[str]) -> None:
        """Write the samples as a table that needs no options. It replaces only an earlier such table."""
        columns = {"time (s)": self.time, "speed (m/s)": self.speed}
        if self.grade is not None:
            columns["grade (%)"] = 100 * self.grade
        header = f"{_SIGNATURE}\n{','.join(columns)}"
        refuse_foreign(Path(path), _SIGNATURE.encode())
        with replacing(Path(path)) as file:
            np.savetxt(file, np.column_stack([*columns.values()]), "%.6f", ",", header=header, comments="")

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
