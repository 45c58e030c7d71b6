"""A closed loop with one vehicle's controller on a target, and the others' on the host."""

import os
import tempfile
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ...codegen.options import Options
from ...design.io.progress import Progress
from ...design.loading import PathLike
from ...runtime.cruise import CompiledCruise
from ...validation.controllers import Choice, factories_for, instances
from ...validation.run import evaluate
from ...validation.simulation.cycle import CycleSetup
from ...validation.simulation.loop import ClosedLoop
from ...validation.simulation.route import RouteSetup
from ...validation.simulation.trace import Trace
from ..errors import TargetError
from ..firmware.image import build_controller
from ..protocol.remote import Connection, RemoteController
from ..protocol.remote_tasks import RemoteTasks
from ..replay.cruise import CruiseRecorder
from ..replay.recording import write_recording
from ..replay.step import StepRecorder
from ..timing.budgets import Budgets
from ..timing.cruise import CruiseStopwatch
from ..timing.figures import Clock, Task
from ..timing.step import StepStopwatch
from .result import HilRun


@dataclass(frozen=True)
class Session:
    connection: Connection
    clock: Clock
    budgets: Budgets
    log: PathLike | None
    record: PathLike | None

    def drive(self, setup: CycleSetup | RouteSetup, index: int, choice: Choice, progress: Progress) -> HilRun:
        """Vehicle `index` is on the target. A failure leaves the trace, and on a route the recording."""
        design, options = setup.designs[index], choice.options
        policy = choice.policy if design == setup.designs[0] else None
        progress(0, setup.length, "building")
        build, tasks = build_controller(design, choice.name, options, policy), dict[str, Task]()
        on_host = factories_for(setup, replace(choice, options=Options(options.backend)), without=index)
        with (
            instances(on_host) as controllers,
            closing(RemoteController(build, self.connection, self.clock.model_mhz)) as remote,
        ):
            controller, stopwatch, lines = self._instrumented(remote, setup, index)
            loop = ClosedLoop(setup, [*controllers[:index], controller, *controllers[index:]])
            try:
                trace, tasks = loop.drive(progress), stopwatch.finish()
            except TargetError as cause:
                raise self._stopped(f"{stopwatch.place}: {cause}", loop.trace) from None
            finally:
                if self.record is not None and lines and (tasks or isinstance(setup, RouteSetup)):
                    write_recording(Path(self.record), lines, build, setup.scenario, _setting(setup, index))
        if self.log is not None:
            trace.write_csv(Path(self.log))
        footprint = build.footprint if isinstance(setup, CycleSetup) else build.cruise_footprint
        run = evaluate(setup, build.strategy, trace, progress)
        return HilRun(
            run, options, remote.board, index + 1, tasks, footprint, remote.link.resent, self.budgets
        )

    def _instrumented(
        self, remote: RemoteController, setup: CycleSetup | RouteSetup, index: int
    ) -> tuple[Any, StepStopwatch | CruiseStopwatch, list[str]]:
        """The controller for the loop, its stopwatch, and a recording's lines."""
        if isinstance(setup, CycleSetup):
            recorder = StepRecorder(stopwatch := StepStopwatch(remote, self.clock))
            return stopwatch if self.record is None else recorder, stopwatch, recorder.lines
        timed = CruiseStopwatch(
            RemoteTasks(remote, setup.tick_s, setup.laden[index].vehicle.mass_kg), self.clock
        )
        recorded, dt = CruiseRecorder(timed), setup.designs[index].dt
        return CompiledCruise(timed if self.record is None else recorded, dt), timed, recorded.lines

    def _stopped(self, message: str, trace: Trace) -> TargetError:
        """The trace is kept even where no log was asked for."""
        if (log := self.log) is None:
            handle, log = tempfile.mkstemp(prefix="shiftgen-trace-", suffix=".csv")
            os.close(handle)
        trace.write_csv(Path(log))
        error = TargetError(f"{message} The trace so far is in {log}.")
        error.trace = trace
        return error


def _setting(setup: CycleSetup | RouteSetup, index: int) -> dict[str, float] | None:
    if isinstance(setup, CycleSetup):
        return None
    return {"tick_s": setup.tick_s} | ({"mass_kg": setup.masses_kg[index]} if setup.masses_kg else {})
