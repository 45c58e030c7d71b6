import numpy as np
import pytest
from driving import SCENARIOS, drive
from emergencies import cautious, emergency, with_mismatch

from shiftgen.design.io.errors import ShiftgenWarning
from shiftgen.design.scenario import Scenario, load_scenario
from shiftgen.validation.setups import make_setup

ON = {"safety": {"enabled": True}}
FAST = [[0, 15], [30, 28], [80, 28]]


@pytest.fixture(scope="module")
def trials():
    return [emergency(seed, "lc") for seed in range(60)]


@pytest.mark.slow
def test_seeded_stops_and_cut_ins_end_at_the_standstill_gap(trials):
    summaries = [trial.drive("lc", enabled=True).summary for trial in trials]
    assert 1.9 < min(each.least_gap_m for each in summaries) < 2.1  # kept, and really put to the test
    assert sum(each.illegal_commands for each in summaries) == 0


def test_most_of_them_collide_without_the_layer(trials):
    assert sum(trial.drive("lc").summary.collisions > 0 for trial in trials[:12]) > 6


def test_cautious_values_cover_a_wrong_mass_wind_and_noise(trials):
    for trial in map(with_mismatch, trials[:24:2]):
        assert trial.drive("lc", enabled=True, **cautious(trial.vehicle)).summary.collisions == 0


@pytest.mark.parametrize(
    "design",
    [
        {"platoon": {"spacing_m": 3, "min_gap_m": 0}, "objective": {"tracking_weight": 100}},
        {"controller": {"work_budget": 1}},
        {"controller": {"max_iterations": 2}},
        {"gearbox": {"min_time_in_gear_s": 30}},
    ],
    ids=["tailgating", "no budget", "no convergence", "no shifts"],
)
def test_it_holds_whatever_the_optimiser_proposes(through, design):
    run = through([[0, 0], [30, 22], [80, 22]], 3, design=design | ON, emergency_stop={"at_s": 50})
    assert run.trace["speed_mps"][50].min() > 4
    assert run.summary.least_gap_m > 1.999
    assert run.summary.illegal_commands == 0


def test_it_holds_when_the_vehicle_ahead_is_lost_from_sight(through):
    blind = {"at_s": 50, "vehicle": 2, "signal": "distance"}
    run = through(FAST, 2, design=ON, emergency_stop={"at_s": 50}, bad_value=blind)
    assert run.summary.least_gap_m > 1.999


def test_its_commands_obey_the_physics_and_the_limits(checked):
    assert checked(drive("car", scenario=SCENARIOS / "emergency_stop.toml")).safety_steps > 0


def test_the_example_collides_without_it():
    scenario = load_scenario(SCENARIOS / "emergency_stop.toml").changed(design={})
    assert drive("car", scenario=scenario).summary.collisions > 0


def test_it_changes_nothing_at_a_distance(through):
    far = {"platoon": {"spacing_m": 60}}
    on, off = (through(FAST, 3, design=design).trace for design in (far | ON, far))
    np.testing.assert_array_equal(on["torque_nm"], off["torque_nm"])


def test_a_vehicle_ahead_that_brakes_harder_than_assumed_is_warned_of():
    with pytest.warns(ShiftgenWarning, match="Raise safety.leader_braking_mps2"):
        make_setup("car", followers=["truck"], scenario=Scenario().changed(design=ON))
