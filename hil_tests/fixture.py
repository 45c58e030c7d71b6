"""What the pytest plugin hands to a test as `shiftgen_target`."""

import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from typing import Any

import pytest

from ..codegen.options import Options
from ..design.io.errors import CheckFailed
from ..design.loading import DesignSource, PathLike, load_design
from .errors import MissingTool, TargetError
from .firmware.image import build_controller
from .loop.hil import hil
from .loop.result import HilRun
from .protocol.remote import Connection, RemoteController
from .replay.comparison import Replay
from .replay.replay import replay


class Target(ExitStack):
    """A missed check fails the test. A missing tool skips it, but fails it where the variable CI is set."""

    def __init__(self, name: str, port: str | None, baud: int, record: Callable[[str, object], None]) -> None:
        super().__init__()
        self.name, self._port, self._baud, self._record = name, port, baud, record

    def run(self, design: DesignSource = "car", **options: Any) -> HilRun:
        """Takes the options of `hil`. The main figures become the test's JUnit properties."""
        with outcomes():
            result = hil(design, target=self.name, port=self._port, baud=self._baud, **options)
            for name, value in result.headline_figures().items():
                self._record(name, value)
            result.check()
        return result

    def replay(self, recording: PathLike, design: DesignSource | None = None, **options: Any) -> Replay:
        """Takes the options of `replay`."""
        with outcomes():
            result = replay(recording, design, target=self.name, port=self._port, baud=self._baud, **options)
            result.check()
        return result

    def controller(
        self,
        design: DesignSource = "car",
        controller: str = "lc",
        *,
        horizon: int | None = None,
        backend: str = "native",
        precision: str | None = None,
        policy: PathLike | None = None,
    ) -> RemoteController:
        """One controller on the target, to step yourself. It is closed when the test ends."""
        loaded, options = load_design(design, horizon=horizon), Options(backend, precision, self.name)
        with outcomes():
            build = build_controller(loaded, controller, options, policy)
            return self.enter_context(closing(RemoteController(build, Connection(self._port, self._baud))))


@contextmanager
def outcomes() -> Iterator[None]:
    """Turn shiftgen's errors into pytest's outcomes, whose message is all that a reader needs."""
    try:
        yield
    except (MissingTool, CheckFailed, TargetError) as error:
        if isinstance(error, MissingTool) and os.environ.get("CI", "").lower() in ("", "0", "false"):
            raise pytest.skip.Exception(str(error)) from None
        raise pytest.fail.Exception(str(error), pytrace=False) from None
