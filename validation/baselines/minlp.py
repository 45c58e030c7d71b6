"""`minlp`: gears, torque and brake optimised together on the exact model, by branch and bound."""

import time
from functools import lru_cache
from math import ceil, inf
from typing import Any

import casadi
import numpy as np

from ...design import model, objective
from ...design.gears import approach, heuristic_gears
from ...design.schema import Design
from ...design.signals import Status
from .controller import Outcome
from .cruise_gears import CruiseGears
from .fixed_gear import FixedGearSolver
from .formulation import Horizon, Structure, add_stage, horizon_inputs
from .gear_binaries import GearBinaries, gear_inputs, read_plan, weighted
from .mixed_integer import conclude
from .nlp import QUIET
from .problem import Plan, Problem, Schedule, plan_fuel
from .screen import gear_bounds

STARTS = 4  # of the root relaxation, as in the paper: the warm start and three random points
GAP = 1e-3  # relative: what a branch must be able to gain to be explored


def optimise(design: Design, problem: Problem, guess: Plan, solver: str, time_limit_s: float) -> Outcome:
    bounds = gear_bounds(design, problem)
    if bounds is None:
        return Outcome(Status.FALLBACK_INFEASIBLE)
    fixed_gear = _fixed_gear(design)
    deadline = time.process_time() + time_limit_s

    # Branch and bound starts from the best plain schedule, and prunes what cannot beat it.
    schedules = _first_schedules(design, problem, guess)
    plans = [fixed_gear.solve(problem, each, guess) for each in schedules if time.process_time() < deadline]
    best = _cheapest(plans)
    if (left := deadline - time.process_time()) <= 0:
        return conclude(best, True, len(plans))

    start = best or guess
    horizon = (
        _formulate_cruise(design, problem, start)
        if problem.cruise
        else _formulate(design, Structure.of(problem))
    )
    # The planner's cost holds credits, and may be near 0. Its fuel gives the scale.
    scale = plan_fuel(design, problem, start) if problem.cruise else abs(start.cost)
    options = (
        _bonmin_options(left, best.cost - GAP * scale if best else None)
        if solver == "bonmin"
        else _knitro_options(left)
    )
    settings = QUIET | {"discrete": horizon.discrete, "calc_multipliers": False, solver: options}
    search = casadi.nlpsol("minlp", solver, horizon.nlp, settings)
    result = search(**horizon.arguments(horizon_inputs(design, problem, start) | gear_inputs(bounds)))
    solution = np.array(result["x"].nonzeros())
    if np.isfinite(solution).all():
        # Solving its schedule once more proves that it is feasible, and removes the integrality tolerance.
        found = read_plan(horizon, solution)
        plans.append(fixed_gear.solve(problem, found.schedule, found))
    stats = search.stats()
    timed_out = "LIMIT" in stats["return_status"].upper()
    if stats["return_status"].endswith(("ERROR", "_ERR")):
        raise RuntimeError(f"{solver} ended with {stats['return_status']}")
    return conclude(_cheapest(plans), timed_out, len(plans))


@lru_cache(maxsize=16)
def _fixed_gear(design: Design) -> FixedGearSolver:
    return FixedGearSolver(design)


def _formulate_cruise(design: Design, problem: Problem, guess: Plan) -> Horizon:
    horizon = Horizon(design, Structure.of(problem))
    gears = CruiseGears(horizon, problem, guess)
    for _ in range(design.horizon):
        gears.add_stage()
    return horizon


@lru_cache(maxsize=16)
def _formulate(design: Design, structure: Structure) -> Horizon:
    horizon = Horizon(design, structure)
    binaries = GearBinaries(horizon)
    gears = range(1, design.gears + 1)
    in_each_gear = model.stacked([model.drive_in(design, gear) for gear in gears])._asdict()
    fields = [name for name in model.varying_fields(design) if name != "closed"]
    before = [horizon.input("last_gear") == gear for gear in gears]
    # Whether each stage shifts, oldest first. A long shift of an earlier step still cuts the traction.
    stages = range(ceil(round(design.gearbox.shift_time_s / design.dt, 6)))
    shifts = [horizon.input("stages_in_gear") == age for age in reversed(stages[1:])]
    for stage in range(design.horizon):
        one_hot = binaries.choose()
        shifts.append(1 - weighted(one_hot, before))
        before = one_hot
        open_share = sum(shifts[-1 - age] * (1 - model.closed_share(design, age)) for age in stages)
        mixed = {name: weighted(one_hot, in_each_gear[name].tolist()) for name in fields}
        drive = model.drive_in(design, 1, 1 - open_share)._replace(**mixed)
        horizon.cost += objective.weights_of(design).shift_cost * shifts[-1]
        if stage:
            binaries.keep_in_range(one_hot, horizon.speed)
        add_stage(horizon, drive, -inf, inf)
        binaries.keep_in_range(one_hot, horizon.speed)
    return horizon


def _first_schedules(design: Design, problem: Problem, guess: Plan) -> list[Schedule]:
    gears = heuristic_gears(design, problem.speed)
    constant = [tuple(approach(design, problem.last_gear or gear, gear)) for gear in gears]
    rolled_out = [problem.cruise.rollout.schedule] if problem.cruise else []
    return list(dict.fromkeys([guess.schedule, *rolled_out, *constant]))


def _cheapest(plans: list[Plan | None]) -> Plan | None:
    return min(filter(None, plans), key=lambda plan: plan.cost, default=None)


def _bonmin_options(time_limit_s: float, cutoff: float | None) -> dict[str, Any]:
    options = {
        "algorithm": "B-BB",  # the others cut off good plans when the problem is not convex
        "variable_selection": "osi-simple",  # strong branching costs more solves than it saves
        "num_resolve_at_root": STARTS - 1,
        "random_point_type": "Andreas",  # around the warm start: positions have no bounds to draw from
        "allowable_fraction_gap": GAP,
        "nlp_failure_behavior": "fathom",
        "time_limit": time_limit_s,
        "tol": 1e-5,
        "max_iter": 200,
        "print_level": 0,
        "bb_log_level": 0,
    }
    return options if cutoff is None else options | {"cutoff": cutoff}


def _knitro_options(time_limit_s: float) -> dict[str, Any]:
    return {"outlev": 0, "maxtime": time_limit_s, "mip_multistart": 1, "mip_opt_gap_rel": GAP}
