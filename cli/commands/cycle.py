from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from shiftgen.cli import options
from shiftgen.cli.output import print_json, progress_bar


def cycle(
    file: Annotated[Path, Argument(help="A drive cycle: CSV, text, xlsx or xls.")],
    column: options.Column = None,
    sheet: options.Sheet = None,
    unit: options.Unit = None,
    plot: Annotated[Path | None, Option(help="Draw the cycle to this PNG or SVG file.")] = None,
    json: options.Json = False,
) -> None:
    """Read a drive cycle, and show what was understood."""
    from shiftgen.design.cycles import read_cycle

    with progress_bar("Reading"):
        read = read_cycle(file, column=column, sheet=sheet, unit=unit)
    if plot:
        read.plot(plot)
    if json:
        print_json(read.summary())
    else:
        print(read.describe())
