"""Checks of a trace against a design's limits.

They restate the limits on purpose, and share no code with any controller.
"""

from math import pi

import numpy as np
from numpy.typing import NDArray

from ...design.brakes import engine_brake, least_request
from ...design.schema import Design
from ...design.signals import Array, Source, Status
from ..simulation.trace import Trace, VehicleTrace

SLACK = 2e-3  # relative room on every limit, enough for single precision

Flags = NDArray[np.bool_]


def impacts(trace: Trace) -> Flags:
    """Steps × vehicles: where the gap to whatever is ahead has just fallen to zero."""
    touching = trace["gap_m"] <= 0
    return np.vstack([touching[:1], touching[1:] & ~touching[:-1]])


def collisions(trace: Trace) -> int:
    return int(impacts(trace).sum())


def unconverged(trace: Trace) -> Flags:
    """Steps × vehicles: where the optimiser had a plan, but from a solve that did not converge."""
    found: Flags = (trace["status"] < Status.FALLBACK_INFEASIBLE) & (trace["converged"] == 0)
    return found


def rolled_back(trace: Trace) -> Array:
    """m: the most that each vehicle fell behind a place that it had reached."""
    position = trace["position_m"]
    distances: Array = (np.maximum.accumulate(position) - position).max(axis=0, initial=0.0)
    return distances


def illegal_commands(trace: Trace, index: int, design: Design) -> Flags:
    """For each step of one vehicle: did it ask for what the actuators or the gearbox may not do?

    A limit that depends on speed counts as broken if it is at the true and at the measured speed.
    Below idle speed, the longest shift down is legal even if it is not enough.
    """
    engine, most_brake = design.engine, design.vehicle.max_brake_n
    torque, brake, engaged = (trace.of(index, name) for name in ("torque_nm", "brake_n", "gear"))
    gear = np.where(trace.of(index, "source") == Source.DRIVER, engaged, trace.of(index, "requested_gear"))
    step = gear - np.append(engaged[:1], engaged[:-1])
    shift = np.abs(step)
    rise = np.abs(
        np.diff(torque, prepend=engine.least_torque_nm if design.format_version == 1 else torque[:1])
    )
    torque_slack = SLACK * engine.peak_torque_nm
    suits_speed = np.zeros(trace.steps, bool)
    for column in ("speed_mps", "measured_speed_mps"):
        rpm = rpm_in_gear(design, trace.of(index, column), gear)
        full_load = np.interp(rpm, *np.transpose(engine.max_torque_nm))
        catching_up = (step == -design.gearbox.max_shift) & (rpm < engine.min_speed_rpm)
        suits_speed |= (torque <= full_load + torque_slack) & (
            (shift == 0) | _in_range(design, rpm) | catching_up
        )
    speed = trace.of(index, "speed_mps")
    fastest = np.fmax(np.maximum(speed, np.append(speed[1:], np.inf)), trace.of(index, "measured_speed_mps"))
    ends = (
        np.interp(rpm, *np.transpose(engine.drag_curve))
        - engine_brake(design, np.fmin(rpm, engine.max_speed_rpm))
        for rpm in (rpm_in_gear(design, each, gear) for each in (speed, fastest))
    )
    least = np.minimum(*ends)
    legal = (
        suits_speed
        & (gear >= 1)
        & (gear <= design.gears)
        & (shift <= design.gearbox.max_shift)
        & (torque >= least - torque_slack)
        & (rise <= engine.torque_rate * design.dt * (1 + SLACK))
        & (brake >= -SLACK * most_brake)
        & (brake <= most_brake * (1 + SLACK))
    )
    illegal: Flags = ~legal
    return illegal


def illegal_requests(trace: VehicleTrace) -> Flags:
    """For each tick of a cruise control: did it ask for more than the actuators have? NaN is more."""
    design = trace.design
    limits = {
        "requested_torque_nm": (least_request(design), design.engine.peak_torque_nm),
        "requested_brake_n": (0, design.vehicle.max_brake_n),
        "requested_gear": (0, design.gears),
    }
    errors = [abs(trace[name].clip(*ends) - trace[name]) / ends[1] for name, ends in limits.items()]
    illegal: Flags = ~(np.max(errors, axis=0) <= SLACK)
    return illegal


def engine_speed_excursions(trace: Trace, index: int, design: Design) -> Flags:
    """For each step of one vehicle: did the true engine speed begin or end it out of range?"""
    speed, gear = trace.of(index, "speed_mps"), trace.of(index, "gear")
    inside = _in_range(design, rpm_in_gear(design, speed, gear))
    inside[:-1] &= _in_range(design, rpm_in_gear(design, speed[1:], gear[:-1]))
    return ~inside


def rpm_in_gear(design: Design, speed: Array, gear: Array) -> Array:
    """rpm. A launch gear slips rather than fall below idle."""
    ratios = np.array([design.drive_ratio(each) for each in range(1, design.gears + 1)])
    with np.errstate(over="ignore"):  # a bad sensor may report any speed
        coupled = 30 / pi * ratios.take(gear.astype(int) - 1, mode="clip") * speed
    rpm: Array = np.maximum(
        coupled, np.where(gear <= design.gearbox.launch_gears, design.engine.min_speed_rpm, 0.0)
    )
    return rpm


def _in_range(design: Design, rpm: Array) -> Flags:
    engine = design.engine
    return (rpm >= engine.min_speed_rpm * (1 - SLACK)) & (rpm <= engine.max_speed_rpm * (1 + SLACK))
