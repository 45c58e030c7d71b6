"""Short ways to a trace, for tests in several folders."""

from dataclasses import replace

import numpy as np

from shiftgen.design.loading import load_design
from shiftgen.validation.baselines.cruise.conventional import Conventional
from shiftgen.validation.simulation.loop import ClosedLoop
from shiftgen.validation.simulation.plant import Plant
from shiftgen.validation.simulation.trace import CYCLE_COLUMNS, Trace, VehicleTrace


def drive_route(setup, cruises, until_s=np.inf):
    """One trace for each vehicle."""
    return ClosedLoop(replace(setup, until_s=until_s), cruises).drive().by_vehicle


def drive_conventional(setup, speed_factor=1.0):
    return drive_route(setup, [Conventional(design, setup.tick_s, speed_factor) for design in setup.laden])


def cycle_trace(steps, vehicles=1, dt=1.0, **columns):
    """Each column is broadcast to steps × vehicles, and the others are zero."""
    plant = Plant(load_design("car"), 0.0, 0.0, tick_s=dt)
    traces = [VehicleTrace(CYCLE_COLUMNS, plant) for _ in range(vehicles)]
    columns = columns | {"time_s": dt * np.arange(steps)[:, None]}
    for index, trace in enumerate(traces):
        trace._bytes = bytearray(steps * trace.rows.itemsize)
        for name, values in columns.items():
            trace.rows[name] = np.broadcast_to(values, (steps, vehicles))[:, index]
    return Trace(traces)
