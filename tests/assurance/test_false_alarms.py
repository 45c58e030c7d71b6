"""With sound signals it never asks for the driver. SHIFTGEN_FUZZ=5 drives over 2,000 km each way."""

import os
from dataclasses import replace

import numpy as np
import pytest

import shiftgen
from closed_loops import drive_route
from shiftgen.design.readers.routes import generated_route
from shiftgen.design.reference import Reference
from shiftgen.design.scenario import Scenario
from shiftgen.validation.setups import make_setup

ROUTES = 8 * int(os.environ.get("SHIFTGEN_FUZZ", 1))
LENGTH_M = 26_000
SENSORS = {
    "perfect": {},
    "bus": {"bus": True, "speed_noise_mps": 0.02, "distance_noise_m": 0.15, "neighbour_speed_noise_mps": 0.1},
}


def traffic(random, top_speed):
    """It holds each speed exactly for a while, and now and then stands."""
    times, speeds = [0.0], [top_speed]
    while times[-1] < 3000:
        speed = top_speed * random.choice([0, 0.15, 0.5, 0.8, 0.9, 1], p=[0.1, 0.1, 0.1, 0.2, 0.2, 0.3])
        times.append(times[-1] + 1 + abs(speed - speeds[-1]) / random.uniform(0.3, 1.5))
        times.append(times[-1] + random.uniform(3, 60))
        speeds += [speed, speed]
    return Reference("traffic", 1.0, np.interp(np.arange(3000), times, speeds))


@pytest.mark.slowest
@pytest.mark.parametrize("design", ["tractor", "hatchback"])
@pytest.mark.parametrize("sensors", SENSORS)
def test_no_false_take_over(design, sensors):
    """A quarter of the routes is flat and free, and half has traffic. Half has the model's own plant."""
    driven_km = 0.0
    for seed in range(ROUTES):
        random, kind = np.random.default_rng(seed), seed % 4
        speed = random.uniform(19, 25 if design == "tractor" else 36)
        limits = {"speed_limits": [8.3, 13.9], "stops": 6} if kind == 1 else {}
        route = generated_route(seed, LENGTH_M, speed, random.uniform(0.5, 1.5) * (kind > 0), **limits)
        plant = {"mass_factor": [0.8, 1.2], "wind_mps": [-8, 8], "map_offset_m": 50, "shift_delay_s": 0.3}
        cut_ins = [{"at_s": at_s, "for_s": 20, "gap_m": random.uniform(15, 80)} for at_s in (100, 400, 700)]
        scenario = Scenario().changed(
            sensors=SENSORS[sensors], plant=plant if seed % 8 > 3 else {}, cut_in=cut_ins * (kind == 2)
        )
        setup = make_setup(design, route=route, scenario=scenario.model_copy(update={"random_seed": seed}))
        setup = replace(setup, lead=traffic(random, speed)) if kind == 3 else setup
        (trace,) = drive_route(setup, [shiftgen.make_cruise(design, controller="hc")])
        assert (seed, trace.take_overs, trace.collisions, trace.arrived) == (seed, [], 0, True)
        assert kind == 2 or shiftgen.Mode.EMERGENCY not in trace.modes, seed
        driven_km += trace["position_m"][-1] / 1000
    print(f"{design}, {sensors} signals: {driven_km:.0f} km")
