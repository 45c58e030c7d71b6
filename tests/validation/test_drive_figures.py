"""Each figure of a drive, against a trace that was worked out by hand."""

import csv
import json

import numpy as np
import pytest

from closed_loops import cycle_trace
from shiftgen.design.loading import load_design
from shiftgen.validation.metrics.band import outside_band, speed_band
from shiftgen.validation.metrics.drive import drive_figures
from shiftgen.validation.metrics.summary import summarise
from shiftgen.validation.metrics.units import fuel_unit
from shiftgen.validation.study.compare import compare
from shiftgen.validation.study.outputs import write_outputs

TWO_MPH = 0.89408
KEYS = """fuel_unit fuel_per_km fuel_l_per_100km distance_km trip_time_s mean_speed_kmh max_speed_kmh
outside_band_s stops stops_missed shifts_per_km shifts_reversed jerk_rms_mps3"""


@pytest.fixture(scope="module")
def hatchback():
    return load_design("hatchback").changed(engine={"fuel_density_kg_per_l": 0.75})


def made(*speeds, dt=1.0, **columns):
    """One list of speeds for each vehicle. Another column is one list for all, or one for each."""
    speed = np.array(speeds, float).T
    position = dt * (speed.cumsum(axis=0) - speed) - 25 * np.arange(len(speeds))
    plain = {"speed_mps": speeds, "ref_speed_mps": speeds, "gear": 1, "gap_m": np.inf, "converged": 1}
    given = plain | {"position_m": position.T} | columns
    return cycle_trace(*speed.shape, dt, **{name: np.atleast_2d(values).T for name, values in given.items()})


def test_distance_speeds_and_fuel(hatchback):
    drive = drive_figures(made([10, 20, 30, 40], dt=2, fuel=[1, 2, 3, 6]), [hatchback])
    assert (drive.distance_km, drive.trip_time_s) == (0.2, 8)
    assert (drive.mean_speed_kmh, drive.max_speed_kmh) == pytest.approx((90, 144))
    assert (drive.fuel, drive.fuel_unit, drive.fuel_per_km) == (12, "g", 60)
    assert drive.fuel_l_per_100km == pytest.approx(8)  # 16 ml in 200 m


def test_fuel_has_a_unit_only_where_the_design_tells_it(car, hatchback):
    no_density = hatchback.changed(engine={"fuel_density_kg_per_l": None})
    three_terms = {"fuel_coefficients": car.engine.fuel_coefficients}
    assert fuel_unit(hatchback.changed(engine=three_terms)) == "g"
    assert fuel_unit(no_density.changed(engine=three_terms)) is fuel_unit(hatchback, car) is None
    trace = made([25] * 4, fuel=2)
    shown = [dict(summarise(trace, [each]).as_rows())["Fuel"] for each in (hatchback, no_density, car)]
    assert shown == ["8.0 g, 10.67 l/100 km", "8.0 g, 80.0 g/km", "8.0 units, 80.0 units/km"]


@pytest.mark.parametrize(
    ("dt", "lowest", "highest"),
    [
        (1.0, [10, 10, 10, 10, 10, 4, 4], [10, 10, 20, 20, 20, 10, 10]),
        (0.5, [10, 10, 10, 10, 4, 4, 4], [10, 20, 20, 20, 20, 20, 10]),
        (0.8, [10, 10, 10, 10, 8.5, 4, 4], [10, 12.5, 20, 20, 20, 12.5, 10]),
        (2.0, [10, 10, 10, 15, 10, 7, 4], [10, 10, 15, 20, 15, 10, 7]),
    ],
)
def test_the_band_reaches_one_second_at_any_step_length(dt, lowest, highest):
    low, high = speed_band(made([10, 10, 10, 20, 10, 10, 4], dt=dt))
    np.testing.assert_allclose(low + TWO_MPH, lowest)
    np.testing.assert_allclose(high - TWO_MPH, highest)


def test_seconds_outside_the_band(car):
    trace = made([10.89, 10.9, 9.11, 9.1, 0], dt=0.1, ref_speed_mps=10)
    assert outside_band(trace).tolist() == [False, True, False, True, True]
    assert drive_figures(trace, [car]).outside_band_s == 0.3
    a_second_late = made([0, 0, 0, 3, 6, 9], ref_speed_mps=[0, 0, 3, 6, 9, 9])
    assert drive_figures(a_second_late, [car]).outside_band_s == 0


@pytest.mark.parametrize(
    ("speed", "missed"),
    [
        ([0, 0, 5, 0, 0, 5, 0, 5, 0], 0),
        ([1, 1, 5, 1, 0.05, 5, 0, 5, 0], 0),
        ([0, 0, 5, 0.2, 0.2, 0, 0, 5, 0], 1),  # it stands only once the stop is over
        ([0, 0, 5, 0, 0, 5, -1, 5, 1], 2),  # rolling back is not standing
    ],
)
def test_stops_leave_out_the_start_and_count_the_end(car, speed, missed):
    drive = drive_figures(made(speed, ref_speed_mps=[0, 0, 5, 0, 0, 5, 0, 5, 0]), [car])
    assert (drive.stops, drive.stops_missed) == (3, missed)


@pytest.mark.parametrize(
    ("gears", "dt", "shifts", "undone"),
    [
        ([1, 2, 3, 4], 1, 3, 0),
        ([3, 4, 3, 4], 1, 3, 2),
        ([2, 5, 4], 1, 2, 1),
        ([3, *[4] * 5, 3], 1, 2, 1),
        ([3, *[4] * 6, 3], 1, 2, 0),
        ([3, *[2] * 50, 3], 0.1, 2, 1),
        ([3, *[2] * 51, 3], 0.1, 2, 0),
        ([3, 4, 3], 10, 2, 0),
    ],
)
def test_shifts(car, gears, dt, shifts, undone):
    drive = drive_figures(made([500 / (dt * len(gears))] * len(gears), dt=dt, gear=gears), [car])
    assert (drive.shifts, drive.shifts_reversed) == (shifts, undone)
    assert drive.shifts_per_km == pytest.approx(2 * shifts)


def test_jerk(car):
    # Accelerations of 0, 2, 2 and 0 m/s² are jerks of 4, 0 and -4 m/s³.
    drive = drive_figures(made([5, 5, 6, 7, 7], dt=0.5), [car])
    assert drive.jerk_rms_mps3 == pytest.approx((32 / 3) ** 0.5)


def test_a_platoon_says_whose_figure_each_is(hatchback):
    diesel = hatchback.changed(engine={"fuel_density_kg_per_l": 0.8})
    trace = made(
        [20, 20, 0],
        [20, 20, 20],
        ref_speed_mps=[[20, 20, 0], [0, 5, 0]],
        fuel=[[1, 1, 1], [2, 1, 1]],
        gear=[[3, 4, 4], [4, 3, 4]],
    )
    summary = summarise(trace, [hatchback, diesel])
    assert [row for row in summary.as_rows() if row[0].endswith(")")] == [
        ("Trip (leader)", "0.04 km in 3 s, mean 48.0 km/h, top 72.0 km/h"),
        ("Fuel (all 2)", "7.0 g, 9.00 l/100 km a vehicle"),  # 4 ml and 5 ml, in 40 m and 60 m
        ("Outside the band (leader)", "0 s (the EPA's: ±2 mph, ±1 s)"),
        ("Stops missed (leader)", "0 of 1"),
        ("Shifts (all 2)", "3, 30.0 a km, 1 reversed within 5 s"),
        ("Jerk (all 2)", "14.14 m/s³ RMS, from speed's second difference"),
    ]


@pytest.mark.parametrize("dt", [0.01, 1.0, 10.0])
@pytest.mark.parametrize("speed", [[0], [0, 0], [0] * 5, [0, 1e-12, 0], [0, -1, -1]])
def test_a_run_that_goes_nowhere_has_no_rates(hatchback, speed, dt):
    summary = summarise(made(speed, dt=dt, fuel=0.2), [hatchback])
    figures = json.loads(json.dumps(summary.as_json(), allow_nan=False))
    assert figures["fuel_per_km"] is figures["fuel_l_per_100km"] is figures["shifts_per_km"] is None
    assert (figures["jerk_rms_mps3"] is None) == (len(speed) < 3)
    assert dict(summary.as_rows())["Fuel"] == f"{0.2 * len(speed):.1f} g"


@pytest.mark.parametrize("command", [["run"], ["hil", "--target", "host"]])
def test_commands_give_the_figures(cli, tmp_path, command):
    result = cli(*command, "tractor", "--controller", "hc", "--steps", 5, "--json", "--report", "page.html")
    figures = json.loads(result.stdout)
    assert set(KEYS.split()) < set(figures) and figures["fuel_unit"] == "g"
    assert f"<dd>{figures['fuel_l_per_100km']:.2f} l/100 km</dd>" in (tmp_path / "page.html").read_text(
        "utf-8"
    )


@pytest.mark.parametrize(("unit", "heading"), [("g", "Fuel (g)"), (None, "Fuel")])
def test_a_comparison_shows_its_unit_of_fuel(tmp_path, unit, heading):
    result = compare(controllers=["hc"], references=2, steps=5, jobs=1)
    result.fuel_unit = unit
    first, second = (outcome.fuel for outcome in result.rows[0].outcomes)
    cells = dict(zip(result.header, result.rows[0].as_cells(), strict=True))
    assert cells[heading] == f"{(first + second) / 2:.1f}"
    write_outputs(result, tmp_path)
    for name in ("summary.csv", "runs.csv"):
        header, row, *_ = csv.reader((tmp_path / name).read_text("utf-8").splitlines())
        assert (header[-1], row[-1]) == ("fuel_unit", unit or "")
