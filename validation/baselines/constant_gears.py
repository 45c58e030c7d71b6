"""`hc` on IPOPT or Fatrop: the peers that the C back ends are timed against."""

from typing import Any

import numpy as np

from shiftgen.design.gears import approach, heuristic_gears
from shiftgen.design.problem import Plan, Problem
from shiftgen.design.schema import Design
from shiftgen.design.signals import Array, Status
from shiftgen.validation.baselines.controller import Baseline, Outcome
from shiftgen.validation.baselines.fixed_gear import FixedGearSolver
from shiftgen.validation.baselines.nlp import Solution

TUNED: dict[str, dict[str, Any]] = {"ipopt": {}, "fatrop": {}}


class ConstantGears(Baseline):
    """Its step time is the solver's alone. Each gear starts from its own solution of the step before."""

    def __init__(self, design: Design, solver: str, jit: bool = False) -> None:
        super().__init__(design)
        self._solver = FixedGearSolver(design, solver, TUNED[solver], jit)
        self._warm: dict[int, tuple[Plan, dict[str, Array]]] = {}  # by the schedule's last gear

    def optimise(self, problem: Problem, guess: Plan) -> Outcome:
        gears = heuristic_gears(self.design, problem.speed)
        schedules = dict.fromkeys(tuple(approach(self.design, problem.last_gear, gear)) for gear in gears)
        warm, self._warm = self._warm, {}
        plans, solutions = [], []
        for schedule in schedules:
            plan, solution = self._solver.attempt(problem, schedule, *warm.get(schedule[-1], (guess, None)))
            if solution is not None:
                solutions.append(solution)
                if plan is not None:
                    plans.append(plan)
                    self._warm[schedule[-1]] = plan.shifted(), self._shifted_multipliers(solution)
        best = min(plans, key=lambda plan: plan.cost, default=None)
        failure = Status.FALLBACK_NO_CONVERGENCE if solutions else Status.FALLBACK_INFEASIBLE
        iterations, time_s = (
            sum(each.iterations for each in solutions),
            sum(each.time_s for each in solutions),
        )
        return Outcome(failure if best is None else Status.SOLVED, best, len(solutions), iterations, time_s)

    def reset(self) -> None:
        super().reset()
        self._warm = {}

    def _shifted_multipliers(self, solution: Solution) -> dict[str, Array]:
        """Each vector is the first state's entries, if it has any, then a block of equal size a stage."""
        shifted = {}
        for name, first in (("lam_x", self._solver.states), ("lam_g", 0)):
            values = solution.values[name]
            block = (len(values) - first) // self.design.horizon
            shifted[f"{name}0"] = np.concatenate((values[:first], values[first + block :], values[-block:]))
        return shifted
