"""The model of Cortex-M4F's cycles, against counts worked out from Arm's and ST's manuals."""

import subprocess
from contextlib import closing

import numpy as np
import pytest

from shiftgen.design.io.errors import ShiftgenWarning
from shiftgen.design.signals import Observation
from shiftgen.hil_tests.emulation import cycle_model, emulator
from shiftgen.hil_tests.emulation.cycle_model import CycleModel
from shiftgen.hil_tests.emulation.emulator import boot_command
from shiftgen.hil_tests.loop.hil import hil
from shiftgen.hil_tests.protocol.remote import Connection, RemoteController

TURNS = 50
LOOP = 1 + 2  # subs, and a branch that is taken
WAITS = 5

# A body, and its cycles at 168 MHz. r1 points into RAM, at a word that points to itself.
# r6 points into flash, and r2 is 0.
BODIES = {
    "empty": ("", 0),
    "integer": (
        "adds r3, #1; mul r3, r4, r3; mla r3, r4, r5, r3; smlad r3, r4, r5, r3; umull r3, r4, r5, r5",
        5,
    ),
    "division": ("udiv r3, r4, r5", 12),
    "one load": ("ldr r3, [r1]", 2),
    # The manual's own four examples.
    "two loads": ("ldr r3, [r1]; ldr r4, [r1]", 3),
    "load and store": ("ldr r3, [r1, r2]; str r3, [r1, #20]", 3),
    "load and indexed store": ("ldr r3, [r1, r2]; str r1, [r1, r2]", 3),
    "three loads": ("ldr r3, [r1, r2]; ldr r4, [r1]; ldr r5, [r1, #4]", 4),
    "chased pointer": ("ldr r3, [r1]; ldr r4, [r3]", 2 + 2),
    "computed address": ("adds r3, r1, #4; ldr r4, [r3]", 1 + 1 + 2),
    "compared address": ("cmp r1, #4; ldr r4, [r1]", 1 + 2),
    "stores": ("str r3, [r1, #8]; str r1, [r1, r2]", 1 + 2),
    "many words": ("ldrd r4, r5, [r1]; ldm r1, {r3-r5}; push {r3, r4}; pop {r3, r4}", 3 + 4 + 3 + 3),
    "independent floats": ("vmul.f32 s0, s1, s2; vadd.f32 s3, s4, s5", 2),
    "dependent floats": ("vmul.f32 s0, s1, s2; vadd.f32 s3, s0, s5; vstr s3, [r1, #8]", 1 + 2 + 3),
    "late addend": ("vmul.f32 s0, s1, s2; vfma.f32 s0, s3, s4", 1 + 3),
    "early factor": ("vmul.f32 s0, s1, s2; vmla.f32 s3, s0, s4", 1 + 4),
    "division and root": ("vdiv.f32 s0, s1, s2; vsqrt.f32 s3, s4", 14 + 14),
    "float loads": ("vldr s0, [r1]; vldr d1, [r1]; vldmia r1, {s0-s4}; vpush {d8-d9}; vpop {s16-s19}", 21),
    "moves": ("vmov.f32 s0, s1; vmov s0, r3; vmov r3, r4, d0; vmov.f32 s0, #1.0", 1 + 2 + 2 + 1),
    "folded IT": ("cmp r2, #0; ite eq; moveq r3, #1; movne r3, #2", 1 + 0 + 1 + 1),
    "IT after 32 bits": (
        "vcmp.f32 s0, s1; vmrs APSR_nzcv, fpscr; it ls; vmlals.f32 s0, s1, s2",
        1 + 1 + 1 + 3,
    ),
    "branch not taken": ("cbnz r2, 2f; nop; 2:", 1 + 1),
    "branch taken": ("cbz r2, 2f; nop; 2:", 2),
    "unaligned target": ("b 2f; nop; nop; 2: add.w r3, r3, #1", 2 + 1 + 1),
    "call": ("bl leaf", 2 + 3),
    "call with a frame": ("bl framed", 2 + 3 + (1 + 2 + 2)),
    "cached constants": ("ldr r3, [r6]; ldr r3, [r6, #16]", 3),
    "8 lines of constants": ("; ".join(f"ldr.w r3, [r6, #{16 * i}]" for i in range(8)), 9),
    "9 lines of constants": ("; ".join(f"ldr.w r3, [r6, #{16 * i}]" for i in range(9)), 10 + 9 * WAITS),
    "streamed constants": ("ldm r6!, {r3, r4, r5, r7}", 5 + WAITS),
    # With the loop's own line, 64 lines fit the cache.
    "63 lines of code": (".rept 63 * 4; add.w r3, r3, #1; .endr", 63 * 4),
    # Now each line is a miss. The flash gives one in 6 cycles, and the branch back waits in full.
    "64 lines of code": (".rept 64 * 4; add.w r3, r3, #1; .endr", 64 * (WAITS + 1) + WAITS),
    "64 lines that hide the prefetch": (".rept 64 * 8; adds r3, #1; .endr", 64 * 8 + WAITS),
}

PROGRAM = """
.syntax unified; .thumb; .global _start
.word 0x20010000, _start
.thumb_func; _start:
    ldr r0, =0xE000ED88; mov r1, #0xF00000; str r1, [r0]
    mov r1, #0x20000000; str r1, [r1]; movs r2, #0
    b 3f; .ltorg; 3:
{loops}
    ldr r0, =0xE000ED0C; ldr r1, =0x05FA0004; str r1, [r0]; b .
.balign 16; .thumb_func; leaf: bx lr
.thumb_func; framed: push {{r4, lr}}; pop {{r4, pc}}
.thumb_func; board_ticks: bx lr
.thumb_func; end: .ltorg
"""


@pytest.fixture(scope="module")
def cycles_of_a_turn(build, tmp_path_factory):
    """Each loop runs for two lengths, so that the difference is free of its start."""
    made, folder = build("cortex-m4f"), tmp_path_factory.mktemp("loops")
    loops = "".join(
        f".balign 16; mov r6, #0x100000; movs r0, #{turns}; bl board_ticks; .balign 16\n"
        f"1: {body}; subs r0, #1; bne 1b; bl board_ticks\n"
        for body, _ in BODIES.values()
        for turns in (TURNS, 2 * TURNS)
    )
    (folder / "loops.s").write_text(PROGRAM.format(loops=loops))
    made.toolchain.compile(folder, "-nostdlib", "-Wl,-Ttext=0", "loops.s", "-o", "loops.elf")
    command = boot_command(made, folder / "loops.elf")

    def count(mhz):
        with closing(CycleModel(command[0], made.toolchain, folder / "loops.elf", mhz)) as model:
            run = [*command, *model.options, "-no-reboot"]
            subprocess.run(run, pass_fds=[model.descriptor], input=b"", check=True, timeout=60)
            at = model.readings()
        turn = [((at[i + 3] - at[i + 2]) - (at[i + 1] - at[i])) / TURNS for i in range(0, len(at), 4)]
        return dict(zip(BODIES, turn, strict=True))

    return count


def test_small_loops_take_the_cycles_of_the_manuals(cycles_of_a_turn):
    assert cycles_of_a_turn(168) == {name: cycles + LOOP for name, (_, cycles) in BODIES.items()}


@pytest.mark.parametrize(("mhz", "waits"), [(30, 0), (31, 1), (180, 5)])
def test_the_wait_states_follow_the_clock(cycles_of_a_turn, mhz, waits):
    assert cycles_of_a_turn(mhz)["streamed constants"] == 5 + waits + LOOP


def test_the_count_does_not_depend_on_how_qemu_cuts_the_code(build, monkeypatch):
    def work():
        with closing(RemoteController(build("cortex-m4f"), Connection(), 168)) as target:
            target.step(Observation(20.0, 0.0, 5, 22.0 * np.arange(16), np.full(16, 22.0)))
            return target.last_work

    in_blocks = work()
    usage = subprocess.run([boot_command(build("cortex-m4f"))[0], "-help"], capture_output=True).stdout
    singly = ["-accel", "tcg,one-insn-per-tb=on"] if b"one-insn-per-tb" in usage else ["-singlestep"]
    monkeypatch.setattr(emulator, "boot_command", lambda made: [*boot_command(made), *singly])
    assert work() == in_blocks
    assert in_blocks.policy < in_blocks.policy_cycles < in_blocks.cycles < 3 * in_blocks.total


def test_without_a_plugin_the_time_is_an_estimate_and_says_so(build, monkeypatch):
    build("cortex-m4f")
    monkeypatch.setattr(cycle_model, "_plugin", lambda *_: None)
    with pytest.warns(ShiftgenWarning, match="estimated, and not modelled"):
        figures = hil(steps=1).as_json()
    assert (figures["step_time_basis"], figures["modelled_cycles_per_step"]["max"]) == ("estimate", None)
