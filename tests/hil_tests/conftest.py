import os
import select
import socket
import threading
import tty
from contextlib import ExitStack, closing
from functools import cache
from pathlib import Path

import pytest

from shiftgen.codegen.options import Options
from shiftgen.hil_tests.emulation.emulator import Emulator, boot_command
from shiftgen.hil_tests.firmware.image import build_controller
from shiftgen.hil_tests.fixture import outcomes
from shiftgen.hil_tests.protocol.frames import Decoder, encode


@pytest.fixture(scope="session")
def build(car):
    """`lc` on `car` for a target. Its emulator is there too."""

    @cache
    def make(target):
        with outcomes():
            made = build_controller(car, "lc", Options(target=target))
            boot_command(made)
        return made

    return make


@pytest.fixture
def stack():
    with ExitStack() as opened:
        yield opened


@pytest.fixture
def boot(build, stack):
    """Start a target as a user would start a board, apart from `hil`."""
    return lambda target, image=None: stack.enter_context(
        closing(Emulator(boot_command(build(target), image)))
    )


@pytest.fixture
def children():
    """The processes that this one has started and not yet reaped."""

    def find():
        return {
            int(pid)
            for task in Path("/proc/self/task").glob("*/children")
            for pid in task.read_text().split()
        }

    earlier = find()
    return lambda: find() - earlier


@pytest.fixture
def cable(stack):
    return lambda *arguments, **options: stack.enter_context(closing(Cable(*arguments, **options)))


class Cable:
    """Joins a target's port to a new pseudo-terminal or loopback socket, and may tamper with the frames.

    `outward` and `inward` take a frame and its bytes, and return the pieces to deliver in its place.
    """

    def __init__(self, target_port, outward=None, inward=None, over_socket=False):
        self._closing = ExitStack()
        self._target = self._kept(os.open(target_port, os.O_RDWR | os.O_NOCTTY))
        self._tampers, self._done, self._server = (outward, inward), threading.Event(), None
        if over_socket:
            self._server = self._closing.enter_context(socket.create_server(("127.0.0.1", 0)))
            self._server.settimeout(60)
            self.port = f"socket://127.0.0.1:{self._server.getsockname()[1]}"
        else:
            self._host, device = map(self._kept, os.openpty())
            tty.setraw(device)
            self.port = os.ttyname(device)
        self._thread = threading.Thread(target=self._carry)
        self._thread.start()

    def close(self):
        self._done.set()
        self._thread.join()
        self._closing.close()

    def _kept(self, descriptor):
        self._closing.callback(os.close, descriptor)
        return descriptor

    def _carry(self):
        if self._server:
            self._host = self._kept(self._server.accept()[0].detach())
        ways = {
            self._host: (Decoder(), self._tampers[0], self._target),
            self._target: (Decoder(), self._tampers[1], self._host),
        }
        while not self._done.is_set():
            for source in select.select(list(ways), [], [], 0.05)[0]:
                decoder, tamper, sink = ways[source]
                if not (data := os.read(source, 4096)):
                    return
                for frame in filter(None, decoder.feed(data)):
                    pieces = tamper(frame, encode(frame)) if tamper else [encode(frame)]
                    for piece in pieces:
                        os.write(sink, piece)
                        self._done.wait(0.002 * (len(pieces) > 1))
