"""Loss maps, reduced to wheel force = efficiency · n · (torque − spin loss) − axle loss."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...io.errors import InputError
from ...model import RPM
from .engine import Limits
from .tables import SPEED, read_columns

Loss = Callable[[float, float], float]
"""N m lost at a part's input, by its rpm and N m there."""

_MAP = {"speed": SPEED, "torque": r"^(?!.*loss).*torque", "loss": r"loss"}
_SPEEDS = (0.25, 0.4, 0.55)  # of the engine's range: where it works
_LOADS = (0.1, 0.25, 0.5, 0.75, 1.0)


@dataclass(frozen=True)
class Part:
    ratio: float
    loss: Loss


def constant_efficiency(efficiency: float) -> Loss:
    return lambda _, torque: (1 - efficiency) * abs(torque)


def read_loss_map(path: Path) -> Loss:
    """A plane through the nearest points, which suits a grid or scattered points, and extrapolates."""
    rpm, torque, loss = read_columns(path, _MAP)
    driving = torque >= 0  # the map has a crease at no torque
    if len(np.unique(torque[driving])) < 2:
        raise InputError(f"{path}: needs losses at two or more driving torques. Add them.")
    if np.median(loss[driving]) < 0:
        raise InputError(f"{path}: its losses are negative. Write them as positive torques.")
    places = np.column_stack([rpm, torque])[driving]
    spans = np.ptp(places, axis=0)

    def at(speed: float, load: float) -> float:
        offsets = (places - (speed, max(load, 0.0)))[:, spans > 0] / spans[spans > 0]
        weights = 1 / ((offsets**2).sum(axis=1) + 1e-4)
        terms = np.column_stack([np.ones_like(weights), offsets]) * weights[:, None]
        return max(float(np.linalg.lstsq(terms, loss[driving] * weights, rcond=None)[0][0]), 0.0)

    return at


def read_retarder(path: Path, ratio: float) -> Part:
    """Its drag when it is off, on the shaft that drives it."""
    rpm, loss = read_columns(path, {"speed": SPEED, "loss": r"loss|torque"})
    order = np.argsort(rpm)
    return Part(1.0, lambda speed, _: ratio * float(np.interp(ratio * speed, rpm[order], loss[order])))


def axle_loss(axle: Sequence[Part], speed: float, radius: float) -> float:
    """N that the parts behind the gearbox take with no load, at a road speed in m/s."""
    return max(-_output(axle, RPM * speed / radius * _ratio(axle), 0.0) / radius, 0.0)


def fit_gear(parts: Sequence[Part], limits: Limits, axle_torque: float) -> tuple[float, float]:
    """Efficiency and spin loss of all the parts from engine to wheel. `axle_torque` is lost at the wheels."""
    speeds = [float(np.interp(share, (0, 1), limits.rpm[[0, -1]])) for share in _SPEEDS]
    points = [(rpm, share * limits.full_load(rpm)) for rpm in speeds for share in _LOADS]
    given = np.array([torque for _, torque in points])
    passed = np.array([_output(parts, *point) + axle_torque for point in points]) / _ratio(parts)
    slope, offset = np.polyfit(given, passed, 1)
    if offset > 0:  # in a low gear the axle turns slowly, and loses less than it is charged
        slope, offset = given @ passed / (given @ given), 0.0
    return min(float(slope), 1.0), abs(float(offset / slope)) if slope > 0 else 0.0


def _ratio(parts: Sequence[Part]) -> float:
    return float(np.prod([part.ratio for part in parts]))


def _output(parts: Sequence[Part], rpm: float, torque: float) -> float:
    for part in parts:
        rpm, torque = rpm / part.ratio, (torque - part.loss(rpm, torque)) * part.ratio
    return torque
