"""The figures of a route run."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from math import isfinite
from statistics import fmean
from typing import Any

import numpy as np

from ...design import model
from ...design.cruise_problem import window_width
from ...design.cruising import BAND_FROM, Mode
from ...design.signals import Array
from ..simulation.route import RADAR_RANGE_M
from ..simulation.trace import VehicleTrace
from .limits import Flags
from .units import KMH


@dataclass(frozen=True)
class RouteFigures:
    """Of one vehicle. For a platoon, fuel and counts are sums, limits the worst, and the rest means."""

    fuel: float
    fuel_l_per_100km: float | None  # None without a density
    distance_km: float
    trip_time_s: float
    overruled_percent: float  # of the time
    neutral_percent: float  # of the distance
    over_band_kmh: float
    shifts: int
    least_gap_m: float | None
    collisions: int
    missed_stops: int
    rolled_back_m: float
    take_overs: int = 0  # times that it asked for the driver
    take_over_s: float = 0.0  # in all
    mean_gap_m: float | None = None  # while the radar has a leader
    over_hard_limit_kmh: float | None = None  # None where the route has none
    hottest_brakes_c: float | None = None  # None where the design leaves out their heat

    @classmethod
    def of(cls, traces: Sequence[VehicleTrace]) -> "RouteFigures":
        metres = [float(trace["position_m"][-1] - trace["position_m"][0]) for trace in traces]
        litres = [_litres(trace) for trace in traces]
        gap, driven = min(trace.min_gap_m for trace in traces), max(sum(metres), 1.0)
        gaps = np.concatenate([trace["gap_m"][trace["gap_m"] < RADAR_RANGE_M] for trace in traces])
        over = KMH * max(float((trace["speed_mps"] - trace["hard_limit_mps"]).max()) for trace in traces)
        hottest = [trace.hottest_c for trace in traces if trace.design.vehicle.max_brake_temperature_c]
        return cls(
            over_hard_limit_kmh=max(over, 0.0) if isfinite(over) else None,
            hottest_brakes_c=max(hottest, default=None),
            mean_gap_m=float(gaps.mean()) if len(gaps) else None,
            fuel=sum(float(trace["fuel"][-1]) for trace in traces),
            fuel_l_per_100km=None if None in litres else 1e5 * sum(filter(None, litres)) / driven,
            distance_km=fmean(metres) / 1000,
            trip_time_s=mean_seconds(traces),
            overruled_percent=100 * fmean(map(_overruled_share, traces)),
            neutral_percent=100 * sum(map(_neutral_m, traces)) / driven,
            over_band_kmh=KMH * max(max(float((t["speed_mps"] - band(t)[1]).max()), 0.0) for t in traces),
            shifts=sum(trace.shifts for trace in traces),
            least_gap_m=gap if isfinite(gap) else None,
            collisions=sum(trace.collisions for trace in traces),
            missed_stops=sum(trace.missed_stops for trace in traces),
            rolled_back_m=max(trace.rolled_back_m for trace in traces),
            take_overs=sum(len(trace.take_overs) for trace in traces),
            take_over_s=round(sum(each.seconds for trace in traces for each in trace.take_overs), 6),
        )

    def as_json(self, plans: bool) -> dict[str, Any]:
        """Only a controller that `plans` has a planner to overrule."""
        return asdict(self) | ({} if plans else {"overruled_percent": None})


def band(trace: VehicleTrace) -> tuple[Array, Array]:
    """m/s at each row."""
    wanted, limit, cruise = trace["wanted_speed_mps"], trace["hard_limit_mps"], trace.design.cruise
    top, aim = np.minimum(wanted + cruise.above_mps * (wanted >= BAND_FROM), limit), np.minimum(wanted, limit)
    return aim - cruise.below_mps * (aim >= BAND_FROM), top


def window(trace: VehicleTrace) -> tuple[Array, Array]:
    """m at each row, between which the gap may lie."""
    cruise, speed = trace.design.cruise, trace["speed_mps"]
    near = cruise.standstill_gap_m + cruise.time_gap_s * speed
    return near, near + window_width(cruise.time_gap_s, cruise.max_time_gap_s or 0.0, speed)


def in_neutral(trace: VehicleTrace) -> Flags:
    found: Flags = (trace["gear"] == model.NEUTRAL) & (trace["shifting"] == 0)
    return found


def mean_seconds(traces: Sequence[VehicleTrace]) -> float:
    return round(fmean(trace.seconds for trace in traces), 6)


def _overruled_share(trace: VehicleTrace) -> float:
    """Of the time: the tick decided in the planner's place."""
    return sum(trace.modes.count(mode) for mode in Mode if mode.overrules) / max(len(trace.modes), 1)


def _litres(trace: VehicleTrace) -> float | None:
    density = trace.design.engine.fuel_density_kg_per_l
    return float(trace["fuel"][-1]) / 1000 / density if density else None


def _neutral_m(trace: VehicleTrace) -> float:
    return float(np.diff(trace["position_m"])[in_neutral(trace)[:-1]].sum())
