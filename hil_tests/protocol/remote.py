"""A controller that runs on a target, and is stepped like one on the host."""

import struct
import warnings
from collections.abc import Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from ...codegen.project import HEADER, Project
from ...design.io.errors import InputError, ShiftgenWarning
from ...design.signals import Command, Observation
from ...runtime.calibration import calibration_of
from ...runtime.structs import StepStructs, parse_header, set_calibration
from ..errors import TargetError
from ..firmware.image import C_FOLDER, Build, link_image
from .link import BAUD, TIMEOUT_S, Link, Request

if TYPE_CHECKING:
    from ..emulation.cycle_model import CycleModel
    from ..emulation.emulator import Emulator

_INSTRUCTION_TICKS = 1
_LOOP_TURNS = 100_000


@dataclass(frozen=True)
class Connection:
    """How to reach a target. With no port, shiftgen starts the emulator."""

    port: str | None = None
    baud: int = BAUD
    timeout_s: float = TIMEOUT_S  # for one reply

    def __post_init__(self) -> None:
        if not 0 < self.timeout_s <= 86_400:
            raise InputError(f"--timeout: is {self.timeout_s:g}, and must be above 0 and at most 86400 s.")
        if self.baud < 1:
            raise InputError(f"--baud: is {self.baud}, and must be above 0.")


class Work(NamedTuple):
    """What one call took: in the target's ticks, and in cycles if they are modelled."""

    total: int
    policy: int  # of that, up to the policy's proposal
    cycles: int = 0
    policy_cycles: int = 0


def declarations(project: Project) -> Any:
    """The project's structs and the messages, in cffi."""
    names = ("messages.h", "task_messages.h")[: 1 + project.cruises]
    return parse_header(
        project.files[HEADER] + "".join((C_FOLDER / name).read_text("utf-8") for name in names)
    )


class RemoteController:
    """Refuses a target whose firmware was not made from this build."""

    def __init__(self, build: Build, connection: Connection, model_mhz: float | None = None) -> None:
        """With `model_mhz`, an emulated Cortex-M4F has its cycles modelled, at that clock."""
        self.build = build
        self.model: CycleModel | None = None
        self._readings: list[int] = []
        self.last_work = Work(0, 0)
        self.ffi: Any = declarations(build.project)
        self._structs = StepStructs(self.ffi)
        self._calibration: Any = self.ffi.new("sg_calibration *")
        self.emulator: Emulator | None = None
        with ExitStack() as opened:
            port = self._boot(opened, model_mhz) if connection.port is None else connection.port
            self.link = Link(port, baud=connection.baud, timeout_s=connection.timeout_s)
            opened.callback(self.link.close)
            identity = self.ask(Request.HELLO, b"", "hil_identity")
            self._check(identity)
            self.board = self._text(identity.board)
            self.counts_instructions = identity.tick_kind == _INSTRUCTION_TICKS
            self.ticks_per_second: int = 0 if self.counts_instructions else identity.ticks_per_second
            self._check_timer()
            self.calibrate(**calibration_of(build.project.design, build.strategy))
            self.link.resent = 0  # a target that was still starting is no fault of the link
            self._opened = opened.pop_all()

    def calibrate(self, **values: float | int) -> None:
        """Set fields of the header's `sg_calibration`. They hold from the next step on."""
        set_calibration(self._calibration, values)
        self.ask(Request.CALIBRATE, self.ffi.buffer(self._calibration)[:])

    def step(self, observation: Observation) -> Command:
        return self._decide(Request.STEP, self._input(observation))

    def solve(self, observation: Observation, schedule: Sequence[int]) -> Command:
        """A step in which only this schedule competes. It is not timed."""
        trial = self.ffi.new("hil_trial *", [self._input(observation)[0], list(schedule)])
        return self._decide(Request.SOLVE, trial)

    def adopt(self, command: Command) -> None:
        """Remember this command's torque and predicted speed in place of the last step's own."""
        outcome = self.ffi.new("hil_outcome *", [command.torque, command.plan[1]])
        self.ask(Request.ADOPT, self.ffi.buffer(outcome)[:])

    def reset(self) -> None:
        self.ask(Request.RESET, b"")

    def stack_bytes(self) -> int:
        """The high-water mark of all steps so far."""
        return int(self.ask(Request.STACK, b"", "uint64_t")[0])

    def loop_ticks(self, turns: int) -> int:
        """The ticks of a loop of two instructions a turn, with its call."""
        return int(self.ask(Request.SPIN, struct.pack("<I", turns), "uint64_t")[0])

    def close(self) -> None:
        self._opened.close()

    def work(self, total: int, policy: int = 0) -> Work:
        """Of the last request, whose reply gave these ticks."""
        if len(self._readings) < 2:
            return Work(total, policy)
        start, *policy_done, end = self._readings
        return Work(total, policy, end - start, policy_done[-1] - start if policy_done else 0)

    def _boot(self, opened: ExitStack, model_mhz: float | None) -> str:
        try:
            from ..emulation.cycle_model import MODELLED_TARGET, CycleModel
            from ..emulation.emulator import Emulator, boot_command
        except ModuleNotFoundError:
            raise InputError(
                "Emulation needs a pseudo-terminal, which this system lacks. Give --port."
            ) from None
        build, command, inherited = self.build, boot_command(self.build), []
        if model_mhz and build.project.options.target == MODELLED_TARGET:
            model = CycleModel(command[0], build.toolchain, link_image(build), model_mhz)
            opened.callback(model.close)
            if model.options:
                self.model, command, inherited = model, [*command, *model.options], [model.descriptor]
            else:
                message = "this QEMU takes no plugin, so cycles are estimated, and not modelled."
                warnings.warn(message, ShiftgenWarning, stacklevel=2)
        self.emulator = opened.enter_context(closing(Emulator(command, inherited)))
        return self.emulator.port

    def _input(self, observation: Observation) -> Any:
        self._structs.write(observation)
        return self._structs.input

    def _decide(self, kind: Request, message: Any) -> Command:
        decision = self.ask(kind, self.ffi.buffer(message)[:], "hil_decision")
        self._structs.output[0] = decision.output
        self.last_work = self.work(decision.ticks, decision.policy_ticks)
        try:
            return self._structs.read(
                decision.ticks / self.ticks_per_second if self.ticks_per_second else 0.0
            )
        except IndexError:
            raise TargetError(
                "the target's reply has an unknown status or source: its memory is corrupt."
            ) from None

    def ask(self, kind: Request, payload: bytes, reply_type: str | None = None) -> Any:
        try:
            data = self.link.request(kind, payload, self.ffi.sizeof(reply_type) if reply_type else 0)
        except TargetError as error:
            raise TargetError((self.emulator and self.emulator.exit_message()) or error) from None
        self._readings = self.model.readings() if self.model else []
        if reply_type is None:
            return None
        reply = self.ffi.new(f"{reply_type} *")
        self.ffi.memmove(reply, data, len(data))
        return reply

    def _text(self, field: Any) -> str:
        return bytes(self.ffi.buffer(field)).rstrip(b"\0").decode("ascii", "replace")

    def _check(self, identity: Any) -> None:
        project = self.build.project
        hashes = (
            ("another design or horizon", identity.design_hash, project.design.whole_digest()),
            ("another policy", identity.policy_hash, project.policy.sha256 if project.policy else ""),
            ("another target, precision, back end or shiftgen", identity.source_hash, self.build.source_hash),
        )
        for other, field, expected in hashes:
            if (found := self._text(field)) != expected:
                raise TargetError(
                    f"the firmware is stale: it was built for {other} (hash {found[:12] or 'none'}, "
                    f"not {expected[:12] or 'none'}). "
                    "Run `shiftgen firmware` with these options, and flash it."
                )
        for name in ("input", "output", "calibration"):
            if getattr(identity, f"{name}_bytes") != self.ffi.sizeof(f"sg_{name}"):
                raise TargetError(
                    f"the target lays out sg_{name} otherwise. Build it without packed structs."
                )

    def _check_timer(self) -> None:
        """A timer that fails a loop of known length is not used."""
        extra = self.loop_ticks(2 * _LOOP_TURNS) - (once := self.loop_ticks(_LOOP_TURNS))
        if self.counts_instructions and extra != 2 * _LOOP_TURNS:
            fault = f"counts {extra} instructions in a loop of {2 * _LOOP_TURNS}"
        elif self.emulator and self.build.project.options.target != "host" and not self.counts_instructions:
            fault = "shows only how fast this QEMU is, which takes no plugin"
        elif not once:
            fault = "stands still"
        else:
            return
        warnings.warn(f"the target's timer {fault}, so steps are not timed.", ShiftgenWarning, stacklevel=2)
        self.counts_instructions, self.ticks_per_second = False, 0
