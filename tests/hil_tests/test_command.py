"""`shiftgen hil` and the pytest plugin, as users call them."""

import inspect
import json
import os
import subprocess
import sys
from dataclasses import replace
from xml.etree import ElementTree

import pytest

from shiftgen.design.errors import CheckFailed, InputError
from shiftgen.design.loading import PRESET_FOLDER
from shiftgen.hil_tests.budgets import Budgets
from shiftgen.hil_tests.closed_loop import hil
from shiftgen.validation.closed_loop import run

NAME = "<script>&\"'$(x)\x01"


def test_one_command_gives_json_junit_a_log_and_a_report(cli, tmp_path, build):
    build("cortex-m4f")
    design = (PRESET_FOLDER / "car.toml").read_text().replace('"car"', json.dumps(NAME))
    (tmp_path / "my car.toml").write_text(design)
    outputs = ["--junit", "hil.xml", "--log", "trace.csv", "--report", "hil.html", "--json"]
    result = cli("hil", "my car.toml", "--steps", 10, "--deadline", "1us", "--max-flash", "1MB", *outputs)
    assert result.returncode == 1
    assert "deadline is 1.0 µs, and the worst step" in result.stderr and "an estimate" in result.stderr
    figures = json.loads(result.stdout)
    counts = figures["instructions_per_step"]
    assert 10_000 < counts["median"] <= counts["p99"] <= counts["max"] <= counts["bound"]
    assert 0 < counts["policy"]["max"] < counts["max"] and sum(counts["histogram"]["counts"]) == 10
    assert figures["step_time_s"]["max"] == pytest.approx(counts["max"] * 1.5 / 168e6)
    assert figures["flash_bytes"] > figures["ram_bytes"] > figures["stack_bytes"] > 0
    assert figures["cost"] == pytest.approx(run(steps=10).summary.cost, rel=0.005)
    suite = ElementTree.parse(tmp_path / "hil.xml").find("testsuite")
    assert suite.get("name").startswith(NAME[:-1])
    assert [case.get("name") for case in suite.iter("testcase") if case.find("failure") is not None] == [
        "deadline"
    ]
    assert len((tmp_path / "trace.csv").read_text().splitlines()) == 11
    page = (tmp_path / "hil.html").read_text()
    assert f"{counts['max']:,}" in page and "<script>" not in page


def test_the_host_measures_time_and_counts_no_instructions(cli):
    result = cli("hil", "--target", "host", "--steps", 5)
    assert result.returncode == 0
    assert "Time is measured on the target" in result.stdout and "Instructions" not in result.stdout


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
    for name, (field, figure) in zip(names, vars(exact).items(), strict=True):
        with pytest.raises(CheckFailed, match=f"^cortex-m4f: {name} is [^;]*$"):
            replace(result, budgets=replace(exact, **{field: figure * (1 - 1e-7)})).check()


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
        ({"timeout_s": 0}, "--timeout: is 0"),
        ({"on_target": 2}, r"--on-target: is 2, and must be within 1\.\.1"),
        ({"target": "host", "port": "/dev/no such port"}, "--port: /dev/no such port cannot be opened"),
        ({"target": "host", "port": "nonsense://x"}, "--port: nonsense://x cannot be opened"),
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

def test_one_step(target):
    assert target.controller().step(Observation(np.nan)).status.name == "BAD_INPUT"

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


def test_loading_the_plugin_imports_nothing_heavy():
    script = (
        "import sys, shiftgen.hil_tests.plugin; print({'numpy', 'casadi', 'serial'} & sys.modules.keys())"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "set()\n"
