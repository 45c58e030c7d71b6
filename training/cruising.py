"""Training samples for cruising: `search` plans along made-up roads, with traffic and loads."""

from contextlib import closing
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.random import Generator

from ..codegen.options import Options
from ..codegen.policy.contract import FEATURE_SETS
from ..codegen.toolchain.library import build_library
from ..design.readers.routes import generated_route
from ..design.reference import Reference
from ..design.schema import Design
from ..runtime.binding import Library
from ..runtime.calibration import calibration_of
from ..runtime.cruise import CompiledCruise, HostTasks
from ..validation.simulation.loop import ClosedLoop
from ..validation.simulation.route import RouteSetup
from .batch import TIE
from .buffer import Columns

_TICK_S = 0.1
_RUN_PLANS = 400
_LOADS = (0.45, 1.25)  # of the design's mass


class _Teacher(HostTasks):
    """Keeps each plan on which the search beat the schedules that compete anyway."""

    def __init__(self, library: Library, design: Design) -> None:
        super().__init__(library, calibration_of(design, "search"), min(_TICK_S, design.dt))
        self._shape = design.horizon, FEATURE_SETS["cruise"]
        self.samples: list[tuple[Any, Any, float]] = []
        self.plans = 0

    def plan(self, situation: Any, road: Any, lead_course: Any, plan: Any) -> None:
        super().plan(situation, road, lead_course, plan)
        features, choices = np.empty(self._shape, np.float32), np.empty(self._shape[0], np.uint8)
        buffers = self.ffi.from_buffer("float[]", features), self.ffi.from_buffer("uint8_t[]", choices)
        saving = self._c.sg_training_sample(self.ffi.addressof(self.planner, "controller"), *buffers)
        if saving > TIE:
            self.samples.append((features, choices, saving))
        self.plans += 1


def cruise_samples(design: Design, random: Generator, plans: int) -> Columns:
    """From route runs of that many plans in all. The columns are empty if the search never won."""
    library, samples = build_library(design, None, Options("native", "single")), []
    while plans > 0:
        teacher = _Teacher(library, design)
        setup = _draw_setup(design, random, teacher.tick_s)
        teacher.ticker.calibration.mass = setup.masses_kg[0]
        with closing(CompiledCruise(teacher, design.dt)) as cruise:
            ClosedLoop(replace(setup, until_s=min(plans, _RUN_PLANS) * design.dt), [cruise]).drive()
        samples += teacher.samples
        plans -= max(teacher.plans, 1)
    features, choices, savings = (np.array([sample[part] for sample in samples]) for part in range(3))
    return {"features": features.astype(np.float16), "choices": choices, "saving": savings}


def _draw_setup(design: Design, random: Generator, tick_s: float) -> RouteSetup:
    """A third each: a motorway, a country road with limits and stops, and either behind another vehicle."""
    top = min(0.8 * design.speed_range(design.gears)[1], 36.0)
    speed, kind = float(random.uniform(0.55, 1.0) * top), int(random.integers(3))
    route = generated_route(
        int(random.integers(1000, 2**31)),
        6000.0,
        speed,
        float(random.uniform(0.3, 1.8)),
        speed_limits=[share * speed for share in (0.35, 0.6, 0.8)] * (kind > 0),
        stops=int(random.integers(1, 6)) * (kind == 1),
    )
    mass = float(design.vehicle.mass_kg * random.uniform(*_LOADS))
    lead = _traffic(random, speed) if kind == 2 else None
    return RouteSetup((design,), route, tick_s, lead=lead, masses_kg=(mass,))


def _traffic(random: Generator, speed: float) -> Reference:
    """It heads for a new speed every half minute or so, and sometimes stops."""
    speeds = [speed * random.uniform(0.5, 1)]
    while len(speeds) < _RUN_PLANS:
        wanted, rate = speed * max(random.uniform(-0.2, 1), 0), random.uniform(0.3, 1.2)
        for _ in range(int(random.integers(15, 50))):
            speeds.append(speeds[-1] + min(max(wanted - speeds[-1], -rate), rate))
    return Reference("traffic", 1.0, np.array(speeds))
