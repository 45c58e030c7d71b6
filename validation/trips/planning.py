"""From the options of a run on a route, and their files, to a trip."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...design.cruising import DEFAULT_TICK_S
from ...design.io.errors import InputError
from ...design.loading import DesignSource, PathLike, load_design, read_design
from ...design.readers.cycles import read_cycle
from ...design.readers.routes import read_route
from ...design.route import Route
from ...design.scenario import Scenario, ScenarioSource, load_scenario, name_of
from ..simulation.journey import platoon_of
from .trip import Trip

RouteSource = Route | PathLike

TICKS_S = (0.001, 0.2)
LOADS = (0.2, 5.0)  # of the design's mass
LEAD_SAMPLE_S = 0.5

_UNFIT_KEYS = {
    "run": ("cycle", "seed", "points", "steps", "scheme"),
    "expect": (
        "max_cost",
        "max_position_error_m",
        "max_fallback_steps",
        "max_illegal_commands",
        "max_engine_speed_excursions",
    ),
}
_FAILING_SIGNALS = ("speed", "distance", "neighbour_speed")


def plan_trip(
    design: DesignSource,
    route: RouteSource,
    *,
    speed_mps: float | None = None,
    tick_s: float | None = None,
    mass_kg: float | Sequence[float] | None = None,
    lead: PathLike | None = None,
    layout: tuple[str | None, str | None, str | None] = (None, None, None),
    vehicles: int | None = None,
    followers: Sequence[DesignSource] = (),
    horizon: int | None = None,
    scenario: ScenarioSource | None = None,
) -> Trip:
    """`layout` is the column, sheet and unit of the lead's cycle. The last mass fills the places left."""
    world, origin = Scenario() if scenario is None else load_scenario(scenario), name_of(scenario)
    _check_keys(world, origin)
    tick_s = DEFAULT_TICK_S if tick_s is None else tick_s
    if not TICKS_S[0] <= tick_s <= TICKS_S[1]:
        raise InputError(f"--tick: is {tick_s:g}, and must be from {TICKS_S[0]} to {TICKS_S[1]} s.")
    masses = [] if mass_kg is None else [float(mass) for mass in np.ravel(mass_kg)]
    if vehicles is None:
        vehicles = max(world.run.vehicles or 1, 1 + len(followers), len(masses))
    changed = [world.applied_to(read_design(source).in_format_2(), origin) for source in (design, *followers)]
    designs = platoon_of([load_design(each, horizon=horizon) for each in changed], vehicles)
    world.check_vehicles(vehicles, origin)
    if len(masses) > vehicles:
        raise InputError(f"--mass: lists {len(masses)} masses for {vehicles} vehicle(s). Raise --vehicles.")
    masses += masses[-1:] * (vehicles - len(masses))
    for each, mass in zip(designs, masses, strict=False):
        low, high = (share * each.vehicle.mass_kg for share in LOADS)
        if not low <= mass <= high:
            raise InputError(
                f"--mass: is {mass:g}, and must be from {low:g} to {high:g} kg for {each.name}. "
                "It is the whole vehicle's, with its load."
            )
    road = route_of(route, speed_mps)
    understood, reference = [road.describe()] * bool(road.origins), None
    if lead is not None:
        cycle = read_cycle(Path(lead), column=layout[0], sheet=layout[1], unit=layout[2])
        reference, understood = cycle.resampled(LEAD_SAMPLE_S), [*understood, cycle.describe()]
    elif layout != (None, None, None):
        raise InputError("--column, --sheet and --unit describe a cycle. Add --lead FILE, or drop them.")
    return Trip(designs, road, tick_s, world, reference, "\n".join(understood), tuple(masses))


def route_in(scenario: ScenarioSource | None) -> str | None:
    """A pipe can be read only once, so it is left alone."""
    if scenario is None or not (isinstance(scenario, Scenario) or os.path.isfile(scenario)):  # noqa: PTH113
        return None
    return load_scenario(scenario).run.route


def refuse(options: Mapping[str, object], reason: str) -> None:
    """The first of these that is given."""
    for name, value in options.items():
        if value is not None:
            raise InputError(f"{name}: {reason}")


def route_of(route: RouteSource, speed: float | None) -> Route:
    if not isinstance(route, Route):
        return read_route(route, speed=speed)
    if speed is not None and not speed > 0:
        raise InputError(f"--speed: is {speed:g}, and must be above 0.")
    return route if speed is None else replace(route, speed=np.minimum(route.speed, speed))


def _check_keys(scenario: Scenario, origin: str) -> None:
    """A key that did nothing would let a test pass without testing anything."""
    keys = {
        f"{origin}: {table}.{key}": getattr(getattr(scenario, table), key)
        for table, names in _UNFIT_KEYS.items()
        for key in names
    }
    refuse(keys, "has no meaning on a route. Remove the key, or drop --route.")
    for number, fault in enumerate(scenario.bad_value, 1):
        if fault.signal not in _FAILING_SIGNALS:
            raise InputError(
                f"{origin}: bad_value, item {number}: a cruise control has no signal {fault.signal!r}. "
                f"Choose from {', '.join(_FAILING_SIGNALS)}."
            )
