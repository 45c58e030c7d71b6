from pathlib import Path
from typing import Annotated

from typer import Option

from .. import arguments, target_arguments
from ..output import note, print_json, print_table, progress_bar
from ..parsing import keywords


def hil(
    design: arguments.Design = "car",
    target: target_arguments.Target = "cortex-m4f",
    route: Annotated[
        str | None,
        Option(metavar="FILE", help="Run the tick and the planner along a route; --steps counts plans."),
    ] = None,
    speed: arguments.Speed = None,
    tick: arguments.Tick = None,
    mass: arguments.Mass = None,
    lead: arguments.Lead = None,
    cycle: arguments.Cycle = None,
    column: arguments.Column = None,
    sheet: arguments.Sheet = None,
    unit: arguments.Unit = None,
    seed: arguments.Seed = None,
    steps: arguments.Steps = None,
    controller: target_arguments.Controller = None,
    vehicles: arguments.Vehicles = None,
    follower: arguments.Followers = None,
    scheme: arguments.Scheme = None,
    on_target: Annotated[
        int | None, Option(help="The vehicle that runs on the target.  [default: 2 in a platoon, else 1]")
    ] = None,
    horizon: arguments.Horizon = None,
    backend: arguments.Backend = "native",
    precision: arguments.Precision = None,
    policy: arguments.Policy = None,
    scenario: arguments.Scenario = None,
    port: target_arguments.Port = None,
    baud: target_arguments.Baud = 115_200,
    timeout: target_arguments.Timeout = 20.0,
    clock: Annotated[
        float | None, Option(help="MHz, to turn cycles into time in QEMU.  [default: the target's]")
    ] = None,
    cpi: Annotated[
        float | None,
        Option(help="Cycles an instruction, for a flat estimate.  [default: modelled on cortex-m4f]"),
    ] = None,
    deadline: Annotated[str | None, Option(help="Fail if a step takes longer: 0.02 or 20ms.")] = None,
    tick_deadline: Annotated[str | None, Option(help="Fail if a tick takes longer: 1ms.")] = None,
    check_bound: Annotated[
        bool, Option("--check-bound", help="Judge time and instructions by the bound, not the worst seen.")
    ] = False,
    max_instructions: Annotated[str | None, Option(help="Fail if a step takes more: 2.5M.")] = None,
    max_tick_instructions: Annotated[str | None, Option(help="Fail if a tick takes more: 20k.")] = None,
    max_flash: Annotated[str | None, Option(help="Fail if the controller needs more: 96KB.")] = None,
    max_ram: Annotated[str | None, Option(help="The same for RAM, with the stack: 32KB.")] = None,
    log: arguments.Log = None,
    report: arguments.Report = None,
    junit: target_arguments.Junit = None,
    record: Annotated[Path | None, Option(help="Write a recording for `shiftgen replay`.")] = None,
    json: arguments.Json = False,
) -> None:
    """Close the loop with the controller on a target, and report its time and memory."""
    options = keywords(locals())
    from ...hil_tests.loop.hil import hil as drive_on_target

    with progress_bar("Driving") as progress:
        result = drive_on_target(**options, progress=progress)
    if result.run.setup.understood:
        note(result.run.setup.understood)
    if json:
        print_json(result.as_json())
    else:
        print_table(result.title, result.as_rows())
        print_table(*result.timing_table())
    result.check()
