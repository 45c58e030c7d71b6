"""The optimal control problem in CasADi, for the solvers that run in Python."""

from itertools import pairwise
from math import inf
from typing import Any, NamedTuple

import casadi

from shiftgen.design import model
from shiftgen.design.model import Value
from shiftgen.design.problem import Plan, Problem, positions
from shiftgen.design.program import Program
from shiftgen.design.schema import Design

SLIP_SMOOTHING = 0.005
"""The width of the rounded corner where first gear starts to slip, as a share of idle speed."""


class Neighbours(NamedTuple):
    """Which gaps a problem has. An absent one costs no variable and no row."""

    ahead: bool
    behind: bool

    @classmethod
    def of(cls, problem: Problem) -> "Neighbours":
        return cls(problem.ahead is not None, problem.behind is not None)


class Horizon(Program):
    """What every formulation shares: motion, tracking, the acceleration limit and the gaps.

    For each stage, add the controls, call `advance`, then add the stage's other limits. With
    `staged`, the last torque is a state, so that no row spans two stages.
    """

    def __init__(self, design: Design, neighbours: Neighbours, staged: bool = False) -> None:
        super().__init__()
        self.design, self._staged = design, staged
        self._sides = [side for side, present in zip(neighbours._fields, neighbours, strict=True) if present]
        self.stage = 0
        self.position = self.variable(0, 0)
        self.speed = self.variable(*[self.input("speed")] * 3)
        self.last_torque = self.input("last_torque")
        if staged:
            torque = self.last_torque
            self.last_torque = self.variable(torque, torque, torque, scale=design.engine.peak_torque_nm)
        self._arrive()

    def now(self, name: str) -> Value:
        """This stage's value of an input that covers stages 0..N−1."""
        return self.input(name, self.design.horizon)[self.stage]

    def advance(self, force: Value, min_speed: Value, max_speed: Value, torque: Value = None) -> None:
        """End the stage under a net force in N, within bounds on the next speed."""
        design, dt = self.design, self.design.dt
        acceleration = force / design.vehicle.mass_kg
        position, speed = self.position + dt * self.speed, self.speed + dt * acceleration
        last_torque, torque_guess = self.last_torque, self.now("guess_torque")
        self.stage += 1
        guessed_gaps = self._gaps(self._at_state("guess_position"))
        min_gap = design.platoon.min_gap_m
        shortfalls = [self.variable(0, inf, casadi.fmax(min_gap - gap, 0)) for gap in guessed_gaps]

        self.position = self.variable(guess=self._at_state("guess_position"))
        self.speed = self.variable(min_speed, max_speed, self._at_state("guess_speed"))
        self.require_zero(self.position - position)
        self.require_zero(self.speed - speed)
        self.last_torque, peak = torque, design.engine.peak_torque_nm
        if self._staged:
            self.last_torque = self.variable(guess=torque_guess, scale=peak)
            self.require_zero(self.last_torque * (1 / peak) - torque * (1 / peak))

        limit = design.vehicle.max_acceleration_mps2
        self.require(acceleration, -limit, limit)
        if torque is not None:
            step = design.engine.max_torque_rate_nm_per_s * dt / peak
            self.require((torque - last_torque) / peak, -step, step)
        for gap, shortfall in zip(self._gaps(position), shortfalls, strict=True):
            self.require(gap + shortfall, low=min_gap)
            self.cost += design.objective.gap_penalty * shortfall
        self._arrive()

    def _gaps(self, position: Value) -> list[Value]:
        return [(self._at_state(side) - position) * (1 if side == "ahead" else -1) for side in self._sides]

    def _arrive(self) -> None:
        errors = (
            self.position - self._at_state("target_position"),
            self.speed - self._at_state("target_speed"),
        )
        self.cost += self.design.objective.tracking_weight * model.tracking_error(self.design, *errors)
        self.outputs["speed"].append(self.speed)

    def _at_state(self, name: str) -> Value:
        return self.input(name, self.design.horizon + 1)[self.stage]


def horizon_inputs(design: Design, problem: Problem, guess: Plan) -> dict[str, Any]:
    """The values of a Horizon's inputs."""
    return vars(problem) | {
        "guess_position": positions(design, guess.speed),
        "guess_speed": guess.speed,
        "guess_torque": guess.torque,
        "guess_brake": guess.brake,
        "guess_gear": guess.schedule,
    }


def add_stage(horizon: Horizon, ratio: Value, in_first: Value, min_speed: Value, max_speed: Value) -> None:
    """One stage of the exact model, at a drive ratio. `in_first` is 1 in first gear, and else 0."""
    design, speed = horizon.design, horizon.speed
    engine, max_brake = design.engine, design.vehicle.max_brake_n
    peak = engine.peak_torque_nm
    torque = horizon.variable(engine.min_torque_nm, peak, horizon.now("guess_torque"), scale=peak)
    brake = horizon.variable(0, max_brake, horizon.now("guess_brake"), scale=design.vehicle.mass_kg)
    horizon.outputs["torque"].append(torque)
    horizon.outputs["brake"].append(brake)
    force = model.net_force(design, speed, torque * ratio, brake, horizon.now("load"))
    horizon.advance(force, min_speed, max_speed, torque)

    rpm = model.coupled_rpm(speed, ratio)
    below_idle = engine.min_speed_rpm - model.coupled_rpm(speed, design.drive_ratio(1))
    smooth_slip = (below_idle + casadi.hypot(below_idle, SLIP_SMOOTHING * engine.min_speed_rpm)) / 2
    horizon.cost += model.fuel(design, rpm + in_first * smooth_slip, torque)
    for limit in torque_limits(design, rpm + in_first * casadi.fmax(below_idle, 0)):
        horizon.require((limit - torque) / peak, low=0)


def fixed_gear_ocp(design: Design, neighbours: Neighbours, staged: bool = False) -> Horizon:
    """The NLP of one schedule, which enters as the inputs ratio, in_first, min_speed and max_speed."""
    horizon = Horizon(design, neighbours, staged)
    for _ in range(design.horizon):
        add_stage(horizon, *map(horizon.now, ("ratio", "in_first", "min_speed", "max_speed")))
    return horizon


def full_load_corners(design: Design) -> list[tuple[float, float]]:
    """The full-load curve within the engine's speed range, as (rpm, N m) points."""
    low, high = design.engine.min_speed_rpm, design.engine.max_speed_rpm
    inner = [rpm for rpm, _ in design.engine.max_torque_nm if low < rpm < high]
    return [(rpm, float(model.full_load(design, rpm))) for rpm in (low, *inner, high)]


def torque_limits(design: Design, rpm: Value) -> list[Value]:
    """Limits whose least is the full-load curve.

    An optimum likes to sit on a corner where the curve bends down, and a Newton method cycles there.
    So each such corner starts a row of its own. The corners that bend up repel, and stay in every row.
    """
    corners = full_load_corners(design)
    if all(torque == design.engine.peak_torque_nm for _, torque in corners):
        return []
    slopes = [(t1 - t0) / (rpm1 - rpm0) for (rpm0, t0), (rpm1, t1) in pairwise(corners)]
    lines, upward = [corners[0][1] + slopes[0] * (rpm - corners[0][0])], 0
    for (corner, _), (before, after) in zip(corners[1:-1], pairwise(slopes), strict=True):
        if after < before:
            lines.append(lines[-1] + (after - before) * (rpm - corner))
        elif after > before:
            upward += (after - before) * casadi.fmax(rpm - corner, 0)
    return [line + upward for line in lines]
