"""`hc` on IPOPT or Fatrop: the peers that the C back ends are timed against."""

from typing import Any

from ...design.gears import approach, heuristic_gears
from ...design.schema import Design
from ...design.signals import Array, Status
from .controller import Baseline, Outcome
from .fixed_gear import FixedGearSolver
from .problem import Plan, Problem

_PUSHES = ("bound_push", "bound_frac", "slack_bound_push", "slack_bound_frac")

# As loose as keeps the cost within 0.1 % on average, with a small barrier that trusts the warm start.
TUNED: dict[str, dict[str, Any]] = {
    "ipopt": {
        "tol": 1e-2,
        "compl_inf_tol": 1e-3,
        "constr_viol_tol": 5e-5,
        "max_iter": 100,
        "mu_init": 1e-4,
        "warm_start_init_point": "yes",
        "warm_start_mult_bound_push": 1e-3,
        **{f"warm_start_{push}": 1e-4 for push in _PUSHES},
        "fast_step_computation": "yes",
        "min_refinement_steps": 0,
        "mumps_mem_percent": 100,
        "mumps_permuting_scaling": 0,
        "mumps_pivot_order": 0,
        "mumps_scaling": 0,
    },
    "fatrop": {
        "tolerance": 1e-2,
        "compl_inf_tol": 1e-3,
        "constr_viol_tol": 5e-5,
        "max_iter": 100,
        "mu_init": 1e-3,
        "bound_push": 1e-3,
        "bound_frac": 1e-3,
        "linsol_it_ref": False,
    },
}


class ConstantGears(Baseline):
    """Its step time is the solver's alone.

    Each gear starts from its own solution of the step before, unshifted: a plan ends by coasting, which
    stays at the end of the horizon. A shifted start takes almost twice the iterations.
    """

    def __init__(self, design: Design, solver: str) -> None:
        super().__init__(design)
        self._solver = FixedGearSolver(design, solver, TUNED[solver], jit=True)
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
                    multipliers = {f"{name}0": solution.values[name] for name in ("lam_x", "lam_g")}
                    self._warm[schedule[-1]] = plan, multipliers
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
