"""FMPy validates the FMUs, rebuilds them against the standard's headers, and runs them."""

import ctypes
import io
import os
import re
import shutil
import subprocess
import sys
import zipfile
from contextlib import closing
from pathlib import Path

import fmpy
import numpy as np
import pytest
from fmpy.fmi1 import FMICallException
from fmpy.validation import validate_fmu

from shiftgen import ShiftgenWarning
from shiftgen.codegen.export.fmu import binaries, fmu_files
from shiftgen.codegen.export.generate import generate
from shiftgen.codegen.options import Options
from shiftgen.codegen.policy import find_policy
from shiftgen.codegen.project import make_project
from shiftgen.codegen.toolchain.compiler import Compiler
from shiftgen.codegen.toolchain.library import build_library
from shiftgen.design.loading import load_design
from shiftgen.design.signals import Command, Source, Status
from shiftgen.runtime.binding import CompiledController
from shiftgen.runtime.calibration import calibration_of
from shiftgen.validation.controllers import Factory
from shiftgen.validation.run import drive, run
from shiftgen.validation.setups import make_setup
from sweeps import slow

HOSTILE_NAME = '"/><b>&amp;]]>\x01 */ Škoda'
DESIGN = load_design("car").model_copy(update={"name": HOSTILE_NAME})
STAGES = DESIGN.horizon + 1
SIGNALS = ("position_m", "speed_mps", "torque_nm", "brake_n", "gear")


@pytest.fixture(scope="module")
def export(tmp_path_factory):
    return generate(DESIGN, out=tmp_path_factory.mktemp("fmu") / "out", name="acc", fmu=True).folder


@pytest.fixture(params=[2, 3])
def fmu(export, request):
    return export / f"acc_fmi{request.param}.fmu"


@pytest.fixture
def unpacked(fmu, tmp_path):
    return Path(fmpy.extract(fmu, tmp_path / "unpacked"))


class Unit:
    """An FMU instance with variables by name, which also serves as a closed loop's controller."""

    def __init__(self, folder, substeps=1, start_time=0.0, **start):
        description = fmpy.read_model_description(folder)
        self.variables, self.substeps, self.time = description.modelVariables, substeps, start_time
        self.fmi2 = description.fmiVersion == "2.0"
        self.fmu = fmpy.instantiate_fmu(str(folder), description, logger=lambda *_: None)
        if self.fmi2:
            self.fmu.setupExperiment(startTime=start_time)
            self.fmu.enterInitializationMode()
        else:
            self.fmu.enterInitializationMode(startTime=start_time)
        self.set(start)
        self.fmu.exitInitializationMode()

    def _access(self, verb, name):
        found = [each for each in self.variables if each.name.partition("[")[0] == name]
        return getattr(self.fmu, verb + found[0].type), [each.valueReference for each in found], found[0]

    def set(self, values):
        for name, value in values.items():
            function, references, _ = self._access("set", name)
            function(references, np.atleast_1d(value).tolist())

    def __getitem__(self, name):
        function, references, variable = self._access("get", name)
        values = (
            function(references) if self.fmi2 else function(references, int(np.prod(variable.shape or 1)))
        )
        return values[0] if len(values) == 1 else np.array(values)

    def advance(self, step=DESIGN.dt):
        self.fmu.doStep(self.time, step)
        self.time += step

    def step(self, seen):
        follow = seen.reference_speed is None
        self.set({"speed": seen.speed, "last_torque": seen.last_torque, "last_gear": seen.last_gear})
        self.set({"follow": int(follow), "grade": np.zeros(STAGES - 1) if seen.grade is None else seen.grade})
        if not follow:
            self.set({"reference_position": seen.reference_position, "reference_speed": seen.reference_speed})
        for side, other in (("ahead", seen.ahead), ("behind", seen.behind)):
            self.set({f"{side}.present": int(other is not None)})
            if other is not None:
                self.set({f"{side}.distance": other.distance, f"{side}.speed": other.speed})
                self.set({f"{side}.has_plan": int(other.plan is not None), f"{side}.plan_age": other.age})
                self.set({} if other.plan is None else {f"{side}.plan.speed": other.plan})
        for _ in range(self.substeps):
            self.advance(DESIGN.dt / self.substeps)
            self.set({"speed": 1.0})  # between the controller's instants, inputs must not matter
        actuators = (self["torque"], self["brake"], self["gear"])
        plan = (self["cost"], self["plan.speed"], bytes(self["schedule"].tolist()))
        return Command(*actuators, Status(self["status"]), Source(self["source"]), *plan)

    def close(self):
        self.fmu.terminate()
        self.fmu.freeInstance()


@pytest.fixture(scope="module")
def task(tmp_path_factory):
    """Three vehicles launch, cross a hill and stop."""
    path = tmp_path_factory.mktemp("task") / "cycle.csv"
    path.write_text("time (s),speed (m/s),grade (%)\n0,0,0\n20,25,0\n35,18,5\n50,27,-4\n70,0,0\n80,0,0\n")
    return {"cycle": path, "vehicles": 3}


def trace_of(task, make):
    trace = drive(make_setup(DESIGN, **task), [Factory("lc", make)] * task["vehicles"]).trace
    return np.array([trace[signal] for signal in SIGNALS])


def cffi_trace(task, **calibration):
    library = build_library(DESIGN, find_policy(DESIGN), Options(), scalar=True)
    return trace_of(task, lambda: CompiledController(library, calibration_of(DESIGN, "lc") | calibration))


def test_fmpy_finds_no_problem(fmu):
    assert validate_fmu(str(fmu)) == []
    assert fmpy.supported_platforms(fmu) == ["c-code", fmpy.platform, "win64"]


def test_a_compiler_for_windows_that_fails_costs_only_its_binary(export, monkeypatch):
    monkeypatch.setattr(binaries, "_windows_compiler", lambda: Compiler(("false",), "", "windows", "x86_64"))
    with pytest.warns(ShiftgenWarning, match="no binary for Windows"):
        files = fmu_files(make_project(DESIGN, find_policy(DESIGN), Options(), "lc"), "acc")
    names = zipfile.ZipFile(io.BytesIO(files["acc_fmi2.fmu"])).namelist()
    assert [Path(name).suffix for name in names if name.startswith("binaries/")] == [".so"]


def test_the_licence_goes_with_every_copy(export, fmu):
    licence = (Path(__file__).parents[2] / "LICENSE").read_bytes()
    assert (export / "LICENSE-shiftgen.txt").read_bytes() == licence
    assert zipfile.ZipFile(fmu).read("documentation/licenses/license.txt") == licence


def test_the_dll_exports_the_interface_and_needs_only_windows(unpacked, need):
    need("objdump")
    (dll,), (so,) = unpacked.glob("binaries/*win*/*.dll"), unpacked.glob("binaries/*/*.so")
    listing, symbols = (
        subprocess.run(["objdump", option, path], capture_output=True, text=True, check=True).stdout
        for option, path in (("-p", dll), ("-T", so))
    )
    assert set(re.findall(r"DLL Name: (\S+)", listing)) <= {"msvcrt.dll", "kernel32.dll", "ntdll.dll"}
    exported = set(re.findall(r"\b(?:fmi[23][A-Z]|acc_(?!fmi))\w+", listing))
    assert len(exported) > 30 and exported == set(re.findall(r"\bfmi[23][A-Z]\w+", symbols))


@pytest.mark.parametrize(
    ("flags", "prefix"), [([], "acc_fmi2_"), (["-DFMI2_OVERRIDE_FUNCTION_PREFIX"], None)]
)
def test_the_fmi_2_source_defines_its_prefix(export, tmp_path, flags, prefix):
    sources = Path(fmpy.extract(export / "acc_fmi2.fmu", tmp_path)) / "sources"
    command = ["cc", "-dM", "-E", f"-I{Path(fmpy.__file__).parent / 'c-code'}", *flags, "fmi2-interface.c"]
    macros = subprocess.run(command, cwd=sources, capture_output=True, text=True, check=True).stdout
    assert re.findall(r"#define FMI2_FUNCTION_PREFIX (\w+)", macros) == [prefix] * bool(prefix)


def test_description_has_units_parameters_and_the_users_text(fmu):
    description = fmpy.read_model_description(fmu)
    variables = {each.name: each for each in description.modelVariables}
    parameters = {name: each for name, each in variables.items() if each.causality == "parameter"}
    expected = calibration_of(DESIGN, "lc")
    del expected["force_worst_case"]
    assert {name: float(each.start) for name, each in parameters.items()} == expected
    assert {each.variability for each in parameters.values()} == {"tunable"}
    units = {"mass": "kg", "speed": "m/s", "ahead.distance": "m", "torque": "N.m", "brake": "N", "cost": "1"}
    units |= {"engine_speed_margin": "rpm", "safety_braking": "m/s2", "position_weight": "1/m2"}
    assert {name: variables[name].unit for name in units} == units
    assert float(description.defaultExperiment.stepSize) == DESIGN.dt / 20
    assert description.coSimulation.fixedInternalStepSize is None  # it would ask for a multiple of the step
    assert "6: bad input" in variables["status"].description
    assert description.description.endswith(HOSTILE_NAME.replace("\x01", " "))


def test_closed_loop_matches_cffi(unpacked, task):
    through_fmu = trace_of(task, lambda: Unit(unpacked))
    assert len(np.unique(through_fmu[-1])) > 3
    np.testing.assert_array_equal(through_fmu, cffi_trace(task))
    tuned = run(DESIGN, controller="lc", **task).trace  # SIMD and fused multiply-adds
    np.testing.assert_allclose(through_fmu, [tuned[signal] for signal in SIGNALS], rtol=1e-5, atol=1e-2)


@pytest.mark.slow
def test_a_format_2_design_drives_as_through_cffi(tmp_path, task):
    design = load_design("hatchback")
    folder = generate(design, out=tmp_path / "out", name="acc", controller="hc", fmu=True).folder
    unpacked = fmpy.extract(folder / "acc_fmi3.fmu", tmp_path / "unpacked")
    library = build_library(design, None, Options(), scalar=True)
    through_fmu, through_cffi = (
        drive(make_setup(design, cycle=task["cycle"]), [Factory("hc", make)]).trace
        for make in (
            lambda: Unit(unpacked),
            lambda: CompiledController(library, calibration_of(design, "hc")),
        )
    )
    assert len(np.unique(through_fmu["gear"])) > 3
    for signal in SIGNALS:
        np.testing.assert_array_equal(through_fmu[signal], through_cffi[signal])


def test_it_fails_safe_and_names_the_fault(unpacked):
    with closing(Unit(unpacked, speed=15.0, reference_speed=np.full(STAGES, 18.0))) as unit:
        unit.advance()  # with no reference_position
        assert (unit["status"], unit["converged"], unit["faults"]) == (Status.SOLVED, 1, 0)
        assert unit["plan.speed"][-1] > 15
        assert (unit["estimated_mass"], unit["estimated_force"]) == (2000, 0)
        unit.set({"speed": np.nan})
        for most_gain in (0, 0, -0.8):
            unit.advance()
            assert (unit["status"], unit["converged"], unit["faults"]) == (Status.BAD_INPUT, 0, 1)
            assert np.diff(unit["plan.speed"])[0] <= most_gain
        unit.set({"speed": -2.0})
        unit.advance()
        assert (unit["brake"], unit["faults"]) == (9000, 1024)
    described = {each.name: each.description for each in fmpy.read_model_description(unpacked).modelVariables}
    assert "1024: rolling back" in described["faults"]
    assert "where it should be" in described.get("reference_position", described.get("reference_position[1]"))


def test_parameters_and_short_steps_from_a_late_start(unpacked, task):
    changed = {"mass": 2300.0, "tracking_weight": 0.1, "strategy": 2}
    through_fmu = trace_of(task, lambda: Unit(unpacked, substeps=10, start_time=1234.7, **changed))
    np.testing.assert_array_equal(through_fmu, cffi_trace(task, **changed))
    assert not np.allclose(through_fmu, cffi_trace(task))


@pytest.mark.parametrize("fmu", [slow(2), 3], indirect=True)
def test_fmpy_rebuilds_the_sources_without_a_warning(unpacked, task, monkeypatch, need):
    from fmpy.build import build_platform_binary

    monkeypatch.setenv("PATH", os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]))
    need("cmake")
    shutil.rmtree(unpacked / "binaries")
    flags = {"CMAKE_C_FLAGS:STRING": "-Werror -Wconversion -Wshadow -Wdouble-promotion"}
    build_platform_binary(unpacked, configuration="Debug", all_warnings=True, cmake_options=flags)
    binary = ctypes.CDLL(str(next(unpacked.glob("binaries/*/*.so"))))
    assert not hasattr(binary, "acc_init")  # exported, it would lose to libgomp's function of that name
    np.testing.assert_allclose(trace_of(task, lambda: Unit(unpacked)), cffi_trace(task), rtol=1e-5, atol=1e-2)


def test_simulate_with_a_set_speed(fmu):
    start = {"cruise": 1, "set_speed": 25, "speed": 20}
    faster = fmpy.simulate_fmu(fmu, stop_time=2, start_values=start)
    slower = fmpy.simulate_fmu(fmu, stop_time=2, start_values=start | {"set_speed": 10})
    assert faster["torque"][0] == faster["torque"][1] > 100  # the first decision shows from the start
    assert faster["brake"][0] < 1 < 1000 < slower["brake"][0]


def test_saved_state_repeats_the_future(unpacked):
    with closing(Unit(unpacked, cruise=1, set_speed=25.0, speed=20.0)) as unit:
        unit.advance()
        state, futures = unit.fmu.getFMUstate() if unit.fmi2 else unit.fmu.getFMUState(), []
        for _ in range(2):
            unit.advance()
            unit.set({"mass": 3000.0})
            unit.advance()
            futures.append((unit["torque"], unit["cost"]))
            (unit.fmu.setFMUstate if unit.fmi2 else unit.fmu.setFMUState)(state)
            unit.time = DESIGN.dt
        (unit.fmu.freeFMUstate if unit.fmi2 else unit.fmu.freeFMUState)(state)
        assert futures[0] == futures[1] != (unit["torque"], unit["cost"])
        assert unit["mass"] == 2000


def test_misuse_is_refused_and_bad_input_is_survived(unpacked):
    with closing(Unit(unpacked, start_time=5.0)) as unit:
        set_real = unit.fmu.setReal if unit.fmi2 else unit.fmu.setFloat64
        for misuse in (
            lambda: unit.set({"mass": -1.0}),
            lambda: unit.set({"torque": 1.0}),
            lambda: set_real([999_999], [1.0]),
            lambda: set_real([1001], [1.0]),
            lambda: unit.fmu.doStep(0.0, 1.0),
            unit.fmu.exitInitializationMode,
        ):
            with pytest.raises(FMICallException):
                misuse()
        unit.set({"speed": float("nan")})
        unit.advance()
        assert (unit["mass"], unit["status"]) == (2000, Status.BAD_INPUT)
        assert np.isfinite([unit["torque"], unit["brake"]]).all()


def test_binary_shows_only_the_interface(unpacked):
    library = ctypes.CDLL(str(next(unpacked.glob("binaries/*/*.so"))))
    assert hasattr(library, "fmi2DoStep") != hasattr(library, "fmi3DoStep")
    assert not hasattr(library, "acc_step")
    assert not hasattr(library, "acc_fmu_advance")


@pytest.mark.slow
def test_same_input_gives_the_same_bytes(export, tmp_path):
    """In another process, folder and cache, so that the binaries are really compiled again."""
    script = (
        "import sys; from shiftgen.codegen.export.fmu import fmu_files;"
        "from shiftgen.codegen.project import make_project; from shiftgen.design.loading import load_design;"
        "from shiftgen.codegen.policy import find_policy; from shiftgen.codegen.options import Options;"
        "design = load_design().model_copy(update={'name': sys.argv[1]}); from pathlib import Path;"
        "files = fmu_files(make_project(design, find_policy(design), Options(), 'lc'), 'acc');"
        "[Path(name).write_bytes(data) for name, data in files.items()]"
    )
    environment = os.environ | {"SHIFTGEN_CACHE": str(tmp_path / "cache"), "CCACHE_DISABLE": "1"}
    subprocess.run([sys.executable, "-c", script, HOSTILE_NAME], cwd=tmp_path, env=environment, check=True)
    assert any((tmp_path / "cache").iterdir())
    for name in ("acc_fmi2.fmu", "acc_fmi3.fmu"):
        assert (tmp_path / name).read_bytes() == (export / name).read_bytes()
        assert not [each for each in zipfile.ZipFile(export / name).namelist() if "Functions.h" in each]
