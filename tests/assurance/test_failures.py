"""Random vehicles on slopes that they are not told of, with the wrong mass and one failure at a time."""

import os
import warnings
from random import Random

import numpy as np
import pytest

from shiftgen.codegen.options import Options
from shiftgen.codegen.toolchain.library import build_library
from shiftgen.design.scenario import Scenario
from shiftgen.runtime.binding import CompiledController
from shiftgen.runtime.calibration import calibration_of
from shiftgen.validation.controllers import Factory
from shiftgen.validation.metrics.limits import rolled_back
from shiftgen.validation.run import drive
from shiftgen.validation.setups import make_setup
from sweeps import slow_but

from . import random_cases

FUZZ = int(os.environ.get("SHIFTGEN_FUZZ", "1"))
VEHICLES, TRIALS = 6 * FUZZ, 24
FAILURES = ("speed", "distance", "gearbox", "override")
STEEPEST = 0.15
ONCE_RAN_AWAY = (18, 21)  # on a descent that just cancelled their braking


class Trial:
    """One vehicle, and a world drawn for it."""

    def __init__(self, design, library, seed):
        self.design, self.library, self.random = design, library, Random(seed)
        random = self.random
        self.load = random.choice([0.8, 1.2, random.uniform(0.8, 1.2)])
        self.grade = random.choice(
            [-STEEPEST, STEEPEST, *(random.uniform(-STEEPEST, STEEPEST) for _ in range(3))]
        )
        self.speed = random.uniform(0.2, 0.7) * min(design.speed_range(design.gears)[1], 45)
        self.safety = random_cases.chance(random, 0.3)

    @property
    def spare_braking(self):
        """m/s² that full brakes leave, against the slope and idle torque."""
        design = self.design
        force = design.vehicle.max_brake_n - max(design.engine.min_torque_nm, 0) * design.drive_ratio(1)
        return force / (self.load * design.vehicle.mass_kg) - 9.81 * abs(self.grade)

    def drive(self, points, **sections):
        plant = {"rolls_back": True, "substeps": 10, "mass_factor": self.load, "extra_grade": self.grade}
        scenario = Scenario().changed(
            run={"points": points}, plant=plant | sections.pop("plant", {}), **sections
        )
        calibration = calibration_of(self.design, "hc") | {"safety_enabled": self.safety}
        with warnings.catch_warnings(action="ignore"):
            setup = make_setup(self.design, scenario=scenario)
        return drive(setup, [Factory("hc", lambda: CompiledController(self.library, calibration))]).trace

    def failure(self, kind, at_s):
        """The sections of a scenario in which it begins then."""
        pedal = {
            "at_s": at_s,
            "for_s": 3,
            "torque_nm": self.random.uniform(0, self.design.engine.peak_torque_nm),
        }
        far = {"at_s": 0, "gap_m": 300, "speed_difference_mps": 0}
        return {
            "speed": {"bad_value": {"signal": "speed", "at_s": at_s}},
            "distance": {"bad_value": {"signal": "distance", "at_s": at_s}, "cut_in": far},
            "gearbox": self.random.choice(
                [{"stuck_gearbox": {"at_s": at_s}}, {"plant": {"shift_delay_s": 2}}]
            ),
            "override": {"override": pedal},
        }[kind]


@pytest.fixture(scope="module", params=slow_but(sorted({*range(VEHICLES), *ONCE_RAN_AWAY}), ONCE_RAN_AWAY[0]))
def trials(request):
    """Those in which the brakes can hold the vehicle."""
    design = random_cases.vehicle(Random(1000 + request.param)).changed(controller={"observer_gain": 0.2})
    library = build_library(
        design, None, Options(precision=("single", "double")[request.param % 2]), scalar=True
    )
    drawn = (Trial(design, library, 1000 * request.param + seed) for seed in range(1000))
    held = [trial for trial in drawn if trial.spare_braking > 0.2][:TRIALS]
    assert len(held) == TRIALS
    return held


def assert_stands_at_last(trace, which):
    """In the last 30 s it may still creep up to where it should stand, and otherwise stays put."""
    position = trace.of(0, "position_m")[trace["time_s"] >= trace["time_s"][-1] - 30]
    assert position.min() > position[0] - 2, which
    assert position.max() < max(position[0], trace.of(0, "ref_position_m")[-1]) + 2, which


def test_a_vehicle_told_to_stand_stands(trials):
    for number, trial in enumerate(trials):
        kind = FAILURES[number % 4]
        trace = trial.drive([[0, 0], [90, 0]], **trial.failure(kind, trial.random.choice([0, 4])))
        if kind == "override":
            assert_stands_at_last(trace, (number, kind))
        else:
            assert np.ptp(trace["position_m"]) < 2, (number, kind)


def test_a_vehicle_told_to_stop_comes_to_rest_and_stays(trials):
    for number, trial in enumerate(trials):
        kind, speed = FAILURES[number % 4], min(trial.speed, 12)
        points = [[0, speed], [10, speed], [10 + 2 * speed, 0], [150, 0]]
        sections = trial.failure(kind, trial.random.uniform(0, 20))
        trace = trial.drive(points, **sections)
        assert_stands_at_last(trace, (number, kind))
        assert kind == "override" or rolled_back(trace).max() < 2, (number, kind)


def test_a_vehicle_without_a_speed_signal_slows(trials):
    for number, trial in enumerate(trials):
        at_s = trial.random.choice([0, 2, 20])
        trace = trial.drive(
            [[0, trial.speed], [at_s + 30, 1.3 * trial.speed]], **trial.failure("speed", at_s)
        )
        speed, position = (trace.of(0, name)[trace["time_s"] >= at_s] for name in ("speed_mps", "position_m"))
        assert speed[-1] <= max(speed[0] - 1, 0), number
        assert (np.maximum.accumulate(position) - position).max() < 2, number


def test_a_vehicle_without_a_distance_signal_hits_no_leader_that_brakes_gently(trials):
    tried = 0
    for number, trial in enumerate(trials):
        at_s, dt = trial.random.choice([4, 20]), trial.design.dt
        leader = {
            "at_s": at_s - 2,
            "gap_m": trial.random.uniform(10, 40) + 1.5 * dt * trial.speed,
            "stops_after_s": 2 + trial.random.choice([0, 0, 3]),
            "braking_mps2": trial.random.choice([1.0, trial.random.uniform(0.3, 1)]),
        }
        if trial.grade < 0 and trial.spare_braking < 1.1:
            continue  # no brake could
        tried += 1
        trace = trial.drive(
            [[0, trial.speed], [at_s + 120, trial.speed]],
            cut_in=leader,
            bad_value={"signal": "distance", "at_s": at_s},
        )
        assert trace["gap_m"].min() > 0, number
    assert tried > TRIALS / 3
