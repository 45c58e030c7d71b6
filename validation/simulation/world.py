"""A scenario made real: each vehicle's plant, sensors, driver, gearbox, traffic and radio."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from ...design.scenario import Event, Messages, Scenario, SensorModel, first_step
from ...design.schema import Design
from .cruise_sensors import CruiseSensors
from .driver import Driver
from .gearbox import Gearbox
from .plant import Plant, as_built, draw
from .radio import FaultyLink, Link
from .sensors import Sensors
from .traffic import Traffic

_ROAD, _PLANT, _SENSORS, _LINK = range(4)

_Event = TypeVar("_Event", bound=Event)


class World:
    """Each part draws from its own stream, so adding a fault or a vehicle leaves the others' draws alone."""

    def __init__(
        self,
        designs: Sequence[Design],
        scenario: Scenario,
        seed: int = 0,
        tick_s: float | None = None,
        has_lead: bool = False,
    ) -> None:
        """With a tick, the plants are ticked. A lead vehicle makes the emergency stop, if there is one."""
        self._scenario, self._seed, self._tick_s = scenario, seed, tick_s
        self._stop = None if has_lead else scenario.emergency_stop
        self.designs, self.grade_known = designs, scenario.plant.grade_known
        road = self._random(_ROAD)
        self._wind = draw(self._scenario.plant.wind_mps, road)
        self.extra_grade = draw(self._scenario.plant.extra_grade, road)

    def plant(self, index: int, position: float, speed: float) -> Plant:
        design, mismatch = self.designs[index], self._scenario.plant
        built = as_built(design, mismatch, self._random(_PLANT, index))
        return Plant(built, position, speed, mismatch, self._wind, self._tick_s)

    def sensors(self, index: int) -> Sensors | None:
        """None if they are perfect."""
        noise, faults = self._scenario.sensors, _of_vehicle(self._scenario.bad_value, index)
        if noise == SensorModel() and not faults:
            return None
        design = self.designs[index]
        return Sensors(design, noise, faults, self._random(_SENSORS, index), design.dt)

    def cruise_sensors(self, index: int, tick_s: float) -> CruiseSensors | None:
        """None if they are perfect."""
        scenario = self._scenario
        faults = _of_vehicle(
            [*scenario.offset, *scenario.frozen, *scenario.bad_value, *scenario.lost_target], index
        )
        if scenario.sensors == SensorModel() and not faults:
            return None
        return CruiseSensors(scenario.sensors, faults, self._random(_SENSORS, index), tick_s)

    def traffic(self, index: int) -> Traffic:
        design, events = self.designs[index], _of_vehicle(self._scenario.cut_in, index)
        return Traffic(events, design, self._tick_s or design.dt, self._scenario.plant.substeps)

    def driver(self, index: int, plant: Plant) -> Driver:
        return Driver(plant, _of_vehicle(self._scenario.override, index), None if index else self._stop)

    def gearbox(self, index: int, plant: Plant, gear: int) -> Gearbox:
        stuck = _of_vehicle(self._scenario.stuck_gearbox, index)
        return Gearbox(plant, gear, self._scenario.plant.shift_delay_s, stuck)

    def link(self, sender: int, receiver: int) -> Link:
        faults = self._scenario.messages
        outages = [outage for outage in self._scenario.outage if outage.vehicle - 1 in (sender, receiver)]
        if faults == Messages() and not outages:
            return Link()
        step_s = self.designs[0].dt
        dt = self._tick_s or step_s
        delays = [
            first_step(steps * step_s + extra, dt) for steps in faults.delay_steps for extra in faults.delay_s
        ]
        return FaultyLink(faults.loss, delays, outages, dt, self._random(_LINK, sender, receiver))

    def _random(self, *part: int) -> np.random.Generator:
        seeds = np.random.SeedSequence([self._scenario.random_seed, self._seed], spawn_key=part)
        return np.random.default_rng(seeds)


def _of_vehicle(events: Sequence[_Event], index: int) -> list[_Event]:
    return [event for event in events if event.vehicle == index + 1]
