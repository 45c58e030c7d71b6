"""What holds for any valid vehicle. SHIFTGEN_FUZZ=10 adds nine times as many, drawn freely."""

import os
from dataclasses import replace
from random import Random

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings, strategies

from shiftgen import Status
from shiftgen.codegen.options import Options
from shiftgen.codegen.toolchain.library import build_library
from shiftgen.design import model
from shiftgen.design.gears import approach, heuristic_gears
from shiftgen.runtime.binding import CompiledController
from shiftgen.runtime.calibration import calibration_of
from shiftgen.validation.baselines.fixed_gear import ACCURATE, FixedGearSolver
from shiftgen.validation.baselines.problem import Plan, pose
from sweeps import slow_but

from . import random_cases

CORNERS = [
    {"mass": 120, "gears": 1, "horizon": 20, "step_s": 0.1},
    {"mass": 40_000, "gears": 18, "horizon": 12, "step_s": 2.0},
    {"horizon": 2},
    {"horizon": 100, "gears": 5},
    {"mass": 30_000, "gears": 3, "horizon": 6},
    {"mass": 1500, "horizon": 30},
]
VEHICLES = len(CORNERS) * int(os.environ.get("SHIFTGEN_FUZZ", "1"))
SLOW_ENGINE = 10  # the vehicle whose torque rate and full-load curve bind together
# Of the first 30 vehicles, those with problems that cost over 0.5 % more than IPOPT's, and how many.
# docs/assurance.md gives the causes. The counts of vehicles 10 and 28 leave room for rounding.
SURVEYED, DEARER = 30, {1: 2, 8: 2, 10: 2, 28: 1, 29: 1}
ROOM = 1e-3  # relative, on limits that the solver only approaches
AT_REST = 0.1  # m/s, as in the runtime
GAP_ROOM = 2e-4  # m; the solver's tolerance on limits moves a gap this much, and a high penalty shows it
NEAR_THE_GUESS = ACCURATE | {"mu_init": 1e-7, "bound_push": 1e-7, "slack_bound_push": 1e-7}

seeded = settings(max_examples=40, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))


@pytest.fixture(scope="module", params=slow_but(sorted({*range(VEHICLES), SLOW_ENGINE}), 4))
def number(request):
    return request.param


@pytest.fixture(scope="module")
def subject(number):
    """A design, and a maker of its controllers. Precisions and widths take turns."""
    design = random_cases.vehicle(Random(number), **(CORNERS[number] if number < len(CORNERS) else {}))
    options = Options(precision=("single", "double")[number % 2])
    library = build_library(design, None, options, scalar=number % 3 > 0)
    return design, lambda strategy, **more: CompiledController(
        library, calibration_of(design, strategy) | more
    )


def assert_drivable(design, seen, command):
    """Some torques and brake forces drive the plan's speeds within every limit."""
    engine, vehicle, dt = design.engine, design.vehicle, design.dt
    room = ROOM * (engine.peak_torque_nm - engine.min_torque_nm)
    speed, swing = command.plan, engine.max_torque_rate_nm_per_s * dt
    rounding = 3e-7 * speed.max() * vehicle.mass_kg / dt  # N, of speeds in single precision
    coasting = model.net_force(design, speed[:-1], 0, 0, pose(design, seen).load)
    needed = vehicle.mass_kg * np.diff(speed) / dt - coasting
    held = vehicle.max_brake_n * (np.maximum(speed[:-1], speed[1:]) < AT_REST)  # N, against rolling back
    least = most = seen.last_torque
    assert np.abs(np.diff([seen.last_gear, *command.schedule])).max() <= design.gearbox.max_shift
    assert np.abs(np.diff(speed)).max() <= vehicle.max_acceleration_mps2 * dt * (1 + ROOM)
    for stage, gear in enumerate(command.schedule):
        low, high = design.speed_range(gear)
        assert all(low * (1 - ROOM) <= end <= high * (1 + ROOM) for end in speed[stage : stage + 2])
        full_load = model.full_load(design, model.engine_rpm(speed[stage], model.drive_in(design, gear)))
        ratio = design.drive_ratio(gear)
        least = max(least - swing, engine.min_torque_nm, (needed[stage] - rounding - held[stage]) / ratio)
        most = min(most + swing, full_load, (needed[stage] + rounding + vehicle.max_brake_n) / ratio)
        assert least <= most + room, stage


def test_native_agrees_with_ipopt_on_feasibility_and_cost(number, subject):
    """The problem is not convex, so where IPOPT does better, it must fail to improve on our optimum."""
    design, make = subject
    random, controller, excesses = Random(0), make("hc"), []
    ipopt, polisher = FixedGearSolver(design), FixedGearSolver(design, options=NEAR_THE_GUESS)
    for case in range(min(40, 1000 // design.horizon)):
        seen = random_cases.situation(random, design)
        schedule, problem = random_cases.schedule(random, design, seen), pose(design, seen)
        controller.reset()
        ours, theirs = controller.solve(seen, [schedule]), ipopt.solve(problem, schedule)
        if ours.status == Status.SOLVED:
            assert_drivable(design, seen, ours)
        if theirs is not None:
            assert ours.status == Status.SOLVED, case
            size = abs(theirs.cost) + design.horizon * abs(model.fuel(design, design.engine.min_speed_rpm, 0))
            excesses.append((ours.cost - theirs.cost) / size)
            if excesses[-1] > 0.025:
                nearby = polisher.solve(problem, schedule, Plan(ours.plan, theirs.torque, theirs.brake, ()))
                gap_room = design.objective.gap_penalty * GAP_ROOM if seen.ahead else 0
                assert ours.cost <= nearby.cost + 0.025 * size + gap_room, case
    above = [f"{excess:.1%}" for excess in excesses if excess > 0.005]
    print(f"{len(excesses)} feasible; more than 0.5 % above IPOPT: {above}")
    assert len(excesses) >= 4
    if number < SURVEYED:
        assert len(above) <= DEARER.get(number, 0)
    assert np.mean(np.abs(excesses) <= 0.005) >= 0.75
    assert np.median(np.abs(excesses)) <= 5e-4


@seeded
@given(strategies.randoms(), strategies.sampled_from(["hc", "hs", "lcs"]), strategies.floats(0, 1.5))
def test_every_command_is_finite_and_legal(subject, random, strategy, speeding):
    """Also from a speed that the engaged gear, or any gear, does not allow."""
    design, make = subject
    seen, engine = random_cases.situation(random, design), design.engine
    if random_cases.chance(random, 0.3):
        seen = replace(seen, speed=speeding * design.speed_range(design.gears)[1])
    command = make(strategy).step(seen)
    full_load = model.full_load(design, model.engine_rpm(seen.speed, model.drive_in(design, command.gear)))
    swing, room = engine.max_torque_rate_nm_per_s * design.dt, 1e-5 * engine.peak_torque_nm
    assert command.status != Status.BAD_INPUT
    assert np.isfinite([command.cost, *command.plan]).all()
    assert 1 <= command.gear <= design.gears
    assert abs(command.gear - seen.last_gear) <= design.gearbox.max_shift
    assert 0 <= command.brake <= design.vehicle.max_brake_n * (1 + 1e-6)
    assert command.torque <= min(full_load, seen.last_torque + swing) + room
    assert command.torque >= max(engine.min_torque_nm, min(full_load, seen.last_torque - swing)) - room


@seeded
@given(strategies.randoms(), strategies.sampled_from(["hc", "lcs", "search"]))
def test_the_chosen_plan_is_drivable_and_no_dearer_than_any_heuristic_one(subject, random, strategy):
    design, make = subject
    seen = random_cases.situation(random, design)
    chosen = make(strategy, work_budget=2000).step(seen)
    if chosen.status <= Status.OUT_OF_BUDGET:  # a guard may break the limits, for a gap
        holds = chosen.plan[1] == 0  # the hold replaces the first stage of what was solved
        assert_drivable(design, seen, make("hc").solve(seen, [chosen.schedule]) if holds else chosen)
    for gear in heuristic_gears(design, seen.speed):
        alone = make("hc").solve(seen, [approach(design, seen.last_gear, gear)])
        if alone.status == Status.SOLVED:
            assert not chosen.status.fell_back
            assert chosen.cost <= alone.cost + 2e-5 * abs(alone.cost)
