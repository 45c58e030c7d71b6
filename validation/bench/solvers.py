"""`hc` on both back ends, Fatrop and IPOPT, all on the problems of one closed loop."""

import warnings
from dataclasses import dataclass
from functools import partial

import numpy as np

from shiftgen.codegen.options import Options
from shiftgen.design.errors import InputError, ShiftgenWarning
from shiftgen.design.schema import Design
from shiftgen.validation.baselines.constant_gears import ConstantGears
from shiftgen.validation.bench.replay import PASSES, Replay, Tick, record, replay
from shiftgen.validation.controllers import Factory, factory_for
from shiftgen.validation.summary import Spread

_BUILDS = {"native": Options(), "native, single": Options(precision="single"), "acados": Options("acados")}
_PEERS = ("Fatrop", "IPOPT")

TICKS = len(_BUILDS) + PASSES * (len(_BUILDS) + len(_PEERS))


@dataclass(frozen=True)
class SolverRow:
    solver: str
    step_time_s: Spread
    time_over_native: float  # of the medians
    total_time_over_native: float  # of all steps together
    cost_over_ipopt: float | None  # of the plans' summed objectives, on the steps that both solved
    fallback_steps: int
    iterations_per_solve: float


def time_solvers(design: Design, steps: int, tick: Tick) -> list[SolverRow]:
    design = _as_peers_see_it(design)
    factories = {}
    for name, options in _BUILDS.items():
        tick(f"building {name}")
        try:
            factories[name] = factory_for(design, "hc", options)
        except InputError as error:
            if options.backend == "native":
                raise
            warnings.warn(f"the benchmark leaves out {name}. {error}", ShiftgenWarning, stacklevel=2)
    factories |= {name: Factory("hc", partial(ConstantGears, design, name.lower())) for name in _PEERS}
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


def _cost_ratio(result: Replay, reference: Replay) -> float | None:
    both = ~np.isnan(result.costs + reference.costs)
    total = reference.costs[both].sum()
    return float(result.costs[both].sum() / total) if total else None
