"""Long descents, steep starts, hard limits, and vehicles that are not what their design says."""

from dataclasses import replace

import numpy as np
import pytest
from mountains import made_up_vehicle, steep_road

import shiftgen
from closed_loops import drive_conventional, drive_route
from shiftgen.codegen.options import Options
from shiftgen.design.route import Route, Stop
from shiftgen.design.scenario import Scenario
from shiftgen.design.sections import HEAT_KEYS
from shiftgen.design.signals import Fault
from shiftgen.validation.baselines.fixed_gear import FixedGearSolver
from shiftgen.validation.baselines.problem import price
from shiftgen.validation.bench.recorded_plans import record_plans
from shiftgen.validation.metrics.route import RouteFigures
from shiftgen.validation.metrics.saving import Arrival
from shiftgen.validation.setups import make_setup
from sweeps import slow

pytestmark = pytest.mark.filterwarnings("ignore::shiftgen.ShiftgenWarning")

TRACTOR = shiftgen.load_design("tractor")
LADEN = TRACTOR.changed(vehicle={"mass_kg": 40_000})
BARE = LADEN.changed(engine={"brake_torque_nm": None})


def road(*rows, stops=(), limits=None):
    """Rows of m, km/h and %."""
    distance, speed, grade = np.array(rows, float).T
    hard_limit = None if limits is None else np.array(limits) / 3.6
    return Route("road", distance, speed / 3.6, grade / 100, tuple(stops), hard_limit=hard_limit)


DESCENT = road((0, 80, 0), (2500, 80, -7), (12_500, 80, 0), (13_500, 80, 0))
CLIMB = road((0, 80, 0), (500, 80, 4), (4000, 80, 0), (5000, 80, 0))


def plant(**keys):
    return Scenario().changed(plant=keys)


def drive(design, route, **keys):
    setup = make_setup(design, route=route, scenario=plant(**keys))
    return drive_route(setup, [shiftgen.make_cruise(design)])[0]


def between(trace, start, end):
    return trace.rows[(trace["position_m"] > start) & (trace["position_m"] < end)]


def has(trace, fault):
    return bool((trace.rows["faults"] & fault.value).any())


def test_the_engine_brake_takes_a_laden_truck_down_in_one_lower_gear():
    trace = drive(LADEN, DESCENT)
    down = between(trace, 2700, 12_000)
    assert trace.hottest_c < 260 and not has(trace, Fault.HOT_BRAKES)
    assert down["gear"].max() < 12 and len(set(down["gear"])) <= 2
    assert np.median(down["torque_nm"]) < -1500 and down["speed_mps"].mean() > 14


@pytest.mark.parametrize(("design", "factor"), [(BARE, 1.0), (LADEN, 0.0)], ids=["none", "no answer"])
def test_without_an_engine_brake_it_descends_slowly_and_stays_cool(design, factor):
    trace = drive(design, DESCENT, engine_brake_factor=factor)
    assert trace.arrived and trace.hottest_c < 260 and not has(trace, Fault.HOT_BRAKES)
    assert 3 < np.median(between(trace, 4000, 12_000)["speed_mps"]) < 8
    if design is BARE:
        assert between(trace, 2500, 2600)["speed_mps"].max() < 8
        assert drive_conventional(make_setup(BARE, route=DESCENT))[0].hottest_c > 400


def test_an_engine_brake_that_fails_is_named_and_not_tried_again_and_again():
    steep = road((0, 80, -8), (2000, 80, -8))
    run, sound = (shiftgen.run(LADEN, route=steep, scenario=plant(engine_brake_factor=k)) for k in (0.0, 1.0))
    assert len(set(between(run.traces[0], 400, 2000)["gear"])) == 1
    assert "got less from its engine brake" in run.alarms[0] and "engine brake" not in str(sound.alarms)
    assert "went downhill at 11 km/h, to keep its brakes cool" in run.alarms[1]


def test_with_no_torque_signal_it_does_not_count_on_the_engine_brake():
    scenario = Scenario.model_validate({"bad_value": [{"signal": "torque", "at_s": 200}]})
    setup = make_setup(LADEN, route=DESCENT, scenario=scenario)
    assert drive_route(setup, [shiftgen.make_cruise(LADEN)])[0].hottest_c < 260


def test_a_platoon_goes_down_steadily():
    masses = [14_600, 40_000, 40_000]
    setup = make_setup(TRACTOR, route=DESCENT, mass_kg=masses)
    for trace in drive_route(setup, [shiftgen.make_cruise(TRACTOR, mass_kg=mass) for mass in masses]):
        assert np.ptp(between(trace, 8000, 10_000)["speed_mps"]) < 0.05 and trace.hottest_c < 260


def test_a_retarder_brakes_before_the_service_brakes_within_its_power():
    design = BARE.changed(gearbox={"retarder_torque_nm": 3500, "retarder_power_w": 450_000})
    trace = drive(design, DESCENT)
    down = between(trace, 3000, 12_000)
    assert trace.hottest_c < 260 and down["speed_mps"].mean() > 18
    assert (down["retarder_n"] > 0.8 * down["brake_n"]).mean() > 0.9
    assert 400_000 < (trace["retarder_n"] * trace["speed_mps"]).max() < 455_000


def test_brakes_that_overheat_all_the_same_are_warned_of():
    small = BARE.changed(vehicle={"brake_heat_capacity_j_per_k": 15_000})
    hot = shiftgen.run(small, route=road((0, 80, -8), (1500, 80, -8)))
    assert has(hot.traces[0], Fault.HOT_BRAKES) and hot.summary.take_overs == 1
    assert hot.summary.hottest_brakes_c > 260
    assert any("above their limit of 260" in alarm for alarm in hot.alarms)


def test_a_car_shifts_down_for_a_pass_but_not_for_a_motorway():
    car = shiftgen.load_design("hatchback")
    top = len(car.gearbox.ratios)
    steep = drive(car, road((0, 70, 0), (500, 70, -8), (3500, 70, 0), (4000, 70, 0)))
    gentle = drive(car, road((0, 110, 0), (500, 110, -4), (3500, 110, 0), (4000, 110, 0)))
    assert between(steep, 1000, 3000)["gear"].max() <= top - 2
    assert set(between(gentle, 1000, 3000)["gear"]) <= {0, top}


@pytest.mark.parametrize(
    ("design", "grade"), [(LADEN, 12), (LADEN, 20), ("hatchback", 25)], ids=["12", "20", "car"]
)
def test_it_starts_on_a_steep_climb_and_keeps_up_with_the_baseline(design, grade):
    hill = road((0, 50, grade), (300, 50, grade), stops=[Stop(0, 2)])
    trace, baseline = drive(design, hill), drive_conventional(make_setup(design, route=hill))[0]
    assert trace.arrived and trace.seconds < 1.12 * baseline.seconds
    assert RouteFigures.of([trace]).rolled_back_m < 0.1


def test_where_first_gear_cannot_start_it_holds_and_says_so():
    hill = road((0, 50, 20), (300, 50, 20), stops=[Stop(0, 2)])
    setup = make_setup(LADEN, route=hill, scenario=plant(torque_factor=0.3))
    (trace,) = drive_route(setup, [shiftgen.make_cruise(LADEN)], until_s=90)
    given_up = trace.rows[(trace.rows["faults"] & Fault.NO_START.value) > 0]
    assert given_up["time_s"][0] < 25 and given_up["torque_nm"].min() < 100  # idling
    assert not given_up["speed_mps"].any() and abs(trace["position_m"][-1]) < 0.5


def test_a_weak_engine_is_noticed_and_planned_with():
    run = shiftgen.run(TRACTOR, route=CLIMB, scenario=plant(torque_factor=0.5))
    assert run.summary.trip_time_s < 1.05 * run.baseline.trip_time_s and run.summary.take_overs == 0
    assert len(set(between(run.traces[0], 2500, 3800)["gear"])) == 1
    assert any("gives less than it is asked for" in alarm for alarm in run.alarms)
    assert not has(drive(TRACTOR, CLIMB), Fault.DERATED)


@pytest.mark.parametrize(
    ("mass", "factor", "at_bound"), [(14_600, 2.8, False), (40_000, 0.36, False), (8000, 5, True)]
)
def test_the_mass_estimate_covers_empty_to_laden_or_says_that_it_is_at_its_bound(mass, factor, at_bound):
    town = road((0, 60, 0), (6000, 60, 0), stops=[Stop(600.0 * n, 2) for n in range(10)])
    trace = drive(TRACTOR.changed(vehicle={"mass_kg": mass}), town, mass_factor=factor)
    assert trace.arrived and has(trace, Fault.MASS) == at_bound


@pytest.mark.parametrize("design", ["tractor", "hatchback"])
@pytest.mark.parametrize("grade", [-6, 0, 3])
def test_a_hard_limit_is_met_at_its_start_and_never_passed(design, grade):
    rows = [(distance, 80, grade) for distance in (0, 1500, 1800, 2500)]
    trace = drive(design, road(*rows, limits=[np.inf, 55, np.inf, np.inf]))
    assert 50 < 3.6 * between(trace, 1500, 1800)["speed_mps"].max() <= 55.1
    assert trace["speed_mps"][-1] > 17


def test_a_key_keeps_overspeed_to_descents_and_the_run_up_to_a_climb():
    free, kept = (
        drive(TRACTOR.changed(cruise={"overspeed_only_on_hills": key}), "hills") for key in (False, True)
    )
    level, run_up, descent = (26_500, 29_000), (500, 1500), (5000, 6000)  # m
    assert 3.6 * between(free, *level)["speed_mps"].mean() > 89  # it makes up time
    assert 3.6 * between(kept, *level)["speed_mps"].max() < 85.6
    assert all(3.6 * between(kept, *part)["speed_mps"].max() > 89 for part in (run_up, descent))


def saving(fuel, seconds=100.0, kinetic_fuel=0.0):
    """Against 100 of fuel in 100 s, or 97 in 103 s."""
    own = Arrival(True, seconds, fuel - kinetic_fuel, kinetic_fuel=kinetic_fuel)
    return own.saving(Arrival(True, 100.0, 100.0), Arrival(True, 103.0, 97.0))


def test_a_saving_is_borne_out_by_the_two_fuels_or_says_why_not():
    plain, turned, made_up = saving(90, 102), saving(99, 103), saving(80, kinetic_fuel=300)
    assert (plain.percent, plain.note, plain.for_time) == (pytest.approx(100 * 8 / 98), "", -2)
    assert turned.percent < 0 and "turn the saving's sign" in turned.note
    assert made_up.percent is None and "80.0 against the baseline's 100.0" in made_up.note
    assert saving(80, kinetic_fuel=40).percent is None and made_up.for_final_speed == 300


@pytest.mark.parametrize(
    "vehicle", [1, slow(2), slow(3), *(pytest.param(n, marks=pytest.mark.slowest) for n in range(4, 13))]
)
def test_on_steep_roads_it_arrives_wherever_the_baseline_does_and_about_as_soon(vehicle):
    design, driven = made_up_vehicle(vehicle), 0
    cold = design.changed(vehicle=dict.fromkeys(HEAT_KEYS))  # so that no lateness is for the brakes' sake
    for seed in range(100 * vehicle, 100 * vehicle + 5):
        route = steep_road(seed)
        (baseline,) = drive_conventional(make_setup(design, route=route))
        if not baseline.arrived:
            continue
        trace, driven = drive(design, route), driven + 1
        figures = RouteFigures.of([trace])
        assert trace.arrived and figures.missed_stops == 0 and (figures.over_hard_limit_kmh or 0) <= 0.5, seed
        assert (
            trace.seconds <= 1.1 * baseline.seconds or drive(cold, route).seconds <= 1.1 * baseline.seconds
        ), seed
    assert driven


@pytest.mark.parametrize(
    ("name", "options"),
    [("tractor", {}), slow("hatchback", {"precision": "single"}), slow("tractor", {"backend": "acados"})],
    ids=str,
)
def test_both_back_ends_price_wear_and_a_weak_engine_as_ipopt_does(name, options):
    design = shiftgen.load_design(name)
    hill = road((0, 70, 0), (200, 70, 8), (1500, 70, -9), (4000, 70, -9))
    setup = replace(make_setup(design, route=hill, scenario=plant(torque_factor=0.6)), until_s=400)
    ipopt, records = FixedGearSolver(design), record_plans([setup], 12, options=Options(**options))
    given = [each.problem.cruise.given for each in records]
    assert any(each["derating"] > 0.2 for each in given) and any(each["wear_weight"].any() for each in given)
    for each in records:
        assert abs(each.excess_percent(design, price(design, each.problem, each.plan))) < 0.05
    excess = [each.excess_percent(design, ipopt.solve(each.problem, each.plan.schedule)) for each in records]
    assert np.mean(np.array(excess) <= (0.5 if "backend" not in options else 2)) >= 0.9
