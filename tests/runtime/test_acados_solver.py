"""The acados back end against IPOPT, the outside references and the native back end."""

import ctypes
import time
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import shiftgen
from shiftgen import Neighbour, Observation, Status
from shiftgen.validation.baselines.fixed_gear import FixedGearSolver
from shiftgen.validation.baselines.problem import pose
from sweeps import slow

KNOWN_HC = {"a": 9577.3, "b": 8870.3, "c": 9138.7, "d": 9180.2}


def acados(design="car", **options):
    return closing(shiftgen.make_controller(design, backend="acados", **options))


def tracking(speed, gear, acceleration, torque=100.0, horizon=15, **more):
    speeds = np.maximum(speed + acceleration * np.arange(horizon + 1), 0)
    return Observation(speed, torque, gear, np.cumsum(speeds) - speed, speeds, **more)


def excess_over_ipopt(controller, design, observation, schedule):
    plan = FixedGearSolver(design).solve(pose(design, observation), schedule)
    controller.reset()
    command = controller.solve(observation, [schedule])
    assert command.status == Status.SOLVED
    return command.cost / plan.cost - 1


@pytest.mark.parametrize("precision", [slow("single"), "double"])
def test_fixed_gear_problems(nlp_cases, precision):
    excess = []
    with acados(precision=precision) as controller:
        for case in nlp_cases:
            controller.reset()
            command = controller.solve(case["observation"], [case["gears"]])
            assert command.status.fell_back == (case["cost"] is None)
            if case["cost"] is not None:
                excess.append(command.cost / case["cost"] - 1)
    assert len(excess) == 230
    assert np.abs(excess).max() <= 0.005


@pytest.mark.parametrize("name", KNOWN_HC)
def test_highway_costs(shared, name):
    cycle = shared / f"references/highway_{name}.csv"
    run = shiftgen.run(cycle=cycle, steps=1000, controller="hc", backend="acados")
    assert run.summary.cost == pytest.approx(KNOWN_HC[name], rel=0.001)


@pytest.mark.slow
def test_a_platoon_drives_a_real_cycle_as_on_native(shared, check_trace, tmp_path):
    setup = {"cycle": shared / "cycles/epa_hwycol.txt", "vehicles": 5}
    summary = shiftgen.run(**setup, backend="acados", log=tmp_path / "trace.csv").summary
    check_trace(tmp_path / "trace.csv")
    assert summary.least_gap_m > 9.5
    assert summary.fallback_steps == 0
    assert summary.cost == pytest.approx(shiftgen.run(**setup).summary.cost, rel=0.002)


@pytest.mark.parametrize(
    ("mass", "tracking_weight", "gap_penalty"), [(2000, 0.01, 1e3), (3500, 100, 1e3), (1200, 1e-3, 1e7)]
)
def test_any_calibration_is_solved_as_by_ipopt(car, mass, tracking_weight, gap_penalty):
    weights = {"tracking_weight": tracking_weight, "gap_penalty": gap_penalty}
    design = car.changed(vehicle={"mass_kg": mass}, objective=weights)
    cases = [
        (tracking(0.0, 1, 0.3, torque=15.0), [1] * 15),
        (tracking(15.0, 4, 0.6, grade=np.full(15, 0.03)), [4] * 5 + [5] * 10),
        (tracking(25.0, 5, 0.0, ahead=Neighbour(30.0, 22.0)), [5] * 15),
        (tracking(20.0, 5, -0.3, behind=Neighbour(8.0, 20.5)), [5] * 15),
    ]
    with acados() as controller:
        controller.calibrate(mass=mass, **weights)
        assert max(abs(excess_over_ipopt(controller, design, *case)) for case in cases) < 0.005


@pytest.mark.slow
def test_a_full_load_curve_and_a_second_horizon_in_one_process(truck):
    design = shiftgen.load_design(truck, horizon=8)
    low, high = design.speed_range(10)
    with acados(design, controller="hc") as controller, acados() as first:
        for share in (0.05, 0.3, 0.6):
            flat_out = tracking(low + share * (high - low), 10, 1.0, torque=1000.0, horizon=8)
            assert abs(excess_over_ipopt(controller, design, flat_out, [10] * 8)) < 0.005
        assert first.step(tracking(20.0, 5, 0.0)).status == Status.SOLVED


def test_failed_solves_print_nothing_and_leave_no_trace(capfd):
    good = tracking(20.0, 5, 0.2, ahead=Neighbour(25.0, 20.0))
    with acados() as controller:
        fresh = controller.step(good)
        # This solves even the schedules that the screen would reject, to the limit of iterations.
        controller.calibrate(force_worst_case=1)
        for hopeless in (replace(good, grade=np.full(15, 0.9)), replace(good, grade=np.full(15, -0.9))):
            command = controller.step(hopeless)
            assert command.status.fell_back
            assert command.iterations >= 40
        controller.calibrate(force_worst_case=0)
        controller.reset()
        again = controller.step(good)
    assert (again.cost, again.torque, again.plan.tolist()) == (fresh.cost, fresh.torque, fresh.plan.tolist())
    ctypes.CDLL(None).fflush(None)
    assert capfd.readouterr() == ("", "")


def test_each_instance_has_four_threads_until_it_is_closed():
    with acados():
        before = set(Path("/proc/self/task").iterdir())
        with acados():
            own = set(Path("/proc/self/task").iterdir()) - before
    assert len(own) == 4
    deadline = time.monotonic() + 30  # the kernel lists a thread for a moment after its end
    while any(thread.exists() for thread in own):
        assert time.monotonic() < deadline
