"""Where a route run's energy went."""

from collections.abc import Sequence

import numpy as np

from ...design import model
from ...design.signals import Array
from ..simulation.trace import VehicleTrace

SINKS = ("brakes", "air", "rolling", "engine", "driveline")


def energy_mj(traces: Sequence[VehicleTrace]) -> dict[str, float]:
    """`brakes` include a retarder. `engine` is its friction, pumping and brake. `driveline` is the gears, the
    clutch and the auxiliaries."""
    megajoules = np.sum([_joules(each) for each in traces], axis=0) / 1e6
    return dict(zip(SINKS, megajoules.tolist(), strict=True))


def _joules(trace: VehicleTrace) -> Array:
    design, mass = trace.design, trace.design.vehicle.mass_kg
    speed, grade, torque = np.abs(trace["speed_mps"]), trace["grade"], trace["torque_nm"]
    drives = model.stacked([model.drive_in(design, gear) for gear in range(design.gears + 1)])
    drive = model.Drive(*(field[trace["gear"].astype(int)] for field in drives))
    rpm = model.engine_rpm(speed, drive)
    drive = drive._replace(closed=drive.closed * (rpm >= model.CLUTCH_OPENS * design.engine.min_speed_rpm))
    rpm = np.maximum(rpm * drive.closed, design.engine.min_speed_rpm)
    rolling = (model.road_load(design, mass, grade) + model.road_load(design, mass, -grade)) / 2
    watts = (
        trace["brake_n"] * speed,
        trace["drag_share"] * model.drag_in_wind(design, speed, trace.wind) * speed,
        -model.net_force(design, speed, model.drag(design, speed), 0.0, rolling) * speed,  # all but the air
        np.maximum(-np.minimum(model.along(design.engine.drag_curve, rpm), torque), 0.0) * rpm / model.RPM,
        torque * rpm / model.RPM - model.wheel_force(design, speed, torque, drive) * speed,
    )
    seconds = np.diff(trace["time_s"])
    return np.array([power[:-1] @ seconds for power in watts])
