"""Behind a leader: the built-in driver, the window of gaps, the saving, and the solver against IPOPT."""

import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import shiftgen
from shiftgen import InputError
from shiftgen.codegen.options import Options
from shiftgen.design import cruise_problem
from shiftgen.design.readers.routes import generated_route
from shiftgen.design.readers.routes.traffic import generated_driver
from shiftgen.design.route import Route
from shiftgen.design.signals import Status
from shiftgen.validation.baselines import minlp
from shiftgen.validation.baselines.fixed_gear import FixedGearSolver
from shiftgen.validation.baselines.problem import price
from shiftgen.validation.bench.recorded_plans import record_plans
from shiftgen.validation.metrics.route import window
from shiftgen.validation.setups import make_setup
from sweeps import slow

ROAD = generated_route(3, 10_000, hilliness=0.5)
TOWN = generated_route(4, 6_000, 22, speed_limits=[9, 14], stops=2)
GAPS = shiftgen.load_design("tractor").cruise


@pytest.fixture(scope="module")
def led(tmp_path_factory):
    report = tmp_path_factory.mktemp("traffic") / "run.html"
    return shiftgen.run("tractor", route=ROAD, lead="traffic", seed=1, report=report), report


@pytest.mark.parametrize("seed", range(4))
def test_a_made_up_driver_keeps_the_limits_makes_the_stops_and_drives_past_the_end(seed):
    drive = generated_driver(TOWN, seed, GAPS)
    steps = drive.dt * (drive.speed[1:] + drive.speed[:-1]) / 2
    position = 4 + 1.8 * drive.speed[0] + np.append(0, np.cumsum(steps))
    limit = TOWN.speed[np.searchsorted(TOWN.distance[:-1], position, "right") - 1]
    assert (drive.speed <= limit + 0.5).all() and np.abs(np.diff(drive.speed)).max() < 2 * drive.dt
    for stop in TOWN.stops:
        assert (
            drive.dt * np.sum((drive.speed == 0) & (np.abs(position - stop.distance) < 2)) >= stop.seconds - 1
        )
    assert position[-1] > TOWN.length + 200
    assert np.array_equal(drive.speed, generated_driver(TOWN, seed, GAPS).speed)
    assert not np.array_equal(drive.speed[:200], generated_driver(TOWN, seed + 1, GAPS).speed[:200])


def test_a_weak_one_slows_on_a_climb_but_gets_up_any():
    wall = Route("wall", np.array([0.0, 500.0, 3000.0]), np.full(3, 25.0), np.array([0.0, 0.3, 0.3]))
    assert all(0 < generated_driver(wall, seed, GAPS, 0.0).speed[-1] < 14 for seed in range(4))


def test_the_gap_breathes_within_the_window_and_that_saves_fuel(led):
    run, _ = led
    trace = run.traces[0]
    near, far = window(trace)
    assert run.controller == "lc" and not run.alarms and run.summary.overruled_percent < 3
    usual = run.baseline_traces[0]
    outrun = usual["time_s"][usual["gap_m"] > window(usual)[1]]  # the leader leaves even the baseline behind
    assert (trace["gap_m"] > 0.7 * near).all() and 30 < np.ptp(outrun) < 100
    assert (np.abs(trace["time_s"][trace["gap_m"] > far + 5] - outrun.mean()) < np.ptp(outrun)).all()
    assert np.std(trace["gap_m"] - near) > 5 and run.summary.mean_gap_m > run.baseline.mean_gap_m + 10
    tight = shiftgen.load_design("tractor").changed(cruise={"max_time_gap_s": 1.8})
    without = shiftgen.run(tight, route=ROAD, lead="traffic", seed=1)
    assert without.summary.mean_gap_m == pytest.approx(without.baseline.mean_gap_m, abs=8)
    assert run.saving_percent > max(without.saving_percent + 2, 5)


def test_behind_one_leader_the_saving_is_that_of_the_two_fuels(led):
    run, report = led
    assert run.saving_percent == pytest.approx(100 * (1 - run.summary.fuel / run.baseline.fuel), abs=1.5)
    assert run.summary.trip_time_s == pytest.approx(run.baseline.trip_time_s, abs=4)
    assert "Fuel saved behind the same leader" in report.read_text("utf-8")


def test_compare_gives_the_saving_of_a_run_behind_the_same_leader(tmp_path):
    options = {"routes": generated_route(3, 2_000), "controllers": "hc", "jobs": 1, "out": tmp_path}
    free, led = shiftgen.compare("tractor", **options), shiftgen.compare("tractor", lead="traffic", **options)
    run = shiftgen.run("tractor", route=options["routes"], controller="hc", lead="traffic")
    assert led.reused_runs == 0 and free.rows[0].saving_percent != run.saving_percent
    assert led.rows[0].saving_percent == run.saving_percent
    assert shiftgen.compare("tractor", lead="traffic", **options).rows == led.rows


def test_a_seed_on_a_route_needs_the_made_up_driver_and_a_file_of_its_name_wins(tmp_path, monkeypatch):
    with pytest.raises(InputError, match=r"--seed.*--lead traffic"):
        make_setup("tractor", route=ROAD, seed=1)
    with pytest.raises(InputError, match="--seed: is -1"):
        make_setup("tractor", route=ROAD, lead="traffic", seed=-1)
    with pytest.raises(InputError, match=r"no file 'trafic'\. Give a cycle, or `traffic`"):
        make_setup("tractor", route=ROAD, lead="trafic")
    monkeypatch.chdir(tmp_path)
    Path("traffic").write_text("time (s),speed (km/h)\n0,36\n10,36\n20,36\n")
    assert make_setup("tractor", route=ROAD, lead="traffic").lead.speed.max() == pytest.approx(10)


def test_a_route_takes_the_designs_policy_by_default_and_else_search():
    other = shiftgen.load_design("tractor").changed(gearbox={"final_drive": 2.7})
    short = replace(make_setup("tractor", route=generated_route(1, 400)).route, name="short")
    assert [shiftgen.run(each, route=short).controller for each in ("tractor", other)] == ["lc", "search"]


def test_the_window_is_calibration_and_a_design_file_states_it(tmp_path):
    tractor = shiftgen.load_design("tractor")
    with pytest.raises(InputError, match=r"max_time_gap_s \(1.5\) must not be below time_gap_s"):
        tractor.changed(cruise={"max_time_gap_s": 1.5})
    wider = tractor.changed(cruise={"max_time_gap_s": 5})
    assert wider.whole_digest() != tractor.whole_digest()
    assert shiftgen.make_cruise(wider)._tasks.ticker.calibration.max_time_gap == 5
    assert (
        shiftgen.load_design(shiftgen.init(tmp_path / "my.toml", preset="tractor")).cruise == tractor.cruise
    )
    assert (
        cruise_problem.window_width(1.8, 10.0, 0.0) == 20 and cruise_problem.window_width(1.8, 0.0, 20.0) == 0
    )


def recorded(design, every, **options):
    runs = [(ROAD, "traffic", 1), (TOWN, "traffic", 2), (TOWN, None, None)]
    setups = [replace(make_setup(design, route=r, lead=lead, seed=s), until_s=300) for r, lead, s in runs]
    return record_plans(setups, every, options=Options(**options))


@pytest.mark.parametrize(
    ("name", "options"),
    [("hatchback", {}), slow("tractor", {"precision": "single"}), slow("hatchback", {"backend": "acados"})],
    ids=str,
)
def test_both_back_ends_solve_the_problem_that_ipopt_solves(name, options):
    design = shiftgen.load_design(name)
    ipopt, records = FixedGearSolver(design), recorded(design, 25, **options)
    assert any(0 in each.plan.schedule for each in records)
    assert {each.problem.cruise.given["follows"] for each in records} == {0, 1}
    for each in records:  # the two price a plan alike
        assert abs(each.excess_percent(design, price(design, each.problem, each.plan))) < 0.05
    excess = [each.excess_percent(design, ipopt.solve(each.problem, each.plan.schedule)) for each in records]
    assert np.mean(np.array(excess) <= (0.5 if "backend" not in options else 2)) >= 0.9


@pytest.mark.slow
def test_minlp_finds_what_search_finds_from_the_rollout_alone():
    design, excess, gains = shiftgen.load_design("hatchback", horizon=6), [], []
    for each in recorded(design, 60, precision="single"):
        outcome = minlp.optimise(design, each.problem, each.problem.cruise.rollout, "bonmin", 30)
        assert outcome.status == Status.SOLVED
        excess.append(each.excess_percent(design, outcome.plan))
        gains.append(outcome.plan.schedule != each.problem.cruise.rollout.schedule)
    assert np.mean(np.abs(excess)) < 1 and any(gains)


@pytest.mark.slow
def test_the_sumo_example_meets_lane_changes_without_a_collision():
    pytest.importorskip("libsumo")
    example = runpy.run_path(str(Path(__file__).parents[3] / "examples/sumo_traffic.py"))
    tally = example["main"](["--km", "6"])
    assert tally.metres >= 6000 and tally.new_leaders > 3 and tally.least_gap_m > 1
    assert (tally.collisions, tally.take_overs) == (0, tally.lost_standing)
