"""`fit`: the three fuel coefficients and the richer `fuel_fit`, by least squares over a measured map."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ...fuel_surface import evaluate, fit_polynomial
from ...io.errors import InputError
from ...io.figures import drawing
from ...signals import Array
from .checks import LEAST_MAP_POINTS, is_thin
from .reading import FuelMap, read_fuel_map

_LEAST_POINTS = 4  # one more than the coefficients, or there is no error to report
_POOR_FIT = 0.15  # root mean square error over the mean rate


@dataclass(frozen=True, eq=False)
class RicherFit:
    """A polynomial in speed and torque."""

    rows: list[list[float]] | None  # in g/s; None where the map gives no mass
    errors: Array  # fit less map, in the map's unit
    is_narrowed: bool  # to some of the map's speeds


@dataclass(frozen=True, eq=False)
class FuelFit:
    """Fuel a second = c1 + c2·rpm + c3·rpm·torque."""

    name: str
    points: FuelMap  # those that were fitted
    coefficients: tuple[float, float, float]
    standard_errors: tuple[float, float, float]
    errors: Array  # model less map, at each point
    richer: RicherFit | None = None  # None for too few points

    @property
    def fuel_fit(self) -> list[list[float]] | None:
        """For the key of that name, in a design of format 2."""
        return self.richer.rows if self.richer else None

    @property
    def rms_error(self) -> float:
        return self._sizes(self.errors)["rms_error"]

    @property
    def max_error(self) -> float:
        return self._sizes(self.errors)["max_error"]

    @property
    def relative_error(self) -> float:
        """The root mean square error over the mean rate."""
        return self._sizes(self.errors)["relative_error"]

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
            found.append("fuel_coefficients fall below zero at some points, and count as no fuel there.")
        return found

    @property
    def _richer_remarks(self) -> list[str]:
        if self.richer is None:
            return [
                f"No fuel_fit: it needs {LEAST_MAP_POINTS} or more points, at several speeds and torques."
            ]
        if self.points.rate_unit == "ml/s" and self.fuel_fit is None:
            return [
                "No fuel_fit: it is in g/s, and this map is by volume. Give --density in kg/l: "
                "diesel has about 0.832, and petrol 0.745."
            ]
        if self.fuel_fit is None:
            return ["No fuel_fit: it is in g/s, and this map states no unit. Give --unit, as in --unit g/h."]
        if self.richer.is_narrowed:
            return [
                "A fuel_fit strays beyond the speeds fitted. For all of them, drop --min-rpm and --max-rpm."
            ]
        return []

    def _sizes(self, errors: Array) -> dict[str, float]:
        rms = float(np.sqrt(np.mean(errors**2)))
        relative = rms / float(self.points.rate.mean())
        return {"rms_error": rms, "max_error": float(np.abs(errors).max()), "relative_error": relative}

    def _errors_by_key(self) -> dict[str, Array]:
        return {"fuel_coefficients": self.errors} | ({"fuel_fit": self.richer.errors} if self.richer else {})

    def _error_line(self, key: str, errors: Array) -> str:
        (rms, most, relative), unit = self._sizes(errors).values(), self.points.rate_unit
        return (
            f"error  {rms:.3g} {unit} root mean square ({100 * relative:.1f} % of the mean rate), "
            f"{most:.3g} {unit} at most, with {key}"
        )

    def describe(self) -> str:
        points, unit = self.points, self.points.rate_unit
        lines = [
            *points.understood,
            *(self._error_line(key, errors) for key, errors in self._errors_by_key().items()),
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
        richer = self._richer_remarks
        if self.fuel_fit:
            heading = "For the [engine] section of a design of format 2, in g/s:"
            richer += [heading, "fuel_fit = [", *(f"    {row}," for row in self.fuel_fit), "]"]
        paste = f"{'Or, for either format' if self.fuel_fit else 'For the [engine] section'}, in {unit}:"
        # Scripts take the last line for the three coefficients.
        return "\n".join([title, *(f"  {line}" for line in lines), "", *richer, "", paste, self.line])

    def summary(self) -> dict[str, Any]:
        sizes = self._sizes(self.richer.errors) if self.richer else dict.fromkeys(self._sizes(self.errors))
        return {
            "fuel_coefficients": list(self.coefficients),
            "standard_errors": list(self.standard_errors),
            "unit": self.points.rate_unit,
            "points": len(self.errors),
            "rms_error": self.rms_error,
            "max_error": self.max_error,
            "relative_error": self.relative_error,
            "notes": [" ".join(line.split()) for line in self.points.understood]
            + self.warnings
            + self._richer_remarks,
            "fuel_fit": self.fuel_fit,
            **{f"fuel_fit_{name}": size for name, size in sizes.items()},
        }

    def plot(self, path: str | PathLike[str]) -> None:
        """Draw each fit against the map, and where on the map it errs, to a PNG or SVG file."""
        points, unit, fits = self.points, self.points.rate_unit, self._errors_by_key()
        most = max(float(np.abs(errors).max()) for errors in fits.values())  # one scale, to compare them
        with drawing(Path(path), (10, 0.4 + 3.8 * len(fits))) as figure:
            figure.suptitle(self.name)
            rows = figure.subplots(len(fits), 2, squeeze=False)
            for (left, right), (key, errors) in zip(rows, fits.items(), strict=True):
                left.axline((0, 0), slope=1, color="0.7", linewidth=1)
                left.plot(points.rate, points.rate + errors, ".", markersize=4)
                title = f"{key}: error of {self._sizes(errors)['rms_error']:.3g} {unit} root mean square"
                left.set(title=title, xlabel=f"Map ({unit})", ylabel=f"Model ({unit})")
                dots = right.scatter(
                    points.rpm, points.torque, c=errors, cmap="coolwarm", vmin=-most, vmax=most
                )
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
    density: float | None = None,
) -> FuelFit:
    """Fit the fuel model to a table of engine speed, torque and fuel rate.

    `unit` lists the units that the headers leave out, as in "rad/s,kg/h". The coefficients are in g/s or
    ml/s. `fuel_fit` is always in g/s, so for a map by volume it needs the `density` in kg/l.
    """
    if density is not None and not 0.05 <= density <= 2:
        raise InputError(f"--density: is {density:g}. Give it in kg/l: diesel has about 0.832.")
    path, names = Path(path), {"speed": speed_column, "torque": torque_column, "fuel": fuel_column}
    whole = read_fuel_map(path, names, sheet, unit)
    points = _within(whole, min_rpm, max_rpm)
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
    richer = _richer(points, density, len(points.rpm) < len(_within(whole, None, None).rpm))
    return FuelFit(path.name, points, (c1, c2, c3), (e1, e2, e3), errors, richer)


def _richer(points: FuelMap, density: float | None, is_narrowed: bool) -> RicherFit | None:
    if len(points.rpm) < LEAST_MAP_POINTS or is_thin(points.rpm, points.torque):
        return None
    grams = {"g/s": 1.0, "ml/s": density}.get(points.rate_unit)
    rows = fit_polynomial(points.rpm, points.torque, points.rate * (grams or 1))
    errors = evaluate(rows, points.rpm, points.torque) / (grams or 1) - points.rate
    return RicherFit(rows if grams else None, errors, is_narrowed)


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
