"""A firmware image, running in QEMU or on this machine, behind a pseudo-terminal."""

import fcntl
import os
import signal
import subprocess
import tempfile
import termios
import tty
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path

from ..firmware.image import Build, link_image
from ..firmware.toolchain import find_tool
from .qemu_plugins import plugin_option

_MACHINES = {"cortex-m4f": "mps2-an386", "cortex-m7": "mps2-an500"}
_COUNTER_FD = 200


def boot_command(build: Build, image: Path | None = None) -> list[str]:
    """What runs an image, by default the build's own, with its link on standard input and output."""
    target, image = build.project.options.target, image or link_image(build)
    if target in _MACHINES:
        emulator = [
            find_tool("qemu-system-arm", "qemu-system-arm"),
            *("-machine", _MACHINES[target], "-nodefaults", "-display", "none"),
            *("-icount", "shift=10,sleep=off"),  # c/boards/mps2.c counts on this
            # The multiplexer's buffer halves the cost of a byte. No byte equals its escape character, 256.
            *("-chardev", "stdio,id=link,signal=off,mux=on", "-echr", "256", "-serial", "chardev:link"),
            "-kernel",
        ]
    elif target == "aarch64":
        loader = build.toolchain.compile(build.folder, "-print-file-name=ld-linux-aarch64.so.1").strip()
        root = Path(os.path.normpath(loader)).parent.parent
        emulator = [find_tool("qemu-aarch64", "qemu-user"), "-cpu", "cortex-a53", "-L", str(root)]
        emulator += _counter_options(tuple(emulator), image)
    else:
        emulator = []
    return [*emulator, str(image)]


@cache
def _counter_options(qemu: tuple[str, ...], image: Path) -> list[str]:
    """What makes qemu-user count instructions; nothing, if it takes no plugin."""

    def options(plugin: str) -> list[str]:
        return ["-plugin", plugin, "-E", f"SHIFTGEN_COUNTER_FD={_COUNTER_FD}"]

    flags = [f"-DCOUNTER_FD={_COUNTER_FD}"]
    found = plugin_option("counter.c", flags, {}, lambda plugin: [*qemu, *options(plugin), str(image)])
    return options(found) if found else []


class Emulator:
    """Runs a command, and offers `port`, which opens like a board's serial device."""

    def __init__(self, command: Sequence[str], inherited: Sequence[int] = ()) -> None:
        far_end, self._near_end = os.openpty()
        watched, self._lifeline = os.pipe()
        _pass_bytes_unchanged(self._near_end)
        self.port = os.ttyname(self._near_end)
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115 - close() closes it
        try:
            self.process = subprocess.Popen(
                command,
                stdin=far_end,
                stdout=far_end,
                stderr=self._errors,
                pass_fds=[watched, *inherited],
                start_new_session=True,  # Ctrl-C is for us to handle
            )
            _kill_when_closed(watched, self.process.pid)
        finally:
            os.close(far_end)
            os.close(watched)

    def exit_message(self) -> str:
        """If the process has ended: how, and the last that it printed."""
        with suppress(subprocess.TimeoutExpired):
            code = self.process.wait(0.2)
            self._errors.seek(0)
            lines = self._errors.read().decode(errors="replace").splitlines()
            said = [line for line in lines if line.strip() and "warning:" not in line][:1]
            how = f"on a signal ({signal.strsignal(-code)})" if code < 0 else f"with status {code}"
            return " ".join([f"the target's process ended {how}.", *said])
        return ""

    def close(self) -> None:
        if not self._errors.closed:
            self.process.kill()
            self.process.wait()
            self._errors.close()
            os.close(self._near_end)
            os.close(self._lifeline)


def _pass_bytes_unchanged(terminal: int) -> None:
    """Raw mode is not enough: QEMU turns output processing back on, which would expand line feeds."""
    tty.setraw(terminal)
    settings = termios.tcgetattr(terminal)
    settings[tty.OFLAG] = 0
    termios.tcsetattr(terminal, termios.TCSANOW, settings)


def _kill_when_closed(pipe: int, pid: int) -> None:
    """Have Linux kill a process once a pipe's other end closes, as it does even if Python is killed."""
    if hasattr(fcntl, "F_SETSIG"):
        fcntl.fcntl(pipe, fcntl.F_SETOWN, pid)
        fcntl.fcntl(pipe, fcntl.F_SETSIG, signal.SIGKILL)
        fcntl.fcntl(pipe, fcntl.F_SETFL, os.O_ASYNC)
