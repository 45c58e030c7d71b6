"""The planner's gears as binary variables, with neutral, the time in gear and the cost of hunting."""

from collections import defaultdict
from math import ceil, inf

from ...design import cruise_problem, model, objective
from ...design.model import NEUTRAL, Value
from .formulation import Horizon, add_stage
from .problem import Plan, Problem
from .screen import end_speeds, max_brake, possible_gears, start_speeds

Flags = dict[int, Value]
"""1 or 0 for each gear, at one stage."""


class CruiseGears:
    """Built for one problem, since only a few gears are within reach at each stage."""

    def __init__(self, horizon: Horizon, problem: Problem, guess: Plan) -> None:
        assert problem.cruise is not None
        self._horizon, self._design = horizon, horizon.design
        self._problem, self._cruise = problem, problem.cruise
        self._guess, self._possible = guess, possible_gears(horizon.design, problem)
        # By stage. The last shift lies before stage 0.
        self._engaged: dict[int, Flags] = {-1: defaultdict(float, {problem.last_gear: 1.0})}
        self._entered: dict[int, Flags] = defaultdict(lambda: defaultdict(float))
        self._left: dict[int, Flags] = defaultdict(lambda: defaultdict(float))
        last_shift = -max(problem.stages_in_gear, 1)
        self._entered[last_shift][problem.last_gear] = self._left[last_shift][self._cruise.gear_before] = 1.0

    def add_stage(self) -> None:
        horizon, design, problem, stage = self._horizon, self._design, self._problem, self._horizon.stage
        engaged = self._choose(stage)
        self._limit_shifts(stage)
        horizon.cost += self._shift_cost(stage) + self._hunting_cost(stage)
        if stage:
            self._keep_within(engaged, {gear: start_speeds(design, gear) for gear in engaged})
        brake = sum(flag * max_brake(design, problem, gear) for gear, flag in engaged.items())
        add_stage(horizon, self._drive(stage), -inf, inf, brake)
        self._keep_within(engaged, {gear: end_speeds(design, problem, stage, gear) for gear in engaged})
        if stage == design.horizon - 1:
            horizon.cost += sum(flag * self._cruise.final_gear_cost[gear] for gear, flag in engaged.items())

    def _choose(self, stage: int) -> Flags:
        horizon, before = self._horizon, self._engaged[stage - 1]
        guessed = (self._problem.last_gear, *self._guess.schedule)[stage : stage + 2]
        engaged = {
            gear: horizon.variable(0, 1, gear == guessed[1], discrete=True) for gear in self._possible[stage]
        }
        horizon.require_zero(sum(engaged.values()) - 1)
        horizon.outputs["gear"].append(sum(gear * flag for gear, flag in engaged.items()))
        for gear, flag in engaged.items():
            entered = self._entered[stage][gear] = horizon.variable(0, 1, guessed[0] != gear == guessed[1])
            horizon.require(entered - flag + before.get(gear, 0), low=0)
            horizon.require(entered + before.get(gear, 0), high=1)
        for gear, flag in before.items():
            self._left[stage][gear] = flag - engaged.get(gear, 0) + self._entered[stage][gear]
        self._engaged[stage] = engaged
        return engaged

    def _limit_shifts(self, stage: int) -> None:
        """The least time in a gear, and `max_shift`."""
        engaged, reach = self._engaged[stage], self._design.gearbox.max_shift
        recent = range(stage - max(self._cruise.min_stages_in_gear, 1) + 1, stage + 1)
        for gear in {gear for each in recent for gear in self._entered[each]}:
            self._require_at_most(sum(self._entered[each][gear] for each in recent) - engaged.get(gear, 0), 0)
        for gear, flag in self._engaged[stage - 1].items():
            far = [
                engaged[each] for each in engaged if NEUTRAL not in (gear, each) and abs(each - gear) > reach
            ]
            if far:
                self._require_at_most(flag + sum(far), 1)

    def _shift_cost(self, stage: int) -> Value:
        """Revving up is priced at the guess's speed, as a rise in the energy of the engine's rotation."""
        design, speed = self._design, float(self._guess.speed[stage])
        levels = [
            float(
                model.rev_up_fuel(
                    design, speed, model.drive_in(design, NEUTRAL), model.drive_in(design, gear)
                )
            )
            for gear in range(design.gears + 1)
        ]
        before, after = (self._engaged[each] for each in (stage - 1, stage))
        rise = sum(levels[gear] * after[gear] for gear in after) - sum(
            levels[gear] * before[gear] for gear in before
        )
        excused = (objective.REV_UP - 1) * max(levels[gear] for gear in after) * before.get(NEUTRAL, 0)
        rev_up = self._largest([rise / self._unit, (objective.REV_UP * rise - excused) / self._unit])
        shifts = sum(flag for gear, flag in self._entered[stage].items() if gear != NEUTRAL)
        return objective.weights_of(design).shift_cost * shifts + self._unit * rev_up

    def _hunting_cost(self, stage: int) -> Value:
        recent = range(stage - cruise_problem.hunting_stages(self._design) + 1, stage)
        returns = [
            flag + sum(self._left[each][gear] for each in recent) - 1
            for gear, flag in self._entered[stage].items()
        ]
        ends_soon = self._left[stage][NEUTRAL] + sum(self._entered[each][NEUTRAL] for each in recent) - 1
        shift_cost = objective.weights_of(self._design).shift_cost
        return cruise_problem.HUNTING_SHIFTS * shift_cost * self._largest([*returns, ends_soon])

    def _drive(self, stage: int) -> model.Drive:
        """Neutral is the highest gear with the clutch open, which keeps a mixture's engine speed legal."""
        design, engaged = self._design, self._engaged[stage]
        highest = max(max(engaged), 1)
        drives = {gear: model.drive_in(design, gear or highest)._asdict() for gear in engaged}
        mixed = {
            name: sum(flag * drives[gear][name] for gear, flag in engaged.items())
            for name in model.varying_fields(design)
        }
        ages = range(ceil(round(design.gearbox.shift_time_s / design.dt, 6)))
        shifting = sum(
            (1 - model.closed_share(design, age)) * flag
            for age in ages
            for gear, flag in self._entered[stage - age].items()
            if gear != NEUTRAL
        )
        return model.drive_in(design, 1)._replace(
            **mixed | {"closed": 1 - engaged.get(NEUTRAL, 0) - shifting}
        )

    def _keep_within(self, engaged: Flags, speeds: dict[int, tuple[float, float]]) -> None:
        low, high = (sum(flag * speeds[gear][end] for gear, flag in engaged.items()) for end in (0, 1))
        self._horizon.require(self._horizon.speed - low, low=0)
        self._horizon.require(self._horizon.speed - high, high=0)

    @property
    def _unit(self) -> float:
        return model.marginal_fuel(self._design) * self._design.vehicle.mass_kg

    def _largest(self, values: list[Value]) -> Value:
        """Of these and 0, where it is minimised."""
        largest = self._horizon.variable(0, inf, 0)
        for value in values:
            self._horizon.require(largest - value, low=0)
        return largest

    def _require_at_most(self, value: Value, most: float) -> None:
        if not isinstance(value, float | int):
            self._horizon.require(value, high=most)
