from pathlib import Path
from typing import Annotated

from typer import Option

from shiftgen.cli import options
from shiftgen.cli.output import note, print_json, print_table, progress_bar
from shiftgen.design.errors import InputError


def compare(
    design: options.Design = "car",
    controllers: Annotated[
        str,
        Option(
            metavar="LIST", help="Also hd, minlp, miqp; with a policy or solver: lc:FILE.onnx, miqp:gurobi."
        ),
    ] = "lc,lcs,search,hc,hs",
    references: Annotated[
        int | None,
        Option(metavar="K", help="Highway references, seeds 0 to K-1.  [default: 25; 0 with --cycle]"),
    ] = None,
    cycle: Annotated[
        list[Path] | None, Option(help="A drive cycle as a reference; repeat it for more.")
    ] = None,
    column: options.Column = None,
    sheet: options.Sheet = None,
    unit: options.Unit = None,
    steps: options.Steps = None,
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
    backend: options.Backend = "native",
    precision: options.Precision = None,
    time_limit: Annotated[
        str | None,
        Option(metavar="SECONDS", help="For one step of minlp and miqp: 1.5, or minlp=600,miqp=1.5."),
    ] = None,
    jobs: Annotated[int | None, Option(help="Runs at a time.  [default: one a core]")] = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    out: Annotated[Path, Option(metavar="DIR", help="For saved runs, tables and the report.")] = Path(
        "comparison"
    ),
    json: options.Json = False,
) -> None:
    """Compare controllers over references, platoon sizes and horizons. Run it again to resume."""
    from shiftgen.validation import study

    try:
        with progress_bar("Comparing") as progress:
            result = study.compare(
                design,
                controllers=_items(controllers),
                references=references,
                cycles=cycle or (),
                column=column,
                sheet=sheet,
                unit=unit,
                steps=steps,
                vehicles=_counts("--vehicles", vehicles),
                horizon=None if horizon is None else _counts("--horizon", horizon),
                baseline=baseline,
                baseline_horizon=baseline_horizon,
                scheme=scheme,
                backend=backend,
                precision=precision,
                time_limit_s=None if time_limit is None else _time_limits(time_limit),
                jobs=jobs,
                scheduler=scheduler,
                out=out,
                progress=progress,
            )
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
        note(f"{result.new_runs} new runs, {result.reused_runs} reused. See {out / 'report.html'}.")


def _items(text: str) -> list[str]:
    return [item.strip() for item in text.split(",") if item.strip()]


def _counts(option: str, text: str) -> list[int]:
    try:
        return [int(item) for item in _items(text)]
    except ValueError:
        raise InputError(
            f"{option}: cannot read {text!r}. Give whole numbers, with commas between."
        ) from None


def _time_limits(text: str) -> float | dict[str, float]:
    try:
        if "=" not in text:
            return float(text)
        return {name.strip(): float(seconds) for name, seconds in (item.split("=") for item in _items(text))}
    except ValueError:
        raise InputError(
            f"--time-limit: cannot read {text!r}. Give seconds: 1.5, or minlp=600,miqp=1.5."
        ) from None
