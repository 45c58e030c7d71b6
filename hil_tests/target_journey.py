"""A journey along a timed reference, with one vehicle's step on a target."""

import os
import tempfile
from contextlib import ExitStack, closing
from pathlib import Path

from ..codegen.options import Options
from ..design.io.progress import Progress
from ..design.loading import PathLike
from ..validation.closed_loop import Run
from ..validation.controllers import factories_for
from ..validation.metrics.summary import summarise
from ..validation.simulation.journey import Journey
from ..validation.simulation.platoon import Platoon
from ..validation.simulation.trace import Trace
from .errors import TargetError
from .firmware.image import build_controller
from .loop.result import HilRun
from .protocol.remote import RemoteController
from .replay.recording import Recorder, write_recording
from .rig import Rig
from .timing.figures import Stopwatch


def drive_journey(
    journey: Journey, index: int, controller: str, policy: PathLike | None, rig: Rig, progress: Progress
) -> HilRun:
    """Vehicle `index` is on the target."""
    own, options = journey.designs[index], rig.options
    progress(0, journey.steps, "building")
    build = build_controller(own, controller, options, policy if own == journey.designs[0] else None)
    others = journey.designs[:index] + journey.designs[index + 1 :]
    on_host = factories_for(others, journey.designs[0], controller, Options(options.backend), policy)
    with ExitStack() as stack:
        controllers = [stack.enter_context(closing(factory.make())) for factory in on_host]
        remote = stack.enter_context(closing(RemoteController(build, rig.connection, rig.clock.model_mhz)))
        stopwatch = Stopwatch(remote, rig.clock)
        recorder = Recorder(stopwatch)
        controllers.insert(index, stopwatch if rig.record is None else recorder)
        platoon = Platoon(journey, controllers)
        try:
            trace = platoon.drive(progress)
            timing = stopwatch.finish()
            stack_bytes = remote.stack_bytes() if options.backend == "native" else None
        except TargetError as cause:
            raise _stopped(cause, platoon.trace, rig.log) from None
    if rig.log is not None:
        trace.write_csv(Path(rig.log))
    if rig.record is not None:
        write_recording(Path(rig.record), recorder.lines, build, journey.scenario)
    run = Run(journey, build.strategy, trace, summarise(trace, journey.designs))
    return HilRun(
        run,
        options,
        remote.board,
        index + 1,
        timing,
        build.footprint,
        stack_bytes,
        remote.link.resent,
        rig.budgets,
    )


def _stopped(cause: TargetError, trace: Trace, log: PathLike | None) -> TargetError:
    """The trace is the evidence, so it is kept even where no log was asked for."""
    if log is None:
        handle, log = tempfile.mkstemp(prefix="shiftgen-trace-", suffix=".csv")
        os.close(handle)
    trace.write_csv(Path(log))
    error = TargetError(f"step {trace.steps}: {cause} The trace so far is in {log}.")
    error.trace = trace
    return error
