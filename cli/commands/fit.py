from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from shiftgen.cli import options
from shiftgen.cli.output import print_json


def fit(
    file: Annotated[Path, Argument(help="A table of engine speed, torque and fuel rate: CSV, text or xlsx.")],
    speed_column: Annotated[str | None, Option(help="The column of engine speed.")] = None,
    torque_column: Annotated[str | None, Option(help="The column of torque.")] = None,
    fuel_column: Annotated[str | None, Option(help="The column of fuel.")] = None,
    sheet: Annotated[str | None, Option(help="The map's worksheet.")] = None,
    unit: Annotated[str | None, Option(help="Units that the headers leave out, as in rad/s,kg/h.")] = None,
    min_rpm: Annotated[float | None, Option(help="Leave out slower points.")] = None,
    max_rpm: Annotated[float | None, Option(help="Leave out faster points.")] = None,
    plot: Annotated[Path | None, Option(help="Draw the fit's errors to this PNG or SVG file.")] = None,
    json: options.Json = False,
) -> None:
    """Turn a measured fuel map into a design's three fuel coefficients."""
    from shiftgen.design import fuel_fit

    result = fuel_fit.fit(
        file,
        speed_column=speed_column,
        torque_column=torque_column,
        fuel_column=fuel_column,
        sheet=sheet,
        unit=unit,
        min_rpm=min_rpm,
        max_rpm=max_rpm,
    )
    if plot:
        result.plot(plot)
    if json:
        print_json(result.summary())
    else:
        print(result.describe())
