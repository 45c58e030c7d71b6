"""The least fuel plus a price on time over a whole route, by dynamic programming over speed and gear."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import NDArray

from ....design import model
from ....design.cruising import BAND_FROM
from ....design.route import Route
from ....design.signals import Array
from ...simulation.trace import VehicleTrace
from .conventional import DECELERATION

SPEED_STEP, SLOWEST = 0.1, 1.0  # m/s, of the grid
THROTTLES = np.linspace(0, 1, 17)  # from the drag curve to full load
SHORTEST_STAGE_S = 2.0
COASTING = 0.08  # m/s²: the band's floor falls this gently towards a lower limit or a stop
# In seconds of the baseline's mean fuel: an engagement, 1 m/s under the floor for 1 s, and a broken limit.
ENGAGEMENT, UNDER_THE_BAND, FORBIDDEN = 1.0, 10.0, 1000.0


@dataclass(frozen=True)
class Rule:
    """What to do during one stage. The tables are by engaged gear and speed."""

    first: int  # the grid's index of their first speed
    gears: NDArray[np.uint8]
    throttles: NDArray[np.uint8]

    def at(self, gear: int, speed: float) -> tuple[int, float]:
        column = min(max(round((speed - SLOWEST) / SPEED_STEP) - self.first, 0), self.gears.shape[1] - 1)
        return int(self.gears[gear, column]), float(THROTTLES[self.throttles[gear, column]])


class DynamicProgram:
    """It knows the real vehicle, wind and road. The baseline spaces its stages, and lowers its floor."""

    def __init__(self, route: Route, baseline: VehicleTrace) -> None:
        self._design = design = baseline.design
        time, position = baseline["time_s"], np.maximum.accumulate(baseline["position_m"])
        self.mean_fuel = float(baseline["fuel"][-1] / time[-1])  # in a second
        # A stage lasts as long as the gearbox needs between two shifts.
        stage_s = max(design.gearbox.shift_time_s + design.gearbox.min_time_in_gear_s, SHORTEST_STAGE_S)
        passed = np.interp(np.arange(0, time[-1], stage_s), time, position).round()
        self.places = np.unique(np.append(passed, round(position[-1]) + 1))
        rise = np.append(0, np.cumsum(baseline["grade"][:-1] * np.diff(position)))
        grades = np.diff(np.interp(self.places, position, rise)) / np.diff(self.places)
        self._loads = model.road_load(design, design.vehicle.mass_kg, grades)
        self._floor, self._ceiling = self._band(
            route, np.interp(self.places, position, baseline["speed_mps"])
        )
        self._speeds = np.arange(SLOWEST, self._ceiling.max() + 3 * SPEED_STEP, SPEED_STEP)
        self._wind_drag = model.drag_in_wind(design, self._speeds, baseline.wind) - model.drag(
            design, self._speeds
        )
        self._tabulate()

    def solve(self, price: float) -> list[Rule]:
        """One rule for each stage. `price` is that of time, in fuel a second."""
        energy = self._inertia[model.NEUTRAL] / 2 * self._speeds[self._window(len(self._loads))] ** 2
        value = np.tile(-model.marginal_fuel(self._design) * energy, (self._design.gears + 1, 1))
        rules = []
        for stage in reversed(range(len(self._loads))):
            value, rule = self._step_back(stage, value, price)
            rules.append(rule)
        return rules[::-1]

    def _step_back(self, stage: int, value: Array, price: float) -> tuple[Array, Rule]:
        here, there = self._window(stage), self._window(stage + 1)
        gears = np.flatnonzero(self._usable[:, here].any(axis=1))
        speed, length = self._speeds[here, None], self.places[stage + 1] - self.places[stage]
        # The axes: staying or shifting, the gear, the speed, the throttle.
        closed = np.stack([np.ones_like(speed), np.maximum(1 - self._open_s * speed / length, 0.1)])[:, None]
        force = closed * self._force[gears, here] + (1 - closed) * self._force[model.NEUTRAL, 0, 0]
        load = self._loads[stage] + self._wind_drag[here, None]
        acceleration = (
            model.net_force(self._design, speed, force, 0.0, load) / self._inertia[gears, None, None]
        )
        end = np.minimum(
            np.sqrt(np.maximum(speed**2 + 2 * length * acceleration, 0)), self._ceiling[stage + 1]
        )
        rate = closed * self._rate[gears, here] + (1 - closed) * self._rate[model.NEUTRAL, 0, 0]
        under = UNDER_THE_BAND * self.mean_fuel * np.maximum(self._floor[stage + 1] - end, 0)
        # Fuel by distance, as the work is: no change of speed earns energy.
        cost = rate * length / speed + (price + under) * 2 * length / (speed + end)
        broken = ~self._usable[gears, here, None] | (
            acceleration > self._design.vehicle.max_acceleration_mps2
        )
        cost += FORBIDDEN * self.mean_fuel * broken + _between(value, gears, end - self._speeds[there.start])
        throttles, (staying, shifting) = cost.argmin(axis=3), cost.min(axis=3)
        # Now by the engaged gear, the next gear and the speed.
        totals = shifting + self._shift_cost[:, gears, here]
        totals[gears, np.arange(len(gears))] = staying
        choice = totals.argmin(axis=1)
        shifts = gears[choice] != np.arange(len(totals))[:, None]
        throttle = throttles[shifts.astype(int), choice, np.arange(len(speed))]
        return totals.min(axis=1), Rule(here.start, gears[choice].astype(np.uint8), throttle.astype(np.uint8))

    def _window(self, node: int) -> slice:
        """Of the grid: the band, and a little more."""
        first = max(int((self._floor[node] - SLOWEST) / SPEED_STEP) - 6, 0)
        return slice(first, int((self._ceiling[node] - SLOWEST) / SPEED_STEP) + 2)

    def _band(self, route: Route, baseline: Array) -> tuple[Array, Array]:
        cruise, stops = self._design.cruise, [stop.distance for stop in route.stops]
        places = np.unique(np.concatenate([self.places, route.distance, stops]))
        rows = (route.distance[:-1].searchsorted(places, "right") - 1).clip(min=0)
        wanted, hard_limit = route.speed[rows], route.hard_limits[rows]
        wanted[np.isin(places, stops)] = 0.0

        def reaching(speeds: Array, slowing: float) -> Array:
            """At most these, and slow enough to meet every later one."""
            squares = (
                np.minimum.accumulate((speeds**2 + 2 * slowing * places)[::-1])[::-1] - 2 * slowing * places
            )
            found: Array = np.sqrt(squares.clip(min=0))[places.searchsorted(self.places)]
            return found

        top = self._design.speed_range(self._design.gears, self._design.engine_speed_margin)[1]
        banded = wanted >= BAND_FROM
        ceiling = reaching(np.minimum(wanted + cruise.above_mps * banded, hard_limit), DECELERATION)
        ceiling, wanted = ceiling.clip(2 * SLOWEST, top), np.minimum(wanted, hard_limit)
        floor = np.minimum(
            reaching(wanted - cruise.below_mps * banded, COASTING), baseline - cruise.below_mps
        )
        return np.minimum(floor, ceiling - 2 * SPEED_STEP).clip(min=SLOWEST), ceiling

    def _tabulate(self) -> None:
        """By gear, speed and throttle."""
        design, speed = self._design, self._speeds[:, None]
        drives = [model.drive_in(design, gear) for gear in range(design.gears + 1)]
        idling = model.burnt_fuel(design, design.engine.min_speed_rpm, model.least_torque(design, 0.0))
        self._force, self._rate = np.zeros((2, len(drives), len(speed), len(THROTTLES)))
        self._usable = np.full((len(drives), len(speed)), design.gearbox.coast_in_neutral)
        for gear, drive in enumerate(drives):
            rpm = model.engine_rpm(speed, drive)
            least = model.least_torque(design, model.coupled_rpm(speed, drive.ratio))
            torque = least + THROTTLES * (model.full_load(design, rpm) - least)
            self._force[gear] = model.wheel_force(design, speed, torque, drive)
            self._rate[gear] = (
                model.with_shift(drive, model.burnt_fuel(design, rpm, torque), idling) / design.dt
            )
            if gear != model.NEUTRAL:
                low, high = design.speed_range(gear, design.engine_speed_margin)
                self._usable[gear] = (low <= self._speeds) & (self._speeds <= high + 3 * SPEED_STEP)
        self._inertia = np.array([model.inertia(design, design.vehicle.mass_kg, drive) for drive in drives])
        self._open_s = design.gearbox.shift_time_s + design.engine.torque_lag_s
        self._shift_cost = np.zeros((len(drives), len(drives), len(speed)))
        for before, after in product(range(len(drives)), range(1, len(drives))):
            too_far = before != model.NEUTRAL and abs(after - before) > design.gearbox.max_shift
            seconds = ENGAGEMENT + FORBIDDEN * too_far * self._usable[before]
            revving = model.rev_up_fuel(design, self._speeds, drives[before], drives[after])
            self._shift_cost[before, after] = seconds * self.mean_fuel + revving


def _between(value: Array, gears: NDArray[np.intp], above_first: Array) -> Array:
    """Each gear's value at speeds off the grid."""
    place = (above_first / SPEED_STEP).clip(0, value.shape[1] - 1.001)
    column = place.astype(int)
    index = column + value.shape[1] * gears[:, None, None]
    low = value.take(index)
    found: Array = low + (place - column) * (value.take(index + 1) - low)
    return found
