"""The table of docs/mountains.md: python scripts/studies/descents.py"""

import warnings
from pathlib import Path

import numpy as np
from driving import print_table

from shiftgen import ShiftgenWarning, load_design, run
from shiftgen.design.scenario import Scenario

ROUTE = Path(__file__).parents[2] / "examples" / "descent.csv"
LADEN = load_design("tractor").changed(vehicle={"mass_kg": 40_000})
BARE = LADEN.changed(engine={"brake_torque_nm": None})
CASES = {
    "The engine brake": (LADEN, 1.0),
    "One that does not answer": (LADEN, 0.0),
    "None": (BARE, 1.0),
    "A retarder of 450 kW alone": (
        BARE.changed(gearbox={"retarder_torque_nm": 3500, "retarder_power_w": 450e3}),
        1.0,
    ),
}

if __name__ == "__main__":
    warnings.simplefilter("ignore", ShiftgenWarning)
    rows = []
    for name, (design, factor) in CASES.items():
        result = run(design, route=ROUTE, scenario=Scenario().changed(plant={"engine_brake_factor": factor}))
        trace = result.traces[0]
        speed = 3.6 * np.median(trace["speed_mps"][trace["grade"] < 0])
        hottest = (f"{each.hottest_brakes_c:.0f} °C" for each in (result.summary, result.baseline))
        rows.append([name, f"{speed:.0f} km/h", *hottest])
    print_table(["Endurance brake", "Speed downhill", "Hottest brakes", "Under `conventional`"], rows)
