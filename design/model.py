"""The vehicle's physics, written once.

Each function takes floats, NumPy arrays or CasADi symbols. Plants and training call them with numbers.
The baselines and both back ends call them with symbols, and take their derivatives from CasADi.
The paper's model is the special case with no losses, inertia or shift time, and those terms then vanish.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from math import pi
from typing import Any, NamedTuple

import casadi
import numpy as np

from .schema import Design

GRAVITY = 9.81  # m/s²
NEUTRAL = 0
RPM = 30 / pi  # in one rad/s
CLUTCH_OPENS = 0.7  # of idle speed: from idle down to here, the idle governor takes over from engine drag
OVERRUN_BLEND = 0.02  # of peak torque: the losses change sides smoothly within this of zero

Value = Any
"""A float, an array or a CasADi expression."""


class Drive(NamedTuple):
    """The driveline during one stage."""

    ratio: Value  # 1/m: n(j), wheel force over engine torque
    least_rpm: Value  # idle speed in a gear whose clutch may slip, and else 0
    efficiency: Value = 1.0
    spin_loss: Value = 0.0  # N m
    closed: Value = 1.0  # the share of the stage that has traction


def drive_in(design: Design, gear: int, closed: Value = 1.0) -> Drive:
    if gear == NEUTRAL:  # the clutch never closes; a ratio just above zero keeps divisions finite
        return Drive(design.drive_ratio(design.gears) / 20, 0.0, *design.gearbox.losses(design.gears), 0.0)
    least_rpm = design.engine.min_speed_rpm if gear <= design.gearbox.launch_gears else 0.0
    return Drive(design.drive_ratio(gear), least_rpm, *design.gearbox.losses(gear), closed)


def varying_fields(design: Design) -> list[str]:
    """The fields of a Drive that differ between gears or stages. The others are constants, and fold away."""
    drives = [drive_in(design, gear) for gear in range(1, design.gears + 1)]
    losses = [
        name for name in ("efficiency", "spin_loss") if len({getattr(each, name) for each in drives}) > 1
    ]
    return ["ratio", "least_rpm", *losses, *["closed"] * (design.format_version > 1)]


def stacked(drives: Sequence[Drive]) -> Drive:
    """One Drive of arrays."""
    return Drive(*np.array(drives, dtype=float).T)


def symbolic_drive(design: Design, prefix: str = "") -> Drive:
    return drive_in(design, 1)._replace(
        **{name: casadi.SX.sym(prefix + name) for name in varying_fields(design)}
    )


def closed_share(design: Design, stages_in_gear: Value) -> Value:
    """Of a stage that begins that many stages after a shift did."""
    if not design.gearbox.shift_time_s:
        return 1.0
    return minimum(maximum(stages_in_gear + (1 - design.gearbox.shift_time_s / design.dt), 0.0), 1.0)


def drives_of(design: Design, schedule: Sequence[int], last_gear: int, stages_in_gear: int) -> list[Drive]:
    """Along a schedule, after that many stages in the last gear."""
    drives = []
    for before, gear in pairwise([last_gear, *schedule]):
        stages_in_gear = stages_in_gear if gear == before else 0
        drives.append(drive_in(design, gear, closed_share(design, stages_in_gear)))
        stages_in_gear += 1
    return drives


# The engine


def coupled_rpm(speed: Value, ratio: Value) -> Value:
    """Engine speed with the clutch closed."""
    return RPM * ratio * speed


def engine_rpm(speed: Value, drive: Drive) -> Value:
    """A launch gear slips rather than fall below idle."""
    return maximum(coupled_rpm(speed, drive.ratio), drive.least_rpm)


def clutch_slips(speed: float, drive: Drive) -> bool:
    """Then the wheels do not turn the engine's inertia, as they do in a plan's stages."""
    return bool(coupled_rpm(speed, drive.ratio) < drive.least_rpm)


def auxiliary_torque(design: Design, rpm: Value) -> Value:
    power = design.engine.auxiliary_power_w
    return RPM * power / maximum(rpm, design.engine.min_speed_rpm) if power else 0.0


def full_load(design: Design, rpm: Value) -> Value:
    """The most torque in N m."""
    return along(design.engine.max_torque_nm, rpm)


def least_torque_curve(design: Design) -> list[tuple[float, float]]:
    """Over the coupled engine speed: the drag curve. A slipping clutch cannot motor the engine."""
    curve, idle = design.engine.drag_curve, design.engine.min_speed_rpm
    if design.format_version == 1:
        return list(curve)
    drag = along(curve, idle)
    idling = max(drag, auxiliary_torque(design, idle))
    return [(CLUTCH_OPENS * idle, idling), (idle, drag), *(point for point in curve if point[0] > idle)]


def least_torque(design: Design, rpm: Value) -> Value:
    """N m at a coupled engine speed. At 0 rpm it is the torque of idling."""
    return along(least_torque_curve(design), rpm)


def fuel(design: Design, rpm: Value, torque: Value) -> Value:
    """Fuel used in one step, by a smooth fit. A three-term fit can fall below zero."""
    engine = design.engine
    if engine.fuel_coefficients is None:
        return design.dt * engine.fuel_surface.smooth(rpm, torque)
    idle, per_rpm, per_power = engine.fuel_coefficients
    return design.dt * (idle + rpm * (per_rpm + per_power * torque))


def idle_fuel(design: Design) -> float:
    return max(float(fuel(design, design.engine.min_speed_rpm, least_torque(design, 0.0))), 0.0)


def burnt_fuel(design: Design, rpm: Value, torque: Value) -> Value:
    """Fuel used in one step, for plants and figures: by the map, where there is one. Numbers only."""
    if design.engine.fuel_coefficients is None:
        return design.dt * design.engine.fuel_surface.rate(rpm, torque)
    return maximum(fuel(design, rpm, torque), 0.0)


def working_speed(design: Design, speed: Value, next_speed: Value) -> Value:
    """At which a stage's fuel is charged. At the paper's first speed, any change of speed earns energy."""
    return speed if design.format_version == 1 else (speed + next_speed) / 2


def stage_fuel(design: Design, speed: Value, next_speed: Value, torque: Value, drive: Drive) -> Value:
    """What the objective charges."""
    in_gear = fuel(design, engine_rpm(working_speed(design, speed, next_speed), drive), torque)
    return with_shift(drive, maximum(in_gear, 0.0), idle_fuel(design))


def with_shift(drive: Drive, in_gear: Value, idling: Value) -> Value:
    """A stage's fuel: the engine idles while the clutch is open."""
    return drive.closed * in_gear + (1 - drive.closed) * idling


def typical_fuel(design: Design) -> float:
    """In one step at half load, in whatever unit the design has."""
    return abs(float(fuel(design, *_half_load(design)))) or 1.0


@lru_cache(maxsize=64)
def marginal_fuel(design: Design) -> float:
    """For one more joule from the engine, at half load."""
    rpm, torque = _half_load(design)
    more = fuel(design, rpm, 1.1 * torque) - fuel(design, rpm, 0.9 * torque)
    return max(float(more / (design.dt * 0.2 * torque * rpm / RPM)), 1e-12)


def _half_load(design: Design) -> tuple[float, float]:
    engine = design.engine
    rpm = engine.min_speed_rpm + (engine.max_speed_rpm - engine.min_speed_rpm) / 3
    return rpm, float(full_load(design, rpm)) / 2


def rev_up_fuel(design: Design, speed: Value, before: Drive, after: Drive) -> Value:
    """What a shift takes to bring the engine up to the new gear's speed."""
    if not design.engine.inertia_kg_m2:
        return 0.0
    start = maximum(engine_rpm(speed, before), design.engine.min_speed_rpm)
    gain = (engine_rpm(speed, after) ** 2 - start**2) / RPM**2
    return marginal_fuel(design) * design.engine.inertia_kg_m2 / 2 * maximum(gain, 0.0)


# Forces, in N


def wheel_force(design: Design, speed: Value, torque: Value, drive: Drive) -> Value:
    """Gear losses are taken from the engine's torque when it drives, and added to it on overrun."""
    given = torque - auxiliary_torque(design, coupled_rpm(speed, drive.ratio)) - drive.spin_loss
    passed = drive.efficiency * given
    if design.gearbox.has_friction:
        blend = OVERRUN_BLEND * design.engine.peak_torque_nm
        overrun = minimum(given + blend, 0.0) - minimum(maximum(blend - given, 0.0), 2 * blend) ** 2 / (
            4 * blend
        )
        passed = passed + (1 / drive.efficiency - drive.efficiency) * overrun
    return drive.closed * drive.ratio * passed - design.gearbox.axle_loss_n


def most_traction(design: Design, speed: Value, drive: Drive) -> Value:
    return wheel_force(design, speed, full_load(design, engine_rpm(speed, drive)), drive)


def torque_for(design: Design, speed: Value, force: Value, drive: Drive) -> Value:
    """The engine torque that gives a force at the wheels once the clutch has closed, by secant steps."""
    drive, peak = drive._replace(closed=1.0), design.engine.peak_torque_nm
    slope = (wheel_force(design, speed, 2 * peak, drive) - wheel_force(design, speed, peak, drive)) / peak
    torque = 0.0
    for _ in range(4 if design.gearbox.has_friction else 1):
        torque = torque + (force - wheel_force(design, speed, torque, drive)) / slope
    return torque


def road_load(design: Design, mass: Value, grade: Value) -> Value:
    """Rolling and climbing: m·g·(μ·cos α + sin α), with α = atan(grade)."""
    return mass * GRAVITY * (design.vehicle.rolling_resistance + grade) / (1 + grade * grade) ** 0.5


def drag(design: Design, air_speed: Value) -> Value:
    return design.vehicle.drag_kg_per_m * air_speed * air_speed


def drag_in_wind(design: Design, speed: Value, wind: Value) -> Value:
    """`wind` is in m/s from ahead. Air that comes from behind pushes."""
    return drag(design, maximum(speed + wind, 0.0)) - drag(design, minimum(speed + wind, 0.0))


def net_force(design: Design, speed: Value, traction: Value, brake: Value, load: Value) -> Value:
    """The force balance, which gives inertia times acceleration. `load` is the road load.

    Add any force that depends on speed. The solvers rely on traction, brake and load entering as they do.
    """
    return traction - drag(design, speed) - brake - load


def unbraked_force(design: Design, speed: Value, torque: Value, load: Value, drive: Drive) -> Value:
    return net_force(design, speed, wheel_force(design, speed, torque, drive), 0.0, load)


def brake_for(
    design: Design, speed: Value, torque: Value, acceleration: Value, mass: Value, load: Value, drive: Drive
) -> Value:
    """The brake force that leaves this acceleration."""
    return unbraked_force(design, speed, torque, load, drive) - inertia(design, mass, drive) * acceleration


# Motion


def inertia(design: Design, mass: Value, drive: Drive) -> Value:
    """kg, with all that rotates."""
    wheels = design.vehicle.wheel_inertia_kg_m2 / design.vehicle.wheel_radius_m**2
    return mass + wheels + design.engine.inertia_kg_m2 * drive.closed * drive.ratio * drive.ratio


def next_speed(dt: float, speed: Value, force: Value, inertia: Value) -> Value:
    return speed + dt / inertia * force


def force_between(dt: float, speed: Value, next_speed: Value, inertia: Value) -> Value:
    """The net force that takes one speed to the next."""
    return (next_speed - speed) * inertia / dt


def travel(dt: float, speed: Value) -> Value:
    """The model moves at a stage's first speed."""
    return dt * speed


# Arithmetic on any Value. Numbers skip CasADi, whose call costs more than a whole plant step.


def maximum(a: Value, b: Value) -> Value:
    if isinstance(a, float | int) and isinstance(b, float | int):
        return a if a > b else b
    if isinstance(a, casadi.SX) or isinstance(b, casadi.SX):
        return casadi.fmax(a, b)
    return np.maximum(a, b)


def minimum(a: Value, b: Value) -> Value:
    return casadi.fmin(a, b) if isinstance(a, casadi.SX) else -maximum(-a, -b)


def along(curve: Sequence[tuple[float, float]], x: Value) -> Value:
    """Straight between a curve's points, holding its end values."""
    y = curve[0][1]
    for (x0, y0), (x1, y1) in pairwise(curve):
        if y1 != y0:
            y = y + (y1 - y0) / (x1 - x0) * (maximum(x - x0, 0.0) - maximum(x - x1, 0.0))
    return y
