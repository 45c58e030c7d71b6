"""Checks of a trace against a design's limits. They share no code with any controller."""

from math import pi

import numpy as np
from numpy.typing import NDArray

from shiftgen.design.schema import Design
from shiftgen.design.signals import Array
from shiftgen.validation.trace import Trace

SLACK = 2e-3  # relative room on every limit, enough for single precision

Flags = NDArray[np.bool_]


def collisions(trace: Trace) -> int:
    """How often a vehicle's gap to whatever is ahead of it fell to zero."""
    touching = trace["gap_m"] <= 0
    return int(touching[:1].sum() + (touching[1:] & ~touching[:-1]).sum())


def illegal_commands(trace: Trace, index: int, design: Design) -> Flags:
    """For each step of one vehicle: did it ask for what the actuators or the gearbox may not do?

    A limit that depends on speed counts as broken if it is at the true and at the measured speed.
    """
    engine, most_brake = design.engine, design.vehicle.max_brake_n
    torque, brake, gear = (trace.of(index, name) for name in ("torque_nm", "brake_n", "gear"))
    shift = np.abs(np.diff(gear, prepend=gear[:1]))
    rise = np.abs(np.diff(torque, prepend=engine.min_torque_nm))
    torque_slack = SLACK * engine.peak_torque_nm
    suits_speed = np.zeros(trace.steps, bool)
    for column in ("speed_mps", "measured_speed_mps"):
        rpm = rpm_in_gear(design, trace.of(index, column), gear)
        full_load = np.interp(rpm, *np.transpose(engine.max_torque_nm))
        suits_speed |= (torque <= full_load + torque_slack) & ((shift == 0) | _in_range(design, rpm))
    legal = (
        suits_speed
        & (gear >= 1)
        & (gear <= design.gears)
        & (shift <= design.gearbox.max_shift)
        & (torque >= engine.min_torque_nm - torque_slack)
        & (rise <= engine.max_torque_rate_nm_per_s * design.dt * (1 + SLACK))
        & (brake >= -SLACK * most_brake)
        & (brake <= most_brake * (1 + SLACK))
    )
    return np.logical_not(legal)


def engine_speed_excursions(trace: Trace, index: int, design: Design) -> Flags:
    """For each step of one vehicle: did the true engine speed begin or end it out of range?"""
    speed, gear = trace.of(index, "speed_mps"), trace.of(index, "gear")
    inside = _in_range(design, rpm_in_gear(design, speed, gear))
    inside[:-1] &= _in_range(design, rpm_in_gear(design, speed[1:], gear[:-1]))
    return ~inside


def rpm_in_gear(design: Design, speed: Array, gear: Array) -> Array:
    """rpm. First gear slips rather than fall below idle."""
    ratios = np.array([design.drive_ratio(each) for each in range(1, design.gears + 1)])
    with np.errstate(over="ignore"):  # a bad sensor may report any speed
        coupled = 30 / pi * ratios.take(gear.astype(int) - 1, mode="clip") * speed
    rpm: Array = np.maximum(coupled, np.where(gear == 1, design.engine.min_speed_rpm, 0.0))
    return rpm


def _in_range(design: Design, rpm: Array) -> Flags:
    engine = design.engine
    return (rpm >= engine.min_speed_rpm * (1 - SLACK)) & (rpm <= engine.max_speed_rpm * (1 + SLACK))
