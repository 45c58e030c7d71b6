"""`fit`: the three coefficients of the fuel model, by least squares over a measured map."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from shiftgen.design.errors import InputError
from shiftgen.design.figures import drawing
from shiftgen.design.fuel_map import FuelMap, read_fuel_map
from shiftgen.design.signals import Array

_LEAST_POINTS = 4  # one more than the coefficients, or there is no error to report
_POOR_FIT = 0.15  # root mean square error over the mean rate


@dataclass(frozen=True, eq=False)
class FuelFit:
    """Fuel a second = c1 + c2·rpm + c3·rpm·torque."""

    name: str
    points: FuelMap  # those that were fitted
    coefficients: tuple[float, float, float]
    standard_errors: tuple[float, float, float]
    errors: Array  # model less map, at each point

    @property
    def rms_error(self) -> float:
        return float(np.sqrt(np.mean(self.errors**2)))

    @property
    def max_error(self) -> float:
        return float(np.abs(self.errors).max())

    @property
    def relative_error(self) -> float:
        """The root mean square error over the mean rate."""
        return self.rms_error / float(self.points.rate.mean())

    @property
    def line(self) -> str:
        """For the [engine] section of a design file."""
        return f"fuel_coefficients = [{', '.join(f'{value:.6g}' for value in self.coefficients)}]"

    @property
    def warnings(self) -> list[str]:
        found = []
        if self.relative_error > _POOR_FIT:
            found.append("The model fits poorly. Check the units, or narrow it with --min-rpm and --max-rpm.")
        if np.any((self.points.rate + self.errors < 0) & (self.points.torque >= 0)):
            found.append("The model is negative at some points, which the controller will seek out.")
        return found

    def describe(self) -> str:
        points, unit = self.points, self.points.rate_unit
        lines = [
            *points.understood,
            f"error  {self.rms_error:.3g} {unit} root mean square ({100 * self.relative_error:.1f} % "
            f"of the mean rate), {self.max_error:.3g} {unit} at most",
            *(
                f"c{number}     {value:.6g} ± {error:.2g}"
                for number, (value, error) in enumerate(
                    zip(self.coefficients, self.standard_errors, strict=True), 1
                )
            ),
            *(f"note   {warning}" for warning in self.warnings),
        ]
        rpm = points.rpm
        title = f"{self.name}: {len(rpm):,} points from {rpm.min():.0f} to {rpm.max():.0f} rpm"
        paste = f"\nFor the design file's [engine] section, in {unit}:\n{self.line}"
        return "\n".join([title, *(f"  {line}" for line in lines), paste])

    def summary(self) -> dict[str, Any]:
        return {
            "fuel_coefficients": list(self.coefficients),
            "standard_errors": list(self.standard_errors),
            "unit": self.points.rate_unit,
            "points": len(self.errors),
            "rms_error": self.rms_error,
            "max_error": self.max_error,
            "relative_error": self.relative_error,
            "notes": [" ".join(line.split()) for line in self.points.understood] + self.warnings,
        }

    def plot(self, path: str | PathLike[str]) -> None:
        """Draw the model against the map, and where on the map it errs, to a PNG or SVG file."""
        points, unit = self.points, self.points.rate_unit
        with drawing(Path(path), (10, 4.2)) as figure:
            figure.suptitle(f"{self.name}: error of {self.rms_error:.3g} {unit} root mean square")
            left, right = figure.subplots(1, 2)
            left.axline((0, 0), slope=1, color="0.7", linewidth=1)
            left.plot(points.rate, points.rate + self.errors, ".", markersize=4)
            left.set(xlabel=f"Map ({unit})", ylabel=f"Model ({unit})")
            limits = {"vmin": -self.max_error, "vmax": self.max_error}
            dots = right.scatter(points.rpm, points.torque, c=self.errors, cmap="coolwarm", **limits)
            right.set(xlabel="Engine speed (rpm)", ylabel="Torque (N m)")
            figure.colorbar(dots, label=f"Model less map ({unit})")


def fit(
    path: str | PathLike[str],
    *,
    speed_column: str | None = None,
    torque_column: str | None = None,
    fuel_column: str | None = None,
    sheet: str | None = None,
    unit: str | None = None,
    min_rpm: float | None = None,
    max_rpm: float | None = None,
) -> FuelFit:
    """Fit the fuel model to a table of engine speed, torque and fuel rate.

    `unit` lists the units that the headers leave out, as in "rad/s,kg/h". The fit is in g/s or ml/s.
    """
    path, names = Path(path), {"speed": speed_column, "torque": torque_column, "fuel": fuel_column}
    points = _within(read_fuel_map(path, names, sheet, unit), min_rpm, max_rpm)
    if len(points.rpm) < _LEAST_POINTS:
        raise InputError(f"{path}: has {len(points.rpm)} points to fit, and needs {_LEAST_POINTS} or more.")
    terms = np.column_stack([np.ones_like(points.rpm), points.rpm, points.rpm * points.torque])
    scales = np.maximum(np.abs(terms).max(axis=0), 1e-9)  # the terms lie six decades apart
    scaled = terms / scales
    solution, _, rank, _ = np.linalg.lstsq(scaled, points.rate, rcond=1e-6)
    if rank < 3:
        raise InputError(
            f"{path}: cannot tell the coefficients apart. Add points at other speeds and torques."
        )
    errors = scaled @ solution - points.rate
    variance = errors @ errors / (len(errors) - 3)
    c1, c2, c3 = (solution / scales).tolist()
    e1, e2, e3 = (np.sqrt(variance * np.diag(np.linalg.inv(scaled.T @ scaled))) / scales).tolist()
    if c3 <= 0:
        raise InputError(
            f"{path}: its fuel falls as power rises. If it holds fuel for each kWh, give --unit g/kWh; "
            "if not, check the columns."
        )
    return FuelFit(path.name, points, (c1, c2, c3), (e1, e2, e3), errors)


def _within(points: FuelMap, min_rpm: float | None, max_rpm: float | None) -> FuelMap:
    """The model has no fuel cut-off, so points that burn nothing would only bend it."""
    burning = (points.rate > 0) & (points.rpm > 0)
    kept = burning & (points.rpm >= (min_rpm or 0)) & (points.rpm <= (np.inf if max_rpm is None else max_rpm))
    reasons = {"burn no fuel": ~burning, "are outside the speeds asked for": burning & ~kept}
    notes = [
        f"note   Left out: {rows.sum():,} points that {why}." for why, rows in reasons.items() if rows.any()
    ]
    return FuelMap(
        points.rpm[kept], points.torque[kept], points.rate[kept], points.rate_unit, points.understood + notes
    )
