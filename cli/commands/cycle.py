from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from ...design.io.claims import claim, guarded
from ...design.io.errors import InputError
from .. import arguments
from ..output import print_json, progress_bar

if TYPE_CHECKING:
    from ...design.readers.cycles import Cycle
    from ...design.route import Route


@guarded()
def cycle(
    file: Annotated[Path, Argument(help="A drive cycle or a route: a table, a workbook or a log.")],
    column: arguments.Column = None,
    sheet: arguments.Sheet = None,
    unit: arguments.Unit = None,
    dbc: Annotated[Path | None, Option(help="The DBC file that describes a raw CAN log.")] = None,
    plot: Annotated[Path | None, Option(help="Draw the cycle to this PNG or SVG file.")] = None,
    out: Annotated[Path | None, Option(help="Write the cycle to this CSV file, for --cycle.")] = None,
    design: Annotated[
        str, Option(help="The design whose lateral acceleration turns curves into limits.")
    ] = "car",
    json: arguments.Json = False,
) -> None:
    """Read a drive cycle or a route, and show what was understood."""
    from ...design.readers.cycles import Cycle

    claim(out, plot)
    with progress_bar("Reading"):
        read = _read(file, column, sheet, unit, dbc, design)
    if out:
        if not isinstance(read, Cycle):
            raise InputError(f"--out: writes cycles, and {file} is a route. Give it to --route as it is.")
        read.write_csv(out)
    if plot:
        read.plot(plot)
    if json:
        print_json(read.summary())
    else:
        print(read.describe())


def _read(
    file: Path, column: str | None, sheet: str | None, unit: str | None, dbc: Path | None, design: str
) -> "Cycle | Route":
    from ...design.loading import read_design
    from ...design.readers.cycles import read_cycle
    from ...design.readers.cycles.columns import OverDistance
    from ...design.readers.routes.reading import BUILT_IN, read_route

    try:
        if str(file) not in BUILT_IN or file.is_file():
            return read_cycle(file, column=column, sheet=sheet, unit=unit, dbc=dbc)
    except OverDistance:
        pass
    route = read_route(file, lateral_acceleration=read_design(design).cruise.lateral_acceleration_mps2)
    return replace(
        route, notes=(*route.notes, "This is a route over distance, not a cycle: give it to --route.")
    )
