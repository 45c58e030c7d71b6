"""A trip along a route, with one vehicle's tick and planner on a target."""

from collections.abc import Sequence
from contextlib import ExitStack, closing
from math import inf
from pathlib import Path

from ...codegen.options import Options
from ...design.cruising import Cruise
from ...design.io.errors import InputError
from ...design.io.progress import Progress
from ...design.loading import PathLike
from ...runtime.cruise import CompiledCruise, ticks_per_plan
from ...validation.baselines.cruise.conventional import Conventional
from ...validation.controllers import cruise_builds_for
from ...validation.trips.loop import drive_route
from ...validation.trips.result import RouteRun
from ...validation.trips.running import against_baseline
from ...validation.trips.trace import TripTrace, write_log
from ...validation.trips.trip import Trip
from ..errors import TargetError
from ..firmware.image import build_controller
from ..protocol.remote import RemoteController
from ..protocol.remote_tasks import RemoteTasks
from ..replay.recording import write_recording
from ..replay.task_recording import TaskRecorder
from ..rig import Rig
from ..task_result import CruiseHilRun, PartRun
from ..timing.stopwatch import TaskStopwatch


def drive_trip(
    trip: Trip,
    plans: int | None,
    index: int,
    controller: str,
    policy: PathLike | None,
    rig: Rig,
    progress: Progress,
) -> CruiseHilRun:
    """Vehicle `index` is on the target. It ends on arrival, or after that many plans."""
    if plans is not None and plans < 1:
        raise InputError(f"--steps: is {plans}, and must be 1 or more. On a route it counts plans.")
    own, options = trip.designs[index], rig.options
    until_s = inf if plans is None else plans * ticks_per_plan(own.dt, trip.tick_s) * trip.tick_s
    masses = [design.vehicle.mass_kg for design in trip.laden]
    progress(0, int(trip.route.length), "building")
    build = build_controller(own, controller, options, policy if own == trip.designs[0] else None)
    others = trip.designs[:index] + trip.designs[index + 1 :]
    on_host = cruise_builds_for(others, trip.designs[0], controller, Options(options.backend), policy)
    with ExitStack() as stack:
        cruises: list[Cruise] = [
            stack.enter_context(closing(each.make(trip.tick_s, mass)))
            for each, mass in zip(on_host, masses[:index] + masses[index + 1 :], strict=True)
        ]
        remote = stack.enter_context(closing(RemoteController(build, rig.connection, rig.clock.model_mhz)))
        tasks = RemoteTasks(remote, trip.tick_s, mass=masses[index])
        stopwatch = TaskStopwatch(tasks, rig.clock)
        recorder = TaskRecorder(stopwatch)
        cruises.insert(index, CompiledCruise(stopwatch if rig.record is None else recorder, own.dt))
        try:
            traces = drive_route(trip, cruises, until_s=until_s, progress=progress)
            plan_timing, tick_timing = stopwatch.finish()
        except TargetError as error:
            raise TargetError(f"tick {stopwatch.ticks}, after {stopwatch.plans} plans: {error}") from None
        finally:
            if rig.record is not None and recorder.lines:  # after a failure too, as the evidence
                setting = {"tick_s": trip.tick_s} | ({"mass_kg": masses[index]} if trip.masses_kg else {})
                write_recording(Path(rig.record), recorder.lines, build, trip.scenario, setting)
    if rig.log is not None:
        write_log(traces, Path(rig.log))
    run = _whole_or_part(trip, build.strategy, traces, until_s, progress)
    stacks = tasks.tick_stack_bytes + tasks.planner_stack_bytes, tasks.tick_stack_bytes
    both, of_tick = stacks if options.backend == "native" else (None, None)
    return CruiseHilRun(
        run,
        options,
        remote.board,
        index + 1,
        plan_timing,
        build.cruise_footprint,
        both,
        remote.link.resent,
        rig.budgets,
        stopwatch.plans,
        stopwatch.ticks,
        tick_timing,
        of_tick,
    )


def _whole_or_part(
    trip: Trip, name: str, traces: Sequence[TripTrace], until_s: float, progress: Progress
) -> RouteRun:
    """A part of a trip has no saving: the baseline covers another stretch in that time."""
    if max(trace.seconds for trace in traces) > until_s - trip.tick_s / 2:
        cruises = [Conventional(design, trip.tick_s) for design in trip.laden]
        return PartRun(trip, name, traces, drive_route(trip, cruises, until_s=until_s), None)
    return against_baseline(trip, name, traces, progress)
