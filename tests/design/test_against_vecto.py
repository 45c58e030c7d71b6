"""The model's fuel against VECTO's own, over three of its runs, and the presets against their sources."""

import csv

import numpy as np
import pytest

from shiftgen import ShiftgenWarning, fit, init, load_design
from shiftgen.design import model
from shiftgen.design.sections import HEAT_KEYS

JOB = "40t_Long_Haul_Truck"
RUNS = {  # kg and rolling resistance, which VECTO sets for each mission and load
    "Long_Haul_Empty Loading": (14_600, 0.00642),
    "Long_Haul_Reference Loading": (33_900, 0.0059),
    "Regional_Delivery_Full Loading": (40_000, 0.0058),
}


@pytest.fixture(scope="module")
def vehicles(shared):
    if not (folder := shared / "ground/vehicles").is_dir():
        pytest.skip(f"no vehicles at {folder}")
    return folder


@pytest.fixture(scope="module")
def imported(vehicles, tmp_path_factory):
    with pytest.warns(ShiftgenWarning, match="leaves these values open"):
        path = init(tmp_path_factory.mktemp("job") / "job.toml", source=vehicles / f"tractor/{JOB}.vecto")
    return load_design(path)


def grams_in_a_second(design, speed, acceleration, grade, gear):
    if gear == 0:
        return model.burnt_fuel(design, design.engine.min_speed_rpm, model.least_torque(design, 0.0))
    mass, drive = design.vehicle.mass_kg, model.drive_in(design, gear)
    resistance = model.drag(design, speed) + model.road_load(design, mass, grade)
    force = model.inertia(design, mass, drive) * acceleration + resistance
    least = model.least_torque(design, model.coupled_rpm(speed, drive.ratio))  # the brakes do the rest
    torque = max(model.torque_for(design, speed, force, drive), least)
    return model.burnt_fuel(design, model.engine_rpm(speed, drive), torque)


@pytest.mark.parametrize("run", RUNS)
@pytest.mark.parametrize(("fuel", "percent"), [("map", 1.5), ("fit", 2.5)])
def test_fuel_agrees_with_vecto(vehicles, imported, run, fuel, percent):
    mass, rolling = RUNS[run]
    design = imported if fuel == "map" else load_design("tractor")
    design = design.changed(
        vehicle={"mass_kg": mass, "rolling_resistance": rolling}, controller={"step_s": 1}
    )
    rows = csv.DictReader(
        (vehicles / f"tractor/results/{JOB}_{run}.vmod").read_text("utf-8-sig").splitlines()
    )
    ours = theirs = 0.0
    for row in rows:
        # A row is one second: its mean speed, and the change of speed over it.
        speed, acceleration, grade = (float(row[key]) for key in ("v_act [km/h]", "acc [m/s²]", "grad [%]"))
        ours += grams_in_a_second(design, speed / 3.6, acceleration, grade / 100, int(row["Gear [-]"]))
        theirs += float(row["FC-Map [g/h]"]) / 3600
    print(f"\n{run}, by the {fuel}: {100 * (ours / theirs - 1):+.2f} % from VECTO's {theirs / 1000:.2f} kg")
    assert ours == pytest.approx(theirs, rel=percent / 100)


def test_the_job_gives_the_preset(imported):
    preset = load_design("tractor")
    stated = preset.vehicle.model_dump(exclude=set(HEAT_KEYS))  # a job has no brakes
    assert imported.vehicle.model_dump(exclude=set(HEAT_KEYS)) == pytest.approx(stated, rel=0.002)
    assert imported.gearbox.ratios == preset.gearbox.ratios
    assert imported.gearbox.axle_loss_n == pytest.approx(preset.gearbox.axle_loss_n, rel=0.01)
    for gear in range(1, preset.gears + 1):
        (efficiency, spin), wanted = imported.gearbox.losses(gear), preset.gearbox.losses(gear)
        assert (efficiency, spin) == (pytest.approx(wanted[0], abs=0.001), pytest.approx(wanted[1], abs=0.3))


@pytest.mark.parametrize(
    ("preset", "source"), [("tractor", f"tractor/{JOB}.vmap"), ("hatchback", "hatchback/fuel_map.csv")]
)
def test_a_presets_fuel_is_the_fit_of_its_map(vehicles, preset, source):
    """Rounding in a map's last digit moves the coefficients far more than the rates that they give."""
    found, stated = fit(vehicles / source), load_design(preset).engine.fuel_fit
    np.testing.assert_allclose(stated, found.fuel_fit, rtol=1e-5, atol=2e-3)
    places = found.points.rpm / 1000, found.points.torque / 1000
    rates = (np.polynomial.polynomial.polyval2d(*places, np.array(each)) for each in (stated, found.fuel_fit))
    np.testing.assert_allclose(*rates, rtol=1e-4)
