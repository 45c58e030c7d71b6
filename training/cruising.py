"""The cruise control in training: `lc` drives behind made-up drivers, and `search` teaches it."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.random import Generator

from ..codegen.options import Options
from ..codegen.policy.contract import FEATURE_SETS
from ..codegen.toolchain.library import build_library
from ..design.readers.routes import generated_route
from ..design.readers.routes.traffic import generated_driver
from ..design.schema import Design
from ..design.signals import Array
from ..runtime.calibration import calibration_of
from ..runtime.cruise import CompiledCruise, HostTasks
from ..validation.metrics.saving import fuel_per_metre
from ..validation.simulation.loop import ClosedLoop
from ..validation.simulation.route import RouteSetup
from .buffer import Columns
from .networks import Network

_TICK_S = 0.2  # the longest that the tick allows: the plant is most of a run's time
_RUN_PLANS = 400
_LOADS = (0.45, 1.25)  # of the design's mass
_FIRST_SEED = 1000  # above those of the built-in road and driver
# A saving is in units of the marginal fuel for the vehicle's mass times 1 m²/s². A shift costs 3.5.
_TIE = 0.03
_AMPLE_SAVING = 10.0


class _Planner(HostTasks):
    """With a network in place of the generated one. If it `learns`, it keeps what `search` would do."""

    def __init__(self, design: Design, strategy: str, network: Network | None, learns: bool) -> None:
        library = build_library(design, None, Options("native", "single"))
        super().__init__(library, calibration_of(design, strategy), min(_TICK_S, design.dt))
        self._network, self._learns = network, learns
        self._shape = 1, design.horizon, FEATURE_SETS["traffic"]
        self.samples: list[tuple[Any, Any, float]] = []

    def plan(self, situation: Any, road: Any, lead_course: Any, plan: Any) -> None:
        super().plan(situation, road, lead_course, plan)
        controller, pointer = self.ffi.addressof(self.planner, "controller"), self.ffi.from_buffer
        for _ in range(self._c.SG_CRUISE_PROPOSALS if self._network else 0):
            features, choices = np.empty(self._shape, np.float32), np.empty(self._shape[1], np.uint8)
            if not (self._network and self._c.sg_training_features(controller, pointer("float[]", features))):
                break
            saving = self._learns and self._c.sg_training_label(controller, pointer("uint8_t[]", choices))
            if saving > _TIE:
                self.samples.append((features[0], choices, min(saving / _AMPLE_SAVING, 1.0)))
            self._c.sg_training_propose(controller, pointer("float[]", self._network.outputs(features)), plan)


def draw_runs(design: Design, random: Generator, plans: int) -> list[RouteSetup]:
    """Of that many plans in all."""
    lengths = [min(_RUN_PLANS, plans - done) for done in range(0, plans, _RUN_PLANS)]
    return [
        replace(_draw_run(design, random, index), until_s=length * design.dt)
        for index, length in enumerate(lengths)
    ]


def cruise_samples(runs: Sequence[RouteSetup], network: Network) -> Columns:
    """Of the plans that `search` would better. `saving` is from 0 to 1. The columns may be empty."""
    samples = [sample for run in runs for sample in _drive(run, "lc", network, learns=True)[1]]
    features, choices, savings = (np.array([sample[part] for sample in samples]) for part in range(3))
    return {"features": features.astype(np.float16), "choices": choices, "saving": savings}


def cruise_fuel(runs: Sequence[RouteSetup], strategy: str, network: Network | None = None) -> Array:
    """For each metre of each run."""
    return np.array([_drive(run, strategy, network, learns=False)[0] for run in runs])


def _drive(run: RouteSetup, strategy: str, network: Network | None, learns: bool) -> tuple[float, list[Any]]:
    (design,) = run.designs
    planner = _Planner(design, strategy, network, learns)
    planner.ticker.calibration.mass = run.masses_kg[0]
    planner.ticker.calibration.max_time_gap = design.cruise.max_time_gap_s or 2 * design.cruise.time_gap_s
    with closing(CompiledCruise(planner, design.dt)) as cruise:
        (trace,) = ClosedLoop(run, [cruise]).drive().by_vehicle
    return fuel_per_metre([trace]), planner.samples


def _draw_run(design: Design, random: Generator, index: int) -> RouteSetup:
    """Three in four are behind a driver. Half are on a country road with limits and stops."""
    top = min(0.8 * design.speed_range(design.gears)[1], 36.0)
    speed, rural = float(random.uniform(0.5, 1.0) * top), bool(random.integers(2))
    road_seed, driver_seed = random.integers(_FIRST_SEED, 2**31, 2).tolist()
    route = generated_route(
        road_seed,
        max(_RUN_PLANS * design.dt * speed, 1000.0),
        speed,
        float(1.8 * random.random() ** 2),
        speed_limits=[share * speed for share in (0.35, 0.6, 0.8)] * rural,
        stops=int(random.integers(3)) * rural,
    )
    lead = (
        generated_driver(route, driver_seed, design.cruise, random.uniform(0.3, 1)) if index % 4 < 3 else None
    )
    mass = float(design.vehicle.mass_kg * random.uniform(*_LOADS))
    return RouteSetup((design,), route, min(_TICK_S, design.dt), lead=lead, masses_kg=(mass,))
