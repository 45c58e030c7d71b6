"""Print where the worst step of a run spends its instructions on Cortex-M4F.

Usage: profile_step.py [--controller lc] [--cycle FILE] [--steps N] [--policy FILE]
QEMU logs each instruction of that one step, so the total also checks the firmware's own count.
"""

import argparse
import re
import socket
import tempfile
from collections import Counter
from contextlib import closing
from pathlib import Path

from shiftgen.codegen.options import Options
from shiftgen.design.signals import Command, Observation
from shiftgen.hil_tests.emulator import Emulator, boot_command
from shiftgen.hil_tests.firmware import Build, build_controller, link_image
from shiftgen.hil_tests.remote import Connection, RemoteController
from shiftgen.validation.journey import plan_journey
from shiftgen.validation.platoon import Platoon


class Remembering(RemoteController):
    def __init__(self, build: Build, connection: Connection) -> None:
        super().__init__(build, connection)
        self.steps: list[tuple[Observation, Command, int]] = []

    def step(self, observation: Observation) -> Command:
        command = super().step(observation)
        self.steps.append((observation, command, self.last_work.total))
        return command


def tell(monitor: socket.socket, *commands: str) -> None:
    for command in commands:
        monitor.sendall(f"{command}\n".encode())
        wait_for_prompt(monitor)


def wait_for_prompt(monitor: socket.socket) -> None:
    answer = b""
    while not answer.endswith(b"(qemu) "):
        answer += monitor.recv(4096)


def addresses_within_step(log: Path) -> Counter[str]:
    """Each line of the log is one instruction, with its address and its function."""
    executed = re.findall(r"^Trace .*?\[\w+/(\w+)/.*\] (.*)$", log.read_text(), re.MULTILINE)
    functions = [function for _, function in executed]
    first, after_last = functions.index("sg_step"), len(functions) - functions[::-1].index("meter_step")
    harness = ("meter_step", "board_ticks", "sg_profile_policy_done")
    return Counter(address for address, function in executed[first:after_last] if function not in harness)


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
    print(f"{total:10,} in all, by QEMU's log")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--controller", default="lc")
    parser.add_argument("--cycle")
    parser.add_argument("--steps", type=int, default=100)
    parser.add_argument("--policy")
    given = parser.parse_args()
    journey = plan_journey(cycle=given.cycle, steps=given.steps)
    build = build_controller(journey.designs[0], given.controller, Options(target="cortex-m4f"), given.policy)
    with tempfile.TemporaryDirectory() as folder, socket.socket(socket.AF_UNIX) as monitor:
        log, address = Path(folder, "log"), f"{folder}/monitor"
        command = [*boot_command(build), "-D", str(log), "-monitor", f"unix:{address},server=on,wait=off"]
        with closing(Emulator(command)) as emulator:
            remote = Remembering(build, Connection(emulator.port, timeout_s=300))
            Platoon(journey, [remote]).drive()
            observations, commands, counts = zip(*remote.steps, strict=True)
            worst = counts.index(max(counts))
            remote.reset()
            for observation in observations[:worst]:
                remote.step(observation)
            monitor.connect(address)
            wait_for_prompt(monitor)
            tell(monitor, "singlestep on", "log exec,nochain")
            remote.step(observations[worst])
            tell(monitor, "log none")
        solves, iterations = commands[worst].solves, commands[worst].iterations
        print(f"Step {worst}: {counts[worst]:,} instructions, {solves} solves, {iterations} iterations")
        print_profile(build, addresses_within_step(log))


if __name__ == "__main__":
    main()
