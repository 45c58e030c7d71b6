"""`run`: drive a cycle or a route, with one vehicle or a platoon."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, overload

from ..codegen.options import Options
from ..design.io.claims import claim, guarded
from ..design.io.progress import Progress, labelled, silent
from ..design.loading import DesignSource, PathLike
from ..design.scenario import ScenarioSource
from .controllers import UNSTATED, Choice, Factory, controller_for, factories_for, instances
from .metrics.saving import SLOWER, Arrival, Saving, savings_by_vehicle
from .reports.page import check_report_path
from .reports.run_report import write_run_report
from .results import CycleRun, RouteRun
from .setups import NOT_FOR_A_ROUTE, RouteSource, make_setup, refuse, setup_options
from .simulation.cycle import CycleSetup
from .simulation.loop import ClosedLoop
from .simulation.route import RouteSetup
from .simulation.setup import Setup
from .simulation.trace import Trace, VehicleTrace, check_log_path
from .user_controller import UserFunction


@overload
def run(design: DesignSource = ..., *, route: RouteSource, **options: Any) -> RouteRun: ...
@overload
def run(design: DesignSource = ..., *, route: None = None, **options: Any) -> CycleRun: ...
@guarded()  # type: ignore[misc]  # the overloads only tell the two results apart
def run(
    design: DesignSource = "car",
    *,
    route: RouteSource | None = None,
    speed_mps: float | None = None,
    tick_s: float | None = None,
    mass_kg: float | Sequence[float] | None = None,
    lead: PathLike | None = None,
    cycle: PathLike | None = None,
    column: str | None = None,
    sheet: str | None = None,
    unit: str | None = None,
    seed: int | None = None,
    steps: int | None = None,
    controller: str | UserFunction | None = UNSTATED,
    vehicles: int | None = None,
    followers: Sequence[DesignSource] = (),
    scheme: str | None = None,
    horizon: int | None = None,
    backend: str = "native",
    precision: str | None = None,
    policy: PathLike | None = None,
    time_limit_s: float | None = None,
    solver: str | None = None,
    scenario: ScenarioSource | None = None,
    log: PathLike | None = None,
    report: PathLike | None = None,
    progress: Progress = silent,
) -> CycleRun | RouteRun:
    """Drive a cycle, a seeded highway reference, a route or a scenario.

    `controller` is a name, or a function that makes a `Controller` of a design, or on a route a `Cruise`.
    On a route, `search` plans by default if the design has no policy. `lead` is a cycle, or `traffic`.
    Arguments override the scenario's `[run]`. `policy` is for the vehicles of the leader's design.
    """
    claim(log, report)
    options, setup = Options(backend, precision), make_setup(design, **setup_options(locals()))
    if on_route := isinstance(setup, RouteSetup):
        refuse({"--steps": steps}, NOT_FOR_A_ROUTE)
    name = controller_for(controller, setup.designs[0], policy, on_route)
    choice = Choice(name, options, policy, time_limit_s, solver)
    choice.check("--controller", setup)
    for path, check in ((log, check_log_path), (report, check_report_path)):
        if path is not None:
            check(Path(path))
    progress(0, setup.length, "building")
    result = drive(setup, factories_for(setup, choice, progress), progress)
    result.warn()
    if log is not None:
        result.trace.write_csv(Path(log))
    if report is not None:
        write_run_report(result, Path(report))
    return result


def simulate(setup: Setup, factories: Sequence[Factory], progress: Progress = silent) -> Trace:
    """One factory for each vehicle."""
    with instances(factories) as controllers:
        return ClosedLoop(setup, controllers).drive(labelled(progress, factories[0].name))


def drive(
    setup: CycleSetup | RouteSetup, factories: Sequence[Factory], progress: Progress = silent
) -> CycleRun | RouteRun:
    return evaluate(setup, factories[0].name, simulate(setup, factories, progress), progress)


def evaluate(
    setup: CycleSetup | RouteSetup, controller: str, trace: Trace, progress: Progress = silent
) -> CycleRun | RouteRun:
    """On a route, this drives `conventional` at two speeds, for the saving at equal time.

    Where a leader sets the time, one run does.
    """
    if isinstance(setup, CycleSetup):
        return CycleRun(setup, controller, trace)

    def conventional(speed_factor: float) -> Sequence[VehicleTrace]:
        choice = Choice("conventional", speed_factor=speed_factor)
        return simulate(setup, factories_for(setup, choice), progress).by_vehicle

    if controller == "conventional":
        return RouteRun(
            setup, controller, trace, trace.by_vehicle, Saving(0.0), [Saving(0.0)] * trace.vehicles
        )
    baseline = conventional(1.0)
    if setup.was_cut_short(trace):  # the baseline covers another stretch in that time
        none = Saving(None, "no saving can be given for a part of a route.")
        return RouteRun(setup, controller, trace, baseline, none, [none] * trace.vehicles)
    own, usual = Arrival.of(trace.by_vehicle), Arrival.of(baseline)
    slower = baseline if own.led and usual.led else conventional(SLOWER)
    saving = own.saving(usual, Arrival.of(slower))
    return RouteRun(
        setup, controller, trace, baseline, saving, savings_by_vehicle(trace.by_vehicle, baseline, slower)
    )
