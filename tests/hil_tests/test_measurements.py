"""Instructions, memory, the bound and the work budget, on the targets themselves."""

import json
import re
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from shiftgen.design.signals import Observation, Status
from shiftgen.hil_tests.firmware.footprint import deepest_stack, measure_footprint
from shiftgen.hil_tests.firmware.image import link_image
from shiftgen.hil_tests.loop.hil import hil
from shiftgen.hil_tests.protocol.remote import Connection, RemoteController
from shiftgen.validation.run import run

SUITE = Path(__file__).parents[2] / "hil_tests" / "suite"
BUDGETS = {"max_instructions": "1.4M", "max_flash": "64KB", "max_ram": "20KB"}
RELEASE_US06 = {"cycles": 2_731_349, "cost": 6232.795}  # of 997b264: its worst step under this model


@pytest.mark.parametrize("name", ["cortex-m4f", "cortex-m7", "aarch64"])
def test_a_loop_of_known_length_is_counted_exactly(build, name):
    with closing(RemoteController(build(name), Connection())) as remote:
        assert remote.counts_instructions
        lengths = (1, 2, 7, 1000, 12_345, 100_000_000)  # the last outlasts the fast counter of QEMU's boards
        calls = {remote.loop_ticks(turns) - 2 * turns for turns in lengths}
    (call,) = calls
    assert 0 < call < 10


@pytest.mark.parametrize("name", ["cortex-m4f", "aarch64"])
def test_counts_repeat_exactly(build, name):
    build(name)
    first, second = (hil(target=name, seed=2, steps=8).timing for _ in range(2))
    assert np.array_equal(first.ticks, second.ticks)
    assert np.array_equal(first.policy_ticks, second.policy_ticks)
    assert first.bound_ticks == second.bound_ticks
    assert first.seconds() == second.seconds()
    assert len(set(first.ticks)) > 1


def test_the_instruction_count_has_not_risen(build):
    build("cortex-m4f")
    baseline = json.loads((SUITE / "instructions.json").read_text())
    for name, before in baseline["scenarios"].items():
        result = hil(scenario=SUITE / name, **BUDGETS)
        result.check()
        now = result.timing.figures() | {"modelled_cycles": result.timing.cycles.ticks.max()}
        risen = {key: (count, now[key]) for key, count in before.items() if now[key] > 1.05 * count}
        assert not risen, (
            f"{name}: the work rose by over 5 % since the baseline, made with {baseline['compiler']}. "
            "If that is intended, run: python scripts/target_figures.py baseline"
        )


@pytest.mark.slow
def test_us06_on_cortex_m4f_is_legal_within_budget_and_as_good_as_the_host(
    tmp_path, build, shared, check_trace
):
    build("cortex-m4f")
    cycle = shared / "cycles" / "epa_us06col.txt"
    result = hil(cycle=cycle, log=tmp_path / "trace.csv", **BUDGETS)
    result.check()
    check_trace(tmp_path / "trace.csv")
    assert result.run.controller == "lc"
    assert result.run.summary.cost == pytest.approx(run(cycle=cycle).summary.cost, rel=2e-4)
    assert result.timing.ticks.max() <= result.timing.bound_ticks
    assert result.timing.cycles.ticks.max() <= 0.75 * RELEASE_US06["cycles"]
    assert result.run.summary.cost == pytest.approx(RELEASE_US06["cost"], rel=1e-3)


@pytest.mark.parametrize("name", ["cortex-m4f", "aarch64"])
def test_the_measured_stack_is_near_the_compilers_figure(build, name):
    figure = build(name).footprint.compiler_stack_bytes
    measured = hil(target=name, controller="lcs", seed=2, steps=2).stack_bytes
    assert 0.6 * figure < measured <= figure + 64  # libc's leaves are not in the compiler's figure


def test_the_whole_image_is_little_more_than_the_controller(build):
    made = build("cortex-m4f")
    sizes = made.toolchain.binutil("size", made.folder, "-A", str(link_image(made)))
    flash, ram = (int(re.search(rf"^\.{name} +(\d+)", sizes, re.MULTILINE)[1]) for name in ("text", "bss"))
    assert 0 < flash - made.footprint.flash_bytes < 4096
    assert 0 < ram - made.footprint.ram_bytes < 1024


def test_an_allocator_is_noticed(tmp_path, build):
    made = build("cortex-m4f")
    (tmp_path / "heap.c").write_text("#include <stdlib.h>\nvoid *sg_step(void) { return malloc(8); }\n")
    made.toolchain.compile(tmp_path, "-c", "heap.c")
    assert measure_footprint(made.project, made.toolchain, tmp_path).allocator_linked
    assert not made.footprint.allocator_linked


def test_the_deepest_chain_of_calls_is_summed():
    frames = {"sg_step": 16, "a.c:wide": 100, "a.c:deep": 60, "leaf": 50, "unused": 999}
    calls = [("sg_step", "a.c:wide"), ("sg_step", "a.c:deep"), ("a.c:deep", "leaf"), ("leaf", "memcpy")]
    graph = [
        f'node: {{ title: "{name}" label: "f\\na.c:1:1\\n{size} bytes (static)" }}'
        for name, size in frames.items()
    ]
    graph += [f'edge: {{ sourcename: "{caller}" targetname: "{callee}" }}' for caller, callee in calls]
    assert deepest_stack("\n".join(graph)) == 126


def cruise(speed=20.0):
    return Observation(speed, 50.0, 5, np.arange(16) * (speed + 2), np.full(16, speed + 2))


def test_a_forced_step_runs_every_solve_to_its_limit(car, build):
    with closing(RemoteController(build("cortex-m4f"), Connection())) as remote:
        remote.calibrate(force_worst_case=1)
        command = remote.step(cruise())
    assert (command.solves, command.iterations) == (5, 5 * car.controller.max_iterations)


def test_a_work_budget_cuts_a_step_short_and_says_so(build):
    outcomes = {}
    with closing(RemoteController(build("cortex-m4f"), Connection())) as remote:
        for budget in (0, 12, 2):
            remote.reset()
            remote.calibrate(work_budget=budget)
            outcomes[budget] = remote.step(cruise()), remote.last_work.total
    (free, all_work), (cut, less_work), (starved, least_work) = outcomes.values()
    assert [each.status for each in (free, cut, starved)] == [
        Status.SOLVED,
        Status.OUT_OF_BUDGET,
        Status.FALLBACK_OUT_OF_BUDGET,
    ]
    assert (cut.iterations, starved.iterations) == (12, 2)
    assert all_work > less_work > least_work
    assert cut.cost >= free.cost > 0
    assert 15 <= starved.torque <= 150


@pytest.mark.slow
def test_a_designs_work_budget_lowers_the_bound_and_the_bound_holds(car, build):
    build("cortex-m4f")
    drive = {"scenario": SUITE / "stop_and_go.toml", "controller": "lc"}
    free, limited = hil(steps=1, **drive), hil(car.changed(controller={"work_budget": 20}), **drive)
    assert limited.run.trace["iterations"].max() == 20
    assert limited.run.summary.statuses["out_of_budget"] > 0
    assert limited.as_json()["checks"]["legal_commands"]
    assert limited.timing.ticks.max() <= limited.timing.bound_ticks < free.timing.bound_ticks / 3
