"""In words: overheated brakes, a hard limit passed, and what the cruise control found lacking."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...design.cruising import Mode
from ...design.signals import Fault
from ..simulation.route import RADAR_RANGE_M
from ..simulation.trace import VehicleTrace
from .limits import Flags
from .route import band
from .units import KMH

HARD_LIMIT_TOLERANCE_KMH = 0.5
SHORTFALL, SHORTFALL_S = 0.05, 5.0  # of the peak torque, and for longer than any lag
SLOW_SHARE, SLOW_S = 0.9, 60.0  # of the band's floor, and for longer than any stop takes

_FINDINGS = {
    Fault.DERATED: "found that its engine gives less than it is asked for, and planned with what there is.",
    Fault.MASS: "found its mass too far from the calibrated one to estimate. Correct vehicle.mass_kg.",
}


def mountain_alarms(traces: Sequence[VehicleTrace]) -> list[str]:
    """Of each kind, the first vehicle's."""
    found: dict[object, str] = {}
    for number, trace in enumerate(traces, 1):
        for kind, row, words in _mishaps(trace):
            found.setdefault(kind, f"at {trace['position_m'][row] / 1000:z.3f} km, vehicle {number} {words}")
    return list(found.values())


def _mishaps(trace: VehicleTrace) -> Iterator[tuple[object, int, str]]:
    limit = trace.design.vehicle.max_brake_temperature_c
    if limit is not None and trace.hottest_c > limit:
        words = f"took its brakes to {trace.hottest_c:.0f} °C, above their limit of {limit:g}."
        yield "heat", int(trace["brake_temperature_c"].argmax()), words
    over = KMH * (trace["speed_mps"] - trace["hard_limit_mps"])
    if over.max() > HARD_LIMIT_TOLERANCE_KMH:
        yield "limit", int(over.argmax()), f"passed a hard limit by {over.max():.1f} km/h."
    for fault, words in _FINDINGS.items():
        if (is_set := trace.rows["faults"] & fault.value).any():
            yield fault, int(is_set.argmax()), words
    asked, engine, speed = trace["requested_torque_nm"], trace.design.engine, trace["speed_mps"]
    is_weak = (asked < engine.least_torque_nm) & (
        trace["torque_nm"] > asked + SHORTFALL * engine.peak_torque_nm
    )
    for row in _lasting(trace, is_weak & (trace["gear"] > 0), SHORTFALL_S):
        yield "engine brake", row, "got less from its engine brake than it asked for."
    is_free = (trace["gap_m"] > RADAR_RANGE_M) & (trace.rows["mode"] <= Mode.LIMITING) & (trace["grade"] < 0)
    is_braking = (trace["brake_n"] > 0) | (asked < engine.least_torque_nm)
    for row in _lasting(trace, is_free & is_braking & (speed < SLOW_SHARE * band(trace)[0]), SLOW_S):
        if limit is not None:
            yield "slow", row, f"went downhill at {KMH * speed[row]:.0f} km/h, to keep its brakes cool."


def _lasting(trace: VehicleTrace, holds: Flags, seconds: float) -> list[int]:
    """The first row by which that has held for so long, if there is one."""
    time = trace["time_s"]
    began = np.maximum.accumulate(np.where(holds, time[0], time))
    return [int(row) for row in np.flatnonzero(time - began > seconds)[:1]]
