"""`hc` on both back ends, Fatrop and IPOPT, all on the problems of one closed loop."""

import warnings
from dataclasses import dataclass
from functools import partial
from importlib.metadata import version

import numpy as np

from ...codegen.backends.acados.installation import VERSION, find_installation
from ...codegen.options import Options
from ...codegen.toolchain.library import build_library
from ...design.io.errors import InputError, ShiftgenWarning
from ...design.schema import Design
from ...runtime.binding import CompiledController
from ...runtime.calibration import calibration_of
from ..baselines.constant_gears import ConstantGears
from ..controllers import Choice, Factory, factory_for
from ..metrics.summary import Spread
from .recorded_steps import PASSES, Replay, Tick, record, replay

_BUILDS = {"native": Options(), "native, single": Options(precision="single"), "acados": Options("acados")}
_PEERS = ("Fatrop", "IPOPT")
_SCALAR = "native, scalar"

TICKS = len(_BUILDS) + 1 + PASSES * (len(_BUILDS) + 1 + len(_PEERS))


@dataclass(frozen=True)
class SolverRow:
    solver: str
    step_time_s: Spread
    time_over_native: float  # of the medians
    total_time_over_native: float  # of all steps together
    cost_over_ipopt: float | None  # of the plans' summed objectives, on the steps that both solved
    fallback_steps: int
    iterations_per_solve: float
    version: str


def time_solvers(design: Design, steps: int, tick: Tick) -> list[SolverRow]:
    design = _as_peers_see_it(design)
    factories = {}
    for name, options in _BUILDS.items():
        tick(f"building {name}")
        try:
            factories[name] = factory_for(design, Choice("hc", options))
        except InputError as error:
            if options.backend == "native":
                raise
            warnings.warn(f"the benchmark leaves out {name}. {error}", ShiftgenWarning, stacklevel=2)
    factories |= {name: Factory("hc", partial(ConstantGears, design, name.lower())) for name in _PEERS}
    tick(f"building {_SCALAR}")
    scalar = build_library(design, None, Options(), scalar=True)
    factories[_SCALAR] = Factory("hc", partial(CompiledController, scalar, calibration_of(design, "hc")))
    recording = record(design, factories["native"], steps)
    results = replay({name: (factory, recording) for name, factory in factories.items()}, tick)
    return [
        SolverRow(
            name,
            result.step_time_s,
            result.step_time_s.median / results["native"].step_time_s.median,
            result.total_time_s / results["native"].total_time_s,
            _cost_ratio(result, results["IPOPT"]),
            int(np.isnan(result.costs).sum()),
            result.iterations_per_solve,
            _version(name),
        )
        for name, result in results.items()
    ]


def _as_peers_see_it(design: Design) -> Design:
    """Without what only the C runtime has, so that all solve the same problem."""
    return design.changed(
        gearbox={"shift_cost": 0, "min_time_in_gear_s": 0},
        controller={"observer_gain": 0, "speed_limit_mps": 0, "engine_speed_margin_rpm": 0, "work_budget": 0},
        safety={"enabled": False},
    )


def _version(solver: str) -> str:
    if solver == "acados":
        return VERSION if find_installation().bundled else "your own build"
    return f"in CasADi {version('casadi')}" if solver in _PEERS else version("shiftgen")


def _cost_ratio(result: Replay, reference: Replay) -> float | None:
    both = ~np.isnan(result.costs + reference.costs)
    total = reference.costs[both].sum()
    return float(result.costs[both].sum() / total) if total else None
