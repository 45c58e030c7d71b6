"""Turning what a plan wishes for into a command that the exact model allows."""

from dataclasses import dataclass

from shiftgen.design import model
from shiftgen.design.gears import SPEED_TOLERANCE
from shiftgen.design.problem import Problem
from shiftgen.design.schema import Design


@dataclass(frozen=True)
class Move:
    torque: float  # N m
    brake: float  # N
    gear: int
    next_speed: float  # m/s
    excess: float  # by how much it breaks the limits, relative to them; 0 if it is legal


def legal_move(design: Design, problem: Problem, gear: int, next_speed: float, torque: float) -> Move:
    """The legal move nearest in gear, then in next speed, then in torque.

    Where none is legal, it is the one that breaks the limits least, and steers back towards them.
    """
    reach = design.gearbox.max_shift
    gears = range(max(problem.last_gear - reach, 1), min(problem.last_gear + reach, design.gears) + 1)
    moves = [_move_in(design, problem, each, next_speed, torque) for each in gears]
    return min(moves, key=lambda move: (move.excess, abs(move.gear - gear)))


def _move_in(design: Design, problem: Problem, gear: int, next_speed: float, torque: float) -> Move:
    vehicle, engine, speed = design.vehicle, design.engine, problem.speed
    ratio, (low, high) = design.drive_ratio(gear), design.speed_range(gear)
    speed_step = vehicle.max_acceleration_mps2 * design.dt
    torque_step = engine.max_torque_rate_nm_per_s * design.dt
    torque_range = engine.min_torque_nm, model.full_load(design, model.engine_rpm(design, speed, gear))
    least, most = (_clip(problem.last_torque + step, *torque_range) for step in (-torque_step, torque_step))

    wanted = _clip(_clip(next_speed, low, high), speed - speed_step, speed + speed_step)
    coasting = model.net_force(design, speed, 0.0, 0.0, float(problem.load[0]))
    force = vehicle.mass_kg * (wanted - speed) / design.dt - coasting  # N, traction less brake
    torque = _clip(_clip(torque, force / ratio, (force + vehicle.max_brake_n) / ratio), least, most)
    brake = _clip(torque * ratio - force, 0.0, vehicle.max_brake_n)
    reached = max(speed + design.dt * (torque * ratio - brake + coasting) / vehicle.mass_kg, 0.0)

    excess = _beyond(speed, low, high) + _beyond(reached, low, high)
    excess += _beyond(abs(reached - speed), 0.0, speed_step)
    excess += _beyond(abs(torque - problem.last_torque), 0.0, torque_step)
    return Move(torque, brake, gear, reached, excess)


def _clip(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)


def _beyond(value: float, low: float, high: float) -> float:
    return abs(value - _clip(value, low * (1 - SPEED_TOLERANCE), high * (1 + SPEED_TOLERANCE))) / high
