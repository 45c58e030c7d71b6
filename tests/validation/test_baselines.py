"""`hd`, `minlp` and `miqp`, against enumeration, each other's solvers and the independent trace checker."""

import itertools
import os
from dataclasses import replace

import numpy as np
import pytest

from shiftgen.design.gears import heuristic_gears
from shiftgen.design.io.errors import InputError, ShiftgenError, ShiftgenWarning
from shiftgen.design.loading import load_design
from shiftgen.design.signals import Neighbour, Observation, Source, Status
from shiftgen.validation import baselines
from shiftgen.validation.baselines import make_baseline, mixed_integer
from shiftgen.validation.baselines.constant_gears import ConstantGears
from shiftgen.validation.baselines.isolation import call_isolated
from shiftgen.validation.baselines.minlp import optimise as optimise_minlp
from shiftgen.validation.baselines.problem import positions
from shiftgen.validation.controllers import make_controller
from shiftgen.validation.run import run
from sweeps import slow

HORIZON = 4


@pytest.fixture(scope="module")
def short(car):
    return load_design(car, horizon=HORIZON)


@pytest.fixture(scope="module", autouse=True)
def one_solver_process():
    """Closing a controller ends the solver's process, and starting the next costs more than these steps."""
    end = mixed_integer.end_idle_workers
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(mixed_integer, "end_idle_workers", lambda: None)
        yield
    end()


@pytest.mark.parametrize("name", ["car", slow("hatchback")])
def test_baselines_and_the_c_forgive_the_same_lag(name):
    design = load_design(name)
    speed = np.full(design.horizon + 1, 20.0)
    behind = Observation(20.0, 80.0, 5, positions(design, speed) + 80, speed)
    cost = make_controller(design, "hc").step(behind).cost
    assert ConstantGears(design, "ipopt").step(behind).cost == pytest.approx(cost, rel=0.02)


def sampled_steps(design, count):
    """Any legal gear, a reference that speeds up or slows down, hills, and at times a vehicle close ahead."""
    random = np.random.default_rng(0)
    for index in range(count):
        speed = random.uniform(3, 28)
        lowest, highest, _ = heuristic_gears(design, speed)
        wanted = np.maximum(speed + random.uniform(-2, 3) * np.arange(design.horizon + 1), 0)
        yield Observation(
            speed,
            last_torque=random.uniform(15, 200),
            last_gear=int(random.integers(lowest, highest + 1)),
            reference_position=positions(design, wanted) + random.uniform(0, 80),
            reference_speed=wanted,
            grade=np.full(design.horizon, random.uniform(-0.03, 0.03)),
            ahead=Neighbour(14.0, speed) if index % 4 == 3 else None,
        )


def first_step(controller, observation):
    controller.reset()
    return controller.step(observation)


def cruise(design, speed=20.0, **fields):
    wanted = np.full(design.horizon + 1, speed)
    return Observation(speed, reference_position=positions(design, wanted), reference_speed=wanted, **fields)


def least_cost(compiled, design, observation):
    """Of every schedule, by the compiled solver, which shares nothing with `minlp` but the model."""
    commands = []
    for shifts in itertools.product((-1, 0, 1), repeat=design.horizon):
        gears = (observation.last_gear + np.cumsum(shifts)).tolist()
        if min(gears) >= 1 and max(gears) <= design.gears:
            compiled.reset()
            commands.append(compiled.solve(observation, [gears]))
    return min(command.cost for command in commands if command.status == Status.SOLVED)


@pytest.mark.slow
def test_minlp_finds_the_best_of_all_schedules(short):
    """It starts from constant gears, so the steps on which those fall short are the real test."""
    minlp, compiled = make_baseline("minlp", short), make_controller(short, "hc")
    steps = [(each, least_cost(compiled, short, each)) for each in sampled_steps(short, 150)]
    hard = [(each, cost) for each, cost in steps if first_step(compiled, each).cost > 1.01 * cost]
    assert len(hard) >= 8
    for observation, cost in steps[:12] + hard[:12]:
        command = first_step(minlp, observation)
        assert (command.status, command.cost) == (Status.SOLVED, pytest.approx(cost, rel=0.005))


@pytest.mark.parametrize("solver", ["gurobi", "cplex", "scip-no-heuristics", "gurobi-no-heuristics"])
def test_every_miqp_solver_finds_the_same_plan(short, solver):
    scip, other = make_baseline("miqp", short), make_baseline("miqp", short, solver=solver)
    for observation in sampled_steps(short, 4):
        expected, command = first_step(scip, observation), first_step(other, observation)
        assert (expected.status, command.status) == (Status.SOLVED, Status.SOLVED)
        assert command.schedule == expected.schedule
        assert command.cost == pytest.approx(expected.cost, rel=0.01)


def test_miqp_is_near_the_exact_optimum(short):
    minlp, miqp = make_baseline("minlp", short), make_baseline("miqp", short)
    ratios = [first_step(miqp, each).cost / first_step(minlp, each).cost for each in sampled_steps(short, 8)]
    assert min(ratios) > 0.98 and np.median(ratios) < 1.1


@pytest.fixture(
    scope="module",
    params=[
        pair if pair[1] == "car" else slow(pair)
        for pair in itertools.product(["hd", "minlp", "miqp"], ["car", "truck"])
    ],
)
def stop_and_go(request, tmp_path_factory):
    """Up a hill, down to a stop and away again."""
    (name, vehicle), folder = request.param, tmp_path_factory.mktemp("stop_and_go")
    speeds = [6, 7, 8, 8, 6.5, 5, 3.5, 2, 0.5, 0, 0, 0, 0, 0.5, 1, 2, 3, 4, 5, 5]
    rows = (f"{time},{speed},{0.02 if time < 4 else -0.01}\n" for time, speed in enumerate(speeds))
    (folder / "cycle.csv").write_text("time_s,speed_mps,grade\n" + "".join(rows))
    log = folder / "trace.csv"
    horizon = HORIZON if vehicle == "car" else 3
    return run(vehicle, controller=name, cycle=folder / "cycle.csv", horizon=horizon, log=log), log, vehicle


def test_commands_are_legal(stop_and_go):
    summary = stop_and_go[0].summary
    assert (summary.illegal_commands, summary.engine_speed_excursions, summary.fallback_steps) == (0, 0, 0)


def test_traces_pass_the_independent_check(stop_and_go, check_trace):
    result, log, vehicle = stop_and_go
    assert f"cost {result.summary.cost:.1f}," in check_trace(log, vehicle)


@pytest.mark.parametrize("name", ["hd", "minlp", "miqp"])
def test_a_follower_keeps_its_gap_from_a_vehicle_that_the_reference_ignores(short, name):
    command = make_baseline(name, short).step(cruise(short, ahead=Neighbour(16.0, 17.0)))
    gaps = 16.0 + 17.0 * np.arange(HORIZON + 1) - positions(short, command.plan)
    assert gaps.min() > short.platoon.min_gap_m - 0.1


def test_hd_follows_the_appendix(short):
    """It tracks exactly, in the highest gear, with the torque that balances drag and rolling."""
    command = make_baseline("hd", short).step(cruise(short, last_gear=5, last_torque=60.0))
    force = 0.4071 * 20**2 + 2000 * 9.81 * 0.015
    assert (command.gear, command.brake) == (6, pytest.approx(0, abs=1e-6))
    assert command.torque == pytest.approx(force * 0.3554 / (3.39 * 0.742), rel=1e-3)


@pytest.mark.parametrize(("acceleration", "gear"), [(0.3, 6), (1.1, 5), (1.7, 4)])
def test_hd_takes_the_highest_gear_that_gives_the_force(short, acceleration, gear):
    """At 20 m/s and 300 N m, gears 6, 5 and 4 give 0.8, 1.2 and 1.8 m/s²."""
    wanted = 20 + acceleration * np.arange(HORIZON + 1)
    observation = Observation(20.0, 250.0, 5, positions(short, wanted), wanted)
    assert make_baseline("hd", short).step(observation).gear == gear


@pytest.mark.parametrize("name", ["hd", "hs"])
def test_rules_follow_the_reference_down_as_well_as_up(tmp_path, name):
    """As printed in the paper, neither would shift down, and hd would lack torque on the way up."""
    speeds = np.interp(np.arange(91), [0, 10, 25, 40, 50, 90], [27, 27, 5, 5, 27, 27])
    (cycle := tmp_path / "dip.csv").write_text(
        "time_s,speed_mps\n" + "".join(f"{time},{speed}\n" for time, speed in enumerate(speeds))
    )
    result = run(controller=name, cycle=cycle)
    assert result.trace["gear"].min() <= 3 and result.trace["gear"][-1] == 6
    assert result.summary.cost <= 1.4 * run(controller="hc", cycle=cycle).summary.cost


@pytest.mark.parametrize(
    ("failure", "status"),
    [(ShiftgenError("planted"), "fallback_no_convergence"), (TimeoutError(), "fallback_out_of_budget")],
)
@pytest.mark.filterwarnings("ignore:The solver failed")
def test_a_failing_solver_costs_counted_steps_and_not_the_run(monkeypatch, failure, status):
    """Failures outlast the last plan, so the safe rule has to take over."""
    calls = itertools.count()

    def unreliable(*arguments, **keywords):
        if 2 <= next(calls) < 8:
            raise failure
        return call_isolated(*arguments, **keywords)

    monkeypatch.setattr(mixed_integer, "call_isolated", unreliable)
    summary = run(controller="minlp", horizon=HORIZON, steps=10).summary
    assert summary.fallback_steps == 6 and summary.statuses == {"solved": 4, status: 6}
    assert summary.winners == {"baseline": 4, "last_plan": HORIZON - 1, "safe_rule": 7 - HORIZON}
    assert summary.illegal_commands == 0


def test_a_time_limit_that_leaves_no_plan_costs_a_fallback_step(short):
    """A limit of zero, as any other would race the clock."""
    command = mixed_integer.MixedInteger(short, optimise_minlp, "bonmin", 0.0).step(cruise(short))
    assert (command.status, command.source) == (Status.FALLBACK_OUT_OF_BUDGET, Source.SAFE_RULE)


@pytest.mark.parametrize("name", ["minlp", "miqp"])
def test_a_step_without_a_feasible_schedule_shifts_towards_one(short, name):
    command = make_baseline(name, short).step(cruise(short, 28.0, last_gear=1, last_torque=15.0))
    assert (command.status, command.source, command.gear) == (Status.FALLBACK_INFEASIBLE, Source.SAFE_RULE, 2)


@pytest.mark.parametrize(
    ("function", "argument", "raised", "message"),
    [
        (os._exit, 3, ShiftgenError, "ended with code 3"),
        (int, "x", ShiftgenError, "ValueError"),
        (sum, range(10**15), TimeoutError, None),
    ],
)
def test_a_crash_an_error_or_a_hang_stays_in_the_solvers_process(function, argument, raised, message):
    with pytest.raises(raised, match=message):
        call_isolated(function, argument, cpu_limit_s=0.1 if raised is TimeoutError else 120)
    assert call_isolated(os.write, 1, b"noise", cpu_limit_s=120) == 5


@pytest.mark.parametrize(
    "fault",
    [{"speed": np.nan}, {"reference_speed": np.zeros(2)}, {"last_gear": 7}, {"reference_speed": None}],
)
def test_bad_input_gives_a_finite_command_and_the_next_step_is_solved(short, fault):
    controller, good = make_baseline("hd", short), cruise(short)
    before, command = controller.step(good), controller.step(replace(good, **fault))
    assert command.status == Status.BAD_INPUT and command.gear == before.gear
    assert np.isfinite([command.torque, command.brake, *command.plan]).all()
    assert controller.step(good).status == Status.SOLVED


def test_a_revised_step_replaces_the_last_one(short):
    controller, behind = make_baseline("hd", short), cruise(short)
    behind.reference_position = behind.reference_position + 50
    first = controller.step(behind)
    assert controller.step(replace(behind, revise=True)).torque == first.torque
    assert controller.step(behind).torque == first.torque + short.engine.max_torque_rate_nm_per_s


def test_options_that_a_baseline_ignores_are_named(car):
    with pytest.warns(ShiftgenWarning, match=r"ignores the design's gearbox\.shift_cost"):
        make_baseline("hd", car.changed(gearbox={"shift_cost": 1.0}))


def test_a_default_shift_cost_is_named_too(recwarn):
    hatchback = load_design("hatchback", horizon=2)
    make_baseline("hd", hatchback.changed(gearbox={"shift_cost": 0}))
    assert not any("shift_cost" in str(each.message) for each in recwarn)
    with pytest.warns(ShiftgenWarning, match=r"hd ignores the design's gearbox\.shift_cost"):
        make_baseline("hd", hatchback)


def test_a_missing_solver_is_refused_before_the_run(car, monkeypatch):
    monkeypatch.setattr(baselines, "find_spec", lambda name: None)
    monkeypatch.setattr("casadi.has_nlpsol", lambda name: False)
    with pytest.raises(InputError, match="pip install gurobipy"):
        make_baseline("miqp", car, solver="gurobi-no-heuristics")
    with pytest.raises(InputError, match="cannot load the solver knitro"):
        make_baseline("minlp", car, solver="knitro")
