"""From the options that `run`, `hil` and `compare` share, and their files, to a setup."""

import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from itertools import pairwise
from operator import attrgetter
from pathlib import Path
from typing import Any, get_args

import numpy as np

from ..codegen.options import check_choice
from ..design.cruising import DEFAULT_TICK_S
from ..design.io.errors import InputError, ShiftgenWarning
from ..design.loading import DesignSource, PathLike, load_design, read_design
from ..design.readers.cycles import read_cycle
from ..design.readers.routes import read_route
from ..design.readers.routes.traffic import generated_driver
from ..design.reference import Reference, highway
from ..design.route import Route
from ..design.scenario import (
    CruiseSignal,
    Scenario,
    ScenarioSource,
    StepSignal,
    first_step,
    load_scenario,
    name_of,
)
from ..design.schema import Design
from ..design.sections import MAX_HORIZON
from .simulation.cycle import CycleSetup
from .simulation.loop import SCHEMES
from .simulation.route import RouteSetup

RouteSource = Route | PathLike

DEFAULT_STEPS = 1000
MAX_VEHICLES = 1000
MAX_ROWS = 20_000_000  # steps × vehicles: a trace of 2.5 GB
TICKS_S = (0.001, 0.2)
LOADS = (0.2, 5.0)  # of the design's mass
LEAD_SAMPLE_S = 0.5
TRAFFIC = "traffic"  # the built-in leader

FOR_A_ROUTE = "is for a route. Add --route FILE or --route hills, or drop it."
NOT_FOR_A_ROUTE = "has no meaning on a route. Drop it."

# A scenario's key that did nothing would let a test pass without testing anything.
_CYCLE_KEYS = """run.cycle run.seed run.points run.steps run.scheme expect.max_cost
expect.max_position_error_m expect.max_fallback_steps expect.max_illegal_commands
expect.max_engine_speed_excursions"""
_ROUTE_KEYS = """plant.map_offset_m sensors.bus frozen offset lost_target driver expect.min_saving_percent
expect.max_take_overs messages.delay_s plant.torque_factor plant.engine_brake_factor"""


@dataclass(frozen=True)
class _Options:
    route: RouteSource | None = None
    speed_mps: float | None = None
    tick_s: float | None = None
    mass_kg: float | Sequence[float] | None = None  # the last fills the places that are left
    lead: PathLike | None = None
    cycle: PathLike | None = None
    column: str | None = None  # these three describe the cycle, or the lead's
    sheet: str | None = None
    unit: str | None = None
    seed: int | None = None
    steps: int | None = None  # on a route, plans
    vehicles: int | None = None
    followers: Sequence[DesignSource] = ()
    scheme: str | None = None
    horizon: int | None = None
    scenario: ScenarioSource | None = None


def setup_options(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Those of a command's arguments that `make_setup` takes."""
    return {field.name: arguments[field.name] for field in fields(_Options)}


def make_setup(design: DesignSource = "car", **options: Any) -> CycleSetup | RouteSetup:
    """The options override the scenario's `[run]`."""
    given = _Options(**options)
    scenario = Scenario() if given.scenario is None else load_scenario(given.scenario)
    preset = scenario.run
    if given.route is None and given.cycle is None and (given.seed is None or given.lead is not None):
        given = replace(given, route=preset.route)
    if given.route is None:
        return _on_cycle(design, given, scenario, name_of(given.scenario))
    return _on_route(design, given, scenario, name_of(given.scenario))


def refuse(options: Mapping[str, object], reason: str) -> None:
    """The first of these that is given."""
    for name, value in options.items():
        if value is not None:
            raise InputError(f"{name}: {reason}")


def route_of(route: RouteSource, speed: float | None, lateral_acceleration: float) -> Route:
    if not isinstance(route, Route):
        return read_route(route, speed=speed, lateral_acceleration=lateral_acceleration)
    if speed is not None and not speed > 0:
        raise InputError(f"--speed: is {speed:g}, and must be above 0.")
    return route if speed is None else replace(route, speed=np.minimum(route.speed, speed))


def _changed(scenario: Scenario, keys: str, origin: str) -> dict[str, object]:
    """Those of these keys that are not at their defaults, by their places."""
    getters = {key: attrgetter(key) for key in keys.split()}
    return {f"{origin}: {key}": key for key, get in getters.items() if get(scenario) != get(Scenario())}


def _check_signals(scenario: Scenario, signals: object, owner: str, origin: str) -> None:
    for number, fault in enumerate(scenario.bad_value, 1):
        if fault.signal not in get_args(signals):
            raise InputError(
                f"{origin}: bad_value, item {number}: {owner} has no signal {fault.signal!r}. "
                f"Choose from {', '.join(get_args(signals))}."
            )


def _on_cycle(design: DesignSource, given: _Options, scenario: Scenario, origin: str) -> CycleSetup:
    refuse({"--speed": given.speed_mps, "--tick": given.tick_s}, FOR_A_ROUTE)
    refuse({"--mass": given.mass_kg, "--lead": given.lead}, FOR_A_ROUTE)
    refuse(
        _changed(scenario, _ROUTE_KEYS, origin),
        "has a meaning only on a route. Add --route, or remove the key.",
    )
    _check_signals(scenario, StepSignal, "a controller on a cycle", origin)
    preset, points = scenario.run, None
    scheme = (preset.scheme or "sequential") if given.scheme is None else given.scheme
    check_choice("--scheme", scheme, SCHEMES)
    designs = _platoon([read_design(each) for each in (design, *given.followers)], given, scenario, origin)
    _check_horizons(designs)
    if given.cycle is None and given.seed is None:
        layout = {key: getattr(given, key) or getattr(preset, key) for key in ("column", "sheet", "unit")}
        given, points = replace(given, cycle=preset.cycle, seed=preset.seed, **layout), preset.points
    if given.cycle is not None and given.seed is not None:
        raise InputError("--cycle and --seed each choose the reference. Give only one of them.")
    seed, dt, steps = _seed_of(given), designs[0].dt, preset.steps if given.steps is None else given.steps
    reference, understood = _read_cycle("--cycle", given.cycle, given, dt)
    if steps is None:
        steps = reference.steps if reference else first_step(points[-1][0], dt) if points else DEFAULT_STEPS
    if not 1 <= steps <= MAX_ROWS // len(designs):
        raise InputError(
            f"The run would take {steps} steps, and {len(designs)} vehicle(s) can take 1 to "
            f"{MAX_ROWS // len(designs)}. Set --steps within that."
        )
    if points:  # straight lines between points of time, speed and perhaps grade
        (times, *columns), grid = np.transpose(points), dt * np.arange(steps + MAX_HORIZON + 1)
        reference = Reference(Path(origin).stem, dt, *(np.interp(grid, times, each) for each in columns))
    reference = reference or highway(seed, steps + MAX_HORIZON, dt)
    setup = CycleSetup(
        designs, reference, steps, seed, scenario=scenario, scheme=scheme, understood=understood
    )
    for message in _cycle_warnings(setup, origin):
        warnings.warn(message, ShiftgenWarning, stacklevel=4)
    return setup


def _on_route(design: DesignSource, given: _Options, scenario: Scenario, origin: str) -> RouteSetup:
    assert given.route is not None
    in_traffic = given.lead is not None and os.fspath(given.lead) == TRAFFIC and not Path(TRAFFIC).is_file()
    refuse({"--cycle": given.cycle, "--scheme": given.scheme}, NOT_FOR_A_ROUTE)
    refuse(
        {"--seed": None if in_traffic else given.seed},
        "on a route, draws the driver of --lead traffic. Drop it.",
    )
    refuse(
        _changed(scenario, _CYCLE_KEYS, origin), "has no meaning on a route. Remove the key, or drop --route."
    )
    _check_signals(scenario, CruiseSignal, "a cruise control", origin)
    tick_s = DEFAULT_TICK_S if given.tick_s is None else given.tick_s
    if not TICKS_S[0] <= tick_s <= TICKS_S[1]:
        raise InputError(f"--tick: is {tick_s:g}, and must be from {TICKS_S[0]} to {TICKS_S[1]} s.")
    if given.steps is not None and given.steps < 1:
        raise InputError(f"--steps: is {given.steps}, and must be 1 or more. On a route it counts plans.")
    masses = [] if given.mass_kg is None else [float(mass) for mass in np.ravel(given.mass_kg)]
    listed = [read_design(each).in_format_2() for each in (design, *given.followers)]
    designs = _platoon(listed, given, scenario, origin, len(masses))
    lateral = min(each.cruise.lateral_acceleration_mps2 for each in designs)
    masses_kg, route = _masses(masses, designs), route_of(given.route, given.speed_mps, lateral)
    if given.lead is not None and not (in_traffic or Path(given.lead).suffix or Path(given.lead).exists()):
        raise InputError(f"--lead: there is no file {os.fspath(given.lead)!r}. Give a cycle, or `{TRAFFIC}`.")
    lead, of_lead = _read_cycle("--lead", None if in_traffic else given.lead, given, LEAD_SAMPLE_S)
    if in_traffic:
        lead = generated_driver(route, _seed_of(given), designs[0].cruise)
        of_lead = f"{TRAFFIC}: the generated driver of --seed {_seed_of(given)}"
    understood = "\n".join(filter(None, [route.describe() if route.origins else "", of_lead]))
    setup = RouteSetup(
        designs, route, tick_s, lead, scenario=scenario, masses_kg=masses_kg, understood=understood
    )
    return replace(setup, until_s=given.steps * setup.ticks_per_plan * tick_s) if given.steps else setup


def _seed_of(given: _Options) -> int:
    if (seed := given.seed or 0) < 0:
        raise InputError(f"--seed: is {seed}, and must be 0 or more.")
    return seed


def _platoon(
    listed: Sequence[Design], given: _Options, scenario: Scenario, origin: str, least: int = 1
) -> tuple[Design, ...]:
    """The last design fills the places that are left."""
    designs = [load_design(scenario.applied_to(each, origin), horizon=given.horizon) for each in listed]
    count = max(scenario.run.vehicles or 1, len(designs), least) if given.vehicles is None else given.vehicles
    if not len(designs) <= count <= MAX_VEHICLES:
        raise InputError(f"--vehicles: is {count}, and must be within {len(designs)}..{MAX_VEHICLES}.")
    scenario.check_vehicles(count, origin)
    return (*designs, *designs[-1:] * (count - len(designs)))


def _check_horizons(designs: Sequence[Design]) -> None:
    leader = designs[0]
    for design in designs:
        if (design.horizon, design.dt) != (leader.horizon, leader.dt):
            raise InputError(
                f"{design.name}: plans {design.horizon} stages of {design.dt:g} s, and the leader "
                f"{leader.horizon} of {leader.dt:g} s. Vehicles exchange plans, so give them all the same "
                "controller.horizon and controller.step_s."
            )


def _masses(masses: list[float], designs: Sequence[Design]) -> tuple[float, ...]:
    if len(masses) > len(designs):
        raise InputError(
            f"--mass: lists {len(masses)} masses for {len(designs)} vehicle(s). Raise --vehicles."
        )
    for design, mass in zip(
        designs, masses := masses + masses[-1:] * (len(designs) - len(masses)), strict=False
    ):
        low, high = (share * design.vehicle.mass_kg for share in LOADS)
        if not low <= mass <= high:
            raise InputError(
                f"--mass: is {mass:g}, and must be from {low:g} to {high:g} kg for {design.name}. "
                "It is the whole vehicle's, with its load."
            )
    return tuple(masses)


def _read_cycle(
    option: str, path: PathLike | None, given: _Options, dt: float
) -> tuple[Reference | None, str]:
    """With an account of how it was read."""
    if path is None:
        if (given.column, given.sheet, given.unit) != (None, None, None):
            raise InputError(
                f"--column, --sheet and --unit describe a cycle. Add {option} FILE, or drop them."
            )
        return None, ""
    cycle = read_cycle(Path(path), column=given.column, sheet=given.sheet, unit=given.unit)
    return cycle.resampled(dt), cycle.describe()


def _cycle_warnings(setup: CycleSetup, origin: str) -> Iterator[str]:
    designs, dt, fastest = setup.designs, setup.designs[0].dt, setup.reference.speed.max()
    for place, event in setup.scenario.events():
        if first_step(event.at_s, dt) >= setup.steps:
            yield f"{origin}: {place} never happens, as the run ends at {setup.steps * dt:g} s."
    top, name = min((design.speed_range(design.gears)[1], design.name) for design in designs)
    if fastest > top:
        yield f"the reference reaches {fastest:.1f} m/s, and {name} only {top:.1f} m/s."
    for ahead, design in dict.fromkeys(pairwise(designs)):
        if design.safety.enabled and ahead.vehicle.max_acceleration_mps2 > design.leader_braking:
            yield (
                f"{design.name}'s safety layer allows for {design.leader_braking:g} m/s² ahead, but "
                f"{ahead.name} may brake at {ahead.vehicle.max_acceleration_mps2:g}. "
                "Raise safety.leader_braking_mps2."
            )
