"""`hil`: the plant on the host, one vehicle's whole controller on a target, and a serial link between."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from time import monotonic
from typing import Any

from ...codegen.options import Options
from ...design.io.claims import claim, guarded
from ...design.io.errors import InputError
from ...design.io.progress import Progress, silent
from ...design.loading import DesignSource, PathLike
from ...design.scenario import ScenarioSource
from ...validation.controllers import UNSTATED, controller_for
from ...validation.metrics.expectations import Verdict
from ...validation.simulation.journey import plan_journey
from ...validation.trips.planning import RouteSource, plan_trip, refuse, route_in
from ..errors import TargetError
from ..junit import write_junit
from ..protocol.link import BAUD, TIMEOUT_S
from ..protocol.remote import Connection
from ..rig import Rig
from ..target_journey import drive_journey
from ..task_result import CruiseHilRun
from ..timing.budgets import Budgets, Quantity
from ..timing.figures import clock_for
from .report import write_hil_report
from .result import HilRun
from .session import drive_trip


@guarded()
def hil(
    design: DesignSource = "car",
    *,
    target: str = "cortex-m4f",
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
    controller: str | None = UNSTATED,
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
    max_tick_instructions: Quantity | None = None,
    tick_deadline: Quantity | None = None,
    check_bound: bool = False,
    max_flash: Quantity | None = None,
    max_ram: Quantity | None = None,
    log: PathLike | None = None,
    report: PathLike | None = None,
    junit: PathLike | None = None,
    record: PathLike | None = None,
    progress: Progress = silent,
) -> HilRun | CruiseHilRun:
    """Drive as `run` does, with vehicle `on_target` on the target: by default the first follower, if any.

    On a route, `steps` counts plans, and `search` plans unless a controller or a policy is given.
    A missed budget shows in the result's `verdicts`. A target that fails raises TargetError.
    """
    claim(log, report, junit, record)
    started, options = monotonic(), Options(backend, precision, target)
    connection, clock = Connection(port, baud, timeout_s), clock_for(target, clock_mhz, cpi)
    budgets = Budgets.parse(
        deadline, max_instructions, max_flash, max_ram, max_tick_instructions, tick_deadline, check_bound
    )
    rig = Rig(options, connection, clock, budgets, log, report, junit, record)
    if route is None and cycle is None and seed is None:
        route = route_in(scenario)
    shared: dict[str, Any] = {
        "vehicles": vehicles,
        "followers": followers,
        "horizon": horizon,
        "scenario": scenario,
    }
    drive: Callable[..., HilRun | CruiseHilRun]
    if route is None:
        unfit: dict[str, object] = {"--speed": speed_mps, "--tick": tick_s, "--mass": mass_kg, "--lead": lead}
        unfit |= {"--max-tick-instructions": max_tick_instructions, "--tick-deadline": tick_deadline}
        refuse(unfit, "is for a route. Add --route FILE or --route hills, or drop it.")
        journey = plan_journey(
            design,
            cycle=cycle,
            column=column,
            sheet=sheet,
            unit=unit,
            seed=seed,
            steps=steps,
            scheme=scheme,
            **shared,
        )
        designs, drive = journey.designs, partial(drive_journey, journey)
    else:
        refuse({"--cycle": cycle, "--seed": seed, "--scheme": scheme}, "has no meaning on a route. Drop it.")
        layout = column, sheet, unit
        trip = plan_trip(
            design,
            route,
            speed_mps=speed_mps,
            tick_s=tick_s,
            mass_kg=mass_kg,
            lead=lead,
            layout=layout,
            **shared,
        )
        designs, drive = trip.designs, partial(drive_trip, trip, steps)
    index = _index_on_target(on_target, len(designs))
    rig.check_paths()
    controller = controller_for(controller, policy, route is not None)
    if check_bound and controller == "search" and (deadline, max_instructions) != (None, None):
        raise InputError("--check-bound: `search` has no bound. Choose --controller hc or lc.")
    try:
        result = drive(index, controller, policy, rig, progress)
    except TargetError as error:
        if junit is not None:
            title, verdict = f"{designs[index].name} on {target}", Verdict("closed_loop", False, str(error))
            write_junit(Path(junit), title, target, [verdict], monotonic() - started, {})
        raise
    result.run.warn()
    if report is not None:
        write_hil_report(result, Path(report))
    if junit is not None:
        figures = result.headline_figures()
        write_junit(Path(junit), result.title, target, result.verdicts, monotonic() - started, figures)
    return result


def _index_on_target(on_target: int | None, count: int) -> int:
    if on_target is not None and not 1 <= on_target <= count:
        raise InputError(
            f"--on-target: is {on_target}, and must be within 1..{count}, the vehicles that drive."
        )
    return (on_target or min(2, count)) - 1
