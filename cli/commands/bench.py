from typing import Annotated

from typer import Option

from shiftgen.cli import options
from shiftgen.cli.output import print_json, print_table, progress_bar


def bench(
    design: options.Design = "car",
    parts: Annotated[
        str, Option(metavar="LIST", help="What to time.")
    ] = "solvers,controllers,horizons,platoons",
    steps: Annotated[int, Option(help="Steps of each closed loop.")] = 1000,
    horizon: options.Horizon = None,
    policy: options.Policy = None,
    json: options.Json = False,
) -> None:
    """Time both back ends beside IPOPT and Fatrop, and the controllers over horizons and platoon sizes."""
    from shiftgen.validation import bench as benchmarks

    with progress_bar("Timing") as progress:
        result = benchmarks.bench(
            design,
            parts=parts.replace(",", " ").split(),
            steps=steps,
            horizon=horizon,
            policy=policy,
            progress=progress,
        )
    if json:
        print_json(result.as_json())
        return
    for index, (heading, rows) in enumerate(result.tables().items()):
        title = heading if index else f"{result.title}\n\n{heading}"
        print_table(title, [list(row.values()) for row in rows], list(rows[0]))
