"""What a closed loop is asked to do: which vehicles drive which reference, and for how long."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

import numpy as np

from ...codegen.options import check_choice
from ...design.io.errors import InputError, ShiftgenWarning
from ...design.loading import DesignSource, PathLike, load_design, read_design
from ...design.reference import Reference, highway
from ...design.scenario import Scenario, ScenarioSource, first_step, load_scenario, name_of
from ...design.schema import Design
from ...design.sections import MAX_HORIZON

SCHEMES = ("sequential", "parallel", "iterative")
DEFAULT_STEPS = 1000
MAX_VEHICLES = 1000
MAX_ROWS = 20_000_000  # steps × vehicles: a trace of 1.5 GB


@dataclass(frozen=True)
class Journey:
    designs: tuple[Design, ...]  # one for each vehicle, leader first
    reference: Reference
    steps: int
    scheme: str = "sequential"
    understood: str = ""  # what was read from the user's cycle
    scenario: Scenario = field(default_factory=Scenario)
    seed: int = 0  # of the reference; the scenario's random numbers vary with it too


def plan_journey(
    design: DesignSource = "car",
    *,
    cycle: PathLike | None = None,
    column: str | None = None,
    sheet: str | None = None,
    unit: str | None = None,
    seed: int | None = None,
    steps: int | None = None,
    vehicles: int | None = None,
    followers: Sequence[DesignSource] = (),
    scheme: str | None = None,
    horizon: int | None = None,
    scenario: ScenarioSource | None = None,
) -> Journey:
    """Check the options that `run` and `hil` share, and read their files. They override the scenario."""
    world = Scenario() if scenario is None else load_scenario(scenario)
    origin, preset = name_of(scenario), world.run
    for_routes = {
        "run.route": preset.route if cycle is None and seed is None else None,
        "plant.map_offset_m": world.plant.map_offset_m or None,
        "expect.min_saving_percent": world.expect.min_saving_percent,
    }
    if key := next((key for key, value in for_routes.items() if value is not None), None):
        raise InputError(f"{origin}: {key}: has a meaning only on a route. Add --route, or remove the key.")
    scheme = (preset.scheme or "sequential") if scheme is None else scheme
    check_choice("--scheme", scheme, SCHEMES)
    steps = preset.steps if steps is None else steps
    if vehicles is None and preset.vehicles is not None:
        vehicles = max(preset.vehicles, 1 + len(followers))
    changed = [world.applied_to(read_design(source), origin) for source in (design, *followers)]
    designs = platoon_of([load_design(each, horizon=horizon) for each in changed], vehicles)
    points = None
    if cycle is None and seed is None:
        cycle, seed, points = preset.cycle, preset.seed, preset.points
        column, sheet, unit = column or preset.column, sheet or preset.sheet, unit or preset.unit
    dt, understood = designs[0].dt, ""
    if cycle is not None:
        if seed is not None:
            raise InputError("--cycle and --seed each choose the reference. Give only one of them.")
        from ...design.readers.cycles import read_cycle

        recorded = read_cycle(Path(cycle), column=column, sheet=sheet, unit=unit)
        reference, understood = recorded.resampled(dt), recorded.describe()
        steps = _checked_steps(reference.steps if steps is None else steps, len(designs))
    elif (column, sheet, unit) != (None, None, None):
        raise InputError("--column, --sheet and --unit describe a cycle. Add --cycle FILE, or drop them.")
    elif points is not None:
        steps = _checked_steps(first_step(points[-1][0], dt) if steps is None else steps, len(designs))
        reference = _through(points, Path(origin).stem, dt, steps + MAX_HORIZON)
    elif seed is not None and seed < 0:
        raise InputError(f"--seed: is {seed}, and must be 0 or more.")
    else:
        steps = _checked_steps(DEFAULT_STEPS if steps is None else steps, len(designs))
        reference = highway(seed or 0, steps + MAX_HORIZON, dt)
    journey = Journey(designs, reference, steps, scheme, understood, world, seed or 0)
    _check_events(journey, origin)
    _warn_of_speeds_out_of_reach(designs, reference)
    _warn_of_harder_braking_ahead(designs)
    return journey


def _through(points: Sequence[Sequence[float]], name: str, dt: float, steps: int) -> Reference:
    """Straight lines between points of time, speed and perhaps grade."""
    times, *columns = np.transpose(points)
    return Reference(name, dt, *(np.interp(dt * np.arange(steps + 1), times, each) for each in columns))


def platoon_of(designs: list[Design], vehicles: int | None) -> tuple[Design, ...]:
    """The last design fills the places that are left."""
    count = len(designs) if vehicles is None else vehicles
    if not len(designs) <= count <= MAX_VEHICLES:
        raise InputError(f"--vehicles: is {count}, and must be within {len(designs)}..{MAX_VEHICLES}.")
    leader = designs[0]
    for design in designs:
        if (design.horizon, design.dt) != (leader.horizon, leader.dt):
            raise InputError(
                f"{design.name}: plans {design.horizon} stages of {design.dt:g} s, and the leader "
                f"{leader.horizon} of {leader.dt:g} s. Vehicles exchange plans, so give them all the same "
                "controller.horizon and controller.step_s."
            )
    return (*designs, *designs[-1:] * (count - len(designs)))


def _checked_steps(steps: int, vehicles: int) -> int:
    if not 1 <= steps <= MAX_ROWS // vehicles:
        raise InputError(
            f"The run would take {steps} steps, and {vehicles} vehicle(s) can take 1 to "
            f"{MAX_ROWS // vehicles}. Set --steps within that."
        )
    return steps


def _warn_of_speeds_out_of_reach(designs: Sequence[Design], reference: Reference) -> None:
    top, name = min((design.speed_range(design.gears)[1], design.name) for design in designs)
    if reference.speed.max() > top:
        message = f"the reference reaches {reference.speed.max():.1f} m/s, and {name} only {top:.1f} m/s."
        warnings.warn(message, ShiftgenWarning, stacklevel=3)


def _check_events(journey: Journey, origin: str) -> None:
    """An event that cannot happen would let a test pass without testing anything."""
    dt = journey.designs[0].dt
    journey.scenario.check_vehicles(len(journey.designs), origin)
    for place, event in journey.scenario.events():
        if first_step(event.at_s, dt) >= journey.steps:
            message = f"{origin}: {place} never happens, as the run ends at {journey.steps * dt:g} s."
            warnings.warn(message, ShiftgenWarning, stacklevel=3)


def _warn_of_harder_braking_ahead(designs: Sequence[Design]) -> None:
    for ahead, design in dict.fromkeys(pairwise(designs)):
        if design.safety.enabled and ahead.vehicle.max_acceleration_mps2 > design.leader_braking:
            message = (
                f"{design.name}'s safety layer allows for {design.leader_braking:g} m/s² ahead, but "
                f"{ahead.name} may brake at {ahead.vehicle.max_acceleration_mps2:g}. "
                "Raise safety.leader_braking_mps2."
            )
            warnings.warn(message, ShiftgenWarning, stacklevel=3)
