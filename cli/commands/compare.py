from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Option

from ...design.io.errors import InputError
from .. import arguments
from ..output import note, print_json, print_table, progress_bar
from ..parsing import counts, items, keywords


def compare(
    design: arguments.Design = "car",
    controllers: Annotated[
        str | None,
        Option(
            metavar="LIST",
            help="Also hd, minlp, miqp; with a policy or solver: lc:FILE.onnx, miqp:gurobi. On routes also "
            "optimum, and by default search.  [default: lc,lcs,search,hc,hs]",
        ),
    ] = None,
    route: Annotated[
        list[str] | None, Option(metavar="FILE", help="Cruise along a route, or `hills`; repeat it for more.")
    ] = None,
    mass: Annotated[
        str | None, Option(metavar="LIST", help="Laden masses on routes, in kg: 14600,40000.")
    ] = None,
    speed: Annotated[float | None, Option(metavar="KM/H", help="Caps the routes' wanted speed.")] = None,
    lead: arguments.Lead = None,
    scenario: Annotated[
        Path | None,
        Option(help="A scenario file for every run on routes, such as a radio that loses messages."),
    ] = None,
    references: Annotated[
        int | None,
        Option(metavar="K", help="Highway references, seeds 0 to K-1.  [default: 25; 0 with --cycle]"),
    ] = None,
    cycle: Annotated[
        list[Path] | None, Option(help="A drive cycle as a reference; repeat it for more.")
    ] = None,
    column: arguments.Column = None,
    sheet: arguments.Sheet = None,
    unit: arguments.Unit = None,
    steps: arguments.Steps = None,
    vehicles: Annotated[str, Option(metavar="LIST", help="Platoon sizes, such as 1,5.")] = "1",
    horizon: Annotated[
        str | None, Option(metavar="LIST", help="Horizons, such as 15,30.  [default: the design's]")
    ] = None,
    baseline: Annotated[
        str | None, Option(help="What costs are set against.  [default: minlp, else search, else the first]")
    ] = None,
    baseline_horizon: Annotated[
        int | None, Option(help="Set every horizon against the baseline at this one.")
    ] = None,
    scheme: Annotated[
        str, Option(help="How platoons plan: sequential, parallel or iterative.")
    ] = "sequential",
    backend: arguments.Backend = "native",
    precision: arguments.Precision = None,
    time_limit: Annotated[
        str | None,
        Option(metavar="SECONDS", help="For one step of minlp and miqp: 1.5, or minlp=600,miqp=1.5."),
    ] = None,
    jobs: Annotated[int | None, Option(help="Runs at a time.  [default: one a core]")] = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    out: Annotated[Path, Option(metavar="DIR", help="For saved runs, tables and the report.")] = Path(
        "comparison"
    ),
    json: arguments.Json = False,
) -> None:
    """Compare controllers over references, routes, loads and platoon sizes. Run it again to resume."""
    options = keywords(locals(), route="routes", cycle="cycles", mass="masses_kg")
    from ...validation.study.compare import compare as run_comparison

    lists: dict[str, Callable[[str], object]] = {"controllers": items, "time_limit_s": _time_limits}
    lists |= {name: partial(counts, f"--{name}") for name in ("vehicles", "horizon")}
    options |= {name: parse(options[name]) for name, parse in lists.items() if name in options}
    try:
        with progress_bar("Comparing") as progress:
            result = run_comparison(**options, progress=progress)
    except KeyboardInterrupt:
        note(f"Interrupted. Finished runs are saved in {out}, and the same command resumes.")
        raise
    for understood in result.understood:
        note(understood)
    if json:
        print_json(result.as_json())
    else:
        for heading, rows in result.tables().items():
            print_table(f"{result.title}; {heading}", [row.as_cells() for row in rows], result.header)
        note(f"{result.new_runs} new runs, {result.reused_runs} reused. See {out / result.REPORT}.")


def _time_limits(text: str) -> float | dict[str, float]:
    try:
        if "=" not in text:
            return float(text)
        return {name.strip(): float(seconds) for name, seconds in (item.split("=") for item in items(text))}
    except ValueError:
        raise InputError(
            f"--time-limit: cannot read {text!r}. Give seconds: 1.5, or minlp=600,miqp=1.5."
        ) from None
