"""`shiftgen hil` and the pytest plugin, as users call them."""

import inspect
import json
import os
import subprocess
import sys
from dataclasses import replace
from xml.etree import ElementTree

import pytest

from shiftgen.design.io.errors import CheckFailed, InputError
from shiftgen.design.loading import PRESET_FOLDER
from shiftgen.hil_tests.loop.hil import hil
from shiftgen.hil_tests.timing.budgets import Budgets, response_time
from shiftgen.validation.run import run

NAME = "<script>&\"'$(x)\x01"


def test_one_command_gives_json_junit_a_log_and_a_report(cli, tmp_path, build):
    build("cortex-m4f")
    design = (PRESET_FOLDER / "car.toml").read_text().replace('"car"', json.dumps(NAME))
    (tmp_path / "my car.toml").write_text(design)
    outputs = ["--junit", "hil.xml", "--log", "trace.csv", "--report", "hil.html", "--json"]
    result = cli("hil", "my car.toml", "--steps", 10, "--deadline", "1us", "--max-flash", "1MB", *outputs)
    assert result.returncode == 1
    assert "deadline is 1.0 µs, and the worst step" in result.stderr and "modelled" in result.stderr
    figures = json.loads(result.stdout)
    counts = figures["instructions_per_step"]
    assert 10_000 < counts["median"] <= counts["p99"] <= counts["max"] <= counts["bound"]
    assert 0 < counts["policy"]["max"] < counts["max"] and sum(counts["histogram"]["counts"]) == 10
    cycles = figures["modelled_cycles_per_step"]
    assert counts["max"] < cycles["max"] < cycles["bound"] and figures["step_time_basis"] == "modelled"
    assert figures["step_time_s"]["max"] == pytest.approx(cycles["max"] / 168e6)
    assert figures["processor_share"]["step"]["bound"] == pytest.approx(cycles["bound"] / 168e6)  # of 1 s
    assert figures["flash_bytes"] > figures["ram_bytes"] > figures["stack_bytes"] > 0
    assert figures["cost"] == pytest.approx(run(steps=10).summary.cost, rel=2e-4)
    suite = ElementTree.parse(tmp_path / "hil.xml").find("testsuite")
    assert suite.get("name").startswith(NAME[:-1])
    assert [case.get("name") for case in suite.iter("testcase") if case.find("failure") is not None] == [
        "deadline"
    ]
    assert len((tmp_path / "trace.csv").read_text().splitlines()) == 11
    page = (tmp_path / "hil.html").read_text()
    assert (
        f"{counts['max']:,}" in page and "Processor share, step, modelled" in page and "<script>" not in page
    )


def test_the_host_measures_time_and_counts_no_instructions(cli):
    result = cli("hil", "--target", "host", "--steps", 5)
    assert result.returncode == 0
    assert "Time is measured on the target" in result.stdout and "Instructions" not in result.stdout


@pytest.mark.slow
def test_a_format_2_design_drives_on_cortex_m4f_as_on_the_host(build):
    build("cortex-m4f")
    result = hil("tractor", steps=30)
    result.check()
    assert result.run.summary.fallback_steps == 0
    assert result.run.summary.cost == pytest.approx(run("tractor", steps=30).summary.cost, rel=0.005)
    assert result.timing.ticks.max() <= result.timing.bound_ticks


def test_hil_takes_every_option_of_run_that_a_compiled_controller_has():
    missing = inspect.signature(run).parameters.keys() - inspect.signature(hil).parameters.keys()
    assert missing == {"time_limit_s", "solver"}


def test_a_budget_passes_at_the_figure_and_fails_just_below(build):
    build("cortex-m4f")
    result = hil(steps=3, clock_mhz=100, cpi=2)
    worst, footprint = result.timing.ticks.max(), result.footprint
    exact = Budgets(
        worst * (2 / 100e6), worst, footprint.flash_bytes, footprint.ram_bytes + result.stack_bytes
    )
    replace(result, budgets=exact).check()
    names = ("deadline", "max_instructions", "max_flash", "max_ram")
    given = {field: figure for field, figure in vars(exact).items() if figure}
    for name, (field, figure) in zip(names, given.items(), strict=True):
        with pytest.raises(CheckFailed, match=f"^cortex-m4f: {name} is [^;]*$"):
            replace(result, budgets=replace(exact, **{field: figure * (1 - 1e-7)})).check()


def test_check_bound_holds_the_bound_against_the_deadline(cli, build):
    build("cortex-m4f")
    result = hil(steps=3)
    seconds = result.as_json()["step_time_s"]
    for deadline, check_bound, passed in [(0.999, False, True), (0.999, True, False), (1.001, True, True)]:
        budgets = Budgets.parse(deadline * seconds["bound"], None, None, None, check_bound=check_bound)
        assert replace(result, budgets=budgets).as_json()["checks"]["deadline"] is passed
    overloaded = hil(steps=3, clock_mhz=2, cpi=1, deadline=50, check_bound=True).as_json()["checks"]
    assert overloaded["deadline"] and not overloaded["processor_share"]
    failed = cli("hil", "--steps", 3, "--deadline", 2 * seconds["max"], "--check-bound")
    assert failed.returncode == 1 and "the step's bound takes" in failed.stderr


def test_ticks_delay_a_plan():
    """Ticks of 2 at 0, 10 and 20 leave it 8, 8 and the last 4."""
    assert response_time(20, 2, 10) == 26
    assert response_time(16, 2, 10) == 20
    assert response_time(1, 10, 10) == float("inf")


def test_budgets_take_units():
    assert Budgets.parse("20 ms", "2.5M", "96KB", "32 KiB") == Budgets(0.02, 2.5e6, 98_304, 32_768)
    assert Budgets.parse(1e-6, 5, "1M", None) == Budgets(1e-6, 5, 2**20, None)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"target": "avr"}, "--target: there is no 'avr'"),
        ({"controller": "minlp"}, "--controller: there is no 'minlp'"),
        ({"backend": "acados"}, "needs Linux"),
        ({"deadline": "soon"}, "--deadline: 'soon'"),
        ({"deadline": float("nan")}, "--deadline: 'nan'"),
        ({"max_ram": "-1"}, "--max-ram: '-1'"),
        ({"clock_mhz": 168e6}, "--clock: .* MHz"),
        ({"check_bound": True}, "--check-bound: has nothing"),
        ({"check_bound": True, "deadline": 1, "controller": "search"}, "`search` has no bound"),
        ({"tick_deadline": "1ms"}, "--tick-deadline: is for a route"),
        ({"timeout_s": 0}, "--timeout: is 0"),
        ({"on_target": 2}, r"--on-target: is 2, and must be within 1\.\.1"),
        ({"target": "host", "port": "/dev/no such port"}, "--port: /dev/no such port cannot be opened"),
        ({"target": "host", "port": "nonsense://x"}, "--port: nonsense://x cannot be opened"),
        ({"target": "host", "port": "rfc2217://127.0.0.1"}, "--port: rfc2217://127.0.0.1 cannot be opened"),
        ({"log": "out", "junit": "out"}, "named for two outputs"),
        ({"junit": "mine"}, "mine: exists"),
        ({"record": "mine"}, "mine: exists"),
    ],
)
def test_bad_input_names_the_option(tmp_path, monkeypatch, build, options, message):
    build("cortex-m4f")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine").write_text("<testsuites>of the user's</testsuites>")
    with pytest.raises(InputError, match=message):
        hil(steps=2, **options)


USERS_TESTS = """
import numpy as np, pytest
from shiftgen import Observation

def test_drive(target):
    assert target.run(steps=3).run.summary.fuel > 0

def test_too_slow(target):
    target.run(steps=3, deadline="0.001us")

def test_one_step(shiftgen_target):
    assert shiftgen_target.controller().step(Observation(np.nan)).status.name == "BAD_INPUT"

@pytest.mark.parametrize("target", ["unrelated"])
def test_own_name(target):
    assert target == "unrelated"
"""


def run_pytest(folder, *arguments, **environment):
    (folder / "test_mine.py").write_text(USERS_TESTS)
    command = [sys.executable, "-m", "pytest", "--junitxml=out.xml", "-o", "junit_family=legacy", *arguments]
    subprocess.run(command, cwd=folder, env=os.environ | environment, capture_output=True, timeout=300)
    return {case.get("name"): case for case in ElementTree.parse(folder / "out.xml").iter("testcase")}


def test_the_plugin_runs_users_tests_on_the_chosen_target(tmp_path, build):
    build("host")
    cases = run_pytest(tmp_path, "--shiftgen-target", "host")
    failures = {name: case.findtext("failure") for name, case in cases.items()}
    assert "deadline is" in failures.pop("test_too_slow[host]")
    assert failures == dict.fromkeys(["test_drive[host]", "test_one_step[host]", "test_own_name[unrelated]"])
    assert "stack_bytes" in [each.get("name") for each in cases["test_drive[host]"].iter("property")]


@pytest.mark.parametrize(("in_ci", "outcome"), [("", "skipped"), ("true", "failure")])
def test_a_missing_tool_is_named_and_fails_in_ci(tmp_path, in_ci, outcome):
    (case,) = run_pytest(tmp_path, "-k", "test_drive", PATH="", CI=in_ci).values()
    assert "sudo apt install gcc-arm-none-eabi" in case.find(outcome).get("message")


OTHER_PLUGIN = """
import pytest

@pytest.fixture(scope="session", name="target")
def their_target():
    return "theirs"

@pytest.fixture(scope="session")
def strategy(target):
    return target
"""
TESTS_OF_BOTH = """
def test_theirs(target, strategy):
    assert target == strategy == "theirs"

def test_ours(shiftgen_target):
    assert shiftgen_target.name == "cortex-m4f"
"""


@pytest.mark.parametrize("order", ["other shiftgen.hil_tests.plugin", "shiftgen.hil_tests.plugin other"])
def test_target_gives_way_to_another_plugins(tmp_path, order):
    (tmp_path / "other.py").write_text(OTHER_PLUGIN)
    (tmp_path / "test_both.py").write_text(TESTS_OF_BOTH)
    plugins = [f"-p{name}" for name in order.split()]
    cases = run_pytest(tmp_path, *plugins, "test_both.py", PYTEST_DISABLE_PLUGIN_AUTOLOAD="1")
    assert {name: len(case) for name, case in cases.items()} == {"test_theirs": 0, "test_ours[cortex-m4f]": 0}


def test_a_conftest_can_wrap_target(tmp_path):
    (tmp_path / "conftest.py").write_text(
        "import pytest\n@pytest.fixture\ndef target(target): return [target]"
    )
    (tmp_path / "test_wrapped.py").write_text("def test_it(target): assert target[0].name == 'cortex-m4f'")
    assert [len(case) for case in run_pytest(tmp_path, "test_wrapped.py").values()] == [0]


def test_loading_the_plugin_imports_nothing_heavy():
    script = (
        "import sys, shiftgen.hil_tests.plugin; print({'numpy', 'casadi', 'serial'} & sys.modules.keys())"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "set()\n"


@pytest.mark.parametrize("command", [["run"], ["hil", "--target", "host"]], ids=["run", "hil"])
def test_a_scenario_may_come_through_a_pipe(command):
    options = ["--scenario", "/dev/stdin", "--json"]
    result = subprocess.run(
        [sys.executable, "-m", "shiftgen", *command, *options],
        input="format_version = 1\n[run]\nsteps = 7\n",
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stderr
    assert json.loads(result.stdout)["steps"] == 7
