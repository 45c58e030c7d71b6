"""A scenario made real: each vehicle's plant, sensors and radio, with random numbers of their own."""

import numpy as np

from shiftgen.design.plant import MismatchedPlant, Plant, draw
from shiftgen.design.scenario import Messages, Mismatch, SensorNoise
from shiftgen.validation.journey import Journey
from shiftgen.validation.links import FaultyLink, Link
from shiftgen.validation.sensors import Sensors
from shiftgen.validation.traffic import Traffic

_ROAD, _PLANT, _SENSORS, _LINK = range(4)


class World:
    """Each part draws from its own stream, so adding a fault or a vehicle leaves the others' draws alone."""

    def __init__(self, journey: Journey) -> None:
        self._journey, self._scenario = journey, journey.scenario
        road = self._random(_ROAD)
        self._wind = draw(self._scenario.plant.wind_mps, road)
        self.extra_grade = draw(self._scenario.plant.extra_grade, road)

    def plant(self, index: int, position: float, speed: float) -> Plant:
        design, mismatch = self._journey.designs[index], self._scenario.plant
        if mismatch == Mismatch():
            return Plant(design, position, speed)
        return MismatchedPlant(design, position, speed, mismatch, self._wind, self._random(_PLANT, index))

    def sensors(self, index: int) -> Sensors | None:
        """None if they are perfect."""
        noise = self._scenario.sensors
        faults = [fault for fault in self._scenario.bad_value if fault.vehicle == index + 1]
        if noise == SensorNoise() and not faults:
            return None
        return Sensors(self._journey.designs[index], noise, faults, self._random(_SENSORS, index))

    def traffic(self, index: int) -> Traffic:
        events = [event for event in self._scenario.cut_in if event.vehicle == index + 1]
        return Traffic(events, self._journey.designs[index], self._scenario.plant.substeps)

    def link(self, sender: int, receiver: int) -> Link:
        faults = self._scenario.messages
        outages = [outage for outage in self._scenario.outage if outage.vehicle - 1 in (sender, receiver)]
        if faults == Messages() and not outages:
            return Link()
        return FaultyLink(faults, outages, self._journey.designs[0].dt, self._random(_LINK, sender, receiver))

    def _random(self, *part: int) -> np.random.Generator:
        seeds = np.random.SeedSequence([self._scenario.random_seed, self._journey.seed], spawn_key=part)
        return np.random.default_rng(seeds)
