"""In words: overheated brakes, a hard limit passed, and what the cruise control found lacking."""

from collections.abc import Iterator, Sequence

from ...design.signals import Fault
from ..simulation.trace import VehicleTrace
from .units import KMH

HARD_LIMIT_TOLERANCE_KMH = 0.5

_FINDINGS = {
    Fault.DERATED: "found that its engine gives less than it is asked for, and planned with what there is.",
    Fault.MASS: "found its mass too far from the calibrated one to estimate. Correct vehicle.mass_kg.",
}


def mountain_alarms(traces: Sequence[VehicleTrace]) -> list[str]:
    """Of each kind, the first vehicle's."""
    found: dict[object, str] = {}
    for number, trace in enumerate(traces, 1):
        for kind, row, words in _mishaps(trace):
            found.setdefault(kind, f"at {trace['position_m'][row] / 1000:.3f} km, vehicle {number} {words}")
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
