"""From a file, or a built-in road's name, to a route."""

import os
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...io.errors import InputError, ShiftgenWarning
from ...route import Route
from ...sections import LATERAL_ACCELERATION
from ..cycles.speeds import MAX_SPEED
from ..tables.search import find_sheet
from .columns import find_columns
from .generated import hills
from .rows import RoadRows

BUILT_IN = {"hills": hills}
DEFAULT_SPEED = 80 / 3.6  # m/s


def read_route(
    source: str | os.PathLike[str],
    *,
    speed: float | None = None,
    lateral_acceleration: float = LATERAL_ACCELERATION,
) -> Route:
    """Read a VECTO cycle over distance, a table or a GPX file; or take a built-in route by its name.

    `speed` (m/s) is the wanted speed where the route states none, and caps it where it does.
    `lateral_acceleration` (m/s²) turns a track's curves into hard limits.
    """
    if speed is not None and not 0 < speed <= MAX_SPEED:
        raise InputError(f"--speed must lie above 0 and up to {3.6 * MAX_SPEED:g} km/h ({MAX_SPEED:g} m/s).")
    path = Path(source)
    if (built_in := BUILT_IN.get(os.fspath(source))) and not os.path.isfile(path):  # noqa: PTH113
        return built_in() if speed is None else built_in(speed)
    if not os.path.lexists(path):
        raise InputError(
            f"{path}: is no file, and no built-in route ({', '.join(BUILT_IN)}). Check the path."
        )
    table, columns = find_sheet(path, None, find_columns, "a route", bool, option=False)
    route = RoadRows(table, columns).route(speed or DEFAULT_SPEED, lateral_acceleration)
    if speed is None and "speed" not in route.origins:
        message = f"{path}: states no speed, so {3.6 * DEFAULT_SPEED:g} km/h is taken. --speed sets another."
        warnings.warn(message, ShiftgenWarning, stacklevel=2)
    return route if speed is None else replace(route, speed=np.minimum(route.speed, speed))
