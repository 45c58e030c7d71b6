"""Cheap tests of which speeds and gears can be reached. They never rule out a feasible plan."""

from shiftgen.design import model
from shiftgen.design.gears import allows
from shiftgen.design.problem import Problem, Schedule
from shiftgen.design.schema import Design

Interval = tuple[float, float]


def speed_bounds(design: Design, problem: Problem, schedule: Schedule) -> list[Interval] | None:
    """What the gears allow at the end of each stage, or None if the schedule cannot be driven."""
    speeds: Interval | None = (problem.speed, problem.speed)
    for stage, (before, gear) in enumerate(zip((problem.last_gear, *schedule), schedule, strict=False)):
        if speeds is None or not 1 <= gear <= design.gears or abs(gear - before) > design.gearbox.max_shift:
            return None
        speeds = _reach(design, problem, stage, gear, speeds)
    if speeds is None:
        return None
    ranges = [design.speed_range(gear) for gear in schedule]
    return [_overlap(now, then) for now, then in zip(ranges, ranges[1:] + ranges[-1:], strict=True)]


def gear_bounds(design: Design, problem: Problem) -> list[tuple[int, int]] | None:
    """The lowest and highest gear that each stage could be in, or None if some stage has none."""
    reached = {problem.last_gear: (problem.speed, problem.speed)}
    bounds = []
    for stage in range(design.horizon):
        before, reached = reached, {}
        for gear in range(1, design.gears + 1):
            entries = [span for last, span in before.items() if abs(last - gear) <= design.gearbox.max_shift]
            if not entries:
                continue
            entry = min(low for low, _ in entries), max(high for _, high in entries)
            if speeds := _reach(design, problem, stage, gear, entry):
                reached[gear] = speeds
        if not reached:
            return None
        bounds.append((min(reached), max(reached)))
    return bounds


def _reach(design: Design, problem: Problem, stage: int, gear: int, speeds: Interval) -> Interval | None:
    """The speeds at which a stage can end, from those at which it can begin."""
    allowed = design.speed_range(gear)
    low, high = _overlap(speeds, allowed) if stage else speeds
    if low > high or (stage == 0 and not allows(design, gear, problem.speed)):
        return None
    vehicle, engine, ratio = design.vehicle, design.engine, design.drive_ratio(gear)
    swing = (stage + 1) * design.dt * engine.max_torque_rate_nm_per_s
    least = max(engine.min_torque_nm, problem.last_torque - swing)
    most = min(engine.peak_torque_nm, problem.last_torque + swing)
    load, limit = float(problem.load[stage]), vehicle.max_acceleration_mps2
    slowest = model.net_force(design, high, least * ratio, vehicle.max_brake_n, load) / vehicle.mass_kg
    fastest = model.net_force(design, low, most * ratio, 0, load) / vehicle.mass_kg
    ends = low + design.dt * max(slowest, -limit), high + design.dt * min(fastest, limit)
    low, high = _overlap(ends, allowed)
    return (low, high) if low <= high and least <= most else None


def _overlap(one: Interval, other: Interval) -> Interval:
    return max(one[0], other[0]), min(one[1], other[1])
