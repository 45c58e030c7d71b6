from typing import Annotated

from typer import Option

from ...design.io.errors import CheckFailed
from .. import arguments
from ..output import note, print_json, print_table, progress_bar
from ..parsing import keywords


def run(
    design: arguments.Design = "car",
    route: Annotated[
        str | None, Option(metavar="FILE", help="Cruise along a route: .vdri, a table, GPX, or `hills`.")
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
    controller: Annotated[
        str | None,
        Option(
            help="lc, lcs, search, hc or hs in C; hd, minlp or miqp in Python. On a route also conventional "
            "or optimum. With no policy, lc runs as search.  [default: lc]"
        ),
    ] = None,
    vehicles: arguments.Vehicles = None,
    follower: arguments.Followers = None,
    scheme: arguments.Scheme = None,
    horizon: arguments.Horizon = None,
    backend: arguments.Backend = "native",
    precision: arguments.Precision = None,
    policy: arguments.Policy = None,
    time_limit: Annotated[float | None, Option(help="Seconds for one step of minlp or miqp.")] = None,
    solver: Annotated[str | None, Option(help="The solver behind minlp or miqp.")] = None,
    scenario: arguments.Scenario = None,
    log: arguments.Log = None,
    report: arguments.Report = None,
    json: arguments.Json = False,
) -> None:
    """Drive a route, a cycle or a random highway reference in closed loop."""
    options = keywords(locals())
    from ...validation.results import RouteRun
    from ...validation.run import run as run_closed_loop

    with progress_bar("Driving") as progress:
        result = run_closed_loop(**options, progress=progress)
    if result.setup.understood:
        note(result.setup.understood)
    if json:
        print_json(result.as_json())
    else:
        print_table(result.title, result.as_rows(), result.header)
    if isinstance(result, RouteRun) and result.must_arrive and not result.arrived:
        raise CheckFailed(f"{result.setup.name}: was not driven to its end.")
    if missed := [verdict.text for verdict in result.verdicts if not verdict.passed]:
        raise CheckFailed(f"{scenario}: expect: {'; '.join(missed)}.")
