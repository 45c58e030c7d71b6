"""`hil`: the plant on the host, one vehicle's whole controller on a target, and a serial link between."""

import os
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from time import monotonic

from shiftgen.codegen.options import Options
from shiftgen.design.errors import InputError
from shiftgen.design.loading import DesignSource, PathLike
from shiftgen.design.progress import Progress, silent
from shiftgen.design.scenario import ScenarioSource
from shiftgen.design.signals import Controller
from shiftgen.hil_tests.budgets import Budgets, Quantity
from shiftgen.hil_tests.errors import TargetError
from shiftgen.hil_tests.firmware import build_controller
from shiftgen.hil_tests.junit import check_junit_path, write_junit
from shiftgen.hil_tests.link import BAUD, TIMEOUT_S
from shiftgen.hil_tests.recording import Recorder, check_recording_path
from shiftgen.hil_tests.remote import Connection, RemoteController
from shiftgen.hil_tests.report import write_hil_report
from shiftgen.hil_tests.result import HilRun
from shiftgen.hil_tests.timing import Stopwatch, clock_for
from shiftgen.validation.closed_loop import Run
from shiftgen.validation.controllers import factory_for
from shiftgen.validation.expectations import Verdict
from shiftgen.validation.journey import Journey, plan_journey
from shiftgen.validation.platoon import Platoon
from shiftgen.validation.reports import check_report_path
from shiftgen.validation.summary import summarise
from shiftgen.validation.trace import Trace, check_log_path


def hil(
    design: DesignSource = "car",
    *,
    target: str = "cortex-m4f",
    cycle: PathLike | None = None,
    column: str | None = None,
    sheet: str | None = None,
    unit: str | None = None,
    seed: int | None = None,
    steps: int | None = None,
    controller: str = "lc",
    vehicles: int | None = None,
    followers: Sequence[DesignSource] = (),
    scheme: str | None = None,
    on_target: int | None = None,
    horizon: int | None = None,
    backend: str = "native",
    precision: str | None = None,
    policy: PathLike | None = None,
    scenario: ScenarioSource | None = None,
    port: str | None = None,
    baud: int = BAUD,
    timeout_s: float = TIMEOUT_S,
    clock_mhz: float | None = None,
    cpi: float | None = None,
    deadline: Quantity | None = None,
    max_instructions: Quantity | None = None,
    max_flash: Quantity | None = None,
    max_ram: Quantity | None = None,
    log: PathLike | None = None,
    report: PathLike | None = None,
    junit: PathLike | None = None,
    record: PathLike | None = None,
    progress: Progress = silent,
) -> HilRun:
    """Drive as `run` does, with vehicle `on_target` on the target: by default the first follower, if any.

    A missed budget shows in the result's `verdicts`. A target that fails raises TargetError.
    """
    started, options = monotonic(), Options(backend, precision, target)
    connection, clock = Connection(port, baud, timeout_s), clock_for(target, clock_mhz, cpi)
    budgets = Budgets.parse(deadline, max_instructions, max_flash, max_ram)
    journey = plan_journey(
        design,
        cycle=cycle,
        column=column,
        sheet=sheet,
        unit=unit,
        seed=seed,
        steps=steps,
        vehicles=vehicles,
        followers=followers,
        scheme=scheme,
        horizon=horizon,
        scenario=scenario,
    )
    index = _index_on_target(on_target, journey)
    _check_paths(log, report, junit, record)
    progress(0, journey.steps, "building")
    own = journey.designs[index]
    build = build_controller(own, controller, options, policy if own == journey.designs[0] else None)
    platoon = None
    try:
        with ExitStack() as stack:
            controllers = _on_host(journey, index, controller, backend, policy, stack)
            remote = stack.enter_context(closing(RemoteController(build, connection)))
            stopwatch = Stopwatch(remote, clock)
            recorder = Recorder(stopwatch, build, journey.scenario)
            controllers.insert(index, stopwatch if record is None else recorder)
            platoon = Platoon(journey, controllers)
            trace = platoon.drive(progress)
            timing = stopwatch.finish()
            stack_bytes = remote.stack_bytes() if backend == "native" else None
    except TargetError as cause:
        error = cause if platoon is None else _stopped(cause, platoon.trace, log)
        if junit is not None:
            verdict = Verdict("closed_loop", False, str(error))
            write_junit(Path(junit), f"{own.name} on {target}", target, [verdict], monotonic() - started, {})
        raise error from None
    run = Run(journey, build.strategy, trace, summarise(trace, journey.designs))
    result = HilRun(
        run,
        options,
        remote.board,
        index + 1,
        timing,
        build.footprint,
        stack_bytes,
        remote.link.resent,
        budgets,
    )
    if log is not None:
        trace.write_csv(Path(log))
    if record is not None:
        recorder.write(Path(record))
    if report is not None:
        write_hil_report(result, Path(report))
    if junit is not None:
        figures = result.headline_figures()
        write_junit(Path(junit), result.title, target, result.verdicts, monotonic() - started, figures)
    return result


def _index_on_target(on_target: int | None, journey: Journey) -> int:
    count = len(journey.designs)
    if on_target is not None and not 1 <= on_target <= count:
        raise InputError(
            f"--on-target: is {on_target}, and must be within 1..{count}, the vehicles that drive."
        )
    return (on_target or min(2, count)) - 1


def _check_paths(*paths: PathLike | None) -> None:
    checks = (check_log_path, check_report_path, check_junit_path, check_recording_path)
    named = [(Path(path), check) for path, check in zip(paths, checks, strict=True) if path is not None]
    places = [path.resolve() for path, _ in named]
    for path, check in named:
        check(path)
        if places.count(path.resolve()) > 1 and not path.is_char_device():
            raise InputError(f"{path}: is named for two outputs. Give each its own file.")


def _on_host(
    journey: Journey, index: int, name: str, backend: str, policy: PathLike | None, stack: ExitStack
) -> list[Controller]:
    """The controllers of all the other vehicles."""
    designs = [design for place, design in enumerate(journey.designs) if place != index]
    factories = {
        design: factory_for(design, name, Options(backend), policy if design == journey.designs[0] else None)
        for design in dict.fromkeys(designs)
    }
    return [stack.enter_context(closing(factories[design].make())) for design in designs]


def _stopped(cause: TargetError, trace: Trace, log: PathLike | None) -> TargetError:
    """The trace is the evidence, so it is kept even where no log was asked for."""
    if log is None:
        handle, log = tempfile.mkstemp(prefix="shiftgen-trace-", suffix=".csv")
        os.close(handle)
    trace.write_csv(Path(log))
    error = TargetError(f"step {trace.steps}: {cause} The trace so far is in {log}.")
    error.trace = trace
    return error
