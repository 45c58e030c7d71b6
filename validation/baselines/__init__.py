"""The paper's comparison controllers, in Python. None of them uses the C runtime."""

import warnings
from importlib.util import find_spec

from ...design.io.errors import InputError, ShiftgenWarning
from ...design.objective import terms_in_use, tracking_cost, weights_of
from ...design.schema import Design
from ...design.sections import Tuning
from ...design.signals import Controller

DEFAULT_TIME_LIMIT_S = 30.0
MAX_TIME_LIMIT_S = 1e6

_MIQP_PACKAGES = {"scip": "pyscipopt", "gurobi": "gurobipy", "cplex": "cplex"}
SOLVERS = {
    "hd": ("ipopt",),
    "minlp": ("bonmin", "knitro"),
    "miqp": (*_MIQP_PACKAGES, *(f"{name}-no-heuristics" for name in _MIQP_PACKAGES)),
}
"""Each controller's solvers. The first is its default."""


def make_baseline(
    name: str, design: Design, *, time_limit_s: float | None = None, solver: str | None = None
) -> Controller:
    """`hd`, `minlp` or `miqp`. The time limit is for one step of a mixed-integer controller."""
    if name not in SOLVERS:
        raise InputError(f"--controller: there is no baseline {name!r}. Choose from {', '.join(SOLVERS)}.")
    solver = solver or SOLVERS[name][0]
    if solver not in SOLVERS[name]:
        raise InputError(f"{name} cannot use the solver {solver!r}. Choose from {', '.join(SOLVERS[name])}.")
    limit = DEFAULT_TIME_LIMIT_S if time_limit_s is None else time_limit_s
    if not 0 < limit <= MAX_TIME_LIMIT_S:
        raise InputError(
            f"--time-limit: is {limit:g}, and must be above 0 and at most {MAX_TIME_LIMIT_S:g} s."
        )
    if name == "miqp" and (design.format_version > 1 or terms_in_use(design) != [tracking_cost]):
        raise InputError(
            f"miqp cannot take {design.name}: it is a linear form of the paper's problem, with no fuel map, "
            "losses, shift time or cost term but tracking. Use minlp."
        )
    _require_installed(solver)
    if ignored := _ignored_options(name, design):
        message = f"{name} ignores the design's {', '.join(ignored)}."
        warnings.warn(message, ShiftgenWarning, stacklevel=2)

    from . import hd, minlp, miqp
    from .mixed_integer import MixedInteger

    if name == "hd":
        return hd.Decoupled(design)
    return MixedInteger(design, minlp.optimise if name == "minlp" else miqp.optimise, solver, float(limit))


def _require_installed(solver: str) -> None:
    import casadi

    if package := _MIQP_PACKAGES.get(solver.partition("-")[0]):
        if find_spec(package) is None:
            raise InputError(
                f"The solver {solver} is not installed. Install it with `pip install {package}`."
            )
    elif not casadi.has_nlpsol(solver):
        raise InputError(
            f"CasADi cannot load the solver {solver}. Install it and put its library on the loader's path, "
            "or choose another."
        )


def _ignored_options(name: str, design: Design) -> list[str]:
    tuning = design.controller
    options = {
        "gearbox.shift_cost": name != "minlp" and weights_of(design).shift_cost,
        "gearbox.min_time_in_gear_s": design.gearbox.min_time_in_gear_s,
        "controller.speed_limit_mps": tuning.speed_limit_mps,
        "controller.observer_gain": tuning.observer_gain not in (0, Tuning().observer_gain),
        "controller.work_budget": tuning.work_budget,
        "safety.enabled": design.safety.enabled,
    }
    return [key for key, is_set in options.items() if is_set]
