"""An engine's fuel rate over speed and torque: a table for plants, and a smooth fit for solvers."""

from bisect import bisect_right
from collections.abc import Sequence
from math import comb
from typing import Any

import numpy as np

from .signals import Array

Curve = Sequence[tuple[float, float]]
Polynomial = Sequence[Sequence[float]]
"""Row i, column j multiplies (rpm / 1000)^i · (torque / 1000)^j. The sum is in g/s."""

DEGREE = 3  # of a fit, in each of speed and torque
_SPEEDS, _LOADS = 97, 129  # of the table
_POWERS = (1, 2, 4)  # of the load, in the smooth fit: each is convex


def evaluate(polynomial: Polynomial, rpm: Array, torque: Array) -> Array:
    rates: Array = np.polynomial.polynomial.polyval2d(rpm / 1000, torque / 1000, np.array(polynomial))
    return rates


def fit_polynomial(rpm: Array, torque: Array, rate: Array) -> list[list[float]]:
    """Least squares on the relative error. Too few speeds or loads lower the degree."""
    levels = (len(np.unique(np.round(20 * values / np.abs(values).max()))) for values in (rpm, torque))
    degrees = [max(min(DEGREE, count - 2, int((len(rate) / 3) ** 0.5) - 1), 1) for count in levels]
    terms = np.polynomial.polynomial.polyvander2d(rpm / 1000, torque / 1000, degrees)
    weights = 1 / (rate + 0.05 * rate.mean())
    scales = np.maximum(np.abs(terms).max(axis=0), 1e-12)
    solution = np.linalg.lstsq(terms / scales * weights[:, None], rate * weights, rcond=1e-9)[0] / scales
    return [[float(f"{value:.7g}") for value in row] for row in solution.reshape(degrees[0] + 1, -1)]


class FuelSurface:
    """In g/s. Where the drag curve is below zero, fuel is cut off on it."""

    def __init__(
        self,
        speeds: tuple[float, float],
        drag: Curve,
        full_load: Curve,
        points: Array | None,
        fit: Polynomial | None,
    ) -> None:
        """From measured `points` of rpm, N m and g/s, or else from a `fit`."""
        self._speeds, self._rpm = speeds, np.linspace(*speeds, _SPEEDS)
        self._drag_curve = np.transpose(drag)
        self._drag_points = [list(column) for column in zip(*drag, strict=True)]
        self._span = max(torque for _, torque in full_load) - min(torque for _, torque in drag)
        rpm, above = np.meshgrid(self._rpm, np.linspace(0, self._span, _LOADS), indexing="ij")
        least = np.interp(rpm, *self._drag_curve)
        inside = least + above <= np.interp(rpm, *np.transpose(full_load))
        self.measured_share = 1.0  # of the engine's range that lies among the map's points
        if points is not None:
            points = points[
                (points[:, 2] > 0) & (points[:, 1] > np.interp(points[:, 0], *self._drag_curve) - 1e-9)
            ]
            fit = fit_polynomial(*points.T)
        assert fit is not None
        self._table = _with_cut_off(fit, rpm, least, least + above)
        if points is not None:
            measured = self._between(points, rpm, least + above)
            self.measured_share = float(np.isfinite(measured)[inside].mean())
            self._table = np.where(np.isfinite(measured), measured, self._table)
        self._table[:, 0] *= least[:, 0] >= 0
        self._rows = self._table.tolist()
        self._fit_smoothly(rpm[inside], (least + above)[inside], self._table[inside], least[:, 0])

    def rate(self, rpm: Any, torque: Any) -> Any:
        """Bilinear in the table, for floats or arrays."""
        low, high = self._speeds
        if isinstance(rpm, float) and isinstance(torque, float):  # with no calls, for a plant's every tick
            across = (0.0 if rpm < low else 1.0 if rpm > high else (rpm - low) / (high - low)) * (_SPEEDS - 1)
            above = torque - self._drag_at(rpm)
            up = above * (_LOADS - 1) / self._span if above > 0 else 0.0
            i = int(across) if across < _SPEEDS - 2 else _SPEEDS - 2
            j = int(up) if up < _LOADS - 2 else _LOADS - 2
            a, b, c, d = (
                self._rows[i][j],
                self._rows[i][j + 1],
                self._rows[i + 1][j],
                self._rows[i + 1][j + 1],
            )
        else:
            across = np.clip((rpm - low) / (high - low), 0, 1) * (_SPEEDS - 1)
            up = np.maximum(torque - np.interp(rpm, *self._drag_curve), 0) * (_LOADS - 1) / self._span
            i, j = np.minimum(np.int64(across), _SPEEDS - 2), np.minimum(np.int64(up), _LOADS - 2)
            a, b, c, d = (
                self._table[i, j],
                self._table[i, j + 1],
                self._table[i + 1, j],
                self._table[i + 1, j + 1],
            )
        slower, faster = a + (up - j) * (b - a), c + (up - j) * (d - c)
        return slower + (across - i) * (faster - slower)

    def smooth(self, rpm: Any, torque: Any) -> Any:
        """For numbers or symbols. From the drag curve up it is convex in torque, and never negative."""
        speed, load = self._scaled(rpm, torque)
        return sum(_horner(factor, speed) * load**power for power, factor in self._factors.items())

    def _drag_at(self, rpm: float) -> float:
        speeds, torques = self._drag_points
        after = bisect_right(speeds, rpm)
        if after in (0, len(speeds)):
            return float(torques[min(after, len(speeds) - 1)])
        share = (rpm - speeds[after - 1]) / (speeds[after] - speeds[after - 1])
        return float(torques[after - 1] + share * (torques[after] - torques[after - 1]))

    def _scaled(self, rpm: Any, torque: Any) -> tuple[Any, Any]:
        """Both from 0 to 1."""
        speed = (rpm - float(self._rpm[0])) * float(1 / (self._rpm[-1] - self._rpm[0]))
        return speed, (torque - _horner(self._smooth_drag, speed)) * (1 / self._span)

    def _between(self, points: Array, rpm: Array, torque: Array) -> Array:
        """Linear on a triangulation, as in VECTO. NaN outside the points."""
        from matplotlib.tri import LinearTriInterpolator, Triangulation

        edge = np.unique(
            np.clip([*points[:, 0], *self._drag_curve[0]], points[:, 0].min(), points[:, 0].max())
        )
        cut_off = np.column_stack([edge, np.interp(edge, *self._drag_curve), np.zeros_like(edge)])
        every = np.vstack([cut_off[cut_off[:, 1] < 0], points])
        places, group = np.unique(every[:, :2], axis=0, return_inverse=True)
        rates = np.bincount(group.ravel(), every[:, 2]) / np.bincount(group.ravel())
        width = self._rpm[-1] - self._rpm[0]
        mesh = Triangulation(places[:, 0] / width, places[:, 1] / self._span)
        found: Array = np.ma.filled(
            LinearTriInterpolator(mesh, rates)(rpm / width, torque / self._span), np.nan
        )
        return found

    def _fit_smoothly(self, rpm: Array, torque: Array, rate: Array, drag: Array) -> None:
        """Powers of the load above a smooth drag curve, each times a positive polynomial of speed."""
        grid = np.linspace(0, 1, _SPEEDS)
        line = np.polynomial.polynomial.polyfit(grid, drag, DEGREE)
        line[0] -= (
            np.polynomial.polynomial.polyval(grid, line) - drag
        ).max() + 1e-4 * self._span  # for rounding
        self._smooth_drag = [float(f"{value:.6g}") for value in line.round(6)]
        speed, load = self._scaled(rpm, torque)
        powers = _POWERS if drag.max() < 0 else (0, *_POWERS)
        shapes = np.array([_bernstein(index) for index in range(DEGREE + 1)])
        terms = np.column_stack([_horner(shape, speed) * load**power for power in powers for shape in shapes])
        # Errors count relative to the rate, and most at the low speeds at which an engine should run.
        weights = 1 / ((rate + 0.1 * rate.mean()) * (0.3 + speed))
        solution = _non_negative_least_squares(terms * weights[:, None], rate * weights)
        factors = solution.reshape(len(powers), -1) @ shapes
        self._factors = {
            power: [float(f"{value:.6g}") for value in factor]
            for power, factor in zip(powers, factors, strict=True)
            if factor.any()
        }


def _with_cut_off(fit: Polynomial, rpm: Array, drag: Array, torque: Array) -> Array:
    """A fit is trusted down to zero torque, and falls straight from there to nothing on the drag curve."""
    share = np.where(drag < 0, np.minimum(1 - torque / np.minimum(drag, -1e-9), 1), 1)
    rates: Array = np.maximum(evaluate(fit, rpm, np.maximum(torque, 0)), 0) * share
    return rates


def _bernstein(index: int) -> Array:
    """The coefficients of C(n, i)·u^i·(1 − u)^(n − i), which is positive between 0 and 1."""
    rest = np.polynomial.polynomial.polypow([1, -1], DEGREE - index)
    return comb(DEGREE, index) * np.concatenate([np.zeros(index), rest])


def _horner(coefficients: Any, x: Any) -> Any:
    total = 0.0
    for coefficient in coefficients[::-1]:
        total = total * x + coefficient
    return total


def _non_negative_least_squares(terms: Array, values: Array) -> Array:
    import casadi

    scales = np.linalg.norm(terms, axis=0)
    normal = casadi.DM((terms / scales).T @ (terms / scales) + 1e-9 * np.eye(len(scales)))
    quiet = dict.fromkeys(("print_iter", "print_header", "print_info", "error_on_fail"), False)
    solver = casadi.conic("fit", "qrqp", {"h": normal.sparsity()}, quiet)
    solution = np.array(solver(h=normal, g=-(terms / scales).T @ values, lbx=0)["x"]).ravel()
    found: Array = np.where(solution > 1e-7 * solution.max(), solution, 0) / scales
    return found
