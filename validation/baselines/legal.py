"""Turning what a plan asks for into a command that the exact model allows."""

from dataclasses import dataclass

from ...design import model
from ...design.gears import SPEED_TOLERANCE
from ...design.schema import Design
from .problem import Problem


@dataclass(frozen=True)
class FirstStage:
    torque: float  # N m
    brake: float  # N
    gear: int
    next_speed: float  # m/s
    excess: float  # by how much it breaks the limits, relative to them; 0 if it is legal


def legal_stage(design: Design, problem: Problem, gear: int, next_speed: float, torque: float) -> FirstStage:
    """The legal stage nearest in gear, then in next speed, then in torque.

    Where none is legal, it is the one that breaks the limits least, and steers back towards them.
    """
    reach = design.gearbox.max_shift
    gears = range(max(problem.last_gear - reach, 1), min(problem.last_gear + reach, design.gears) + 1)
    stages = [_stage_in(design, problem, each, next_speed, torque) for each in gears]
    return min(stages, key=lambda stage: (stage.excess, abs(stage.gear - gear)))


def _stage_in(design: Design, problem: Problem, gear: int, next_speed: float, torque: float) -> FirstStage:
    vehicle, speed, load = design.vehicle, problem.speed, float(problem.load[0])
    (drive,), (low, high) = problem.drives(design, [gear]), design.speed_range(gear)
    speed_step = vehicle.max_acceleration_mps2 * design.dt
    torque_step = design.engine.torque_rate * design.dt
    wanted = _clip(_clip(next_speed, low, high), speed - speed_step, speed + speed_step)
    floor = model.least_torque(
        design, model.coupled_rpm(model.working_speed(design, speed, wanted), drive.ratio)
    )
    ceiling = model.full_load(design, model.engine_rpm(speed, drive))
    least, most = (_clip(problem.last_torque + step, floor, ceiling) for step in (-torque_step, torque_step))

    inertia = model.inertia(design, vehicle.mass_kg, drive)
    needed = model.force_between(design.dt, speed, wanted, inertia)
    traction = (needed - model.net_force(design, speed, 0.0, 0.0, load)) / max(drive.closed, 1e-9)
    enough, too_much = (
        model.torque_for(design, speed, traction + more, drive) for more in (0, vehicle.max_brake_n)
    )
    torque = _clip(_clip(torque, enough, too_much) if drive.closed else torque, least, most)
    force = model.unbraked_force(design, speed, torque, load, drive)
    brake = _clip(force - needed, 0.0, vehicle.max_brake_n)
    reached = max(model.next_speed(design.dt, speed, force - brake, inertia), 0.0)

    excess = _beyond(speed, low, high) + _beyond(reached, low, high)
    excess += _beyond(abs(reached - speed), 0.0, speed_step)
    excess += _beyond(abs(torque - problem.last_torque), 0.0, torque_step)
    return FirstStage(torque, brake, gear, reached, excess)


def _clip(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)


def _beyond(value: float, low: float, high: float) -> float:
    return abs(value - _clip(value, low * (1 - SPEED_TOLERANCE), high * (1 + SPEED_TOLERANCE))) / high
