"""The vehicle's physics, written once.

Each function takes floats or CasADi symbols. The plant calls them with floats; the baselines and both
back ends call them with symbols, and take their derivatives from CasADi.
"""

from itertools import pairwise
from math import pi
from typing import Any

import casadi

from shiftgen.design.schema import Design

GRAVITY = 9.81  # m/s²

Value = Any
"""A float or a CasADi expression."""


def maximum(a: Value, b: Value) -> Value:
    """The larger value. Numbers skip CasADi, whose call costs more than a whole plant step."""
    return max(a, b) if isinstance(a, float | int) and isinstance(b, float | int) else casadi.fmax(a, b)


def road_load(design: Design, mass: Value, grade: Value) -> Value:
    """Rolling and climbing force in N: m·g·(μ·cos α + sin α), with α = atan(grade)."""
    return mass * GRAVITY * (design.vehicle.rolling_resistance + grade) / (1 + grade * grade) ** 0.5


def drag(design: Design, air_speed: Value) -> Value:
    return design.vehicle.drag_kg_per_m * air_speed * air_speed


def net_force(design: Design, speed: Value, traction: Value, brake: Value, load: Value) -> Value:
    """Mass times acceleration, in N. `traction` is engine torque times drive ratio; `load` is road load."""
    return traction - drag(design, speed) - brake - load


def coupled_rpm(speed: Value, drive_ratio: Value) -> Value:
    """Engine speed with the clutch closed."""
    return 30 / pi * drive_ratio * speed


def engine_rpm(design: Design, speed: Value, gear: int) -> Value:
    """Engine speed in a gear. First gear slips rather than fall below idle."""
    rpm = coupled_rpm(speed, design.drive_ratio(gear))
    return maximum(rpm, design.engine.min_speed_rpm) if gear == 1 else rpm


def fuel(design: Design, rpm: Value, torque: Value) -> Value:
    """Fuel used in one step."""
    idle, per_rpm, per_power = design.engine.fuel_coefficients
    return design.dt * (idle + rpm * (per_rpm + per_power * torque))


def full_load(design: Design, rpm: Value) -> Value:
    """The most torque in N m: piecewise linear, holding its end values."""
    curve = design.engine.max_torque_nm
    torque = curve[0][1]
    for (rpm0, torque0), (rpm1, torque1) in pairwise(curve):
        if torque1 != torque0:
            covered = maximum(rpm - rpm0, 0.0) - maximum(rpm - rpm1, 0.0)
            torque = torque + (torque1 - torque0) / (rpm1 - rpm0) * covered
    return torque


def tracking_error(design: Design, position_error: Value, speed_error: Value) -> Value:
    """(x − x̂)ᵀQ(x − x̂), before the tracking weight β."""
    weights = design.objective
    return weights.position_weight * position_error**2 + weights.speed_weight * speed_error**2
