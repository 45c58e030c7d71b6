from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ...design.io.claims import claim, guarded
from .. import arguments
from ..output import print_json


@guarded()
def fit(
    file: Annotated[Path, Argument(help="A table of engine speed, torque and fuel rate: CSV, text or xlsx.")],
    speed_column: Annotated[str | None, Option(help="The column of engine speed.")] = None,
    torque_column: Annotated[str | None, Option(help="The column of torque.")] = None,
    fuel_column: Annotated[str | None, Option(help="The column of fuel.")] = None,
    sheet: Annotated[str | None, Option(help="The map's worksheet.")] = None,
    unit: Annotated[str | None, Option(help="Units that the headers leave out, as in rad/s,kg/h.")] = None,
    min_rpm: Annotated[float | None, Option(help="Leave out slower points.")] = None,
    max_rpm: Annotated[float | None, Option(help="Leave out faster points.")] = None,
    density: Annotated[float | None, Option(help="kg/l, for the fuel_fit of a map by volume.")] = None,
    plot: Annotated[Path | None, Option(help="Draw both fits' errors to this PNG or SVG file.")] = None,
    json: arguments.Json = False,
) -> None:
    """Turn a measured fuel map into a design's fuel_fit, or its three fuel coefficients."""
    from ...design.readers.fuel import fitting

    claim(plot)
    result = fitting.fit(
        file,
        speed_column=speed_column,
        torque_column=torque_column,
        fuel_column=fuel_column,
        sheet=sheet,
        unit=unit,
        min_rpm=min_rpm,
        max_rpm=max_rpm,
        density=density,
    )
    if plot:
        result.plot(plot)
    if json:
        print_json(result.summary())
    else:
        print(result.describe())
