"""The fixed-gear NLP on IPOPT or Fatrop: an independent check on the C solver, and its peers in speed."""

from dataclasses import replace
from typing import Any

import numpy as np

from shiftgen.design import model
from shiftgen.design.ocp import Neighbours, fixed_gear_ocp, horizon_inputs
from shiftgen.design.problem import Plan, Problem, Schedule, price
from shiftgen.design.schema import Design
from shiftgen.design.signals import Array
from shiftgen.validation.baselines.nlp import NlpSolver, Solution
from shiftgen.validation.baselines.reach import Interval, speed_bounds

ACCURATE: dict[str, Any] = {"tol": 1e-8, "max_iter": 300}


class FixedGearSolver:
    """Keep one for many problems: it builds its solvers on first use.

    `FixedGearSolver(design).solve(problem, schedule)` gives the plan and its exact cost, or None.
    """

    def __init__(
        self, design: Design, solver: str = "ipopt", options: dict[str, Any] = ACCURATE, jit: bool = False
    ) -> None:
        self.design = design
        self._staged = solver == "fatrop"
        self._settings = solver, options, jit
        self._solvers: dict[Neighbours, NlpSolver] = {}

    def solve(self, problem: Problem, schedule: Schedule, guess: Plan | None = None) -> Plan | None:
        """A local optimum, or None where the schedule is infeasible or the solver fails."""
        return self.attempt(problem, schedule, guess)[0]

    def attempt(
        self,
        problem: Problem,
        schedule: Schedule,
        guess: Plan | None = None,
        multipliers: dict[str, Array] | None = None,
    ) -> tuple[Plan | None, Solution | None]:
        """As `solve`, with the solver's own account. There is none if a cheap test ruled it out."""
        design, schedule = self.design, tuple(schedule)
        bounds = speed_bounds(design, problem, schedule)
        if bounds is None:
            return None, None
        start = _start(design, problem, schedule, bounds, guess)
        inputs = horizon_inputs(design, problem, start) | {
            "ratio": [design.drive_ratio(gear) for gear in schedule],
            "in_first": [gear == 1 for gear in schedule],
            "min_speed": [low for low, _ in bounds],
            "max_speed": [high for _, high in bounds],
        }
        solver = self._solver(Neighbours.of(problem))
        solution = solver.solve(solver.program.arguments(inputs) | (multipliers or {}))
        if not solution.converged:
            return None, solution
        found = solver.program.read(solution.values["x"])
        return price(
            design, problem, Plan(found["speed"], found["torque"], found["brake"], schedule)
        ), solution

    def _solver(self, neighbours: Neighbours) -> NlpSolver:
        if neighbours not in self._solvers:
            program = fixed_gear_ocp(self.design, neighbours, self._staged)
            self._solvers[neighbours] = NlpSolver(program, *self._settings)
        return self._solvers[neighbours]


def _start(
    design: Design, problem: Problem, schedule: Schedule, bounds: list[Interval], guess: Plan | None
) -> Plan:
    """The guess's speeds, or the present one, within the gears' ranges, and the forces that drive them."""
    wished = problem.speed if guess is None else guess.speed[1:]
    speed = np.append(problem.speed, np.clip(wished, *np.transpose(bounds)))
    if guess is not None and guess.schedule == schedule:
        return replace(guess, speed=speed)
    ratio = np.array([design.drive_ratio(gear) for gear in schedule])
    coasting = model.net_force(design, speed[:-1], 0, 0, problem.load)
    force = design.vehicle.mass_kg * np.diff(speed) / design.dt - coasting
    torque = np.clip(force / ratio, design.engine.min_torque_nm, design.engine.peak_torque_nm)
    return Plan(speed, torque, np.clip(torque * ratio - force, 0, design.vehicle.max_brake_n), schedule)
