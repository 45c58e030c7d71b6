"""Each fault either changes nothing in the trace, or stops the run with its cause and the trace so far."""

import csv
import os
import random
import signal
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from shiftgen.design.scenario import Scenario
from shiftgen.design.signals import Status
from shiftgen.hil_tests.errors import TargetError
from shiftgen.hil_tests.firmware.image import C_FOLDER, link_image
from shiftgen.hil_tests.loop.hil import hil
from shiftgen.hil_tests.protocol.frames import encode
from shiftgen.hil_tests.protocol.link import Request
from sweeps import slow, slow_but

DRIVE = {"target": "cortex-m4f", "seed": 2, "steps": 12, "controller": "lc"}
COMMANDS = ("torque_nm", "brake_n", "gear", "iterations")


@pytest.fixture(scope="module")
def undisturbed(build):
    build("cortex-m4f")
    return hil(**DRIVE).run.trace


def flipped(data):
    return [data[:20] + bytes([data[20] ^ 0x10]) + data[21:]]


FAULTS = {
    "corrupt": flipped,
    "lost": lambda data: [],
    "cut short": lambda data: [data[:30]],
    "repeated": lambda data: [data] * 3,
    "split": lambda data: [data[start : start + 7] for start in range(0, len(data), 7)],
    "after noise": lambda data: [random.Random(0).randbytes(3000) + data],
}


@pytest.mark.parametrize("direction", ["outward", "inward"])
@pytest.mark.parametrize("fault", slow_but(FAULTS, "corrupt", "split"))
def test_a_run_recovers_from_a_bad_frame(boot, cable, undisturbed, fault, direction):
    copies = Counter()

    def tamper(frame, data):
        if frame.kind % 128 != Request.STEP:
            return [data]
        copies[frame.sequence] += 1
        return FAULTS[fault](data) if len(copies) in (3, 8) and copies[frame.sequence] == 1 else [data]

    result = hil(**DRIVE, port=cable(boot("cortex-m4f").port, **{direction: tamper}).port)
    assert len(copies) > 8
    for column in COMMANDS:  # a second step of the controller would change all that follow
        assert np.array_equal(result.run.trace[column], undisturbed[column])
    if fault in ("corrupt", "lost", "cut short"):
        assert result.resent_requests >= 2


def test_a_late_copy_of_an_old_request_is_not_carried_out(boot, cable, undisturbed):
    steps = []

    def tamper(frame, data):
        if frame.kind == Request.STEP and data not in steps:
            steps.append(data)
        return [*steps[-3:-2], data]

    trace = hil(**DRIVE, port=cable(boot("cortex-m4f").port, outward=tamper).port).run.trace
    assert np.array_equal(trace["torque_nm"], undisturbed["torque_nm"])


def test_a_line_that_damages_everything_names_the_cable(boot, cable):
    port = cable(boot("host").port, inward=lambda frame, data: flipped(data)).port
    with pytest.raises(TargetError, match=r"damaged frame.*--baud"):
        hil(target="host", steps=3, port=port, timeout_s=1)


def test_another_protocol_version_is_named(boot, cable):
    port = cable(boot("host").port, inward=lambda frame, data: [encode(frame._replace(version=4))]).port
    with pytest.raises(TargetError, match="speaks version 4"):
        hil(target="host", steps=3, port=port)


def test_a_port_that_only_echoes_is_no_target():
    with pytest.raises(TargetError, match="runs no shiftgen firmware"):
        hil(target="host", steps=3, port="loop://", timeout_s=0.3)


@pytest.mark.parametrize(
    ("blow", "cause"),
    [
        slow(signal.SIGSTOP, "did not answer in 3 s: it hangs"),
        (signal.SIGKILL, r"process ended on a signal \(Killed\)"),
    ],
)
def test_an_emulator_that_stops_ends_the_run_and_is_gone(tmp_path, undisturbed, children, blow, cause):
    def strike(done, total, note):
        if done == 5:
            (emulator,) = children()
            os.kill(emulator, blow)

    log, junit = tmp_path / "trace.csv", tmp_path / "hil.xml"
    with pytest.raises(TargetError, match=f"step 5: .*{cause}.*trace.csv"):
        hil(**DRIVE, timeout_s=3, log=log, junit=junit, progress=strike)
    assert not children()
    with log.open() as file:
        assert [float(row["torque_nm"]) for row in csv.DictReader(file)] == [
            *undisturbed.of(0, "torque_nm")[:5]
        ]
    assert "step 5" in ElementTree.parse(junit).find(".//failure").get("message")


# A board port that does one of these in the middle of a step.
MISHAPS = {
    "hangs": ("for (;;) {}", "did not answer in 3 s"),
    "resets": (
        "REGISTER(0xE000ED0CU) = 0x05FA0004U; for (;;) {}",
        "was reset, and its controller lost its state",
    ),
    "crashes": ('__asm volatile("udf");', "crashed with a processor fault at address 0x0000"),
    "overflows": ('for (;;) { __asm volatile("push {r0-r7}"); }', "stack overflowed"),
}


@pytest.mark.parametrize("mishap", slow_but(MISHAPS, "crashes"))
def test_a_failing_board_ends_the_run_with_the_cause(tmp_path, build, boot, undisturbed, mishap):
    code, cause = MISHAPS[mishap]
    sound = (C_FOLDER / "boards" / "mps2.c").read_text()
    start = "    static uint64_t instructions;\n"
    (tmp_path / "faulty.c").write_text(
        sound.replace(start, f"{start} static int n; if (++n == 30) {{ {code} }}\n")
    )
    (tmp_path / "faulty.ld").write_text((C_FOLDER / "boards" / "mps2.ld").read_text())
    board = boot("cortex-m4f", link_image(build("cortex-m4f"), tmp_path / "faulty.c"))
    with pytest.raises(TargetError, match=cause) as raised:
        hil(**DRIVE, port=board.port, timeout_s=3, log=tmp_path / "trace.csv")
    trace = raised.value.trace
    assert 0 < trace.steps < DRIVE["steps"]
    assert np.array_equal(trace["torque_nm"], undisturbed["torque_nm"][: trace.steps])


def test_no_emulator_outlives_a_killed_host(build):
    build("cortex-m4f")
    script = """import os
from shiftgen.hil_tests.loop.hil import hil
def report(done, total, note):
    if done:
        print(open(f"/proc/self/task/{os.getpid()}/children").read(), flush=True)
        os.kill(os.getpid(), 9)
hil(progress=report)"""
    emulator = int(subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=300).stdout)

    def runs():
        try:
            return Path(f"/proc/{emulator}/stat").read_text().rpartition(") ")[2][0] != "Z"
        except OSError:
            return False

    give_up = time.monotonic() + 30
    while runs() and time.monotonic() < give_up:
        time.sleep(0.05)
    assert not runs()


@pytest.mark.parametrize("target_name", ["cortex-m4f", "aarch64"])
def test_bad_sensor_values_get_legal_commands_and_are_survived(build, target_name):
    build(target_name)
    values = [("speed", np.nan), ("speed", 1e30), ("speed", -np.inf), ("grade", np.nan), ("reference", 1e30)]
    events = [
        {"at_s": 2 + 3 * n, "for_s": 1, "signal": name, "value": value}
        for n, (name, value) in enumerate(values)
    ]
    result = hil(target=target_name, seed=0, steps=18, scenario=Scenario().changed(bad_value=events))
    result.check()
    expected = [Status.BAD_INPUT if step in (2, 5, 8, 11, 14) else Status.SOLVED for step in range(18)]
    assert result.run.trace.of(0, "status").tolist() == expected
