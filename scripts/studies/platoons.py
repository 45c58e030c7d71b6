"""The tables of docs/cruise-platoons.md: python scripts/studies/platoons.py (radio GROUND | row)

GROUND is the folder of the independent simulator that tests/assurance/test_proving_ground.py drives. † marks
a run that misses one of its bounds.
"""

import argparse
import sys
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from time import process_time
from typing import Any
from unittest.mock import patch

import numpy as np
from driving import print_table

from shiftgen import make_cruise
from shiftgen.design.loading import PRESET_FOLDER
from shiftgen.validation.setups import make_setup
from shiftgen.validation.simulation.loop import ClosedLoop
from shiftgen.validation.simulation.trace import VehicleTrace

SITUATIONS = ("alike", "light_first", "heavy_first", "in_traffic")
RADIOS = {  # the sides that a vehicle hears, and the share of messages that is lost
    "None": ((), 0.1),
    "Backwards only": (("ahead",), 0.1),
    "Both ways": (("ahead", "behind"), 0.1),
    "Both ways, with half lost": (("ahead", "behind"), 0.5),
}
SIZES = (2, 5, 10, 25, 50)
DRIVERS = range(4)  # seeds of the generated driver ahead


def radio_rows(design: str, ground: Path) -> Iterator[list[str]]:
    sys.path.insert(0, str(ground))
    sys.dont_write_bytecode = True
    prove, platoons = import_module("prove"), import_module("platoons")
    own = prove.Vehicle(prove.VEHICLES / design)
    for name, (sides, loss) in RADIOS.items():

        def hear(self: Any, ahead: bytes | None, behind: bytes | None, sides: Any = sides) -> None:
            self.cruise.receive(ahead if "ahead" in sides else None, behind if "behind" in sides else None)

        with (
            TemporaryDirectory() as folder,
            patch.object(prove.Shiftgen, "hear", hear),
            patch.object(platoons, "RADIO_LOSS", loss),
        ):
            make = prove.maker(own, Path(folder), PRESET_FOLDER / f"{design}.onnx")
            results = [prove.judge(getattr(platoons, each), prove.Trial(own, make, 0)) for each in SITUATIONS]
        yield [
            name,
            *(f"{found[0].value:.1f} %" + "†" * bool(missed) for found, missed in results),
        ]


def ride(trace: VehicleTrace) -> str:
    """RMS of the acceleration and of the jerk, over whole seconds from the route's start on."""
    time = trace["time_s"][trace["position_m"] >= 0]
    speed = np.interp(np.arange(time[0], time[-1]), trace["time_s"], trace["speed_mps"])
    return f"{np.diff(speed).std():.3f}; {np.diff(speed, 2).std():.3f}"


def row_rows(design: str) -> Iterator[list[str]]:
    free: list[tuple[int, dict[str, Any]]] = [(size, {}) for size in SIZES]
    for size, traffic in free + [(SIZES[-1], {"lead": "traffic", "seed": seed}) for seed in DRIVERS]:
        setup = make_setup(design, route="hills", vehicles=size, **traffic)
        loop, started = ClosedLoop(setup, [make_cruise(design) for _ in range(size)]), process_time()
        traces = loop.drive().by_vehicle
        each_ms = 1000 * (process_time() - started) / size / traces[-1].seconds
        yield [
            f"{size}" + ", in traffic" * bool(traffic),
            f"{each_ms:.2f}",
            ride(traces[1]),
            ride(traces[-1]),
        ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=("radio", "row"))
    parser.add_argument("ground", nargs="?", type=Path)
    parser.add_argument("--design", default="tractor", choices=("tractor", "hatchback"))
    args = parser.parse_args()
    if args.table == "row":
        header = ("Vehicles", "ms for a vehicle's second", "The 2nd: m/s²; m/s³", "The last")
        print_table(header, row_rows(args.design))
    elif args.ground is None:
        parser.error("radio needs the simulator's folder.")
    else:
        print_table(("Radio", *SITUATIONS), radio_rows(args.design, args.ground))


if __name__ == "__main__":
    main()
