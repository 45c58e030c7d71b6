"""Maps and fits that describe no engine. Each check raises ValueError, which a design puts after the key."""

from collections.abc import Sequence

import numpy as np

from ...fuel_surface import Curve, Polynomial, evaluate
from ...signals import Array

LEAST_MAP_POINTS, MAX_MAP_POINTS = 12, 20_000
LEAST_USABLE_SHARE = 0.2  # of an engine's speeds and torques, among its map's points
_MOST_RATE = 1e6  # g/s
_THINNEST = 0.02  # of a cloud of points: its width over its length


def check_map(points: Sequence[Sequence[float]], drag: Curve) -> None:
    rpm, torque, rate = np.reshape(points, (-1, 3)).T
    used = (rate > 0) & (torque >= np.interp(rpm, *np.transpose(drag)))
    count = len(np.unique(np.column_stack([rpm, torque])[used], axis=0))
    if count < LEAST_MAP_POINTS:
        raise ValueError(
            f"has {count} different points that burn fuel on or above min_torque_nm, and needs "
            f"{LEAST_MAP_POINTS} or more. Add points, or check the columns."
        )
    if used.sum() > MAX_MAP_POINTS:
        raise ValueError(f"has {used.sum():,} points, and the limit is {MAX_MAP_POINTS:,}. Thin them out.")
    if is_thin(rpm[used], torque[used]):
        raise ValueError("its points lie along one line. It needs several torques at each of several speeds.")
    places = np.column_stack([rpm, torque])[used]
    plane = np.linalg.lstsq(places - places.mean(axis=0), rate[used] - rate[used].mean(), rcond=None)[0]
    if plane[1] * np.ptp(torque[used]) <= 1e-6 * rate[used].mean():
        raise ValueError(
            "its fuel does not rise with torque. If it holds fuel for each kWh, head that column "
            "`fuel (g/kWh)`; if not, check the columns."
        )


def coverage_remedy(points: Sequence[Sequence[float]], top_rpm: float, peak_torque: float) -> str:
    """For a map that covers little of its engine."""
    rpm, torque, _ = np.transpose(points)
    return (
        f"It has {rpm.min():.0f} to {rpm.max():.0f} rpm and up to {torque.max():.0f} N m, and the engine "
        f"reaches {top_rpm:.0f} rpm and {peak_torque:.0f} N m. Is it another engine's map, or in other "
        "units? If not, add points, or narrow engine.max_speed_rpm and engine.max_torque_nm."
    )


def check_fit(fit: Polynomial, speeds: tuple[float, float], full_load: Curve) -> None:
    """Only where an engine mostly works, since a fit may stray at the edges of its map."""
    rpm = np.interp(np.linspace(0.15, 0.6, 10), (0, 1), speeds)
    most = np.interp(rpm, *np.transpose(full_load))
    light, heavy = (evaluate(fit, rpm, share * most) for share in (0.25, 0.75))
    for is_wrong, fault in (
        (heavy <= 0, "gives no fuel"),
        (heavy <= light, "gives no more fuel than at a quarter load"),
        (heavy > _MOST_RATE, "gives tonnes of fuel a second"),
    ):
        if is_wrong.any():
            raise ValueError(
                f"{fault} at {rpm[is_wrong][0]:.0f} rpm and {0.75 * most[is_wrong][0]:.0f} N m. Paste it as "
                "`shiftgen fit` prints it, from a map of this engine's whole range."
            )


def is_thin(rpm: Array, torque: Array) -> bool:
    """Whether the points lie on a line, or as near to one as a test bed holds a speed."""
    places = np.column_stack([rpm, torque])
    scaled = (places - places.mean(axis=0)) / np.maximum(np.abs(places).max(axis=0), 1e-9)
    length, width = np.linalg.svd(scaled, compute_uv=False)
    return bool(width <= _THINNEST * length)
