"""Any controller by its name, compiled or in Python."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from ..codegen.options import Options, check_choice
from ..codegen.strategy import choose_strategy
from ..codegen.toolchain.library import build_library
from ..design.cruising import DEFAULT_TICK_S
from ..design.io.errors import InputError
from ..design.loading import DesignSource, PathLike, load_design
from ..design.schema import Design
from ..design.signals import Controller
from ..runtime.binding import CompiledController
from ..runtime.calibration import STRATEGIES, calibration_of
from ..runtime.cruise import CompiledCruise, HostTasks

BASELINES = ("hd", "minlp", "miqp")
CONTROLLERS = (*STRATEGIES, *BASELINES)
CRUISE_BASELINES = ("conventional", "optimum")
CRUISE_CONTROLLERS = (*STRATEGIES, *CRUISE_BASELINES)

Built = TypeVar("Built")


class _Unstated(str):
    """Reads as the default on a cycle, and can be told from the same name given outright."""


UNSTATED: str = _Unstated("lc")


def controller_for(name: str | None, policy: PathLike | None, on_route: bool) -> str:
    """On a route, `search` plans unless a policy is given."""
    if name is None or name is UNSTATED:
        return "search" if on_route and policy is None else "lc"
    return name


@dataclass(frozen=True)
class Factory:
    name: str  # the controller that really runs: `search`, where `lc` has no policy
    make: Callable[[], Controller]


def factory_for(
    design: Design,
    name: str,
    options: Options,
    policy: PathLike | None = None,
    *,
    time_limit_s: float | None = None,
    solver: str | None = None,
) -> Factory:
    """Builds once, so that many vehicles can each have an instance."""
    check_choice("--controller", name, CONTROLLERS)
    if name in BASELINES:
        from .baselines import make_baseline

        return Factory(name, lambda: make_baseline(name, design, time_limit_s=time_limit_s, solver=solver))
    if (time_limit_s, solver) != (None, None):
        raise InputError(f"--time-limit and --solver are for minlp and miqp, not for {name}. Drop them.")
    strategy, network = choose_strategy(design, name, policy)
    library = build_library(design, network, options)
    return Factory(strategy, lambda: CompiledController(library, calibration_of(design, strategy)))


def factories_for(
    designs: Sequence[Design],
    leader: Design,
    name: str,
    options: Options,
    policy: PathLike | None = None,
    *,
    time_limit_s: float | None = None,
    solver: str | None = None,
) -> list[Factory]:
    def build(design: Design, own: PathLike | None) -> Factory:
        return factory_for(design, name, options, own, time_limit_s=time_limit_s, solver=solver)

    return _built_once(build, designs, leader, policy)


def _built_once(
    build: Callable[[Design, PathLike | None], Built],
    designs: Sequence[Design],
    leader: Design,
    policy: PathLike | None,
) -> list[Built]:
    """One for each vehicle. `policy` is for those of the leader's design."""
    built = {design: build(design, policy if design == leader else None) for design in dict.fromkeys(designs)}
    return [built[design] for design in designs]


def make_controller(
    design: DesignSource = "car",
    controller: str = "lc",
    *,
    horizon: int | None = None,
    backend: str = "native",
    precision: str | None = None,
    policy: PathLike | None = None,
) -> Controller:
    """One controller, to step in a loop of your own."""
    return factory_for(
        load_design(design, horizon=horizon), controller, Options(backend, precision), policy
    ).make()


def make_cruise(
    design: DesignSource = "tractor",
    tick_s: float = DEFAULT_TICK_S,
    policy: PathLike | None = None,
    *,
    mass_kg: float | None = None,
    controller: str | None = None,
    backend: str = "native",
    precision: str | None = None,
) -> CompiledCruise:
    """A cruise control, to tick in a loop of your own. By default `search` plans, or `lc` with a policy."""
    name = controller_for(controller, policy, on_route=True)
    builder = CruiseBuild(load_design(design).in_format_2(), name, Options(backend, precision), policy)
    return builder.make(tick_s, mass_kg)


class CruiseBuild:
    """Builds once, so that many vehicles can each have an instance."""

    def __init__(self, design: Design, name: str, options: Options, policy: PathLike | None) -> None:
        self._design = design
        self.name, network = choose_strategy(design, name, policy)
        self._library = build_library(design, network, options)

    def make(self, tick_s: float, mass_kg: float | None = None) -> CompiledCruise:
        tasks = HostTasks(self._library, calibration_of(self._design, self.name), tick_s)
        if mass_kg is not None:
            tasks.ticker.calibration.mass = mass_kg
        return CompiledCruise(tasks, self._design.dt)


def cruise_builds_for(
    designs: Sequence[Design], leader: Design, name: str, options: Options, policy: PathLike | None
) -> list[CruiseBuild]:
    return _built_once(lambda design, own: CruiseBuild(design, name, options, own), designs, leader, policy)
