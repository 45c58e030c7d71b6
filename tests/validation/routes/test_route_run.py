"""`run` and `compare` on routes, with the compiled cruise control."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest

import shiftgen
from shiftgen import InputError, ShiftgenWarning
from shiftgen.design.scenario import Scenario
from sweeps import slow_but

EXAMPLES = Path(__file__).parents[3] / "examples/scenarios/routes"
HEADER = "distance (m),speed (km/h),grade (%),stop (s)\n"
HILL = HEADER + "0,85,0,0\n800,85,2,0\n1800,85,-4,0\n2800,85,0,0\n4000,85,0,0\n"


@pytest.fixture
def hill(tmp_path):
    (path := tmp_path / "=hill<b>.csv").write_text(HILL)
    return path


def test_the_command_saves_fuel_and_writes_a_log_and_a_report(cli, hill, tmp_path):
    result = cli("run", "tractor", "--route", hill, "--log", "log.csv", "--report", "run.html", "--json")
    assert result.returncode == 0, result.stderr
    figures = json.loads(result.stdout)
    assert figures["controller"] == "lc" and figures["distance_km"] == pytest.approx(4, abs=0.01)
    assert figures["fuel_l_per_100km"] == pytest.approx(figures["fuel"] / 832 / 0.04, rel=0.002)
    assert figures["trip_time_s"] == pytest.approx(figures["baseline"]["trip_time_s"], rel=0.04)
    assert figures["saving_percent"] > 3 and figures["overruled_percent"] < 2
    assert figures["energy_mj"]["brakes"] < figures["baseline"]["energy_mj"]["brakes"]
    rows = list(csv.DictReader((tmp_path / "log.csv").read_text().splitlines()))
    assert len(rows) == round(figures["trip_time_s"] / 0.05) + 1
    assert float(rows[-1]["fuel"]) == pytest.approx(figures["fuel"]) and rows[100]["mode"] == "plan"
    page = (tmp_path / "run.html").read_text("utf-8")
    assert "Where the energy went" in page and "=hill&lt;b&gt;" in page and "<b>" not in page


def test_the_optimum_arrives_on_time_within_the_band_and_saves(hill):
    run = shiftgen.run("tractor", route=hill, controller="optimum")
    assert run.summary.trip_time_s == pytest.approx(run.baseline.trip_time_s, rel=0.005)
    assert run.summary.over_band_kmh < 0.3 and run.traces[0]["speed_mps"].min() > 75.5 / 3.6
    assert run.saving_percent > 5


def test_mixed_loads_keep_their_order_and_gaps_and_save_though_the_radio_fails(hill):
    scenario = Scenario().changed(outage={"at_s": 50, "vehicle": 2})
    run = shiftgen.run("tractor", route=hill, mass_kg=[40_000, 14_600], scenario=scenario)
    assert [each["mass_kg"] for each in run.as_json()["by_vehicle"]] == [40_000, 14_600]
    assert run.summary.least_gap_m > 25 and run.summary.fuel < run.baseline.fuel


def test_a_lead_that_brakes_to_a_stop_ends_the_trip_without_a_collision(cli, hill, tmp_path):
    (tmp_path / "lead.csv").write_text("time (s),speed (km/h)\n" + "".join(f"{s},70\n" for s in range(60)))
    (tmp_path / "stop.toml").write_text("format_version = 1\n[emergency_stop]\nat_s = 20\nbraking_mps2 = 5\n")
    options = ("--lead", "lead.csv", "--scenario", "stop.toml", "--tick", 0.1, "--json")
    result = cli("run", "tractor", "--route", hill, *options)
    figures = json.loads(result.stdout)
    assert result.returncode == 0 and "arrive" not in result.stderr
    assert (figures["collisions"], figures["saving_percent"], figures["arrived"]) == (0, None, False)
    assert 1 < figures["least_gap_m"] < 10


def test_a_vehicle_that_does_not_arrive_fails_the_command(cli, hill, tmp_path):
    (tmp_path / "held.toml").write_text("format_version = 1\n[[override]]\nat_s = 5\nbrake_n = 90000\n")
    result = cli("run", "tractor", "--route", hill, "--scenario", "held.toml", "--controller", "conventional")
    assert result.returncode == 1 and "made no headway from 0.2" in result.stderr


def test_a_design_of_format_1_drives_and_an_event_after_the_end_is_warned_of(hill):
    scenario = Scenario().changed(override={"at_s": 9000})
    with pytest.warns(ShiftgenWarning, match="override, item 1 never happens"):
        run = shiftgen.run("car", route=hill, controller="conventional", speed_mps=15, scenario=scenario)
    assert run.arrived and run.summary.fuel_l_per_100km is None
    assert np.median(run.traces[0]["speed_mps"]) == pytest.approx(15, abs=0.1)


@pytest.mark.parametrize(
    "path", slow_but(sorted(EXAMPLES.glob("*.toml")), EXAMPLES / "traffic.toml"), ids=lambda path: path.stem
)
def test_the_examples_meet_their_expectations(path):
    run = shiftgen.run("tractor", scenario=path, tick_s=0.1)
    assert run.verdicts and [verdict.text for verdict in run.verdicts if not verdict.passed] == []


def test_compare_agrees_with_run_and_resumes(hill, tmp_path):
    options = {"routes": hill, "masses_kg": [20_000, 40_000], "out": tmp_path / "out", "jobs": 1}
    first, again = (shiftgen.compare("tractor", **options) for _ in range(2))
    assert (first.new_runs, again.new_runs, again.rows) == (6, 0, first.rows)
    savings = {(row.mass_kg, row.controller): row.saving_percent for row in first.rows}
    assert savings[40_000, "search"] == shiftgen.run("tractor", route=hill, mass_kg=40_000).saving_percent
    assert savings[20_000, "conventional"] == 0
    assert (tmp_path / "out/routes.csv").read_text().splitlines()[1].startswith("'=hill<b>")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"seed": 1}, "--seed: on a route, draws the driver"),
        ({"route": None, "mass_kg": 2e4}, "--mass: is for a route"),
        ({"route": None, "controller": "optimum"}, "--controller optimum: is for a route"),
        ({"controller": "minlp"}, "Choose from .*conventional, optimum"),
        ({"controller": "optimum", "vehicles": 2}, "one vehicle on a free road"),
        ({"tick_s": 50}, "--tick: is 50, and must be from"),
        ({"mass_kg": 40}, "--mass: is 40, and must be from 6780"),
        ({"mass_kg": [2e4, 3e4], "vehicles": 1}, "2 masses for 1 vehicle"),
        ({"unit": "mph"}, "Add --lead"),
        ({"scenario": {"expect": {"max_cost": 1}}}, "expect.max_cost: has no meaning on a route"),
        ({"scenario": {"bad_value": {"at_s": 1, "signal": "plan"}}}, "has no signal 'plan'"),
        ({"scenario": {"cut_in": {"at_s": 1, "gap_m": 9, "vehicle": 2}}}, "beyond the 1 that drive"),
        ({"route": None, "scenario": {"plant": {"map_offset_m": 50}}}, "only on a route"),
    ],
)
def test_bad_input_is_named(options, message):
    if "scenario" in options:
        options = options | {"scenario": Scenario().changed(**options["scenario"])}
    with pytest.raises(InputError, match=message):
        shiftgen.run("tractor", **{"route": "hills"} | options)


@pytest.mark.parametrize("output", ["log", "report"])
def test_the_route_is_never_written_over(hill, output):
    with pytest.raises(InputError, match="is also an input"):
        shiftgen.run("tractor", route=hill, **{output: hill})
    assert hill.read_text() == HILL
