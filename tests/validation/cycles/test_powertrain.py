"""Designs of format 2, with nothing stated but facts."""

import csv
from dataclasses import replace
from itertools import pairwise
from random import Random

import numpy as np
import pytest

import shiftgen
from shiftgen.design.gears import approach, heuristic_gears
from shiftgen.design.scenario import Scenario
from shiftgen.validation.baselines.fixed_gear import FixedGearSolver
from shiftgen.validation.baselines.problem import pose
from shiftgen.validation.controllers import Factory
from shiftgen.validation.run import drive
from shiftgen.validation.setups import make_setup
from sweeps import slow

TOWN = [
    [0, 0, 0],
    [5, 0, 0],
    [25, 12, 0.02],
    [45, 14, -0.03],
    [60, 0, 0],
    [68, 0, 0],
    [110, 20, 0.01],
    [150, 8, -0.04],
]
WHOLE_TRIP_OPTIMA = {"a": 8890.8, "b": 8130.8, "c": 8381.1, "d": 8410.4}


def through(points, **run):
    return Scenario().changed(run={"points": points, **run})


@pytest.fixture(scope="module", params=[slow("hatchback"), "tractor"])
def design(request):
    return shiftgen.load_design(request.param)


@pytest.fixture(scope="module")
def problems(design):
    """Those that `search` meets in town, with its winning schedule or a constant gear, and IPOPT's cost."""
    controller, met, random = shiftgen.make_controller(design, "search"), [], Random(0)

    class Listener:
        close = controller.close

        def step(self, seen):
            command = controller.step(seen)
            met.append((seen, command))
            return command

    drive(make_setup(design, scenario=through(TOWN)), [Factory("search", Listener)])
    found, ipopt = [], FixedGearSolver(design)
    for (_, last), (seen, command) in pairwise(met):
        seen = replace(seen, last_gear=last.gear, last_torque=last.torque)
        constant = approach(design, last.gear, random.choice(heuristic_gears(design, seen.speed)))
        schedule = tuple(random.choice([command.schedule, command.schedule, constant]))
        if plan := ipopt.solve(pose(design, seen), schedule):
            found.append((seen, schedule, plan.cost))
    return found


@pytest.mark.parametrize(
    ("backend", "precision"), [("native", "double"), slow("native", "single"), slow("acados", None)]
)
def test_the_solvers_converge_quickly_on_ipopts_optimum(design, problems, backend, precision):
    controller = shiftgen.make_controller(design, "hc", backend=backend, precision=precision)
    controller.calibrate(min_steps_in_gear=0)  # each problem stands alone
    commands = []
    for seen, schedule, _ in problems:
        controller.reset()
        commands.append(controller.solve(seen, [schedule]))
    controller.close()
    pairs = [
        (command, cost) for command, (*_, cost) in zip(commands, problems, strict=True) if command.solves
    ]
    close = [command.converged and command.cost <= cost + 0.005 * abs(cost) for command, cost in pairs]
    iterations = np.mean([command.iterations for command, _ in pairs])
    print(f"{sum(close)} of {len(pairs)} within 0.5 %, in {iterations:.1f} iterations")
    assert len(pairs) > 120
    assert np.mean(close) >= (0.97 if backend == "native" else 0.93)
    assert iterations <= 8


@pytest.mark.parametrize("controller", ["search", "lc"])
@pytest.mark.parametrize(("kmh", "grade"), [(30, 0), (50, 0), (50, -0.03), (61, 0.02), (85, 0)])
def test_a_steady_reference_gives_steady_torque_and_no_shift(design, controller, kmh, grade):
    result = shiftgen.run(
        design, scenario=through([[0, kmh / 3.6, grade], [100, kmh / 3.6, grade]]), controller=controller
    )
    assert np.ptp(result.trace["torque_nm"][15:]) < 0.01 * design.engine.peak_torque_nm
    assert result.summary.shifts == 0


@pytest.mark.parametrize("seed", range(3))
def test_no_run_ends_with_more_energy_than_its_fuel_explains(design, seed):
    """By the work of each stage at its mean speed, and the best efficiency anywhere on the map."""
    trace = shiftgen.run(design, seed=seed, steps=300, controller="hc").trace
    engine, vehicle = design.engine, design.vehicle
    speed, mean = trace.of(0, "speed_mps"), np.convolve(trace.of(0, "speed_mps"), [0.5, 0.5], "valid")
    resistance = vehicle.drag_kg_per_m * speed[:-1] ** 2 + vehicle.mass_kg * 9.81 * vehicle.rolling_resistance
    work = np.cumsum((resistance + trace.of(0, "brake_n")[:-1]) * mean) + vehicle.mass_kg / 2 * (
        speed[1:] ** 2 - speed[0] ** 2
    )
    rpm = np.linspace(engine.min_speed_rpm, engine.max_speed_rpm, 60)
    torque = np.linspace(0.1, 1, 40)[:, None] * np.interp(rpm, *np.transpose(engine.max_torque_nm))
    joules_a_gram = (torque * rpm * np.pi / 30 / engine.fuel_surface.rate(rpm + 0 * torque, torque)).max()
    explained = joules_a_gram * np.cumsum(trace.of(0, "fuel")[:-1])
    assert np.all(work[20:] < explained[20:])
    assert work[-1] > 0.5 * explained[-1]


@pytest.mark.parametrize("controller", ["search", slow("lc")])
@pytest.mark.parametrize("cycle", ["epa_uddscol.txt", "epa_hwycol.txt"])
def test_the_hatchback_drives_the_epas_schedules_legally(shared, cycle, controller):
    result = shiftgen.run("hatchback", cycle=shared / "cycles" / cycle, controller=controller)
    figures = result.as_json()
    assert figures["controller"] == controller
    assert (figures["outside_band_s"], figures["stops_missed"]) == (0, 0)
    assert figures["illegal_commands"] == figures["engine_speed_excursions"] == figures["fallback_steps"] == 0
    speed, gear = result.trace.of(0, "speed_mps"), result.trace.of(0, "gear").astype(int)
    rpm = 30 / np.pi * speed * np.array(result.setup.designs[0].gearbox.ratios)[gear - 1] * 3.85 / 0.3155
    assert rpm[gear > 2].min() > 1.3 * 865  # no lugging


@pytest.mark.parametrize("controller", ["search", "lc"])
def test_the_tractor_seldom_reverses_a_shift_on_the_long_haul(shared, tmp_path, controller):
    path = shared / "ground/vehicles/tractor/results/40t_Long_Haul_Truck_Long_Haul_Reference Loading.vmod"
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        rows = [
            f"{time},{row['v_act [km/h]']},{row['grad [%]']}" for time, row in enumerate(csv.DictReader(file))
        ]
    (tmp_path / "haul.csv").write_text("\n".join(["time (s),speed (km/h),grade (%)", *rows]))
    figures = shiftgen.run("tractor", cycle=tmp_path / "haul.csv", controller=controller).as_json()
    print(figures["shifts"], "shifts,", figures["shifts_reversed"], "reversed")
    assert figures["shifts_reversed"] < 0.05 * figures["shifts"]
    assert figures["illegal_commands"] == figures["fallback_steps"] == figures["stops_missed"] == 0


@pytest.mark.slow
def test_a_terminal_cost_brings_the_car_near_the_whole_trips_optimum(shared, car):
    design = car.changed(objective={"terminal_cost": True})
    excess = [
        shiftgen.run(
            design, cycle=shared / f"references/highway_{name}.csv", steps=1000, controller="search"
        ).summary.cost
        / optimum
        - 1
        for name, optimum in WHOLE_TRIP_OPTIMA.items()
    ]
    print(np.round(excess, 4))
    assert np.mean(excess) < 0.015


@pytest.mark.slow
def test_with_a_terminal_cost_a_plan_no_longer_ends_by_coasting(car):
    seen = shiftgen.Observation(20.0, 60.0, 6, reference_speed=np.full(16, 20.0))
    paper, valued = (
        shiftgen.make_controller(car.changed(objective={"terminal_cost": each}), "hc")
        for each in (False, True)
    )
    assert 20 - valued.step(seen).plan[-1] < 0.6 * (20 - paper.step(seen).plan[-1])
    for name in ("hatchback", "tractor"):
        assert shiftgen.make_controller(name, "hc").step(replace(seen, last_gear=0)).plan[-1] > 19.0


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::shiftgen.ShiftgenWarning")
def test_minlp_and_hd_drive_it_and_miqp_says_why_not():
    options = {"scenario": through([[0, 8], [12, 15]], steps=5), "horizon": 5}
    costs = {}
    for name in ("search", "minlp", "hd"):
        summary = shiftgen.run("hatchback", controller=name, **options).summary
        assert summary.fallback_steps == summary.illegal_commands == 0
        costs[name] = summary.cost
    assert costs["minlp"] == pytest.approx(costs["search"], rel=0.03)
    with pytest.raises(shiftgen.InputError, match=r"miqp cannot take hatchback.*Use minlp"):
        shiftgen.run("hatchback", controller="miqp", **options)


def test_an_emergency_may_use_all_of_the_brake():
    cut_in = {"at_s": 5, "gap_m": 45, "stops_after_s": 3, "braking_mps2": 4}
    scenario = through([[0, 22], [40, 22]]).changed(cut_in=cut_in, plant={"substeps": 10})
    result = shiftgen.run("tractor", scenario=scenario, controller="hc")
    assert result.summary.collisions == 0
    assert np.diff(result.trace.of(0, "speed_mps")).min() < -2
