"""`miqp`: the paper's convex approximation, with McCormick fuel and piecewise-linear drag.

It restates the paper's model on purpose, in a linear form, and so takes no other.
"""

from functools import lru_cache
from itertools import pairwise
from math import inf

import numpy as np

from ...design import model
from ...design.envelope import fuel_can_be_negative, full_load_points
from ...design.model import Value
from ...design.schema import Design
from ...design.signals import Status
from .controller import Outcome
from .formulation import Horizon, Structure, horizon_inputs
from .gear_binaries import GearBinaries, gear_inputs, read_plan, weighted
from .miqp_solvers import Matrices, solve_miqp
from .mixed_integer import conclude
from .problem import Plan, Problem, price
from .screen import gear_bounds

DRAG_PIECES = 4  # equal parts of the vehicle's speed range

Line = tuple[float, float]
"""An intercept and a slope."""


def optimise(design: Design, problem: Problem, guess: Plan, solver: str, time_limit_s: float) -> Outcome:
    bounds = gear_bounds(design, problem)
    if bounds is None:
        return Outcome(Status.FALLBACK_INFEASIBLE)
    horizon, matrices = _formulate(design, Structure.of(problem))
    arguments = horizon.arguments(horizon_inputs(design, problem, guess) | gear_inputs(bounds))
    solution, timed_out = solve_miqp(matrices.at(arguments), solver, time_limit_s)
    plan = None if solution is None else price(design, problem, read_plan(horizon, solution))
    return conclude(plan, timed_out, solves=1)


@lru_cache(maxsize=16)
def _formulate(design: Design, structure: Structure) -> tuple[Horizon, Matrices]:
    horizon = Horizon(design, structure)
    binaries = GearBinaries(horizon)
    for _ in range(design.horizon):
        one_hot = binaries.choose()
        rpm = _engine_speed(horizon, one_hot)
        torque, traction = _torque_and_traction(horizon, one_hot, rpm)
        _add_fuel(horizon, rpm, torque)
        force = traction - _resistance(horizon) - horizon.now("load")
        horizon.advance(force, design.vehicle.mass_kg, 0, inf, torque)
        binaries.keep_in_range(one_hot, horizon.speed)
    return horizon, Matrices(horizon)


def _split(
    horizon: Horizon, one_hot: list[Value], ranges: list[tuple[float, float]], scale: float
) -> list[Value]:
    """One part for each gear: within the gear's range if it is chosen, and else zero.

    This is the gear logic. A product of the parts' sum and the drive ratio is linear in the parts.
    """
    parts = []
    for chosen, (low, high) in zip(one_hot, ranges, strict=True):
        parts.append(part := horizon.variable(min(low, 0), high, scale=scale))
        horizon.require(part / scale - chosen * (low / scale), low=0)
        horizon.require(part / scale - chosen * (high / scale), high=0)
    return parts


def _engine_speed(horizon: Horizon, one_hot: list[Value]) -> Value:
    design = horizon.design
    gears, idle = range(1, design.gears + 1), design.engine.min_speed_rpm
    if horizon.stage == 0:  # the speed is known, and may lie just outside the gear's range
        return weighted(
            one_hot,
            [model.engine_rpm(horizon.input("speed"), model.drive_in(design, gear)) for gear in gears],
        )
    speeds = _split(horizon, one_hot, [design.speed_range(gear) for gear in gears], scale=1)
    horizon.require_zero(sum(speeds) - horizon.speed)
    rpms = [
        model.coupled_rpm(part, design.drive_ratio(gear)) for gear, part in zip(gears, speeds, strict=True)
    ]
    slip = horizon.variable(0, idle, scale=idle)
    horizon.require((rpms[0] + slip) / idle - one_hot[0], low=0)
    horizon.require(slip / idle + rpms[0] / design.engine.max_speed_rpm - one_hot[0], high=0)
    return sum(rpms) + slip


def _torque_and_traction(horizon: Horizon, one_hot: list[Value], rpm: Value) -> tuple[Value, Value]:
    design = horizon.design
    peak = design.engine.peak_torque_nm
    parts = _split(horizon, one_hot, [(design.engine.least_torque_nm, peak)] * design.gears, scale=peak)
    torque = sum(parts)
    for intercept, slope in _concave_envelope(full_load_points(design)):
        if slope or intercept < peak:
            horizon.require((torque - slope * rpm) / peak, high=intercept / peak)
    horizon.outputs["torque"].append(torque)
    return torque, weighted(parts, [design.drive_ratio(gear) for gear in range(1, design.gears + 1)])


def _add_fuel(horizon: Horizon, rpm: Value, torque: Value) -> None:
    """Fuel rises with rpm × torque, so only McCormick's two lower planes can bind."""
    engine = horizon.design.engine
    scale = engine.max_speed_rpm * engine.peak_torque_nm
    product = horizon.variable(scale=scale)
    corners = (engine.min_speed_rpm, engine.least_torque_nm), (engine.max_speed_rpm, engine.peak_torque_nm)
    for rpm0, torque0 in corners:
        horizon.require((product - rpm0 * torque - torque0 * rpm) / scale, low=-rpm0 * torque0 / scale)
    per_power = model.fuel(horizon.design, 1.0, 1.0) - model.fuel(horizon.design, 1.0, 0.0)
    fuel = model.fuel(horizon.design, rpm, 0) + per_power * product
    if fuel_can_be_negative(horizon.design):
        burnt = horizon.variable(0, inf)
        horizon.require(burnt - fuel, low=0)
        fuel = burnt
    horizon.cost += fuel


def _resistance(horizon: Horizon) -> Value:
    """Drag and brake as one force. Drag is convex and the brake is free, so the pieces need no binaries."""
    design, speed = horizon.design, horizon.speed
    mass = design.vehicle.mass_kg
    resistance = horizon.variable(0, inf, scale=mass)
    knots = np.linspace(0, design.speed_range(design.gears)[1], DRAG_PIECES + 1).tolist()
    chords = [_line(*ends) for ends in pairwise((knot, model.drag(design, knot)) for knot in knots)]
    for intercept, slope in chords:
        horizon.require((resistance - slope * speed) / mass, low=intercept / mass)
    now = horizon.input("speed")  # the tangent there is below the drag, so the brake's limit holds
    tangent = design.vehicle.drag_kg_per_m * now * (2 * speed - now)
    horizon.require((resistance - tangent) / mass, high=design.vehicle.max_brake_n / mass)
    horizon.outputs["brake"].append(model.maximum(resistance - model.drag(design, speed), 0))
    return resistance


def _concave_envelope(points: list[tuple[float, float]]) -> list[Line]:
    hull: list[tuple[float, float]] = []
    for point in points:
        while len(hull) > 1 and _line(hull[-2], hull[-1])[1] <= _line(hull[-1], point)[1]:
            hull.pop()
        hull.append(point)
    return [_line(*ends) for ends in pairwise(hull)]


def _line(start: tuple[float, float], end: tuple[float, float]) -> Line:
    slope = (end[1] - start[1]) / (end[0] - start[0])
    return start[1] - slope * start[0], slope
