"""The two kinds of FMU. They share all but a model, which is the folder of its name in c/."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ....design.cruising import DEFAULT_TICK_S
from ....design.route import Route
from ...project import HEADER, Project
from .variables import CRUISE, STEP, Variable, variables_of

_C_FOLDER = Path(__file__).parent / "c"
_EXCHANGES = 20  # to a decision of the step: an importer applies each decision up to one exchange late
_FEWEST_EXCHANGES = 4
_LONGEST_CRUISE_STEP_S = 0.5  # for which the tick extrapolates well without fresh inputs


@dataclass(frozen=True)
class Kind:
    infix: str  # of its name
    summary: str
    library: dict[str, str]  # the project's files that it needs
    model: dict[str, str]  # its own
    variables: list[Variable]
    period_s: float  # between decisions
    step_s: float  # the communication step that it declares
    longest_step_s: float
    resources: dict[str, bytes] = field(default_factory=dict)


def step_kind(project: Project) -> Kind:
    design, model = project.design, read_sources("step/*")
    header = project.files[HEADER] + model["fmu-model.h"]
    return Kind(
        infix="",
        summary=f"Picks torque, brake force and gear every {design.dt:g} s",
        library=project.step_files,
        model=model,
        variables=variables_of(header, STEP, project.calibrations["controller"].values),
        period_s=design.dt,
        step_s=float(f"{design.dt / _EXCHANGES:.12g}"),
        longest_step_s=design.dt / _FEWEST_EXCHANGES,
    )


def cruise_kind(project: Project, route: Route | None) -> Kind:
    model = read_sources("cruise/*")
    header = project.files[HEADER] + model["fmu-model.h"]
    # With no hills in view the band has little use, and a user expects the speed that was set.
    by_road = {"set_speed": float(_decimal(route.top_speed))} if route else {"below": 0.0, "above": 0.0}
    starts = {**project.calibrations["cruise"].values, **by_road}
    road = f"along a route of {route.length / 1000:g} km" if route else "on a flat road"
    return Kind(
        infix="_cruise",
        summary=f"A predictive cruise control {road}",
        library={name: text for name, text in project.files.items() if not name.startswith("j1939-")},
        model=model,
        variables=variables_of(header, CRUISE, starts),
        period_s=DEFAULT_TICK_S,
        step_s=DEFAULT_TICK_S,
        longest_step_s=_LONGEST_CRUISE_STEP_S,
        resources={"route.csv": _table(route).encode()} if route else {},
    )


def read_sources(pattern: str) -> dict[str, str]:
    return {path.name: path.read_text("utf-8") for path in sorted(_C_FOLDER.glob(pattern))}


def _table(route: Route) -> str:
    """As c/cruise/fmu-route-file.c reads it, and `read_route` too. Past the end, the last stretch goes on."""
    stops = {stop.distance: _decimal(stop.seconds) for stop in route.stops}
    places = np.union1d(route.distance, list(stops))
    rows = np.minimum(route.distance.searchsorted(places, "right"), len(route.distance) - 1) - 1
    columns = {
        "distance (m)": map(_decimal, places),
        "speed (m/s)": map(_decimal, route.speed[rows]),
        "grade (%)": map(_decimal, 100 * route.grade[rows]),
        "stop (s)": (stops.get(place, "") for place in places.tolist()),
    }
    if route.hard_limit is not None:
        columns["hard limit (m/s)"] = (
            _decimal(each) * bool(each < np.inf) for each in route.hard_limit[rows]
        )
    return "".join(",".join(cells) + "\n" for cells in (columns, *zip(*columns.values(), strict=True)))


def _decimal(value: float) -> str:
    return f"{value:.9f}".rstrip("0").rstrip(".")
