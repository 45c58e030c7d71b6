"""The FMUs in closed loops, under FMPy and libcosim, on plants that are not their model."""

from collections import deque
from contextlib import closing
from dataclasses import dataclass
from functools import cache

import fmpy
import numpy as np
import pytest
from fmpy.validation import validate_fmu

import shiftgen
from closed_loops import drive_conventional, drive_route
from shiftgen import Fault, InputError, Mode, Request, ShiftgenWarning
from shiftgen.codegen.export.fmu import binaries, fmu_files
from shiftgen.codegen.options import Options
from shiftgen.codegen.project import make_project
from shiftgen.codegen.strategy import choose_strategy
from shiftgen.design.readers.routes import read_route
from shiftgen.validation.metrics.saving import SLOWER, Arrival
from shiftgen.validation.setups import make_setup
from sweeps import slow

TOWN = """distance (m),speed (km/h),grade (%),stop (s)
0,50,0,2
250,50,2,
400,30,2,4
600,60,-2,
1000,60,0,1
"""
LAND = """distance (m),speed (km/h),grade (%),stop (s)
0,80,0,
500,80,3,
1200,80,-3,
2000,60,0,
2400,80,0,3
3200,80,0,
"""


class Fmpy:
    def __init__(self, fmu, folder, step=None, logger=lambda *_: None):
        self.description = fmpy.read_model_description(fmu, validate=False)
        self.variables = {each.name: each for each in self.description.modelVariables}
        self.step, self.steps = step or float(self.description.defaultExperiment.stepSize), 0
        self._open(fmu, folder, logger)

    def _open(self, fmu, folder, logger):
        folder = fmu if fmu.is_dir() else fmpy.extract(fmu, folder / "Škoda 100% #1")
        self._fmu = fmpy.instantiate_fmu(str(folder), self.description, logger=logger)

    def advance(self, **inputs):
        if not self.steps:
            if self.description.fmiVersion == "2.0":
                self._fmu.setupExperiment()
            self._fmu.enterInitializationMode()
        for name, value in inputs.items():
            variable = self.variables[name]
            getattr(self._fmu, f"set{variable.type}")([variable.valueReference], [value])
        if not self.steps:
            self._fmu.exitInitializationMode()
        self._fmu.doStep(self.steps * self.step, self.step)
        self.steps += 1

    def __getitem__(self, name):
        variable = self.variables[name]
        return getattr(self._fmu, f"get{variable.type}")([variable.valueReference])[0]

    def close(self):
        self._fmu.freeInstance()


class Libcosim(Fmpy):
    """It takes FMI 2.0."""

    def _open(self, fmu, folder, logger):
        pytest.importorskip("libcosimpy")
        from libcosimpy.CosimExecution import CosimExecution
        from libcosimpy.CosimLogging import CosimLogLevel, log_output_level
        from libcosimpy.CosimManipulator import CosimManipulator
        from libcosimpy.CosimObserver import CosimObserver
        from libcosimpy.CosimSlave import CosimLocalSlave

        log_output_level(CosimLogLevel.WARNING)
        self._execution = CosimExecution.from_step_size(round(1e9 * self.step))
        self._slave = CosimLocalSlave(str(fmu), "unit")
        self._index = self._execution.add_local_slave(self._slave)
        self._inputs, self._outputs = CosimManipulator.create_override(), CosimObserver.create_last_value()
        assert self._execution.add_manipulator(self._inputs) and self._execution.add_observer(self._outputs)

    def advance(self, **inputs):
        for name, value in inputs.items():
            variable = self.variables[name]
            setter = getattr(self._inputs, f"slave_{variable.type.lower()}_values")
            assert setter(self._index, [variable.valueReference], [value])
        assert self._execution.step()

    def __getitem__(self, name):
        variable = self.variables[name]
        getter = getattr(self._outputs, f"last_{variable.type.lower()}_values")
        return getter(self._index, [variable.valueReference])[0]

    def close(self):
        del self._execution


IMPORTERS = [(Fmpy, 2), (Fmpy, 3), (Libcosim, 2)]


@dataclass
class Plant:
    """A point mass, heavier and draggier than its design, with losses, lags and gaps in traction."""

    design: shiftgen.Design
    speed: float
    load: float = 1.15
    lag_s: float = 0.3
    shift_s: float = 0.3
    grade: float = 0.0
    position: float = 0.0
    torque: float = 0.0
    brake: float = 0.0
    gear: int | None = None
    open_s: float = 0.0

    def move(self, torque, brake, gear, seconds):
        vehicle, gearbox = self.design.vehicle, self.design.gearbox
        if self.gear is None:
            self.torque, self.brake = torque, brake
        elif gear not in (self.gear, 0):
            self.open_s = self.shift_s
        self.gear, mass = gear, self.load * vehicle.mass_kg
        ratio = gearbox.ratios[gear - 1] * gearbox.final_drive / vehicle.wheel_radius_m if gear else 0
        dt = seconds / (count := int(np.ceil(seconds / 0.05 - 1e-9)))
        for _ in range(count):
            self.torque += (torque - self.torque) * dt / (dt + self.lag_s)
            self.brake += (brake - self.brake) * dt / (dt + self.lag_s)
            force = 0.93 * ratio * self.torque * (self.open_s < dt / 2) - self.brake
            force -= self.load * vehicle.drag_kg_per_m * self.speed**2
            force -= 9.81 * mass * (vehicle.rolling_resistance + self.grade)
            self.speed, self.open_s = max(self.speed + dt * force / mass, 0.0), self.open_s - dt
            self.position += dt * self.speed


def drive(unit, plant, seconds, delay=1, wires=lambda: {}, **constant):
    """Time, position and speed. `delay` counts the steps by which the importer applies outputs late."""
    queue, rows = deque(), []
    with closing(unit):
        for step in range(round(seconds / unit.step)):
            unit.advance(speed=plant.speed, **wires(), **({} if step else constant))
            command = unit["torque"], unit["brake"], unit["gear"]
            queue.extend([command] * (1 if step else 1 + delay))
            plant.move(*queue.popleft(), unit.step)
            rows.append(((step + 1) * unit.step, plant.position, plant.speed))
    return np.transpose(rows)


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """A preset's FMU, by the end of its name."""

    @cache
    def make(preset, route):
        design, folder = shiftgen.load_design(preset), tmp_path_factory.mktemp(preset)
        strategy, policy = choose_strategy(design, "lc")
        if route and "\n" in route:
            (folder / "route.csv").write_text(route)
            route = folder / "route.csv"
        project = make_project(design, policy, Options(), strategy)
        with (
            pytest.MonkeyPatch.context() as patch,
            pytest.warns(ShiftgenWarning, match="no binary for Windows"),
        ):
            patch.setattr(binaries, "_windows_compiler", lambda: None)
            files = fmu_files(project, "acc", route)
        for name, data in files.items():
            (folder / name).write_bytes(data)
        return folder

    return lambda preset, ending, route=None: make(preset, route) / f"acc_{ending}.fmu"


HELD = {"car": (15, 12), "truck": (25, 23), "tractor": (23, 21), "hatchback": (30, 25)}  # m/s: set, and first
UNITS = [("car", "fmi"), slow("truck", "fmi"), ("tractor", "fmi"), ("tractor", "cruise_fmi")]
UNITS += [pytest.param("hatchback", kind, marks=pytest.mark.slowest) for kind in ("fmi", "cruise_fmi")]


def worst_error(unit, preset, delay=1, seconds=70, **plant):
    """m/s over the last 30 s. Only the speed and the set speed are wired."""
    wanted, first = HELD[preset]
    switch = {"cruise": 1} if "cruise" in unit.variables else {}
    plant = Plant(shiftgen.load_design(preset), first, **plant)
    time, _, speed = drive(unit, plant, seconds, delay, set_speed=wanted, **switch)
    return np.abs(speed[time > seconds - 30] - wanted).max()


@pytest.mark.parametrize(("importer", "major"), IMPORTERS)
@pytest.mark.parametrize(("preset", "kind"), UNITS)
def test_each_holds_a_set_speed_at_its_declared_step(made, tmp_path, preset, kind, importer, major):
    print(error := worst_error(importer(made(preset, f"{kind}{major}"), tmp_path), preset))
    assert error < 0.5


@pytest.mark.slowest
@pytest.mark.parametrize("delay", [0, 1, 2])
@pytest.mark.parametrize(
    "plant",
    [{"load": 1, "lag_s": 0, "shift_s": 0}, {"load": 0.8, "grade": -0.02}, {"grade": 0.005, "lag_s": 0.5}],
    ids=["ideal", "light descent", "sluggish climb"],
)
@pytest.mark.parametrize(("preset", "kind"), UNITS)
def test_other_plants_and_importers(made, tmp_path, preset, kind, plant, delay):
    print(error := worst_error(Fmpy(made(preset, f"{kind}2"), tmp_path), preset, delay, 120, **plant))
    assert error < 0.5


@pytest.mark.parametrize("step", [0.02, 0.13, 0.5, 1.0])
def test_the_cruise_control_at_other_steps(made, tmp_path, step):
    """With shifts as long as a stage, and no wait between them, a stale plan could undo each one."""
    said = []
    unit = Fmpy(made("tractor", "cruise_fmi3"), tmp_path, step, lambda *words: said.append(words[-1]))
    print(error := worst_error(unit, "tractor", load=1.1, grade=0.005, shift_s=1))
    assert error < 0.5
    assert [b"so long" in text for text in said] == [True] * (step > 0.5)


@pytest.mark.slow
def test_the_step_does_not_overshoot_after_a_climb_and_stops_when_told(made, truck, tmp_path):
    unit, plant = Fmpy(made("truck", "fmi3"), tmp_path), Plant(truck, 25)

    def wires():
        plant.grade = 0.04 * (plant.position < 1500)
        return {"set_speed": 25 * (unit.steps * unit.step < 200)}

    time, _, speed = drive(unit, plant, 240, wires=wires, cruise=1)
    assert speed[time < 100].min() < 20 and 24.5 < speed[time < 200][-1] <= speed.max() < 26.5
    assert speed[-1] == 0


class AsCruise:
    """An FMU in the place of `make_cruise`, with every input wired. It has a map of its own."""

    def __init__(self, unit):
        self.unit, self.next = unit, None

    def preview(self, road):
        pass

    def tick(self, signals):
        wires = {
            "engaged_gear": signals.gear,
            "shifting": int(signals.shifting),
            "engine_torque": signals.torque,
        }
        self.unit.advance(speed=signals.speed, **wires)
        now = Request(self.unit["torque"], self.unit["brake"], self.unit["gear"], Mode(self.unit["mode"]))
        late, self.next = self.next or now, now  # as an importer that exchanges values between steps
        return late


@pytest.mark.parametrize(
    ("importer", "major"), [(Fmpy, 3), pytest.param(Libcosim, 2, marks=pytest.mark.slowest)]
)
@pytest.mark.parametrize(
    "route", [pytest.param(LAND, id="land"), pytest.param("hills", marks=pytest.mark.slowest)]
)
def test_the_saving_is_that_of_a_run(made, tmp_path, route, importer, major):
    fmu = made("tractor", f"cruise_fmi{major}", route)
    source = route if route == "hills" else fmu.with_name("route.csv")
    setup = make_setup("tractor", route=source)
    with closing(importer(fmu, tmp_path)) as unit:
        (trace,) = drive_route(setup, [AsCruise(unit)])
    baseline, slower = (Arrival.of(drive_conventional(setup, factor)) for factor in (1, SLOWER))
    saving = Arrival.of([trace]).saving(baseline, slower).percent
    print(saving, expected := shiftgen.run("tractor", route=source).saving_percent)
    assert trace.missed_stops == 0 and expected > 2
    assert saving == pytest.approx(expected, abs=0.3)


def stands(time, position, speed):
    """Where and for how long."""
    edges = np.flatnonzero(np.diff(np.concatenate([[0], speed < 0.05, [0]]))).reshape(-1, 2)
    return [(position[first], time[last - 1] - time[first]) for first, last in edges]


@pytest.mark.parametrize(("major", "step"), [(2, None), (3, 0.2)])
def test_stops_are_made_and_left_with_only_the_speed_wired(made, tmp_path, major, step):
    fmu = made("tractor", f"cruise_fmi{major}", TOWN)
    assert validate_fmu(str(fmu)) == []
    unit, plant = Fmpy(fmu, tmp_path, step), Plant(shiftgen.load_design("tractor"), 0, shift_s=1)

    def wires():
        plant.grade = unit["route_grade"] if unit.steps else 0
        return {}

    time, position, speed = drive(unit, plant, 220, wires=wires)
    (_, first), (middle, second), (end, last) = stands(time, position, speed)
    assert 2 <= first < 6 and 4 <= second < 8 and last > 20
    assert 395 < middle < 400 and 995 < end < 1000
    assert speed[(position > 400) & (position < 600)].max() == pytest.approx(30 / 3.6, abs=0.5)


def test_a_wired_position_places_it_on_the_route(made, tmp_path):
    unit = Fmpy(made("tractor", "cruise_fmi3", TOWN), tmp_path)
    plant = Plant(shiftgen.load_design("tractor"), 12, grade=-0.02, position=700)
    rows = drive(unit, plant, 60, wires=lambda: {"position": plant.position})
    ((end, _),) = stands(*rows)
    assert 995 < end < 1000


def test_hard_limits_come_from_the_route_or_a_wire(made, tmp_path):
    road = "distance (m),speed (km/h),hard limit (km/h)\n0,72,\n500,72,36\n700,72,\n3000,72,\n"
    fmu, design = made("tractor", "cruise_fmi3", road), shiftgen.load_design("tractor")
    _, position, speed = drive(Fmpy(fmu, tmp_path), Plant(design, 20), 100)
    assert 9.3 < speed[(position > 500) & (position < 700)].max() < 10.1 and speed[-1] > 17
    time, _, speed = drive(Fmpy(fmu, tmp_path), Plant(design, 20), 100, hard_limit=14)
    assert speed[time > 15].max() < 14.1 and speed[-1] > 13


def test_it_stops_behind_a_vehicle(made, tmp_path):
    unit, plant = Fmpy(made("tractor", "cruise_fmi2"), tmp_path), Plant(shiftgen.load_design("tractor"), 15)
    _, position, speed = drive(
        unit, plant, 50, wires=lambda: {"lead_distance": 200 - plant.position}, set_speed=15
    )
    assert speed[-1] == 0 and 192 < position[-1] < 198


def test_the_cruise_controls_variables(made, tmp_path):
    said = []
    with closing(
        Fmpy(made("tractor", "cruise_fmi2", TOWN), tmp_path, None, lambda *words: said.append(words))
    ) as unit:
        starts = {name: float(each.start) for name, each in unit.variables.items() if each.start is not None}
        assert {name: unit[name] for name in starts} == starts
        assert (starts["set_speed"], starts["mass"], starts["below"]) == pytest.approx(
            (60 / 3.6, 33_900, 2.2222)
        )
        assert "6: holding" in unit.variables["mode"].description
        with pytest.raises(fmpy.fmi1.FMICallException):
            unit._fmu.setReal([unit.variables["time_gap"].valueReference], [0.0])
        for _ in range(10):
            unit.advance(speed=np.nan)
        assert (unit["time_gap"], unit["mode"], unit["faults"]) == (1.8, Mode.BLIND, Fault.SPEED)
        assert len(said) == 2 and unit["take_over"] == 1
    with closing(Fmpy(made("tractor", "cruise_fmi3"), tmp_path)) as unit:
        starts = {name: float(each.start) for name, each in unit.variables.items() if each.start is not None}
        assert {name: unit[name] for name in starts} == starts and starts["below"] == 0


def test_the_resource_is_the_route_and_a_damaged_one_is_refused(made, tmp_path):
    fmu = made("tractor", "cruise_fmi3", TOWN)
    folder = tmp_path / fmpy.extract(fmu, tmp_path / "unpacked")
    carried, given = (
        read_route(path := folder / "resources/route.csv"),
        read_route(fmu.with_name("route.csv")),
    )
    assert carried.stops == given.stops and len(given.stops) == 3
    for column in ("distance", "speed", "elevation"):
        assert getattr(carried, column) == pytest.approx(getattr(given, column))
    whole, said = path.read_text(), []
    damages = {"line 1": "", "line 2": whole.replace(",2\n", ",x\n"), "line 4": whole.replace("400", "200")}
    for words, text in (damages | {"line 6": whole[:-9], "cannot be opened": None}).items():
        path.unlink() if text is None else path.write_text(text)
        with pytest.raises(Exception, match="instantiate"):
            Fmpy(folder, tmp_path, None, lambda *arguments: said.append(arguments[-1].decode()))
        assert words in said[-1]


@pytest.mark.slowest
@pytest.mark.parametrize("major", [2, 3])
def test_fmpy_rebuilds_the_cruise_control_without_a_warning(made, tmp_path, major):
    from fmpy.build import build_platform_binary

    fmu = made("tractor", f"cruise_fmi{major}", TOWN)
    folder = tmp_path / fmpy.extract(fmu, tmp_path / "unpacked")
    next(folder.glob("binaries/*/*.so")).unlink()
    flags = {"CMAKE_C_FLAGS:STRING": "-Werror -Wconversion -Wshadow -Wdouble-promotion"}
    build_platform_binary(folder, configuration="Debug", all_warnings=True, cmake_options=flags)
    design = shiftgen.load_design("tractor")
    ours, rebuilt = (drive(Fmpy(each, tmp_path), Plant(design, 0), 20) for each in (fmu, folder))
    assert ours[2, -1] > 5 and rebuilt == pytest.approx(ours, abs=0.01)


def test_a_route_needs_an_fmu_and_a_cruise_control(tmp_path):
    with pytest.raises(InputError, match="Add --fmu"):
        shiftgen.generate("tractor", out=tmp_path, route="hills")
    with pytest.raises(InputError, match="format_version = 2"):
        fmu_files(make_project(shiftgen.load_design("car"), None, Options()), "acc", "hills")
