"""One vehicle of a platoon, and what it can know of those around it."""

import numpy as np

from shiftgen.design.plant import Plant
from shiftgen.design.reference import Reference
from shiftgen.design.schema import Design
from shiftgen.design.signals import Array, Command, Controller, Neighbour, Observation
from shiftgen.validation.links import Link
from shiftgen.validation.sensors import Sensors
from shiftgen.validation.traffic import Stranger, Traffic


class Member:
    def __init__(
        self, design: Design, controller: Controller, plant: Plant, sensors: Sensors | None, traffic: Traffic
    ) -> None:
        self.design, self.controller, self.plant = design, controller, plant
        self.plan: Array | None = None  # the last that it made
        self.grade: Array | None = None  # along that plan; None on a flat road
        self.measured_speed = plant.speed
        self._sensors, self._traffic = sensors, traffic
        self._ahead: Plant | None = None
        self._behind: Plant | None = None
        self._from_ahead, self._from_behind = Link(), Link()
        self._outgoing: list[Link] = []

    def join(self, ahead: "Member", backward: Link, forward: Link) -> None:
        """Take the place behind a vehicle, with a link each way."""
        self._ahead, self._from_ahead = ahead.plant, backward
        ahead._behind, ahead._from_behind = self.plant, forward
        self._outgoing.append(forward)
        ahead._outgoing.append(backward)

    def begin(self, step: int, road: Reference) -> None:
        if road.grade is not None:
            self.grade = road.grade_at(self._expected_positions())
        self._traffic.begin(step, self.plant)
        for link in self._outgoing:
            link.begin(step)

    def nearest_ahead(self) -> Plant | Stranger | None:
        nearest: Plant | Stranger | None = self._ahead
        for stranger in self._traffic.strangers:
            if nearest is None or stranger.position < nearest.position:
                nearest = stranger
        return nearest

    def surroundings(self, step: int, revise: bool) -> Observation:
        """The truth, but for the reference. A stranger hides the vehicle ahead, and has no plan."""
        position, nearest = self.plant.position, self.nearest_ahead()
        observation = Observation(self.plant.speed, grade=self.grade, revise=revise)
        if nearest is not None:
            observation.ahead = Neighbour(nearest.position - position, nearest.speed)
            if nearest is self._ahead:
                link = self._from_ahead
                observation.ahead.plan, observation.ahead.age = link.plan, step - link.made
        if self._behind is not None:
            behind, link = self._behind, self._from_behind
            observation.behind = Neighbour(
                position - behind.position, behind.speed, link.plan, step - link.made
            )
        return observation

    def sensed(self, observation: Observation, step: int) -> Observation:
        if self._sensors is not None:
            self._sensors.distort(observation, step)
        self.measured_speed = observation.speed
        return observation

    def send(self, command: Command, step: int) -> None:
        self.plan = command.plan
        for link in self._outgoing:
            link.send(command.plan, step)

    def move(self, command: Command, grade: float, step: int) -> None:
        for stranger in self._traffic.strangers:
            stranger.step(step, self._ahead)
        self.plant.step(command, grade)

    def _expected_positions(self) -> Array:
        """At stages 0..N−1, along the last plan."""
        speeds = np.full(self.design.horizon, self.plant.speed)
        speeds[0] = 0.0
        if self.plan is not None:
            speeds[2:] = self.plan[2:-1]
        positions: Array = self.plant.position + self.design.dt * speeds.cumsum()
        return positions
