"""What a closed loop is asked to do: which vehicles drive which reference, and for how long."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from shiftgen.codegen.options import check_choice
from shiftgen.design.errors import InputError, ShiftgenWarning
from shiftgen.design.loading import DesignSource, PathLike, load_design
from shiftgen.design.reference import Reference, highway
from shiftgen.design.schema import MAX_HORIZON, Design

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
    scheme: str = "sequential",
    horizon: int | None = None,
) -> Journey:
    """Check the options that `run` and `hil` share, and read their files."""
    check_choice("--scheme", scheme, SCHEMES)
    designs = _platoon([load_design(source, horizon=horizon) for source in (design, *followers)], vehicles)
    dt, understood = designs[0].dt, ""
    if cycle is None:
        if (column, sheet, unit) != (None, None, None):
            raise InputError("--column, --sheet and --unit describe a cycle. Add --cycle FILE, or drop them.")
        if seed is not None and seed < 0:
            raise InputError(f"--seed: is {seed}, and must be 0 or more.")
        steps = _checked_steps(DEFAULT_STEPS if steps is None else steps, len(designs))
        reference = highway(seed or 0, steps + MAX_HORIZON, dt)
    elif seed is not None:
        raise InputError("--cycle and --seed each choose the reference. Give only one of them.")
    else:
        from shiftgen.design.cycles import read_cycle

        recorded = read_cycle(Path(cycle), column=column, sheet=sheet, unit=unit)
        reference, understood = recorded.resampled(dt), recorded.describe()
        steps = _checked_steps(reference.steps if steps is None else steps, len(designs))
    _warn_of_speeds_out_of_reach(designs, reference)
    return Journey(designs, reference, steps, scheme, understood)


def _platoon(designs: list[Design], vehicles: int | None) -> tuple[Design, ...]:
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
