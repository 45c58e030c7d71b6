"""`hd`: plan the speed with no powertrain in the model, then pick the gear by a rule."""

import numpy as np

from shiftgen.design import model
from shiftgen.design.gears import heuristic_gears
from shiftgen.design.ocp import Horizon, Neighbours, horizon_inputs
from shiftgen.design.problem import Plan, Problem, price
from shiftgen.design.schema import Design
from shiftgen.design.signals import Array, Status
from shiftgen.validation.baselines.controller import Baseline, Outcome
from shiftgen.validation.baselines.nlp import NlpSolver


class Decoupled(Baseline):
    def __init__(self, design: Design) -> None:
        super().__init__(design)
        self._solvers: dict[Neighbours, NlpSolver] = {}

    def optimise(self, problem: Problem, guess: Plan) -> Outcome:
        design, neighbours = self.design, Neighbours.of(problem)
        if neighbours not in self._solvers:
            options = {"tol": 1e-6, "max_iter": 200}
            self._solvers[neighbours] = NlpSolver(_formulate(design, neighbours), "ipopt", options)
        solver = self._solvers[neighbours]
        inputs = horizon_inputs(design, problem, guess) | {"max_force": _max_force(design, problem.speed)}
        solution = solver.solve(solver.program.arguments(inputs))
        if not solution.converged:
            return Outcome(Status.FALLBACK_NO_CONVERGENCE, None, 1, solution.iterations)
        found = solver.program.read(solution.values["x"])
        plan = _with_gears(design, found["speed"], found["force"])
        return Outcome(Status.SOLVED, price(design, problem, plan), 1, solution.iterations)


def _formulate(design: Design, neighbours: Neighbours) -> Horizon:
    """One force at the wheels stands for traction less brake."""
    horizon = Horizon(design, neighbours)
    least = design.engine.min_torque_nm * design.drive_ratio(1) - design.vehicle.max_brake_n
    top_speed = design.speed_range(design.gears)[1]
    for _ in range(design.horizon):
        force = horizon.variable(least, horizon.input("max_force"), scale=design.vehicle.mass_kg)
        horizon.outputs["force"].append(force)
        horizon.advance(model.net_force(design, horizon.speed, force, 0, horizon.now("load")), 0, top_speed)
    return horizon


def _max_force(design: Design, speed: float) -> float:
    """The most traction that any gear gives at this speed, in N."""
    lowest, highest, _ = heuristic_gears(design, speed)
    gears = range(lowest, highest + 1)
    return float(
        max(
            model.full_load(design, model.engine_rpm(design, speed, j)) * design.drive_ratio(j) for j in gears
        )
    )


def _with_gears(design: Design, speed: Array, force: Array) -> Plan:
    schedule = tuple(
        _gear(design, now, then) for now, then in zip(speed.tolist(), speed[1:].tolist(), strict=False)
    )
    ratio = np.array([design.drive_ratio(gear) for gear in schedule])
    torque = np.maximum(force / ratio, design.engine.min_torque_nm)
    return Plan(speed, torque, torque * ratio - force, schedule)


def _gear(design: Design, speed: float, next_speed: float) -> int:
    """The highest gear that allows both speeds; if none does, the one that comes nearest to the next."""
    lowest, highest, _ = heuristic_gears(design, speed)
    return min(max(heuristic_gears(design, next_speed)[1], lowest), highest)
