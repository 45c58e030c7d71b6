"""The cruise control's two tasks on a target: `hil --route`, and the replay of its recordings."""

import json
from contextlib import closing
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from shiftgen import InputError, Mode, TargetError, firmware, hil, load_design, replay, run
from shiftgen.codegen.options import Options
from shiftgen.design.route import Route, Stop
from shiftgen.design.scenario import Scenario
from shiftgen.hil_tests.emulation.emulator import Emulator, boot_command
from shiftgen.hil_tests.firmware.image import build_controller
from shiftgen.hil_tests.fixture import outcomes
from shiftgen.hil_tests.protocol.frames import encode
from shiftgen.hil_tests.protocol.link import Request

pytestmark = pytest.mark.filterwarnings("ignore:no saving is given", "ignore:.*the look-ahead is only")

MOST_TICK_INSTRUCTIONS = 20_000
ROUTE = Route(
    "yard", np.array([0, 60, 120.0]), np.full(3, 9.0), np.array([0.02, -0.02, 0]), (Stop(0, 1), Stop(120, 1))
)
TROUBLE = Scenario().changed(
    cut_in=[{"at_s": 9, "gap_m": 4, "speed_difference_mps": -5, "for_s": 3}],
    bad_value=[{"at_s": 13, "for_s": 1, "signal": "speed"}],
    override=[{"at_s": 16, "for_s": 1, "torque_nm": 400}],
)


@pytest.fixture(scope="module")
def tractor():
    @cache
    def build(target):
        with outcomes():
            made = build_controller(load_design("tractor"), "hc", Options(target=target))
            boot_command(made)
        return made

    return build


@pytest.fixture(scope="module")
def recorded(tractor, tmp_path_factory):
    tractor("host")
    path = tmp_path_factory.mktemp("recordings") / "yard.jsonl"
    return path, hil("tractor", target="host", route=ROUTE, mass_kg=20_000, record=path)


def edited(path, folder, kind, number, change):
    """With a change to that line of those that have this key."""
    lines = [json.loads(each) for each in path.read_text().splitlines()]
    change([line for line in lines if kind in line][number])
    (folder / "edited.jsonl").write_text("\n".join(map(json.dumps, lines)))
    return folder / "edited.jsonl"


def test_a_tick_takes_at_most_20000_instructions_on_cortex_m4f_in_every_mode(tractor):
    build = tractor("cortex-m4f")
    result = hil(
        "tractor",
        route=ROUTE,
        scenario=TROUBLE,
        controller="hc",
        steps=20,
        tick_s=0.1,
        max_tick_instructions="20k",
        check_bound=True,
    )
    result.check()
    figures = result.as_json()
    assert set(result.run.traces[0].modes) >= set(Mode) - {Mode.LIMITING, Mode.KEEPING_GAP}
    tick, plan, shares = figures["tick_time_s"], figures["step_time_s"], figures["processor_share"]
    assert 500 < figures["instructions_per_tick"]["max"] <= figures["instructions_per_tick"]["bound"]
    assert (
        figures["instructions_per_tick"]["bound"] <= MOST_TICK_INSTRUCTIONS and tick["max"] <= tick["bound"]
    )
    assert shares["tick"]["max"] == pytest.approx(tick["max"] / 0.1)
    assert shares["planner"]["bound"] == pytest.approx(plan["bound"] / result.run.setup.designs[0].dt)
    for room, check_bound, passed in [(1, False, True), (1, True, False), (1.03, True, True)]:
        deadlines = {"deadline_s": room * plan["bound"], "tick_deadline_s": 0.99 * room * tick["bound"]}
        budgets = replace(result.budgets, check_bound=check_bound, **deadlines)
        checks = replace(result, budgets=budgets).as_json()["checks"]
        assert checks["deadline"] == checks["tick_deadline"] == passed
    assert 100_000 < figures["instructions_per_step"]["max"] < figures["instructions_per_step"]["bound"]
    assert 0 < figures["tick_stack_bytes"] < figures["stack_bytes"] < figures["compiler_stack_bytes"] + 256
    assert figures["flash_bytes"] > build.footprint.flash_bytes + 10_000  # which only steps


@pytest.mark.slow
def test_a_plan_with_the_policy_fits_cortex_m4f(tractor):
    """On a steep climb before a low limit, where the look-ahead has the most gears to try."""
    tractor("cortex-m4f")
    climb = Route("climb", np.array([0, 1500, 3000.0]), np.array([17, 8, 8.0]), np.full(3, 0.06), ())
    figures = hil("tractor", route=climb, controller="lc", steps=25, tick_s=0.1).as_json()
    print(figures["instructions_per_step"], figures["flash_bytes"])
    assert figures["instructions_per_step"]["max"] <= 5e6 and figures["instructions_per_step"]["bound"] <= 1e7
    assert figures["flash_bytes"] <= 128 * 1024 and figures["ram_bytes"] + figures["stack_bytes"] <= 48 * 1024


def test_a_target_drives_as_the_host_does_and_the_policy_plans_by_default(recorded):
    figures, on_host = recorded[1].as_json(), run("tractor", route=ROUTE, mass_kg=20_000).as_json()
    assert figures["controller"] == "lc" and figures["arrived"]
    assert figures["fuel"] == pytest.approx(on_host["fuel"], rel=5e-3)
    assert figures["instructions_per_tick"]["max"] is None and figures["tick_time_s"]["max"] > 0


def test_the_command_counts_plans_and_fails_a_missed_budget(tractor, cli, tmp_path):
    tractor("cortex-m4f")
    outputs = ["--junit", "hil.xml", "--log", "trace.csv", "--report", "hil.html", "--json"]
    result = cli("hil", "tractor", "--route", "hills", "--steps", 3, "--max-tick-instructions", 100, *outputs)
    assert (
        result.returncode == 1 and "the worst tick takes" in result.stderr and "warning" not in result.stderr
    )
    figures = json.loads(result.stdout)
    assert (figures["steps"], figures["ticks"], figures["saving_percent"]) == (3, 60, None)
    assert len((tmp_path / "trace.csv").read_text().splitlines()) == 62
    assert 'failures="1"' in (tmp_path / "hil.xml").read_text()
    assert f"{figures['instructions_per_tick']['max']:,}" in (tmp_path / "hil.html").read_text()


@pytest.mark.parametrize(("target", "vehicle"), [("host", 2), ("cortex-m4f", 2), ("cortex-m4f", 1)])
def test_a_vehicle_on_the_target_and_its_neighbours_on_the_host_hear_each_other(
    tractor, tmp_path, target, vehicle
):
    tractor(target)
    options = {"route": "hills", "vehicles": 3, "steps": 4, "mass_kg": [14_600, 40_000], "controller": "hc"}
    result = hil("tractor", target=target, on_target=vehicle, record=tmp_path / "row.jsonl", **options)
    result.check()
    assert all(each["heard_percent"] > 90 for each in result.as_json()["by_vehicle"][1:])
    lines = map(json.loads, (tmp_path / "row.jsonl").read_text().splitlines())
    last = [line["situation"] for line in lines if "situation" in line][-1]
    assert (last["followers"]["vehicles"], last["lead_plan"]["trust"]) == (3 - vehicle, vehicle - 1)
    assert replay(tmp_path / "row.jsonl", target=target, cost_tolerance=0).difference is None


@pytest.mark.slow
def test_a_board_takes_a_format_1_design_and_a_repeated_request_ticks_once(tmp_path, cable, car):
    design = car.changed(controller={"horizon": 4})
    image = firmware(design, out=tmp_path / "image", target="host", route="hills")
    options = {"target": "host", "route": "hills", "steps": 2}
    with closing(Emulator([str(image)])) as board:
        twice = cable(board.port, outward=lambda frame, data: [data, data], over_socket=True)
        result = hil(design, port=twice.port, **options)
    assert np.array_equal(result.run.traces[0].rows, hil(design, **options).run.traces[0].rows)


def test_a_target_that_fails_names_the_tick_and_leaves_its_recording(tractor, cable, stack, tmp_path):
    def forgetful(frame, data):
        plans.extend([frame] * (frame.kind == Request.PLAN))
        return [encode(frame._replace(payload=b"")) if len(plans) == 2 else data]

    plans, board = [], stack.enter_context(closing(Emulator(boot_command(tractor("host")))))
    with pytest.raises(TargetError, match="tick 21, after 1 plans: the target did not understand"):
        port = cable(board.port, outward=forgetful).port
        hil("tractor", target="host", route=ROUTE, port=port, controller="hc", record=tmp_path / "cut.jsonl")
    assert replay(tmp_path / "cut.jsonl", target="host").ticks == 21


def test_a_recording_in_double_precision_replays_on_cortex_m4f(recorded, tractor):
    tractor("cortex-m4f")
    path, result = recorded
    replayed = replay(path, "tractor", target="cortex-m4f")
    assert (replayed.difference, replayed.steps, replayed.ticks) == (
        None,
        *(task.calls for task in result.tasks.values()),
    )
    assert 0 < replayed.torque_error_nm < 1


@pytest.mark.parametrize(
    ("kind", "number", "change", "message"),
    [
        (
            "signals",
            100,
            lambda line: line["request"].update(brake=5000),
            "tick 100, after 5 plans: brake_n is",
        ),
        ("signals", 100, lambda line: line["signals"].update(overridden=1), "tick 100, after 5 plans"),
        ("situation", 5, lambda line: line["situation"].update(set_speed=0), "after 5 plans: plan."),
        ("situation", 5, lambda line: line["plan"].update(stop_distance=500), "plan.stop_distance_m"),
    ],
)
def test_replay_names_the_first_tick_or_plan_that_differs(recorded, tmp_path, kind, number, change, message):
    verdict = replay(edited(recorded[0], tmp_path, kind, number, change), target="host").verdict
    assert not verdict.passed and message in verdict.text


def test_a_decision_that_comes_a_tick_early_is_a_tie(recorded, tmp_path):
    gears = recorded[1].run.traces[0]["requested_gear"]
    tick = (
        int(np.flatnonzero(np.diff(gears[:-2]) * (np.diff(gears[1:-1]) == 0) * np.arange(len(gears) - 3))[0])
        + 1
    )
    path = edited(
        recorded[0], tmp_path, "signals", tick, lambda line: line["request"].update(gear=int(gears[tick - 1]))
    )
    tied = replay(path, target="host")
    assert (tied.difference, tied.ties) == (None, 1)
    assert replay(path, target="host", cost_tolerance=0).difference.signal == "gear"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda line: line.pop("request"), "line 2: is neither a tick"),
        (lambda line: line["signals"].update(colour=1), "line 2: signals has the unknown field 'colour'"),
        (lambda line: line["signals"].update(gear="first"), "line 2: signals does not fit"),
        (lambda line: line.update(plan={"gear": [1] * 99}), "line 2: plan does not fit"),
    ],
)
def test_a_bad_recording_is_refused_with_its_place(recorded, tmp_path, change, message):
    with pytest.raises(InputError, match=message):
        replay(edited(recorded[0], tmp_path, "signals", 0, change), target="host")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"route": "hills", "seed": 1}, "--seed: on a route, draws the driver"),
        ({"route": "hills", "steps": 0}, "--steps: is 0"),
        ({"route": "hills", "controller": "conventional"}, "--controller: there is no"),
        ({"max_tick_instructions": 5}, "--max-tick-instructions: is for a route"),
    ],
)
def test_options_that_do_not_fit_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        hil("tractor", target="host", **options)
