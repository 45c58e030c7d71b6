"""`run`'s options, its trace and its figures."""

import csv
import json

import numpy as np
import pytest
from driving import drive

from closed_loops import cycle_trace
from shiftgen.design.io.errors import InputError, ShiftgenWarning
from shiftgen.design.scenario import Scenario
from shiftgen.validation.metrics import limits
from shiftgen.validation.metrics.summary import summarise
from shiftgen.validation.run import run
from shiftgen.validation.setups import make_setup

COLUMNS = "time_s,vehicle,position_m,speed_mps,torque_nm,brake_n,gear,ref_position_m,ref_speed_mps,grade"


@pytest.fixture
def logged(tmp_path):
    (tmp_path / "logged.csv").write_text("time (s),speed (m/s),grade (%)\n0,10,0\n20,20,2\n30.5,20,2\n")
    return tmp_path / "logged.csv"


def test_command_prints_what_it_read_and_logs_what_it_did(cli, logged, tmp_path):
    result = cli("run", "--cycle", logged, "--vehicles", 2, "--log", "trace.csv", "--json")
    figures = json.loads(result.stdout)
    assert "'speed (m/s)' in m/s" in result.stderr
    assert (figures["steps"], figures["fallback_steps"], figures["controller"]) == (30, 0, "lc")
    assert (
        0 < figures["step_time_s"]["median"] <= figures["step_time_s"]["p99"] <= figures["step_time_s"]["max"]
    )
    lines = (tmp_path / "trace.csv").read_text().splitlines()
    assert lines[0].startswith(COLUMNS + ",")
    rows = list(csv.DictReader(lines))
    assert [(row["time_s"], row["vehicle"], row["position_m"]) for row in rows[:3]] == [
        ("0.0", "1", "0.0"),
        ("0.0", "2", "-25.0"),
        ("1.0", "1", "10.0"),
    ]
    same = run(cycle=logged, vehicles=2)
    assert [float(row["torque_nm"]) for row in rows] == same.trace["torque_nm"].ravel().tolist()
    assert figures["cost"] == same.summary.cost > figures["fuel"]


def test_a_missed_expectation_exits_with_1(cli, tmp_path):
    text = "format_version = 1\n[run]\nsteps = 20\n[expect]\nmax_cost = 1\nmax_collisions = 0\n"
    (tmp_path / "test.toml").write_text(text)
    result = cli("run", "--scenario", "test.toml")
    assert result.returncode == 1
    assert "max_cost is 1, and the run gave" in result.stderr
    assert "max_collisions" not in result.stderr
    assert "Shifts" in result.stdout


def test_log_replaces_only_an_earlier_trace(logged, tmp_path):
    for _ in range(2):
        run(steps=3, log=tmp_path / "trace.csv")
    before = logged.read_bytes()
    with pytest.raises(InputError, match="not an earlier output"):
        run(steps=3, log=logged)
    assert logged.read_bytes() == before


def test_default_is_seed_0_for_1000_steps_and_a_shorter_run_is_its_beginning():
    whole, short = drive("car", "hc"), drive("car", "hc", seed=0, steps=50)
    assert whole.trace.steps == 1000
    np.testing.assert_array_equal(whole.trace["torque_nm"][:50], short.trace["torque_nm"])
    speed = whole.setup.reference.speed
    assert (speed.min(), speed.max()) == (5, 28)
    assert 2 < np.abs(np.diff(speed)).max() <= 3


def test_past_its_end_a_cycle_holds_its_speed_and_grade(logged):
    trace = drive("car", cycle=logged, steps=60).trace
    assert (trace["ref_speed_mps"][-1], trace["grade"][-1]) == (20, 0.02)
    np.testing.assert_allclose(np.diff(trace["ref_position_m"], axis=0), trace["ref_speed_mps"][:-1])


def test_options_override_the_scenario(logged):
    scenario = Scenario().changed(run={"seed": 4, "steps": 20, "vehicles": 3, "scheme": "parallel"})
    preset = make_setup(scenario=scenario)
    assert (preset.seed, preset.steps, len(preset.designs), preset.scheme) == (4, 20, 3, "parallel")
    given = make_setup(scenario=scenario, cycle=logged, steps=9, vehicles=1, scheme="sequential", horizon=7)
    assert (given.reference.name, given.steps, given.scheme) == ("logged.csv", 9, "sequential")
    assert [design.horizon for design in given.designs] == [7]


def test_a_mixed_platoon_gives_each_vehicle_its_own_controller():
    mixed = run(
        "truck",
        followers=["car"],
        vehicles=3,
        scenario=Scenario().changed(run={"points": [[0, 22], [30, 22]]}),
    )
    assert [design.name for design in mixed.setup.designs] == ["truck", "car", "car"]
    assert mixed.trace["gear"][-1].tolist() == [12, 6, 6]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"steps": 0}, "Set --steps"),
        ({"steps": 10**9}, "1 to 20000000"),
        ({"vehicles": 0}, "--vehicles: is 0"),
        ({"vehicles": 1001}, r"within 1\.\.1000"),
        ({"seed": -1}, "--seed: is -1"),
        ({"seed": 1, "cycle": "logged.csv"}, "only one of them"),
        ({"unit": "mph"}, "Add --cycle"),
        ({"cycle": "absent.csv"}, "absent.csv: cannot be read"),
        ({"scheme": "random"}, "--scheme"),
        ({"controller": "pid"}, "--controller"),
        ({"horizon": 1}, r"2\.\.100"),
        ({"time_limit_s": 1}, "minlp and miqp"),
        (
            {"scenario": Scenario().changed(outage={"at_s": 1, "vehicle": 2})},
            "outage, item 1: names a vehicle",
        ),
        ({"scenario": Scenario().changed(design={"vehicle": {"mass": 1}})}, "Did you mean vehicle.mass_kg"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(InputError, match=message):
        run(**options)


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"emergency_stop": {"at_s": 1000}}, "never happens"),
        ({"run": {"points": [[0, 0], [50, 60]]}}, "reaches 60.0 m/s, and car only 44.4"),
    ],
)
def test_what_cannot_happen_is_warned_of(sections, message):
    with pytest.warns(ShiftgenWarning, match=message):
        make_setup(scenario=Scenario().changed(**sections))


def steady(**second):
    """Three legal steps at 20 m/s in fifth gear, with the second changed."""
    trace = cycle_trace(0)
    for step in range(3):
        row = {"speed": 20, "torque": 50, "brake": 0, "gear": 5, "gap": 30} | (second if step == 1 else {})
        speed, torque, brake, gear, gap = row.values()
        applied, health = (20 * step, speed, torque, brake, gear), (gear, 1, 0, 2000, 0)
        seen = 20 * step + 2, 21, 0, 0, 0, 1, 1, gap, speed
        trace.by_vehicle[0].append(step, *applied, *seen, *health, 0.5 + step, 1e-4)
    return trace


def test_figures_by_hand(car):
    summary = summarise(steady(), [car])
    assert summary.fuel == 0.5 + 1.5 + 2.5
    assert summary.tracking == pytest.approx(3 * 0.01 * (2**2 + 0.1 * 1**2))
    assert summary.illegal_commands == summary.engine_speed_excursions == summary.collisions == 0


def test_the_trace_holds_each_steps_fuel(car):
    trace = drive("car", "hc", steps=20).trace
    ratios = np.array(car.gearbox.ratios)[trace["gear"].astype(int) - 1]
    rpm = trace["speed_mps"] / 0.3554 * 3.39 * ratios * 60 / (2 * np.pi)
    np.testing.assert_allclose(trace["fuel"], 0.04981 + 0.001897 * rpm + 4.5232e-5 * rpm * trace["torque_nm"])


@pytest.mark.parametrize(
    "fault",
    [
        {"torque": 10},
        {"torque": 160},
        {"torque": np.nan},
        {"brake": -100},
        {"brake": 9100},
        {"gear": 3},
        {"gear": 7},
        {"gear": 6, "speed": 12},
    ],
)
def test_each_illegal_command_is_seen(car, fault):
    assert limits.illegal_commands(steady(**fault), 0, car)[1]


def test_collisions_and_excursions_are_seen(car):
    assert limits.collisions(steady(gap=0)) == 1
    assert limits.engine_speed_excursions(steady(speed=9), 0, car).tolist() == [True, True, False]
