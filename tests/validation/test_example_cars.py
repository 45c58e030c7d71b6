from pathlib import Path

import numpy as np
import pytest

from shiftgen.design.loading import load_design
from shiftgen.validation.run import run

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.mark.slow
@pytest.mark.parametrize(("name", "gears"), [("supra", 8), ("golf_r", 7)])
def test_example_car_launches_cruises_and_stops_within_its_limits(tmp_path, name, gears):
    design = load_design(EXAMPLES / f"{name}.toml")
    (tmp_path / "trip.csv").write_text("time (s),speed (m/s)\n0,0\n5,0\n25,35\n60,35\n80,0\n100,0\n")
    trace = run(design, cycle=tmp_path / "trip.csv", controller="search").trace
    speed, torque, gear = (trace[column][:, 0] for column in ("speed_mps", "torque_nm", "gear"))
    ratio = np.array(design.gearbox.ratios)[gear.astype(int) - 1] * design.gearbox.final_drive
    rpm = speed / design.vehicle.wheel_radius_m * ratio * 30 / np.pi

    assert gear.max() == gears == design.gears
    assert np.all((rpm > design.engine.min_speed_rpm - 1) | (gear == 1))
    assert np.all(rpm < design.engine.max_speed_rpm + 1)
    assert np.all(torque < np.interp(rpm, *zip(*design.engine.max_torque_nm, strict=True)) + 0.1)
    assert speed[45] == pytest.approx(35, abs=2)
    assert speed[-1] < 0.1
