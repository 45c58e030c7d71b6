from pathlib import Path
from typing import Annotated

from typer import Option

from shiftgen.cli import options, target_options
from shiftgen.cli.output import note, print_json, print_table, progress_bar


def hil(
    design: options.Design = "car",
    target: target_options.Target = "cortex-m4f",
    cycle: options.Cycle = None,
    column: options.Column = None,
    sheet: options.Sheet = None,
    unit: options.Unit = None,
    seed: options.Seed = None,
    steps: options.Steps = None,
    controller: target_options.Controller = "lc",
    vehicles: options.Vehicles = None,
    follower: options.Followers = None,
    scheme: options.Scheme = None,
    on_target: Annotated[
        int | None, Option(help="The vehicle that runs on the target.  [default: 2 in a platoon, else 1]")
    ] = None,
    horizon: options.Horizon = None,
    backend: options.Backend = "native",
    precision: options.Precision = None,
    policy: options.Policy = None,
    scenario: options.Scenario = None,
    port: target_options.Port = None,
    baud: target_options.Baud = 115_200,
    timeout: target_options.Timeout = 20.0,
    clock: Annotated[
        float | None, Option(help="MHz, to estimate time in QEMU.  [default: the target's]")
    ] = None,
    cpi: Annotated[float | None, Option(help="Cycles an instruction, for that estimate.")] = None,
    deadline: Annotated[str | None, Option(help="Fail if a step takes longer: 0.02 or 20ms.")] = None,
    max_instructions: Annotated[str | None, Option(help="Fail if a step takes more: 2.5M.")] = None,
    max_flash: Annotated[str | None, Option(help="Fail if the controller needs more: 96KB.")] = None,
    max_ram: Annotated[str | None, Option(help="The same for RAM, with the stack: 32KB.")] = None,
    log: options.Log = None,
    report: options.Report = None,
    junit: target_options.Junit = None,
    record: Annotated[Path | None, Option(help="Write a recording for `shiftgen replay`.")] = None,
    json: options.Json = False,
) -> None:
    """Close the loop with the controller on a target, and report its time and memory."""
    from shiftgen.hil_tests import closed_loop

    with progress_bar("Driving") as progress:
        result = closed_loop.hil(
            design,
            target=target,
            cycle=cycle,
            column=column,
            sheet=sheet,
            unit=unit,
            seed=seed,
            steps=steps,
            controller=controller,
            vehicles=vehicles,
            followers=follower or (),
            scheme=scheme,
            on_target=on_target,
            horizon=horizon,
            backend=backend,
            precision=precision,
            policy=policy,
            scenario=scenario,
            port=port,
            baud=baud,
            timeout_s=timeout,
            clock_mhz=clock,
            cpi=cpi,
            deadline=deadline,
            max_instructions=max_instructions,
            max_flash=max_flash,
            max_ram=max_ram,
            log=log,
            report=report,
            junit=junit,
            record=record,
            progress=progress,
        )
    if result.run.journey.understood:
        note(result.run.journey.understood)
    if json:
        print_json(result.as_json())
    else:
        print_table(result.title, result.as_rows())
        print_table(*result.timing_table())
    result.check()
