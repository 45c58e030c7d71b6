"""Any controller: compiled or in Python, by its name or by a user's function."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Any

from ..codegen.options import Options, check_choice
from ..codegen.policy import find_policy
from ..codegen.strategy import choose_strategy
from ..codegen.toolchain.library import build_library
from ..design.cruising import DEFAULT_TICK_S
from ..design.io.errors import InputError
from ..design.io.progress import Progress, silent
from ..design.loading import DesignSource, PathLike, load_design
from ..design.schema import Design
from ..design.signals import Controller
from ..runtime.binding import CompiledController, Library
from ..runtime.calibration import STRATEGIES, calibration_of
from ..runtime.cruise import CompiledCruise, HostTasks
from .baselines import make_baseline
from .baselines.cruise.conventional import Conventional
from .baselines.cruise.optimum import fit_optimum
from .setups import FOR_A_ROUTE, NOT_FOR_A_ROUTE, refuse
from .simulation.route import RouteSetup
from .simulation.setup import Setup
from .user_controller import UserController, UserFunction, name_of

BASELINES = ("hd", "minlp", "miqp")
CONTROLLERS = (*STRATEGIES, *BASELINES)
CRUISE_BASELINES = ("conventional", "optimum")
CRUISE_CONTROLLERS = (*STRATEGIES, *CRUISE_BASELINES)


class _Unstated(str):
    """Reads as the default on a cycle, and can be told from the same name given outright."""


UNSTATED: str = _Unstated("lc")


def controller_for(name: Any, design: Design, policy: PathLike | None, on_route: bool) -> Any:
    """By default `lc`, as in an export. On a route, a design with no policy quietly takes `search`."""
    if name is None or name is UNSTATED:
        with warnings.catch_warnings(action="ignore"):  # whoever then loads the policy gives them
            return "search" if on_route and policy is None and find_policy(design) is None else "lc"
    return name


@dataclass(frozen=True)
class Choice:
    """A controller, with its settings."""

    controller: str | UserFunction
    options: Options = field(default_factory=Options)
    policy: PathLike | None = None  # for the vehicles of the leader's design
    time_limit_s: float | None = None  # these two are for minlp and miqp
    solver: str | None = None
    speed_factor: float = 1.0  # of `conventional`, on every wanted speed

    @property
    def name(self) -> str:
        return self.controller if isinstance(self.controller, str) else name_of(self.controller)

    def check(self, option: str, setup: Setup) -> None:
        """That it suits a setup, and has no setting that it would ignore."""
        name, on_route = self.controller, isinstance(setup, RouteSetup)
        check_controller(option, name, on_route)
        if on_route:
            refuse({"--time-limit": self.time_limit_s, "--solver": self.solver}, NOT_FOR_A_ROUTE)
        if name not in BASELINES and (self.time_limit_s, self.solver) != (None, None):
            raise InputError(
                f"--time-limit and --solver are for minlp and miqp, not for {self.name}. Drop them."
            )
        if (name in CRUISE_BASELINES or callable(name)) and self.policy is not None:
            raise InputError(f"{option}: {self.name} uses no policy. Drop {self.policy}, or choose lc.")
        if name == "optimum" and isinstance(setup, RouteSetup) and (len(setup.designs) > 1 or setup.lead):
            raise InputError(
                f"{option}: optimum plans for one vehicle on a free road. Drop --vehicles and --lead."
            )


def check_controller(option: str, controller: object, on_route: bool) -> None:
    if isinstance(controller, str):
        if controller in CRUISE_BASELINES and not on_route:
            raise InputError(f"{option} {controller}: {FOR_A_ROUTE}")
        check_choice(option, controller, CRUISE_CONTROLLERS if on_route else CONTROLLERS)
    elif not callable(controller):
        kind = "Cruise" if on_route else "Controller"
        raise InputError(
            f"{option.lstrip('-')}: cannot take a {type(controller).__name__}. Give a name, or a "
            f"function that makes a {kind} of a design, as in `lambda design: My{kind}(design)`."
        )


@dataclass(frozen=True)
class Factory:
    """Built once, so that many vehicles can each have an instance."""

    name: str  # the controller that really runs: `search`, where `lc` has no policy
    make: Callable[..., Any]  # a Controller or a Cruise. It may take the design, at a vehicle's own mass.


def factory_for(design: Design, choice: Choice, tick_s: float | None = None) -> Factory:
    """With a tick, of a cruise control."""
    name = choice.controller
    make: Callable[[Design], Any]
    if not isinstance(name, str):
        make, name = partial(UserController, name, tick_s), choice.name
    elif name in BASELINES and tick_s is None:
        make = partial(make_baseline, name, time_limit_s=choice.time_limit_s, solver=choice.solver)
    elif name == "conventional" and tick_s is not None:
        make = partial(Conventional, tick_s=tick_s, speed_factor=choice.speed_factor)
    else:
        name, network = choose_strategy(design, name, choice.policy)
        make = partial(_compiled, build_library(design, network, choice.options), design, name, tick_s)
    return Factory(name, lambda laden=design: make(laden))


def factories_for(
    setup: Setup, choice: Choice, progress: Progress = silent, without: int | None = None
) -> list[Factory]:
    """One for each vehicle, but for the one of index `without`."""
    tick_s = setup.tick_s if isinstance(setup, RouteSetup) else None
    if choice.controller == "optimum" and isinstance(setup, RouteSetup):
        return [Factory("optimum", fit_optimum(setup, progress))]

    @cache
    def built(design: Design) -> Factory:
        return factory_for(
            design, choice if design == setup.designs[0] else replace(choice, policy=None), tick_s
        )

    pairs = [
        pair for index, pair in enumerate(zip(setup.designs, setup.laden, strict=True)) if index != without
    ]
    return [Factory(built(design).name, partial(built(design).make, laden)) for design, laden in pairs]


@contextmanager
def instances(factories: Sequence[Factory]) -> Iterator[list[Any]]:
    with ExitStack() as stack:
        made = [stack.enter_context(closing(factory.make())) for factory in factories]
        if len({id(getattr(each, "inner", each)) for each in made}) < len(made):
            raise InputError(
                f"controller {factories[0].name}: gave two vehicles one instance. Make a new one each time."
            )
        yield made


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
    check_choice("--controller", controller, CONTROLLERS)
    choice = Choice(controller, Options(backend, precision), policy)
    made: Controller = factory_for(load_design(design, horizon=horizon), choice).make()
    return made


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
    """A cruise control, to tick in a loop of your own. By default `lc` plans, or `search` with no policy."""
    loaded = load_design(design).in_format_2()
    name, network = choose_strategy(loaded, controller_for(controller, loaded, policy, on_route=True), policy)
    return _cruise(build_library(loaded, network, Options(backend, precision)), loaded, name, tick_s, mass_kg)


def _compiled(library: Library, design: Design, strategy: str, tick_s: float | None, laden: Design) -> Any:
    if tick_s is None:
        return CompiledController(library, calibration_of(design, strategy))
    return _cruise(library, design, strategy, tick_s, laden.vehicle.mass_kg)


def _cruise(
    library: Library, design: Design, strategy: str, tick_s: float, mass_kg: float | None
) -> CompiledCruise:
    tasks = HostTasks(library, calibration_of(design, strategy), tick_s)
    if mass_kg is not None:
        tasks.ticker.calibration.mass = mass_kg
    return CompiledCruise(tasks, design.dt)
