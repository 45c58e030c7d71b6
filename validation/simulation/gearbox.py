"""An automated gearbox, which may delay or ignore a request."""

from collections.abc import Sequence
from math import inf

from ...design.scenario import StuckGearbox, first_step
from .plant import Plant


class Gearbox:
    """It follows a request that has lasted `delay_s`, unless it is stuck.

    On a ticked plant it also waits `min_time_in_gear_s` from a shift's end, and refuses to over-rev.
    """

    def __init__(self, plant: Plant, gear: int, delay_s: float, stuck: Sequence[StuckGearbox]) -> None:
        design = plant.design
        self.gear = gear  # engaged, or being engaged
        self.shifts = 0
        self.may_ignore = bool(delay_s or stuck)
        self._plant, self._stuck = plant, stuck
        self._top_speeds = [inf, *(design.speed_range(gear)[1] for gear in range(1, design.gears + 1))]
        self._dwell = first_step(design.gearbox.min_time_in_gear_s, plant.dt)
        self._delay = first_step(delay_s, plant.dt)
        self._free_at, self._steps_asked = 0, 0  # steps

    def is_stuck(self, step: int) -> bool:
        return any(event.covers(step, self._plant.dt) for event in self._stuck)

    def follow(self, wanted: int, step: int) -> int:
        plant = self._plant
        if plant.open_s:
            self._free_at = step + 1 + self._dwell
        if wanted == self.gear:
            self._steps_asked = 0
            return wanted
        self._steps_asked += 1
        refuses = plant.is_ticked and (step < self._free_at or plant.speed > self._top_speeds[wanted])
        if self._steps_asked > self._delay and not (refuses or self.is_stuck(step)):
            self.gear, self._steps_asked, self._free_at = wanted, 0, step + self._dwell
            self.shifts += 1
        return self.gear
