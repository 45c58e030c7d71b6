"""The planner's problems as the compiled cruise control meets them, for the Python solvers to check it on."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...codegen.options import Options
from ...codegen.toolchain.library import build_library
from ...design import cruise_problem, model
from ...design.schema import Design
from ...design.signals import Array
from ...runtime.calibration import calibration_of
from ...runtime.cruise import CompiledCruise, HostTasks
from ..baselines.problem import Cruising, Plan, Problem, plan_fuel
from ..simulation.loop import ClosedLoop
from ..simulation.route import RouteSetup


@dataclass(frozen=True)
class RecordedPlan:
    problem: Problem
    plan: Plan  # the compiled winner, with the cost that the C gave it

    def excess_percent(self, design: Design, other: Plan) -> float:
        """Over another plan's cost, in percent of that plan's fuel, or of idling's if that is more.

        The cost holds credits and constants, so a share of the cost itself would mean nothing.
        """
        fuel = max(plan_fuel(design, self.problem, other), design.horizon * model.idle_fuel(design))
        return 100 * (self.plan.cost - other.cost) / fuel


class _Recorder(HostTasks):
    def __init__(self, design: Design, strategy: str, options: Options, tick_s: float, every: int) -> None:
        super().__init__(build_library(design, None, options), calibration_of(design, strategy), tick_s)
        self.records: list[RecordedPlan] = []
        self._every, self._plans = every, 0

    def plan(self, situation: Any, road: Any, lead_course: Any, plan: Any) -> None:
        super().plan(situation, road, lead_course, plan)
        state, self._plans = self.planner.controller.state, self._plans + 1
        if self._plans % self._every == 0 and state.selection.has_best:
            best = _plan(state.selection.best, state.selection.best_cost)
            self.records.append(RecordedPlan(_problem(state.problem), best))


def record_plans(
    setups: Sequence[RouteSetup], every: int, strategy: str = "search", options: Options | None = None
) -> list[RecordedPlan]:
    """Of one vehicle in each run: every so many plans, where a solver made one."""
    records = []
    for setup in setups:
        recorder = _Recorder(setup.designs[0], strategy, options or Options(), setup.tick_s, every)
        recorder.ticker.calibration.mass = setup.laden[0].vehicle.mass_kg
        with closing(CompiledCruise(recorder, setup.designs[0].dt)) as cruise:
            ClosedLoop(setup, [cruise]).drive()
        records += recorder.records
    return records


def _problem(problem: Any) -> Problem:
    cruise = problem.cruise
    given = {
        name: _array(getattr(cruise, name)) if name in cruise_problem.BY_STATE else getattr(cruise, name)
        for name in cruise_problem.GIVEN
    }
    cruising = Cruising(
        problem.settings.mass,
        given,
        _array(cruise.min_speed),
        _array(cruise.max_speed),
        _array(cruise.final_gear_cost),
        _plan(cruise.rollout),
        cruise.may_eco_roll,
        cruise.gear_before,
        problem.settings.min_steps_in_gear,
    )
    start = problem.speed, problem.last_torque, problem.last_gear
    targets = _array(problem.target_position), _array(problem.target_speed)
    return Problem(
        *start, _array(problem.load), *targets, stages_in_gear=problem.steps_in_gear, cruise=cruising
    )


def _plan(trajectory: Any, cost: float = 0.0) -> Plan:
    speed, torque, brake = map(_array, (trajectory.speed, trajectory.torque, trajectory.brake))
    return Plan(speed, torque, brake, tuple(trajectory.schedule.gear), cost)


def _array(values: Any) -> Array:
    return np.array(list(values), np.float64)
