"""The cruise control on an independent simulator, where the shared material has one."""

import csv
import re
import subprocess
import sys
from statistics import fmean

import pytest

import shiftgen
from shiftgen.design.loading import PRESET_FOLDER
from shiftgen.design.readers.routes import read_route
from shiftgen.design.route import Route

WITHHOLDING = """
import runpy, sys
from shiftgen.runtime.cruise import HostTasks
HostTasks.plan = lambda *arguments: None
sys.argv.pop(0)
sys.path.insert(0, sys.argv[0].removesuffix("prove.py"))
runpy.run_path(sys.argv[0], run_name="__main__")
"""


@pytest.fixture(scope="module")
def prove(shared):
    def run(*arguments, through=()):
        command = [sys.executable, *through, shared / "ground/prove.py", *map(str, arguments)]
        result = subprocess.run(command, capture_output=True, text=True, timeout=900)
        assert re.search(r"^\d+ passed", result.stdout, re.M), result.stdout + result.stderr
        print(result.stdout)
        return result.stdout

    return run


def saving(output):
    assert output.endswith(" 0 failed\n"), output
    return float(re.search(r"fuel saved, % ([\d.]+)", output)[1])


def test_one_trial_passes(prove):
    assert prove("tractor", "stops_at_a_line").endswith("\n1 passed, 0 failed\n")


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, *(pytest.param(n, marks=pytest.mark.slowest) for n in range(1, 5))])
@pytest.mark.parametrize("vehicle", ["tractor", "hatchback"])
def test_every_trial_passes(prove, vehicle, seed):
    assert prove(vehicle, "--seed", seed).endswith("15 passed, 0 failed\n")


@pytest.mark.slow
@pytest.mark.parametrize(("vehicle", "seed"), [("tractor", 0), ("hatchback", 1), (6, 6)])
def test_every_hazard_is_met(prove, vehicle, seed):
    assert prove(vehicle, "hazards", "--seed", seed).endswith("9 passed, 0 failed\n")


@pytest.mark.slow
@pytest.mark.parametrize(
    "vehicle",
    [
        "tractor",
        "tractor --mass 40000",
        "hatchback",
        *(pytest.param(str(n), marks=pytest.mark.slowest) for n in (2, 26)),
    ],
)
def test_the_mountains_are_driven(prove, vehicle):
    name, *options = vehicle.split()
    assert prove(name, "mountains", *options).endswith("4 passed, 0 failed\n")


@pytest.mark.slow
@pytest.mark.parametrize("mass", [pytest.param(14_600, marks=pytest.mark.slowest), 40_000])
def test_every_trial_passes_with_other_loads(prove, mass):
    assert prove("tractor", "--mass", mass).endswith("15 passed, 0 failed\n")


@pytest.mark.slowest
@pytest.mark.parametrize(("mass", "least"), [(14_600, 1.7), (40_000, 6.8)])
def test_other_loads_save(prove, mass, least):
    assert saving(prove("tractor", "motorway", "--mass", mass)) >= least


@pytest.mark.slow
@pytest.mark.parametrize(
    ("vehicle", "least"), [("tractor", 6.0), pytest.param("hatchback", 2.3, marks=pytest.mark.slowest)]
)
def test_the_motorway_saving_holds_and_is_as_shiftgen_reports_it(prove, shared, vehicle, least):
    searched = saving(prove(vehicle, "motorway"))
    assert searched >= least

    whole = read_route(shared / "ground/routes/long_haul.vdri")
    rows = (whole.distance >= 5_000) & (whole.distance <= 55_000)
    distance, speed = whole.distance[rows], {"tractor": 85, "hatchback": 110}[vehicle] / 3.6
    motorway = Route("motorway", distance - distance[0], 0 * distance + speed, whole.grade[rows], ())
    run = shiftgen.run(vehicle, route=motorway)
    print(run.saving_percent, run.summary.overruled_percent)
    assert run.saving_percent == pytest.approx(searched, abs=1.5) and run.summary.overruled_percent < 2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("trip", "least"), [pytest.param("long_haul", 3.5, marks=pytest.mark.slowest), ("regional", 7.0)]
)
def test_the_tractor_saves_on_roads_with_limits_and_stops(prove, trip, least):
    assert saving(prove("tractor", trip)) >= least


@pytest.mark.slow
@pytest.mark.parametrize("vehicle", ["tractor", "hatchback"])
def test_with_every_plan_withheld_nothing_collides_or_rolls_back(prove, vehicle, tmp_path):
    output = prove(vehicle, "--out", tmp_path, through=("-c", WITHHOLDING))
    assert "FAIL stops_at_a_line" in output  # only plans know of stop lines
    assert "collision" not in output and "illegal" not in output and "over-rev" not in output
    runs = list(tmp_path.glob("*_?.csv"))
    assert len(runs) >= 20
    for path in runs:
        furthest = 0.0
        for row in csv.DictReader(path.read_text().splitlines()):
            furthest = max(furthest, float(row["position_m"]))
            assert furthest - float(row["position_m"]) < 0.1, path.name


@pytest.mark.slowest
@pytest.mark.parametrize("vehicle", ["tractor", "hatchback"])
def test_the_policy_saves_as_much_and_passes_every_trial(prove, vehicle):
    policy = ("--policy", PRESET_FOLDER / f"{vehicle}.onnx")
    assert saving(prove(vehicle, "motorway", *policy)) >= saving(prove(vehicle, "motorway")) - 0.3
    assert prove(vehicle, *policy).endswith("15 passed, 0 failed\n")


def mean_saving(output):
    assert output.endswith(" 0 failed\n"), output
    return fmean(map(float, re.findall(r"fuel saved, % (-?[\d.]+)", output)))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("vehicle", "least", "learned"),
    [
        ("hatchback", 7.5, True),
        *(
            pytest.param(*case, marks=pytest.mark.slowest)
            for case in (("hatchback", 7.5, False), ("tractor", 18, True), ("tractor", 18, False))
        ),
    ],
)
def test_it_saves_behind_measured_drivers_and_keeps_every_bound(prove, vehicle, least, learned):
    policy = ("--policy", PRESET_FOLDER / f"{vehicle}.onnx") * learned
    assert mean_saving(prove(vehicle, "traffic", *policy)) >= least


@pytest.mark.slow
@pytest.mark.parametrize("learned", [True, pytest.param(False, marks=pytest.mark.slowest)])
def test_platoons_of_tractors_save_and_keep_every_bound(prove, learned):
    output = prove("tractor", "platoons", *("--policy", PRESET_FOLDER / "tractor.onnx") * learned)
    savings = map(float, re.findall(r"fuel saved, % (-?[\d.]+)", output))
    assert output.endswith("6 passed, 0 failed\n")
    assert all(saved >= least for saved, least in zip(savings, (9, 5.5, 7.5, 25), strict=True))


@pytest.mark.slowest
@pytest.mark.parametrize("vehicle", ["hatchback", 1, 6])
def test_platoons_of_other_vehicles_keep_every_bound(prove, vehicle):
    assert prove(vehicle, "platoons").endswith("6 passed, 0 failed\n")


@pytest.mark.slow
@pytest.mark.parametrize(("vehicle", "seed"), [(1, 0), (17, 2), (28, 1)])
def test_a_late_stop_that_needs_no_emergency_keeps_its_distance(prove, vehicle, seed):
    assert prove(vehicle, "stops_together", "--seed", seed).endswith("\n1 passed, 0 failed\n")
