"""Cheap tests of which speeds and gears can be reached. They never rule out a feasible plan."""

from itertools import pairwise
from math import inf

from ...design import model
from ...design.cruise_problem import MAX_ECO_ROLL_BRAKING, MIN_ECO_ROLL_SPEED
from ...design.gears import allows
from ...design.schema import Design
from .problem import Problem, Schedule

Interval = tuple[float, float]


def start_speeds(design: Design, gear: int) -> Interval:
    """At which a stage may begin in a gear."""
    return (
        (0.0, design.speed_range(design.gears)[1])
        if gear == model.NEUTRAL
        else design.speed_range(gear, design.engine_speed_margin)
    )


def end_speeds(design: Design, problem: Problem, stage: int, gear: int) -> Interval:
    """At which it may end. When cruising, only first gear and the rollout's may slip their clutch."""
    speeds, cruise = start_speeds(design, gear), problem.cruise
    if cruise is None:
        return speeds
    least = 0.0
    if gear == model.NEUTRAL:
        least = MIN_ECO_ROLL_SPEED if cruise.may_eco_roll else inf
    elif gear not in (1, cruise.rollout.schedule[stage]):
        least = design.engine.min_speed_rpm / model.coupled_rpm(1.0, design.drive_ratio(gear))
    return _overlap(speeds, (max(least, cruise.min_speed[stage]), cruise.max_speed[stage]))


def max_brake(design: Design, problem: Problem, gear: int) -> float:
    """N."""
    return (
        MAX_ECO_ROLL_BRAKING * problem.mass(design) if gear == model.NEUTRAL else design.vehicle.max_brake_n
    )


def speed_bounds(design: Design, problem: Problem, schedule: Schedule) -> list[Interval] | None:
    """What the gears allow at the end of each stage, or None if the schedule cannot be driven."""
    speeds: Interval | None = (problem.speed, problem.speed)
    if not set(schedule) <= set(_gears(design, problem)):
        return None
    least_stages, last_shift = (
        problem.cruise.min_stages_in_gear if problem.cruise else 0,
        -problem.stages_in_gear,
    )
    steps = zip((problem.last_gear, *schedule), schedule, problem.drives(design, schedule), strict=False)
    for stage, (before, gear, drive) in enumerate(steps):
        too_soon = gear != before and stage - last_shift < least_stages
        if speeds is None or too_soon or not _can_follow(design, before, gear):
            return None
        speeds = _reach(design, problem, stage, gear, [drive], speeds)
        last_shift = last_shift if gear == before else stage
    if speeds is None:
        return None
    return [
        _overlap(end_speeds(design, problem, stage, gear), start_speeds(design, following))
        for stage, (gear, following) in enumerate(pairwise(schedule + schedule[-1:]))
    ]


def gear_bounds(design: Design, problem: Problem) -> list[tuple[int, int]] | None:
    """The lowest and highest gear that each stage could be in, or None if some stage has none."""
    possible = possible_gears(design, problem)
    return [(min(gears), max(gears)) for gears in possible] if all(possible) else None


def possible_gears(design: Design, problem: Problem) -> list[list[int]]:
    """At each stage."""
    reached = {problem.last_gear: (problem.speed, problem.speed)}
    waits = problem.cruise.min_stages_in_gear - problem.stages_in_gear if problem.cruise else 0
    possible = []
    for stage in range(design.horizon):
        before, reached = reached, {}
        for gear in [problem.last_gear] if stage < waits else _gears(design, problem):
            entries = [span for last, span in before.items() if _can_follow(design, last, gear)]
            if not entries:
                continue
            entry = min(low for low, _ in entries), max(high for _, high in entries)
            drives = [model.drive_in(design, gear, closed) for closed in {model.closed_share(design, 0), 1.0}]
            if speeds := _reach(design, problem, stage, gear, drives, entry):
                reached[gear] = speeds
        possible.append(list(reached))
    return possible


def _gears(design: Design, problem: Problem) -> range:
    return range(model.NEUTRAL if problem.cruise else 1, design.gears + 1)


def _can_follow(design: Design, before: int, gear: int) -> bool:
    return model.NEUTRAL in (before, gear) or abs(gear - before) <= design.gearbox.max_shift


def _reach(
    design: Design, problem: Problem, stage: int, gear: int, drives: list[model.Drive], speeds: Interval
) -> Interval | None:
    """The speeds at which a stage can end under any of the drives, from those at which it can begin."""
    low, high = _overlap(speeds, start_speeds(design, gear)) if stage else speeds
    engaged = gear == model.NEUTRAL or (problem.cruise is not None and gear == problem.last_gear)
    if low > high or (stage == 0 and not engaged and not allows(design, gear, problem.speed)):
        return None
    vehicle, engine = design.vehicle, design.engine
    swing = (stage + 1) * design.dt * engine.torque_rate
    least = max(engine.least_torque_nm, problem.last_torque - swing)
    most = min(engine.peak_torque_nm, problem.last_torque + swing)
    load, limit = float(problem.load[stage]), vehicle.max_acceleration_mps2

    def accelerations(torque: float, brake: float) -> list[float]:
        return [
            (model.unbraked_force(design, speed, torque, load, drive) - brake)
            / model.inertia(design, problem.mass(design), drive)
            for speed in (low, high)
            for drive in drives
        ]

    slowest, fastest = (
        min(accelerations(least, max_brake(design, problem, gear))),
        max(accelerations(most, 0.0)),
    )
    ends = low + design.dt * max(slowest, -limit), high + design.dt * min(fastest, limit)
    low, high = _overlap(ends, end_speeds(design, problem, stage, gear))
    return (low, high) if low <= high and least <= most else None


def _overlap(one: Interval, other: Interval) -> Interval:
    return max(one[0], other[0]), min(one[1], other[1])
