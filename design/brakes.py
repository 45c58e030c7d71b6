"""The endurance brakes, which are the engine brake and a retarder, and the heat of the service brakes.

As in model.py, each function takes floats, NumPy arrays or CasADi symbols.
"""

from . import model
from .model import Drive, Value
from .schema import Design

AMBIENT_C = 20.0
FULL_ENGINE_BRAKE = 1.25  # times idle speed: from here down to idle it fades, or it would stall the engine
RETARDER_FADE = (1.5, 5.5)  # m/s: a retarder's force grows with its rotor's speed, and is whole from 20 km/h


def engine_brake_curve(design: Design) -> list[tuple[float, float]]:
    """N m beyond the drag curve, over the coupled engine speed."""
    curve, idle = design.engine.brake_torque_nm or ((0.0, 0.0),), design.engine.min_speed_rpm
    full = FULL_ENGINE_BRAKE * idle
    return [(idle, 0.0), (full, model.along(curve, full)), *(point for point in curve if point[0] > full)]


def engine_brake(design: Design, rpm: Value) -> Value:
    return model.along(engine_brake_curve(design), rpm)


def braking_torque(design: Design, rpm: Value) -> Value:
    """N m: the lower bound on torque, with all of the engine brake."""
    return model.least_torque(design, rpm) - engine_brake(design, rpm)


def least_request(design: Design) -> float:
    """N m, at or under that bound at any engine speed."""
    return design.engine.least_torque_nm - max(torque for _, torque in engine_brake_curve(design))


def overrun_ratio(drive: Drive) -> Value:
    """N at the wheels for each N m of engine braking. The gears' losses add to it."""
    return drive.closed * drive.ratio / drive.efficiency


def retarder_force(design: Design, speed: Value) -> Value:
    """N at the wheels, at most."""
    gearbox, (low, high) = design.gearbox, RETARDER_FADE
    if gearbox.retarder_torque_nm is None or gearbox.retarder_power_w is None:
        return 0.0
    most = gearbox.retarder_torque_nm * gearbox.final_drive / design.vehicle.wheel_radius_m
    by_power = gearbox.retarder_power_w / model.maximum(speed, low)
    return model.minimum(by_power, model.along(((low, 0.0), (high, most)), speed))


def endurance_force(design: Design, speed: Value, drive: Drive, derating: Value) -> Value:
    """N beyond the engine's drag that need no friction. `derating` is the engine brake's missing share."""
    torque = (1 - derating) * engine_brake(design, model.coupled_rpm(speed, drive.ratio))
    return overrun_ratio(drive) * torque + retarder_force(design, speed)


def cooling(design: Design, speed: Value) -> Value:
    """W for each K by which the service brakes are warmer than the air."""
    still, moving = design.vehicle.brake_cooling_w_per_k or (0.0, 0.0)
    return still + moving * speed


def warming(design: Design, speed: Value, friction: Value, temperature: Value) -> Value:
    """K/s under a friction force in N. A design with no heat capacity has brakes that stay cold."""
    capacity = design.vehicle.brake_heat_capacity_j_per_k
    if capacity is None:
        return 0.0
    return (friction * speed - cooling(design, speed) * (temperature - AMBIENT_C)) / capacity
