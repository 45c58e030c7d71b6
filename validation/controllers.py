"""Any controller by its name, compiled or in Python."""

from collections.abc import Callable
from dataclasses import dataclass

from shiftgen.codegen.build import build_library
from shiftgen.codegen.options import Options, check_choice
from shiftgen.codegen.strategy import choose_strategy
from shiftgen.design.errors import InputError
from shiftgen.design.loading import DesignSource, PathLike, load_design
from shiftgen.design.schema import Design
from shiftgen.design.signals import Controller
from shiftgen.runtime.binding import CompiledController
from shiftgen.runtime.calibration import STRATEGIES, calibration_of

BASELINES = ("hd", "minlp", "miqp")
CONTROLLERS = (*STRATEGIES, *BASELINES)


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
        from shiftgen.validation.baselines import make_baseline

        return Factory(name, lambda: make_baseline(name, design, time_limit_s=time_limit_s, solver=solver))
    if (time_limit_s, solver) != (None, None):
        raise InputError(f"--time-limit and --solver are for minlp and miqp, not for {name}. Drop them.")
    strategy, network = choose_strategy(design, name, policy)
    library = build_library(design, network, options)
    return Factory(strategy, lambda: CompiledController(library, calibration_of(design, strategy)))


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
