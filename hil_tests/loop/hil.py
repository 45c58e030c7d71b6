"""`hil`: the plant on the host, one vehicle's whole controller on a target, and a serial link between."""

from collections.abc import Sequence
from pathlib import Path
from time import monotonic

from ...codegen.options import Options, check_choice
from ...design.io.claims import claim, guarded
from ...design.io.errors import InputError
from ...design.io.progress import Progress, silent
from ...design.loading import DesignSource, PathLike
from ...design.scenario import ScenarioSource
from ...runtime.calibration import STRATEGIES
from ...validation.controllers import UNSTATED, Choice, controller_for
from ...validation.metrics.expectations import Verdict
from ...validation.reports.page import check_report_path
from ...validation.setups import FOR_A_ROUTE, RouteSource, make_setup, refuse, setup_options
from ...validation.simulation.route import RouteSetup
from ...validation.simulation.trace import check_log_path
from ..errors import TargetError
from ..junit import check_junit_path, write_junit
from ..protocol.link import BAUD, TIMEOUT_S
from ..protocol.remote import Connection
from ..replay.recording import check_recording_path
from ..timing.budgets import Budgets, Quantity
from ..timing.figures import clock_for
from .report import write_hil_report
from .result import HilRun
from .session import Session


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
) -> HilRun:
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
    setup = make_setup(design, **setup_options(locals()))
    if not (on_route := isinstance(setup, RouteSetup)):
        refuse(
            {"--max-tick-instructions": max_tick_instructions, "--tick-deadline": tick_deadline}, FOR_A_ROUTE
        )
    index = _index_on_target(on_target, len(setup.designs))
    checks = (check_log_path, check_report_path, check_junit_path, check_recording_path)
    for path, check in zip((log, report, junit, record), checks, strict=True):
        if path is not None:
            check(Path(path))
    controller = controller_for(controller, setup.designs[0], policy, on_route)
    check_choice("--controller", controller, STRATEGIES)
    if check_bound and controller == "search" and (deadline, max_instructions) != (None, None):
        raise InputError("--check-bound: `search` has no bound. Choose --controller hc or lc.")
    session = Session(connection, clock, budgets, log, record)
    try:
        result = session.drive(setup, index, Choice(controller, options, policy), progress)
    except TargetError as error:
        if junit is not None:
            title, verdict = (
                f"{setup.designs[index].name} on {target}",
                Verdict("closed_loop", False, str(error)),
            )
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
