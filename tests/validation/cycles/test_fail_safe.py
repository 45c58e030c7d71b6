"""Failed signals, hills, gearboxes and drivers, through the public interface and on both back ends."""

import json
from dataclasses import replace
from math import copysign, hypot

import numpy as np
import pytest

import shiftgen
from shiftgen import Observation, ShiftgenWarning, Status
from shiftgen.design.scenario import Scenario

pytestmark = pytest.mark.filterwarnings("ignore::shiftgen.ShiftgenWarning")

STOPPING_CUT_IN = {
    "at_s": 5,
    "gap_m": 40,
    "speed_difference_mps": -1,
    "stops_after_s": 35,
    "braking_mps2": 1.5,
}


@pytest.fixture(scope="module", params=["native", "acados"])
def backend(request):
    return request.param


@pytest.fixture
def make(backend):
    """A controller with other calibration values, which need no new build."""
    made = []

    def make_one(vehicle, **calibration):
        made.append(shiftgen.make_controller(vehicle, "hc", backend=backend))
        made[-1].calibrate(**calibration)
        return made[-1]

    yield make_one
    for controller in made:
        controller.close()


class Vehicle:
    """A second statement of the physics, on purpose: fine steps, lags, and brakes that work both ways."""

    def __init__(self, name, speed, grade=0.0, load=1.0, lag_s=0.0):
        self.design, self.speed, self.grade, self.lag_s = shiftgen.load_design(name), speed, grade, lag_s
        self.mass, self.position, self.brake = load * self.design.vehicle.mass_kg, 0.0, 0.0

    def step(self, torque, brake, gear, substeps=50):
        facts, dt = self.design.vehicle, 1 / substeps
        weight = self.mass * 9.81 / hypot(1, self.grade)
        for _ in range(substeps):
            self.brake += (brake - self.brake) * dt / max(self.lag_s, dt)
            drag = facts.drag_kg_per_m * self.speed * abs(self.speed)
            free = self.speed + dt / self.mass * (
                torque * self.design.drive_ratio(gear) - weight * self.grade - drag
            )
            friction = dt / self.mass * (self.brake + weight * facts.rolling_resistance)
            self.position += dt * self.speed
            self.speed = copysign(max(abs(free) - friction, 0.0), free)

    def asked_for(self, speed, step, **more):
        positions = speed * (step + np.arange(16.0)) - self.position
        return Observation(
            self.speed, reference_position=positions, reference_speed=np.full(16, speed), **more
        )


def follow(controller, vehicle, speed, steps, **more):
    """The commands, and the positions after each."""
    commands, positions = [], []
    for step in range(steps):
        commands.append(command := controller.step(vehicle.asked_for(speed, step, **more)))
        vehicle.step(command.torque, command.brake, command.gear)
        positions.append(vehicle.position)
    return commands, np.array(positions)


def run(vehicle="car", backend="native", **sections):
    return shiftgen.run(vehicle, scenario=Scenario().changed(**sections), controller="hc", backend=backend)


@pytest.mark.parametrize("signal", ["speed", "grade", "reference"])
def test_a_bad_signal_is_bridged_for_two_samples_without_speeding_up_and_then_braked(backend, signal):
    launch = {"points": [[0, 9], [2, 9], [11, 27], [40, 27]], "steps": 25}
    result = run(backend=backend, run=launch, bad_value={"signal": signal, "at_s": 3})
    gains = np.diff(result.trace.of(0, "speed_mps"))
    assert gains[2] > 1
    assert np.all((gains[3:5] <= 0) & (gains[3:5] > -0.2))
    assert np.all(gains[5:9] < -0.8)
    assert result.trace.of(0, "speed_mps")[-1] == 0
    assert result.summary.illegal_commands == result.summary.engine_speed_excursions == 0


def test_a_bad_signal_does_not_end_the_braking_that_was_planned(backend):
    stop = {"points": [[0, 25], [5, 25], [15, 0], [30, 0]]}
    sound, blind = (
        run(backend=backend, run=stop, bad_value=bad) for bad in ([], {"signal": "speed", "at_s": 7})
    )
    assert blind.trace.of(0, "position_m")[-1] < sound.trace.of(0, "position_m")[-1] + 2


@pytest.mark.parametrize("signal", ["distance", "neighbour_speed"])
@pytest.mark.parametrize("vehicle", ["car", "truck"])
def test_a_vehicle_that_is_lost_from_sight_is_not_hit(backend, vehicle, signal):
    result = run(
        vehicle,
        backend,
        run={"points": [[0, 22], [45, 22]], "vehicles": 2},
        bad_value={"signal": signal, "vehicle": 2, "at_s": 8},
        emergency_stop={"at_s": 8, "braking_mps2": 1.0},
    )
    assert result.summary.least_gap_m > 2
    assert np.diff(result.trace.of(1, "speed_mps")).min() > -1.6  # a dropout is no emergency


def test_the_gap_outranks_the_time_in_gear(backend):
    cruise = {"points": [[0, 20], [65, 20]]}
    result = run(
        backend=backend, run=cruise, design={"gearbox": {"min_time_in_gear_s": 4}}, cut_in=STOPPING_CUT_IN
    )
    assert result.summary.least_gap_m > 5


@pytest.mark.parametrize("safety", [0, 1])
@pytest.mark.parametrize("delay", [1, 3, 1000])
def test_the_gap_outranks_idle_speed_when_a_shift_comes_late_or_never(make, delay, safety):
    controller, car = make("car", safety_enabled=safety), Vehicle("car", 20.0)
    gear, torque, waited, ahead, gaps = 6, 60.0, 0, 35.0, []
    for step in range(50):
        its_speed = max(19 - 1.5 * max(step - 25, 0), 0)
        gaps.append(ahead - car.position)
        seen = car.asked_for(
            20, step, last_torque=torque, last_gear=gear, ahead=shiftgen.Neighbour(gaps[-1], its_speed)
        )
        command = controller.step(seen)
        waited = waited + 1 if command.gear != gear else 0
        gear, waited = (command.gear, 0) if waited > delay else (gear, waited)
        car.step(torque := command.torque, command.brake, gear)
        ahead += max(its_speed - 0.75 * (step >= 25), 0)
    assert min(gaps) > 1.9
    assert car.speed == 0


@pytest.mark.parametrize("known", [False, True])
@pytest.mark.parametrize("grade", [0.03, 0.15, -0.15])
@pytest.mark.parametrize("name", ["car", "truck"])
def test_standing_means_the_brake_on_and_no_torque(make, name, grade, known):
    vehicle = Vehicle(name, 0.0, grade, load=1.2)
    commands, positions = follow(make(name), vehicle, 0.0, 30, grade=np.full(15, grade * known))
    assert not positions.any()
    assert {command.torque for command in commands} == {vehicle.design.engine.min_torque_nm}
    assert {command.status for command in commands} == {Status.SOLVED}


@pytest.mark.parametrize("wanted", [0.0, 10.0])
@pytest.mark.parametrize("speed", [-0.01, -0.9, -6.0])
def test_any_negative_speed_is_braked(make, speed, wanted):
    command = make("truck").step(Vehicle("truck", speed).asked_for(wanted, 0))
    assert command.brake == 150_000
    assert bool(command.faults & shiftgen.Fault.ROLLING_BACK) == (speed < -0.1)  # less may be noise


@pytest.mark.parametrize("name", ["car", "truck"])
def test_it_starts_on_a_hill_that_it_is_not_told_of(make, name):
    _, positions = follow(make(name), Vehicle(name, 0.0, 0.1, load=1.2), 0.5, 40)
    assert positions.min() > -1
    assert positions[-1] == pytest.approx(20, abs=3)


@pytest.mark.slow
def test_torque_builds_up_against_the_brake_before_a_hill_start():
    slow = shiftgen.load_design("car").changed(engine={"max_torque_rate_nm_per_s": 15})
    commands, positions = follow(
        shiftgen.make_controller(slow, "hc"), Vehicle("car", 0.0, 0.15), 3.0, 20, grade=np.full(15, 0.15)
    )
    assert positions.min() == 0
    assert positions[-1] > 30
    assert {command.status for command in commands} == {Status.SOLVED}


def test_nothing_is_learnt_from_a_command_that_was_not_applied(make):
    def after_the_driver(gain):
        controller, car, commands = make("car", observer_gain=gain), Vehicle("car", 15.0), []
        applied = {}
        for step in range(30):
            commands.append(command := controller.step(car.asked_for(15, car.position / 15, **applied)))
            torque, brake, gear = (
                (200.0, 0.0, 6) if 10 <= step < 20 else (command.torque, command.brake, command.gear)
            )
            car.step(torque, brake, gear)
            applied = {"last_torque": torque, "last_gear": gear}
        return commands

    observed, unobserved = after_the_driver(0.2), after_the_driver(0.0)
    assert observed[20].plan[1] - observed[20].plan[0] < 0
    assert observed[20].brake <= unobserved[20].brake + 50
    assert abs(observed[20].estimated_force) < 30
    assert observed[20].estimated_mass == pytest.approx(2000, rel=0.01)


@pytest.mark.parametrize("brake_n", [0, 120_000])
def test_nothing_is_learnt_from_a_driver_on_the_brake_alone(backend, brake_n):
    slowing = {"points": [[0, 20], [10, 20], [30, 5], [60, 5]]}
    trace = run("truck", backend, run=slowing, override={"at_s": 12, "for_s": 8, "brake_n": brake_n}).trace
    assert np.abs(trace["estimated_force_n"]).max() < 100
    assert np.abs(np.diff(trace.of(0, "speed_mps")[20:])).max() < 2.01


def test_a_brake_that_was_not_applied_is_noticed_without_being_told(make):
    controller, truck = make("truck"), Vehicle("truck", 20.0)
    for step in range(8):
        command = controller.step(truck.asked_for(5, step))
        truck.step(command.torque, 0.0, command.gear)
    assert abs(command.estimated_force) < 500


@pytest.mark.parametrize(("vehicle", "braking", "after_s"), [("truck", 1, 8), ("car", 1.5, 8), ("car", 1, 5)])
def test_a_slower_vehicle_is_approached_with_braking_in_hand(backend, vehicle, braking, after_s):
    slower = {
        "at_s": 10,
        "gap_m": 120,
        "speed_difference_mps": -10,
        "stops_after_s": after_s,
        "braking_mps2": braking,
    }
    result = run(vehicle, backend, run={"points": [[0, 22], [50, 22]]}, cut_in=slower)
    assert result.summary.least_gap_m > 2
    closing = np.diff(result.trace.of(0, "speed_mps"))[result.trace.of(0, "speed_mps")[1:] > 3]
    assert closing[np.argmax(closing < -1) :].max() < -0.3  # once it brakes, it does not let go


@pytest.mark.parametrize(("grade", "known"), [(0.06, True), (0.1, True), (0.1, False)])
def test_a_truck_whose_shifts_take_a_second_gets_up_a_hill(backend, grade, known):
    plant = {
        "rolls_back": True,
        "substeps": 20,
        "shift_interruption_s": 1,
        "torque_lag_s": 0.4,
        "brake_lag_s": 0.3,
    }
    launch = {"points": [[0, 0, grade], [5, 0, grade], [25, 4, grade], [90, 4, grade]]}
    result = run("truck", backend, run=launch, plant=plant | {"grade_known": known})
    speed = result.trace.of(0, "speed_mps")
    assert speed[30:].min() > 0.3
    assert result.trace.of(0, "position_m")[-1] > 200
    assert result.summary.rolled_back_m < 0.05


@pytest.mark.parametrize("lag_s", [0.0, 0.3, 0.45])
@pytest.mark.parametrize("load", [0.8, 1.0, 1.2])
def test_the_brake_is_steady_on_a_descent_that_it_is_not_told_of(make, load, lag_s):
    commands, _ = follow(make("truck"), Vehicle("truck", 22.0, -0.06, load, lag_s), 22.0, 100)
    needed = (
        load * 33_900 * 9.81 * (0.06 - 0.00575) / hypot(1, 0.06) - 3.74 * 22**2
    )  # 16,200 N at its own mass
    np.testing.assert_allclose([command.brake for command in commands[-20:]], needed, rtol=0.02)


def test_a_solve_that_did_not_converge_says_so(make, backend):
    speeds = 8 + np.arange(16.0)
    seen = Observation(8.0, 80.0, 3, np.cumsum(speeds) - speeds, speeds)
    cut, whole = (
        make("car", max_iterations=most).step(seen) for most in (1 if backend == "acados" else 3, 40)
    )
    assert (cut.status, cut.converged) == (Status.OUT_OF_BUDGET, False)
    assert (whole.status, whole.converged) == (Status.SOLVED, True)


def test_a_run_of_such_solves_says_so():
    with pytest.warns(ShiftgenWarning, match="did not converge.*controller.max_iterations"):
        result = run(run={"steps": 100}, design={"controller": {"max_iterations": 2}})
    assert result.as_json()["unconverged_steps"] > 80


@pytest.mark.parametrize("positions", [np.zeros(16), None])
def test_reference_speeds_are_enough(make, positions):
    speeds = 15 + 0.3 * np.arange(16)
    alone = make("car").step(Observation(15.0, reference_position=positions, reference_speed=speeds))
    both = make("car").step(
        Observation(15.0, reference_position=np.cumsum(speeds) - speeds, reference_speed=speeds)
    )
    assert alone.plan == pytest.approx(both.plan)
    assert alone.brake < 1


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"speed": np.nan}, "SPEED"),
        ({"last_gear": 7}, "LAST_COMMAND"),
        ({"grade": np.full(15, 3.0)}, "GRADE"),
        ({"reference_speed": np.full(16, np.inf)}, "REFERENCE"),
        ({"reference_speed": None}, "REFERENCE"),
        ({"ahead": shiftgen.Neighbour(np.nan, 15)}, "AHEAD_DISTANCE"),
        ({"ahead": shiftgen.Neighbour(50, np.nan)}, "AHEAD_SPEED"),
        ({"ahead": shiftgen.Neighbour(50, 15, np.full(16, np.nan))}, "AHEAD_PLAN"),
        ({"behind": shiftgen.Neighbour(np.nan, 15)}, "BEHIND"),
        ({}, "CALIBRATION"),
    ],
)
def test_the_output_names_the_bad_input(make, change, fault):
    controller = make("car", mass=2000 if change else -1)
    command = controller.step(replace(Vehicle("car", 15.0).asked_for(15, 0), **change))
    assert (command.status, command.faults) == (Status.BAD_INPUT, shiftgen.Fault[fault])


def test_the_output_has_the_estimates(make):
    commands, _ = follow(make("truck"), Vehicle("truck", 20.0, 0.01), 20.0, 60)
    assert commands[-1].estimated_force == pytest.approx(33_900 * 9.81 * 0.01, rel=0.01)
    assert commands[-1].estimated_mass == pytest.approx(33_900, rel=0.01)


@pytest.mark.slow
def test_engine_braking_earns_no_fuel(backend):
    descent = {"points": [[0, 20, -0.04], [40, 20, -0.04]]}
    result = run("truck", backend, run=descent, design={"engine": {"min_torque_nm": -300}})
    assert result.summary.fuel == 0
    assert result.summary.cost >= 0
    assert np.ptp(result.trace.of(0, "speed_mps")) < 0.05  # nothing is gained by working the engine brake


def test_a_collision_comes_first(cli, tmp_path):
    (tmp_path / "crash.toml").write_text(
        "format_version = 1\n[run]\npoints = [[0, 24], [30, 24]]\n"
        "[[cut_in]]\nat_s = 2\ngap_m = 15\nstops_after_s = 0\nbraking_mps2 = 7\n"
    )
    command = ("run", "truck", "--controller", "hc", "--scenario", "crash.toml")
    result = cli(*command, "--report", "crash.html")
    assert result.stderr.startswith("warning: collision: vehicle 1 hit the one ahead at 5 s")
    assert result.stdout.split("with hc")[1].split()[:2] == ["COLLISIONS", "1"]
    page = (tmp_path / "crash.html").read_text("utf-8")
    assert page.index("Collision: vehicle 1") < page.index("Cost")
    figures = json.loads(cli(*command, "--json").stdout)
    assert figures["alarms"][0].startswith("collision")
    assert figures["faults"]["too_close"] > 0


@pytest.mark.slow
def test_a_short_look_ahead_is_warned_of_and_the_remedy_works():
    slowing = {"at_s": 1, "gap_m": 150, "stops_after_s": 1, "braking_mps2": 1}
    sections = {"run": {"points": [[0, 20], [40, 20]]}, "cut_in": slowing}
    with pytest.warns(ShiftgenWarning, match=r"look-ahead is only 1\.5 s.*controller\.horizon to 84"):
        shiftgen.load_design(shiftgen.load_design("car").changed(controller={"step_s": 0.1}))
    mended = shiftgen.load_design("car").changed(controller={"step_s": 0.1, "horizon": 84})
    assert run(mended, **sections).summary.collisions == 0


@pytest.mark.parametrize(
    ("section", "key", "value", "hint"),
    [
        ("vehicle", "rolling_resistance", 0.9, "percent, write 0.009"),
        ("vehicle", "mass_kg", 33.9, "tonnes, write 33900"),
        ("vehicle", "mass_kg", 33.9e6, "grams, write 33900"),
        ("vehicle", "max_brake_n", 150, "kN, write 150000"),
        ("vehicle", "max_acceleration_mps2", 0.2, "in g, write 1.96"),
        ("vehicle", "drag_kg_per_m", 2300, "kg/m"),
        ("engine", "max_torque_nm", 2.3, "kN m, write 2300"),
        ("engine", "max_torque_rate_nm_per_s", 1, "kN m/s, write 1000"),
        ("gearbox", "final_drive", 0.386, "turns of the input"),
        ("controller", "speed_limit_mps", 90, "km/h, write 25"),
    ],
)
def test_a_value_in_the_wrong_unit_is_warned_of(truck, section, key, value, hint):
    with pytest.warns(ShiftgenWarning) as caught:
        shiftgen.load_design(truck.changed(**{section: {key: value}}))
    (message,) = (str(each.message) for each in caught)
    assert f"{section}.{key}" in message
    assert hint in message


@pytest.mark.slow
def test_a_run_that_mostly_falls_back_says_why(car):
    with pytest.warns(ShiftgenWarning, match="fell back in .* no gear schedule .*vehicle.rolling_resistance"):
        run(car.changed(vehicle={"rolling_resistance": 0.9}), run={"steps": 30})
