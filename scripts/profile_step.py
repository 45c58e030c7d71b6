"""Print where the worst step of a run spends its modelled cycles on Cortex-M4F.

Usage: profile_step.py [--design car] [--controller lc] [--cycle FILE] [--steps N] [--policy FILE]
QEMU logs each instruction of that one step, so the total also checks the firmware's own count.
The log has no addresses of data, so the waits for flash come as one sum.
"""

import argparse
import re
import socket
import tempfile
from collections import Counter
from contextlib import closing
from itertools import pairwise
from pathlib import Path

from shiftgen.codegen.options import Options
from shiftgen.design.signals import Command, Observation
from shiftgen.hil_tests.emulation.cortex_m4 import costs
from shiftgen.hil_tests.emulation.emulator import Emulator, boot_command
from shiftgen.hil_tests.firmware.image import Build, build_controller, link_image
from shiftgen.hil_tests.protocol.remote import Connection, RemoteController, Work
from shiftgen.hil_tests.timing.figures import clock_for
from shiftgen.validation.setups import make_setup
from shiftgen.validation.simulation.loop import ClosedLoop


class Remembering(RemoteController):
    def __init__(self, build: Build, connection: Connection) -> None:
        super().__init__(build, connection, clock_for("cortex-m4f", None, None).model_mhz)
        self.steps: list[tuple[Observation, Command, Work]] = []

    def step(self, observation: Observation) -> Command:
        command = super().step(observation)
        self.steps.append((observation, command, self.last_work))
        return command


def tell(monitor: socket.socket, *commands: str) -> None:
    for command in commands:
        monitor.sendall(f"{command}\n".encode())
        wait_for_prompt(monitor)


def wait_for_prompt(monitor: socket.socket) -> None:
    answer = b""
    while not answer.endswith(b"(qemu) "):
        answer += monitor.recv(4096)


def addresses_within_step(log: Path) -> list[int]:
    """Each line of the log is one instruction, with its address and its function."""
    executed = re.findall(r"^Trace .*?\[\w+/(\w+)/.*\] (.*)$", log.read_text(), re.MULTILINE)
    functions = [function for _, function in executed]
    first, after_last = functions.index("sg_step"), len(functions) - functions[::-1].index("meter_step")
    harness = ("meter_step", "board_ticks", "sg_profile_policy_done")
    return [int(address, 16) for address, function in executed[first:after_last] if function not in harness]


def cycles_by_address(build: Build, trace: list[int]) -> Counter[str]:
    cost_at = costs(build.toolchain.binutil("objdump", build.folder, "-d", str(link_image(build))))
    following = dict(pairwise(cost_at))
    cycles: Counter[str] = Counter()
    for before, address in pairwise(trace):
        if following[before] == address:
            cycles[f"{address:x}"] += cost_at[address].in_sequence
        else:
            cycles[f"{address:x}"] += cost_at[before].refill + cost_at[address].as_target
    return cycles


def print_profile(build: Build, addresses: Counter[str]) -> None:
    """By function as linked, and below each by the function that was inlined into it."""
    chosen = ("-e", str(link_image(build)), "-a", "-f", "-i", *addresses)
    places = re.split(
        r"^0x\w+\n", build.toolchain.binutil("addr2line", build.folder, *chosen), flags=re.MULTILINE
    )
    profile: dict[str, Counter[str]] = {}
    for count, place in zip(addresses.values(), places[1:], strict=True):
        chain = place.splitlines()[::2][::-1]
        profile.setdefault(chain[0], Counter())[" > ".join(chain[1:3])] += count
    total = addresses.total()
    for function, parts in sorted(profile.items(), key=lambda item: -item[1].total()):
        if parts.total() > total / 300:
            print(f"{parts.total():10,} {parts.total() / total:6.1%}  {function}")
        for part, count in parts.most_common():
            if part and count > total / 50:
                print(f"{count:10,} {count / total:6.1%}      {part}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--design", default="car")
    parser.add_argument("--controller", default="lc")
    parser.add_argument("--cycle")
    parser.add_argument("--steps", type=int, default=100)
    parser.add_argument("--policy")
    given = parser.parse_args()
    setup = make_setup(given.design, cycle=given.cycle, steps=given.steps)
    build = build_controller(setup.designs[0], given.controller, Options(target="cortex-m4f"), given.policy)
    with closing(Remembering(build, Connection())) as modelled:
        ClosedLoop(setup, [modelled]).drive()
    observations, commands, works = zip(*modelled.steps, strict=True)
    worst = max(range(len(works)), key=lambda step: works[step].cycles)
    with tempfile.TemporaryDirectory() as folder, socket.socket(socket.AF_UNIX) as monitor:
        log, address = Path(folder, "log"), f"{folder}/monitor"
        qemu = [*boot_command(build), "-D", str(log), "-monitor", f"unix:{address},server=on,wait=off"]
        with closing(Emulator(qemu)) as emulator:
            remote = RemoteController(build, Connection(emulator.port, timeout_s=300))
            for observation in observations[:worst]:
                remote.step(observation)
            monitor.connect(address)
            wait_for_prompt(monitor)
            tell(monitor, "singlestep on", "log exec,nochain")
            remote.step(observations[worst])
            tell(monitor, "log none")
        trace = addresses_within_step(log)
    work, command, cycles = works[worst], commands[worst], cycles_by_address(build, trace)
    print(f"Step {worst}: {command.solves} solves, {command.iterations} iterations")
    print(f"{work.total:10,} instructions, and {len(trace):,} by QEMU's log")
    print(
        f"{work.cycles:10,} modelled cycles: {work.cycles - cycles.total():,} of waits for flash, and these"
    )
    print_profile(build, cycles)


if __name__ == "__main__":
    main()
