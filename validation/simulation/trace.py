"""What a closed loop did. A row holds one vehicle's state as a step begins, and that step's inputs."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import chain
from math import inf
from pathlib import Path
from struct import Struct
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...design.cruising import Mode
from ...design.io.files import refuse_foreign, replacing
from ...design.signals import Array, Fault, Source, Status
from .plant import Plant

# docs/platoons.md and docs/route-runs.md say what each column means.
CYCLE_COLUMNS = """time_s position_m speed_mps torque_nm brake_n gear ref_position_m ref_speed_mps grade
status source solves iterations gap_m measured_speed_mps requested_gear converged faults estimated_mass_kg
estimated_force_n fuel step_time_s"""
ROUTE_COLUMNS = """time_s position_m speed_mps wanted_speed_mps grade gear shifting torque_nm brake_n
requested_gear requested_torque_nm requested_brake_n mode faults gap_m drag_share fuel take_over
hard_limit_mps retarder_n brake_temperature_c"""
MAX_ROUTE_ROWS = 240_000  # of all vehicles together: 32 MB

# The type codes of those that are whole numbers.
_CODES = dict.fromkeys(
    ("gear", "requested_gear", "shifting", "status", "source", "mode", "converged", "take_over"), "B"
)
_CODES |= {"faults": "I", "solves": "I", "iterations": "I"}
_WORDS: Mapping[str, Callable[[int], str]] = {
    "status": cache(lambda number: Status(number).name.lower()),
    "source": cache(lambda number: Source(number).name.lower()),
    "mode": cache(lambda number: Mode(number).name.lower()),
    "faults": cache(lambda bits: Fault(bits).words()),
}


@dataclass
class TakeOver:
    """A spell in which a cruise control asked for the driver."""

    time_s: float
    position_m: float
    faults: Fault = Fault.NONE  # all that it reported meanwhile
    seconds: float = 0.0


class VehicleTrace:
    """`trace["speed_mps"]` is a column. At `max_rows`, the rows thin out to every `stride`-th step."""

    def __init__(self, columns: str, plant: Plant, max_rows: float = inf) -> None:
        self.design, self.wind, self.dt = plant.design, plant.wind, plant.dt  # as they really were
        self.columns, self.stride = columns.split(), 1
        # A route run's counts, which take in the ticks that the rows leave out.
        self.modes = bytearray()  # the Mode of each tick
        self.take_overs: list[TakeOver] = []
        self.arrived, self.min_gap_m, self.rolled_back_m = False, inf, 0.0
        self.shifts = self.collisions = self.missed_stops = 0
        self.hottest_c = plant.hottest_c  # of the service brakes
        self.heard_ticks = 0  # in which it trusted its leader's plan
        codes = {name: _CODES.get(name, "d") for name in self.columns}
        self._type, self._pack = np.dtype(list(codes.items())), Struct("=" + "".join(codes.values())).pack
        self._bytes, self._room = bytearray(), max_rows // 2 * 2 * self._type.itemsize

    def __getitem__(self, column: str) -> Array:
        return self.rows[column].astype(np.float64)

    @property
    def rows(self) -> NDArray[np.void]:
        return np.frombuffer(self._bytes, self._type)

    @property
    def seconds(self) -> float:
        return len(self.modes) * self.dt

    def append(self, *row: float) -> None:
        if len(self._bytes) == self._room:
            self._bytes, self.stride = bytearray(self.rows[::2].tobytes()), 2 * self.stride
        self._bytes += self._pack(*row)


class Trace:
    """Of all vehicles, leader first. On a cycle, `trace["speed_mps"]` is an array of steps × vehicles."""

    def __init__(self, by_vehicle: Sequence[VehicleTrace]) -> None:
        self.by_vehicle, self.vehicles, self.dt = by_vehicle, len(by_vehicle), by_vehicle[0].dt

    def __getitem__(self, column: str) -> Array:
        if column == "time_s":
            return self.of(0, column)
        return np.column_stack([each[column] for each in self.by_vehicle])

    @property
    def steps(self) -> int:
        return len(self.by_vehicle[0].rows)

    def of(self, index: int, column: str) -> Array:
        """One vehicle's column. The leader's index is 0."""
        return self.by_vehicle[index][column]

    def write_csv(self, path: Path) -> None:
        """A cycle's step by step, in full precision; a route's vehicle by vehicle, to ten digits."""
        check_log_path(path)
        # Wall time is left out, so that equal runs give equal files.
        names = [name for name in self.by_vehicle[0].columns[1:] if name != "step_time_s"]
        on_route = "mode" in names
        number: Callable[[Any], str] = "{:.10g}".format if on_route else str
        spellings = [_WORDS.get(name, number) for name in names]

        def lines(vehicle: int, trace: VehicleTrace) -> Iterator[str]:
            for time, *values in map(np.void.tolist, trace.rows):
                cells = (spell(value) for spell, value in zip(spellings, values, strict=False))
                yield f"{number(round(time, 9))},{vehicle},{','.join(cells)}\n"

        tables = [lines(*each) for each in enumerate(self.by_vehicle, 1)]
        with replacing(path, text=True) as file:
            file.write(",".join(["time_s", "vehicle", *names]) + "\n")
            file.writelines(chain.from_iterable(tables if on_route else zip(*tables, strict=True)))


def check_log_path(path: Path) -> None:
    refuse_foreign(path, b"time_s,vehicle,position_m,")
