"""The two promises, against each frozen release. Only the public interface is used here."""

import csv
import importlib.util
import json
import math
import os
import runpy
import shutil
import socket
import subprocess
import sys
import tarfile
import tomllib
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import pytest

import shiftgen
from sweeps import slow_but

HERE = Path(__file__).parent
RELEASES = sorted(path.parent for path in HERE.glob("*/surface.json"))
IN_CI = os.environ.get("CI") == "true"
COST_TOLERANCE = 0.005

# `make test` builds the van of one release only, and lists the sections that need no build.
QUICK_RELEASE = HERE / "5ce30ff"
BUILDING_SECTIONS = [
    "results",
    "outputs",
    "routes",
    "emulated",
    "emulated_routes",
    "benchmark",
    "training",
    "export",
]

surface = SimpleNamespace(**runpy.run_path(str(HERE / "surface.py")))

# A stored file that opens with a warning has not opened whole.
pytestmark = pytest.mark.filterwarnings(
    "error::shiftgen.ShiftgenWarning", f"ignore:{surface.SHORT_LOOK_AHEAD}"
)


def unpacked(release, folder):
    shutil.copytree(release, folder, dirs_exist_ok=True)
    with tarfile.open(release / "stored.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    return folder


def frozen_surface(release):
    return json.loads((release / "surface.json").read_text("utf-8"))


def for_each(argument, values_of, slow=()):
    """Runs a test for each release, with each of its values."""
    cases = [
        pytest.param(release, value, id=f"{release.name}-{value}", marks=[pytest.mark.slow] * (value in slow))
        for release in RELEASES
        for value in values_of(release)
    ]
    return pytest.mark.parametrize(("release", argument), cases)


def for_each_file(pattern):
    return for_each("name", lambda release: sorted(path.name for path in release.glob(pattern)))


def for_releases_with(name):
    holders = [release for release in RELEASES if (release / name).exists()]
    return pytest.mark.parametrize("release", holders, ids=lambda path: path.name)


@pytest.fixture(params=slow_but(RELEASES, QUICK_RELEASE), ids=lambda path: path.name)
def release(request):
    return request.param


@pytest.fixture(scope="module")
def copy_of(tmp_path_factory):
    @cache
    def copy(release):
        folder = unpacked(release, tmp_path_factory.mktemp(release.name))
        (folder / "export/src/mine.txt").write_text("mine")
        return folder

    return copy


@pytest.fixture
def work(release, copy_of):
    """The tests' one copy of the release's files, with one of the user's own in its export."""
    return copy_of(release)


def require(programs="", modules=""):
    missing = [name for name in programs.split() if not shutil.which(name)]
    missing += [name for name in modules.split() if not importlib.util.find_spec(name)]
    if missing:
        (pytest.fail if IN_CI else pytest.skip)(f"missing: {', '.join(missing)}")


def succeed(folder, *arguments):
    result = subprocess.run(arguments, cwd=folder, capture_output=True, text=True, timeout=600)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def rows(path):
    return list(csv.DictReader(path.read_text("utf-8").splitlines()))


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def assert_holds(loaded, written, place):
    """Every value of a TOML file reached the loaded object. One value may have become a list of one."""
    if isinstance(loaded, list | tuple) and not isinstance(written, list):
        written = [written]
    if isinstance(written, dict):
        for key in written.keys() - {"format_version", "policy"}:
            inner = loaded[key] if isinstance(loaded, dict) else getattr(loaded, key)
            assert_holds(inner, written[key], f"{place}.{key}")
    elif isinstance(written, list):
        for inner, item in zip(loaded, written, strict=True):
            assert_holds(inner, item, place)
    else:
        assert loaded == written, place


def as_loaded(path):
    """A TOML file's values, with those that loading converts in their new form."""
    written = tomllib.loads(path.read_text("utf-8"))
    run, vehicle, engine = (written.get(table, {}) for table in ("run", "vehicle", "engine"))
    run |= {key: str(path.parent / run[key]) for key in ("cycle", "route") if key in run}
    if "drag_coefficient" in vehicle:
        area = vehicle.pop("drag_coefficient") * vehicle.pop("frontal_area_m2")
        vehicle["drag_kg_per_m"] = pytest.approx(1.2 * area / 2)
    if isinstance(engine.get("max_torque_nm"), int | float):
        engine["max_torque_nm"] = [[0, engine["max_torque_nm"]]]
    if "fuel_map" in engine:
        points = rows(path.parent / engine["fuel_map"])
        engine["fuel_map"] = [[pytest.approx(float(cell)) for cell in point.values()] for point in points]
    return written


def test_a_release_is_frozen():
    assert RELEASES


# Programs keep working.


@for_each("section", frozen_surface, slow=BUILDING_SECTIONS)
def test_the_surface_has_lost_nothing(work, section):
    frozen = frozen_surface(work)
    emulated = section.startswith("emulated")
    require(
        "arm-none-eabi-gcc qemu-system-arm" if emulated else "",
        {"python": "gymnasium", "training": "torch onnxruntime gymnasium"}.get(section, ""),
    )
    lost = list(surface.losses(frozen[section], surface.SECTIONS[section](work), section))
    assert not lost, "\n".join(lost)


@pytest.mark.parametrize(
    ("old", "new", "count"),
    [
        ({"a": 1}, {"a": 1, "b": 2}, 0),
        ({"a": 1}, {"b": 1}, 1),
        ({"a": 1}, {"a": 2}, 1),
        ({"a": None}, {"a": 2}, 0),
        ({"a": {"b": 1}}, {"a": None}, 1),
        ({"names": ["a", "b"]}, {"names": ["c", "b", "a"]}, 0),
        ({"names": ["a", "b"]}, {"names": ["a"]}, 1),
        ({"order": ["a", "b"]}, {"order": ["a", "b", "c"]}, 0),
        ({"order": ["a", "b"]}, {"order": ["a", "c", "b"]}, 1),
        ({"required": ["a"]}, {"required": []}, 0),
        ({"required": ["a"]}, {"required": ["a", "b"]}, 1),
    ],
)
def test_only_additions_are_no_loss(old, new, count):
    assert len(list(surface.losses(old, new))) == count


def test_the_c_program(work):
    surface.exported(work)
    compiler = [*os.environ.get("CC", "cc").split(), "-std=c99", "-Iexport/include"]
    succeed(work, *compiler, "-Wall", "-Wextra", "-pedantic", "-Werror", "-c", "program.c")
    sources = sorted(work.glob("export/src/*.c"))
    succeed(work, *compiler, "-Iexport/src", "program.o", *sources, "-lm", "-o", "program")
    succeed(work, work / "program")


@pytest.mark.slow
def test_the_python_program(work):
    require(modules="gymnasium")
    # On a route, a design that has a policy now drives with it by default, as its export does.
    text = (
        (work / "program.py").read_text("utf-8").replace('== ("search", True, "g")', '== ("lc", True, "g")')
    )
    (work / "todays_program.py").write_text(text, "utf-8")
    succeed(work, sys.executable, "todays_program.py")


@pytest.mark.slow
def test_the_pytest_fixture(work):
    (work / "pytest.ini").write_text("[pytest]\nshiftgen_targets = aarch64\njunit_family = legacy\n")
    pytest_there = [sys.executable, "-m", "pytest", "-q", "target_suite.py"]
    assert "[aarch64]" in succeed(work, *pytest_there, "--collect-only", "--shiftgen-port=none")
    options = ["--shiftgen-target=host", "--shiftgen-baud=9600", "--junitxml=results.xml"]
    assert "skipped" not in succeed(work, *pytest_there, *options)
    assert '<property name="cost"' in (work / "results.xml").read_text("utf-8")


@pytest.mark.slow
@for_releases_with("my_board.c")
def test_the_board_port(work):
    require("arm-none-eabi-gcc qemu-system-arm")
    surface.command(work, "firmware design.toml --target cortex-m4f --board my_board.c --out board.elf")
    with socket.create_server(("127.0.0.1", 0)) as line:
        serial = f"socket,id=line,fd={line.fileno()},server=on,wait=off,nodelay=on"
        machine = "qemu-system-arm -M mps2-an386 -display none -monitor none -kernel board.elf"
        arguments = [*machine.split(), "-chardev", serial, "-serial", "chardev:line"]
        with subprocess.Popen(arguments, cwd=work, pass_fds=[line.fileno()]) as board:
            try:
                port = f"--port socket://127.0.0.1:{line.getsockname()[1]}"
                printed = surface.command(work, f"hil design.toml --cycle cycle.csv --steps 3 {port} --json")
            finally:
                board.kill()
    result = json.loads(printed)
    assert (result["board"], result["step_time_basis"]) == ("my board", "measured")


# Stored files open whole.


@for_each_file("*.toml")
def test_every_key_is_read(work, name):
    load = shiftgen.load_design if name.endswith("design.toml") else shiftgen.load_scenario
    assert_holds(load(work / name), as_loaded(work / name), name)


def test_the_scenario_runs(work):
    line = "run design.toml --scenario scenario.toml --log scenario.csv --json"
    result = json.loads(surface.command(work, line))
    written = tomllib.loads((work / "scenario.toml").read_text("utf-8"))
    assert result["expectations"] == dict.fromkeys(written["expect"], True)
    assert all(result[key] == written["run"][key] for key in ("steps", "vehicles", "scheme"))
    trace = rows(work / "scenario.csv")
    assert {"solved", "bad_input"} <= {row["status"] for row in trace}
    assert "driver" in {row["source"] for row in trace}


@for_each_file("*_scenario.toml")
def test_the_route_scenario_runs(work, name):
    """How it drives may change, and so may its alarms."""
    line = f"run design.toml --scenario {name} --controller lc --tick 0.1 --log {name}.csv --json"
    result = json.loads(surface.command(work, line, fatal_warnings=".*(never happens|policy)"))
    written = tomllib.loads((work / name).read_text("utf-8"))
    assert result["expectations"] == dict.fromkeys(written["expect"], True)
    assert (result["controller"], result["vehicles"]) == ("lc", written["run"].get("vehicles", 1))
    assert result["arrived"] == ("emergency_stop" not in written)
    trace = rows(work / f"{name}.csv")
    assert "plan" in {row["mode"] for row in trace}
    assert "override" not in written or "driver" in {row["mode"] for row in trace}
    faults = {fault for row in trace for fault in row["faults"].split()}
    assert "bad_value" not in written or {"speed", "ahead_distance", "ahead_speed"} <= faults


def test_the_policy_drives(work):
    result = shiftgen.run(work / "design.toml", seed=0, steps=100).as_json()
    assert result["controller"] == "lc"
    assert result["winners"]["policy"] > 0


@pytest.mark.parametrize("design", ["design.toml", "--policy policy.onnx"], ids=["given", "recorded"])
def test_the_recording_replays(work, design):
    result = json.loads(surface.command(work, f"replay recording.jsonl {design} --target host --json"))
    assert result["passed"]
    assert result["steps"] == len((work / "recording.jsonl").read_text("utf-8").splitlines()) - 1


@for_releases_with("route_recording.jsonl")
@pytest.mark.parametrize("design", ["design.toml", None], ids=["given", "recorded"])
def test_the_route_recording_opens(work, design):
    """A better cruise control may differ from it, which `replay` reports and does not raise."""
    path, options = work / "route_recording.jsonl", {"target": "host", "policy": work / "policy.onnx"}
    result = shiftgen.replay(path, design and work / design, **options).as_json()
    calls = len(path.read_text("utf-8").splitlines()) - 1
    assert result["steps"] + result["ticks"] == calls if result["passed"] else result["difference"]["signal"]


@for_releases_with("route_recording.jsonl")
def test_the_route_recording_is_read_to_its_end(work):
    """A replay stops at a difference. So that alone does not show that the calls after it still open."""
    *lines, last = (work / "route_recording.jsonl").read_text("utf-8").splitlines()
    damaged = json.loads(last)
    damaged["signals"]["speed"] = "fast"
    (work / "damaged.jsonl").write_text("\n".join([*lines, json.dumps(damaged), ""]), "utf-8")
    with pytest.raises(shiftgen.InputError, match=rf"line {len(lines) + 1}\b"):
        shiftgen.replay(work / "damaged.jsonl", work / "design.toml", target="host")


@pytest.mark.slow
def test_the_training_goes_on(work):
    require(modules="torch onnxruntime gymnasium")
    shutil.copy(work / "checkpoint.npz", work / "cut.checkpoint.npz")
    before, shares = rows(work / "cut.curves.csv"), []
    result = shiftgen.train(
        work / "design.toml",
        setting="quick",
        horizon=2,
        out=work / "cut.onnx",
        resume=True,
        progress=lambda done, total, text: shares.append(done / total),
    )
    after = rows(work / "cut.curves.csv")
    assert len(after) > len(before)
    assert all(old.items() <= new.items() for old, new in zip(before, after, strict=False))
    # A new start on the same machine would give the same curves, so look at where the work began.
    assert min(filter(None, shares)) > 0.99 * (len(before) - 1) / (len(after) - 1)
    assert math.isfinite(result.as_json()["held_out_percent"])
    assert (work / "cut.onnx").is_file()


def reopened(study, line, runs, tables):
    """Repeats a study's command, which must lose nothing, and gives its JSON.

    Runs are filed under a hash of shiftgen's source, so a later version may repeat them. The old tables then
    need a copy, anywhere in the folder.
    """
    (study / "notes.txt").write_text("mine")
    saved, before = contents(study / runs), contents(study)
    printed = surface.command(study.parent, f"{line} --out {study.name} --json", fatal_warnings=".*damaged")
    assert saved and saved.items() <= contents(study / runs).items()
    assert (study / "notes.txt").read_text() == "mine"
    assert [name for name in tables if before[Path(name)] not in contents(study).values()] == []
    return json.loads(printed)


def test_the_study_opens(work):
    study = work / "study"
    saved, before = contents(study / "runs"), rows(study / "runs.csv")
    result = reopened(study, surface.COMPARE, "runs", ["summary.csv", "runs.csv"])
    assert result["new_runs"] + result["reused_runs"] == len(saved)
    for old, new in zip(before, rows(study / "runs.csv"), strict=True):
        assert all(new[key] == old[key] for key in ("vehicles", "horizon", "ran_as", "reference", "steps"))
        assert float(new["cost"]) == pytest.approx(float(old["cost"]), rel=COST_TOLERANCE)


@for_releases_with("route.csv")
def test_the_route_study_opens(work):
    study = work / "route_study"
    before = rows(study / "routes.csv")
    reopened(study, surface.COMPARE_ROUTES, "route-runs", ["routes.csv", "routes.html"])
    for old, new in zip(before, rows(study / "routes.csv"), strict=True):
        assert all(new[key] == old[key] for key in ("route", "mass_kg", "vehicles", "ran_as", "arrived"))


def test_the_export_is_updated(work):
    """The stored one is for Cortex-M4F in single precision, and the new one for the host."""
    surface.exported(work)
    export = work / "export"
    assert (export / "src/mine.txt").read_text() == "mine"
    assert not (export / "toolchain.cmake").exists()
    assert json.loads((export / "manifest.json").read_text("utf-8"))["target"] == "host"


def test_an_edit_to_the_export_is_not_overwritten(release, tmp_path):
    export = unpacked(release, tmp_path) / "export"
    (export / "example/example.c").write_text("/* mine */\n")
    before = contents(export)
    with pytest.raises(shiftgen.InputError, match=r"example\.c"):
        shiftgen.generate(tmp_path / "design.toml", out=export, name="van")
    assert contents(export) == before
