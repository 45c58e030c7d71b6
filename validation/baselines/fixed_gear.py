"""The fixed-gear NLP on IPOPT or Fatrop: an independent check on the C solver, and its peers in speed."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...design import model
from ...design.schema import Design
from ...design.signals import Array
from .formulation import Structure, fixed_gear_ocp, horizon_inputs
from .nlp import NlpSolver, Solution
from .problem import Plan, Problem, Schedule, price
from .screen import Interval, max_brake, speed_bounds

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
        self._solvers: dict[Structure, NlpSolver] = {}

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
            **model.stacked(problem.drives(design, schedule))._asdict(),
            "max_brake": [max_brake(design, problem, gear) for gear in schedule],
            "lowest_speed": [low for low, _ in bounds],
            "highest_speed": [high for _, high in bounds],
        }
        solver = self._solver(Structure.of(problem))
        solution = solver.solve(solver.program.arguments(inputs) | (multipliers or {}))
        if not solution.converged:
            return None, solution
        found = solver.program.read(solution.values["x"])
        return price(
            design, problem, Plan(found["speed"], found["torque"], found["brake"], schedule)
        ), solution

    def _solver(self, structure: Structure) -> NlpSolver:
        if structure not in self._solvers:
            program = fixed_gear_ocp(self.design, structure, self._staged)
            self._solvers[structure] = NlpSolver(program, *self._settings)
        return self._solvers[structure]


def _start(
    design: Design, problem: Problem, schedule: Schedule, bounds: list[Interval], guess: Plan | None
) -> Plan:
    """The guess's speeds, or the present one, within the gears' ranges, and the forces that drive them."""
    guessed = problem.speed if guess is None else guess.speed[1:]
    speed = np.append(problem.speed, np.clip(guessed, *np.transpose(bounds)))
    if guess is not None and guess.schedule == schedule:
        return replace(guess, speed=speed)
    return with_forces(design, problem, speed, schedule)


def with_forces(design: Design, problem: Problem, speed: Array, schedule: Schedule) -> Plan:
    """The torques and brake forces that come nearest to driving those speeds in those gears."""
    drive, first = model.stacked(problem.drives(design, schedule)), speed[:-1]
    needed = model.force_between(
        design.dt, first, speed[1:], model.inertia(design, problem.mass(design), drive)
    )
    traction = needed - model.net_force(design, first, 0, 0, problem.load)
    least = model.least_torque(
        design, model.coupled_rpm(model.working_speed(design, first, speed[1:]), drive.ratio)
    )
    torque = np.clip(model.torque_for(design, first, traction, drive), least, design.engine.peak_torque_nm)
    brake = model.unbraked_force(design, first, torque, problem.load, drive) - needed
    return Plan(speed, torque, np.clip(brake, 0, design.vehicle.max_brake_n), schedule)
