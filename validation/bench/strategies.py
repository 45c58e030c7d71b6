"""The compiled controllers, each in its own closed loop: against each other, and over horizons."""

from collections.abc import Sequence
from dataclasses import dataclass

from ...codegen.options import Options
from ...design.loading import PathLike, read_design
from ...design.schema import Design
from ...runtime.binding import CompiledController
from ...runtime.calibration import POLICY_STRATEGIES
from ..controllers import Choice, factory_for
from ..metrics.summary import Spread
from .recorded_steps import PASSES, Tick, record, replay

CONTROLLERS = ("hc", "lc", "lcs", "search")
HORIZONS = (10, 25, 50, 100)

TICKS_EACH = 1 + PASSES


@dataclass(frozen=True)
class ControllerRow:
    controller: str
    step_time_s: Spread
    time_over_hc: float  # of the medians
    cost: float  # the closed loop's J
    solves_per_step: float


@dataclass(frozen=True)
class HorizonRow:
    horizon: int
    step_time_s: Spread
    iterations_per_solve: float
    instance_bytes: int


def time_controllers(
    design: Design, names: Sequence[str], policy: PathLike | None, steps: int, tick: Tick
) -> list[ControllerRow]:
    """`names` include `hc`."""
    entries = {}
    for name in names:
        tick(f"building {name}")
        factory = factory_for(design, Choice(name, Options(), policy if name in POLICY_STRATEGIES else None))
        entries[name] = factory, record(design, factory, steps)
    results = replay(entries, tick)
    hc = results["hc"].step_time_s.median
    return [
        ControllerRow(
            name, each.step_time_s, each.step_time_s.median / hc, entries[name][1].cost, each.solves_per_step
        )
        for name, each in results.items()
    ]


def time_horizons(
    design: Design, controller: str, policy: PathLike | None, steps: int, tick: Tick
) -> list[HorizonRow]:
    entries, sizes = {}, []
    for horizon in HORIZONS:
        tick(f"building horizon {horizon}")
        changed = read_design(design, horizon=horizon)
        factory = factory_for(changed, Choice(controller, Options(), policy))
        entries[f"horizon {horizon}"] = factory, record(changed, factory, steps)
        instance = factory.make()
        assert isinstance(instance, CompiledController)
        sizes.append(instance.library.instance_bytes)
    return [
        HorizonRow(horizon, result.step_time_s, result.iterations_per_solve, size)
        for horizon, result, size in zip(HORIZONS, replay(entries, tick).values(), sizes, strict=True)
    ]
