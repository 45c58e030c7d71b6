from typing import Annotated

from typer import Option

from shiftgen.cli import options
from shiftgen.cli.output import note, print_json, print_table, progress_bar
from shiftgen.design.errors import CheckFailed


def run(
    design: options.Design = "car",
    cycle: options.Cycle = None,
    column: options.Column = None,
    sheet: options.Sheet = None,
    unit: options.Unit = None,
    seed: options.Seed = None,
    steps: options.Steps = None,
    controller: options.Controller = "lc",
    vehicles: options.Vehicles = None,
    follower: options.Followers = None,
    scheme: options.Scheme = None,
    horizon: options.Horizon = None,
    backend: options.Backend = "native",
    precision: options.Precision = None,
    policy: options.Policy = None,
    time_limit: Annotated[float | None, Option(help="Seconds for one step of minlp or miqp.")] = None,
    solver: Annotated[str | None, Option(help="The solver behind minlp or miqp.")] = None,
    scenario: options.Scenario = None,
    log: options.Log = None,
    report: options.Report = None,
    json: options.Json = False,
) -> None:
    """Drive a cycle or a random highway reference in closed loop."""
    from shiftgen.validation import closed_loop

    with progress_bar("Driving") as progress:
        result = closed_loop.run(
            design,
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
            horizon=horizon,
            backend=backend,
            precision=precision,
            policy=policy,
            time_limit_s=time_limit,
            solver=solver,
            scenario=scenario,
            log=log,
            report=report,
            progress=progress,
        )
    if result.journey.understood:
        note(result.journey.understood)
    if json:
        print_json(result.as_json())
    else:
        print_table(result.title, result.summary.as_rows())
    if missed := [verdict.text for verdict in result.verdicts if not verdict.passed]:
        raise CheckFailed(f"{scenario}: expect: {'; '.join(missed)}.")
