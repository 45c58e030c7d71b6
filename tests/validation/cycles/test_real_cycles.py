import tracemalloc

import numpy as np
import pytest
from driving import SCENARIOS, drive

from shiftgen.design.readers.cycles import read_cycle
from sweeps import slow_but

LONG_HAUL = {"column": "Long haul, 40t", "unit": "km/h"}
CYCLES = {
    "UDDS": ("car", "epa_uddscol.txt", {}),
    "US06": ("car", "epa_us06col.txt", {}),
    "WLTC": ("car", "fastsim_wltc_3b.csv", {}),
    "graded trip": ("car", "fastsim_tsdc_trip_grade.csv", {}),
    "HHDDT cruise": ("truck", "fastsim_hhddt_cruise.csv", {}),
    "CHTC-HT": ("truck", "freight_model_chtc.xlsx", {"sheet": "_Cycle 6"}),
    "long haul": ("truck", "carculator_truck.csv", LONG_HAUL),
}
PLATOON_ROADS = [f"references/highway_{letter}.csv" for letter in "abcde"]
PLATOON_ROADS += [f"cycles/epa_{name}col.txt" for name in ("hwy", "udds", "us06")]


@pytest.mark.parametrize("cycle", slow_but(CYCLES, "US06", "HHDDT cruise"))
def test_lc_is_legal_and_cheaper_than_hc(shared, checked, cycle):
    vehicle, file, options = CYCLES[cycle]
    lc, hc = (
        checked(drive(vehicle, each, cycle=shared / "cycles" / file, **options)) for each in ("lc", "hc")
    )
    assert lc.cost < hc.cost


@pytest.mark.parametrize("precision", ["single", "double"])
@pytest.mark.parametrize("road", slow_but(PLATOON_ROADS, "cycles/epa_us06col.txt"))
def test_one_vehicle_and_five_are_legal_and_keep_their_gaps(shared, checked, road, precision):
    checked(drive("car", "lc", precision, cycle=shared / road))
    assert checked(drive("car", "lc", precision, cycle=shared / road, vehicles=5)).least_gap_m > 9.5


def test_truck_slows_and_shifts_down_on_a_climb(checked):
    run = drive("truck", scenario=SCENARIOS / "climb.toml")
    speed, gear, grade = (run.trace.of(0, name) for name in ("speed_mps", "gear", "grade"))
    steep = np.flatnonzero(grade > 0.0699)
    assert steep.size > 100  # the road is where the truck is, not where the reference has got to
    # 350 kW at the most, against 7 % and rolling: under 14 m/s.
    assert 12 < np.median(speed[steep]) < 14
    assert gear[steep].min() <= gear[0] - 2
    assert speed.max() < 25.01
    checked(run)


@pytest.mark.slow
def test_single_precision_holds_for_966_km(shared, tmp_path):
    cycle = read_cycle(shared / "cycles/mcsc_us_longhaul.xlsx")
    np.savetxt(tmp_path / "long.csv", np.c_[cycle.time, cycle.speed], header="time_s speed_mps")
    single, double = (drive("car", "lc", each, cycle=tmp_path / "long.csv") for each in ("single", "double"))
    assert single.trace["position_m"].max() > 965_000
    assert single.summary.cost == pytest.approx(double.summary.cost, rel=1e-4)
    assert single.summary.illegal_commands == single.summary.engine_speed_excursions == 0


def test_memory_grows_by_little_more_than_the_trace():
    def peak(steps):
        tracemalloc.start()
        drive("car", "hc", steps=steps)
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    drive("car", "hc", steps=1)
    assert (peak(3000) - peak(300)) / 2700 < 256  # bytes a step; the trace's CSV row takes about 170
