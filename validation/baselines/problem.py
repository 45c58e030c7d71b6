"""One step's control problem in numbers, and the exact cost of a plan for it."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from ...design import cruise_problem, model, objective
from ...design.cruise_problem import CruiseState
from ...design.gears import heuristic_gears
from ...design.schema import Design
from ...design.signals import Array, Command, Neighbour, Observation

Schedule = tuple[int, ...]
"""Gears at stages 0..N−1."""

LONG_IN_GEAR = 1_000_000  # stages
MOST_LAG_M = 10  # behind a reference, in format 2; runtime/c/core/input.c has the same rule
LARGEST_INPUT = 1e9  # beyond it a value is a fault, and its square would swamp any solver


@dataclass(frozen=True, eq=False)
class Cruising:
    """What the cruise control's planner adds to a problem. Its cost terms then replace the step's."""

    mass: float  # kg, as estimated
    given: dict[str, Any]  # the given fields of a CruiseState
    min_speed: Array  # m/s at the end of each stage
    max_speed: Array
    final_gear_cost: Array  # by gear, from neutral
    rollout: "Plan"
    may_eco_roll: bool
    gear_before: int  # which the last gear followed
    min_stages_in_gear: int

    def state(self, position: Array, speed: Array, states: slice | int) -> CruiseState:
        given = self.given | {name: self.given[name][states] for name in cruise_problem.BY_STATE}
        return CruiseState(position[states], speed[states], self.mass, **given)


@dataclass(frozen=True, eq=False)
class Problem:
    """Everything but the gears. Positions are relative to the vehicle."""

    speed: float  # m/s
    last_torque: float  # N m
    last_gear: int
    load: Array  # N, rolling and climbing, stages 0..N−1
    target_position: Array  # m, stages 0..N
    target_speed: Array  # m/s, stages 0..N
    ahead: Array | None = None  # m, the neighbours' predicted positions at stages 0..N
    behind: Array | None = None
    stages_in_gear: int = LONG_IN_GEAR  # for which the last gear has been engaged
    cruise: Cruising | None = None

    def mass(self, design: Design) -> float:
        return self.cruise.mass if self.cruise else design.vehicle.mass_kg

    def drives(self, design: Design, schedule: Sequence[int]) -> list[model.Drive]:
        return model.drives_of(design, schedule, self.last_gear, self.stages_in_gear)


@dataclass(frozen=True, eq=False)
class Plan:
    speed: Array  # m/s, stages 0..N
    torque: Array  # N m, stages 0..N−1
    brake: Array  # N, stages 0..N−1
    schedule: Schedule
    cost: float = 0.0

    def shifted(self) -> "Plan":
        """The same plan one step later, with its last stage repeated."""
        speed, torque, brake = (np.append(row[1:], row[-1]) for row in (self.speed, self.torque, self.brake))
        return Plan(speed, torque, brake, self.schedule[1:] + self.schedule[-1:])


def pose(design: Design, observation: Observation, last: Command | None = None) -> Problem:
    """The problem that an observation poses to a controller whose own last command was `last`.

    Raises ValueError if a value is missing, not finite or out of range.
    """
    speed = max(_number(observation.speed), 0.0)
    ahead, ahead_speed = _predict(design, observation.ahead, side=1)
    behind, _ = _predict(design, observation.behind, side=-1)
    if observation.reference_speed is not None:
        wanted, position = (
            _numbers(observation.reference_speed, design.horizon + 1),
            observation.reference_position,
        )
        placed = position is not None and np.any(position)
        places = _numbers(position, design.horizon + 1) if placed else positions(design, wanted)
        forgiven = places[0] - np.clip(places[0], -MOST_LAG_M, MOST_LAG_M) if design.format_version > 1 else 0
        target = places - forgiven, wanted
    elif ahead is not None and ahead_speed is not None:
        target = ahead - design.platoon.spacing_m, ahead_speed
    else:
        raise ValueError("there is neither a reference nor a vehicle to follow")
    grade = np.zeros(design.horizon) if observation.grade is None else observation.grade
    load = model.road_load(design, design.vehicle.mass_kg, _numbers(grade, design.horizon))
    return Problem(speed, *_last_applied(design, observation, last), load, *target, ahead, behind)


def positions(design: Design, speed: Array) -> Array:
    """The distance covered by each stage, from the speeds at stages 0..N."""
    return np.concatenate(([0.0], np.cumsum(model.travel(design.dt, speed[:-1]))))


def price(design: Design, problem: Problem, plan: Plan) -> Plan:
    """The plan with its objective by the exact model, stage 0's terms included."""
    position = positions(design, plan.speed)
    errors, weights = (
        (position - problem.target_position, plan.speed - problem.target_speed),
        objective.weights_of(design),
    )

    def at(states: slice | int) -> objective.State | CruiseState:
        if problem.cruise:
            return problem.cruise.state(position, plan.speed, states)
        return objective.state_of(design, *(each[states] for each in (*errors, problem.target_speed)))

    drive = model.stacked(problem.drives(design, plan.schedule))
    before = model.stacked(
        [model.drive_in(design, gear) for gear in (problem.last_gear, *plan.schedule[:-1])]
    )
    change, acceleration = np.diff(plan.torque, prepend=problem.last_torque), np.diff(plan.speed) / design.dt
    inputs = objective.Input(plan.torque, change, plan.brake, acceleration, drive)
    stages = plan_fuel(design, problem, plan), objective.rev_up_cost(design, plan.speed[:-1], before, drive)
    terms = objective.terms(design, "state", at(np.s_[:])) + objective.terms(design, "terminal", at(-1))
    terms += objective.terms(design, "stage", at(np.s_[:-1]), inputs)
    # A term that calls CasADi's functions gives one of its matrices.
    cost = sum(np.sum(np.asarray(each)) for each in (*stages, *terms))
    cost += weights.shift_cost * _shifts(design, problem, plan.schedule)
    cost += problem.cruise.final_gear_cost[plan.schedule[-1]] if problem.cruise else 0.0
    for neighbour, side in ((problem.ahead, 1), (problem.behind, -1)):
        if neighbour is not None:
            shortfall = np.maximum(design.platoon.min_gap_m - side * (neighbour - position), 0)
            cost += weights.gap_penalty * shortfall.sum()
    return Plan(plan.speed, plan.torque, plan.brake, plan.schedule, float(cost))


def plan_fuel(design: Design, problem: Problem, plan: Plan) -> float:
    drive = model.stacked(problem.drives(design, plan.schedule))
    return float(np.sum(model.stage_fuel(design, plan.speed[:-1], plan.speed[1:], plan.torque, drive)))


def _shifts(design: Design, problem: Problem, schedule: Schedule) -> float:
    """Neutral is paid for on leaving it. When cruising, hunting counts as further shifts."""
    count, last_shift = 0.0, -problem.stages_in_gear
    before = problem.cruise.gear_before if problem.cruise else None
    for stage, (gear, new) in enumerate(pairwise([problem.last_gear, *schedule])):
        if new != gear:
            soon = problem.cruise is not None and stage - last_shift < cruise_problem.hunting_stages(design)
            hunts = soon and (new == before or gear == model.NEUTRAL)
            count += (new != model.NEUTRAL) + cruise_problem.HUNTING_SHIFTS * hunts
            before, last_shift = gear, stage
    return count


def _last_applied(design: Design, observation: Observation, last: Command | None) -> tuple[float, int]:
    if not 0 <= observation.last_gear <= design.gears:
        raise ValueError(f"there is no gear {observation.last_gear}")
    if observation.last_gear:
        return _number(observation.last_torque), observation.last_gear
    if last is not None:
        return last.torque, last.gear
    _, highest, middle = heuristic_gears(design, observation.speed)
    gear = highest if design.format_version > 1 and highest > design.gearbox.launch_gears else middle
    return model.least_torque(design, model.coupled_rpm(observation.speed, design.drive_ratio(gear))), gear


def _predict(design: Design, other: Neighbour | None, side: int) -> tuple[Array | None, Array | None]:
    """A neighbour's positions and speeds: what is left of its plan, moved to the speed measured now."""
    if other is None:
        return None, None
    horizon = design.horizon
    speed = np.full(horizon + 1, _number(other.speed))
    if other.plan is not None and 0 <= other.age < horizon:
        plan = _numbers(other.plan, horizon + 1)
        stages = np.minimum(np.arange(horizon + 1) + other.age, horizon)
        speed = np.maximum(plan[stages] + speed - plan[other.age], 0)
    return side * _number(other.distance) + positions(design, speed), speed


def _number(value: float) -> float:
    if not abs(value) <= LARGEST_INPUT:
        raise ValueError(f"{value} is out of range")
    return float(value)


def _numbers(values: Array | None, count: int) -> Array:
    array = np.asarray(values, dtype=np.float64)
    if array.shape != (count,) or not np.abs(array).max() <= LARGEST_INPUT:
        raise ValueError(f"expected {count} finite values")
    return array
