"""What one vehicle's sensors make of the truth, on a cycle."""

from collections.abc import Sequence

import numpy as np

from ...design.scenario import BadValue, SensorModel
from ...design.schema import Design
from ...design.signals import Observation


class Sensors:
    def __init__(
        self,
        design: Design,
        noise: SensorModel,
        faults: Sequence[BadValue],
        random: np.random.Generator,
        dt: float,
    ) -> None:
        self._design, self._faults, self._random, self._dt = design, faults, random, dt
        neighbour = (noise.distance_noise_m, noise.neighbour_speed_noise_mps)
        self._deviations = np.array([noise.speed_noise_mps, *neighbour, *neighbour])
        self._errors = [0.0] * len(self._deviations)

    def distort(self, observation: Observation, step: int) -> None:
        """Sensors are read once a step, so a revised observation has the same errors."""
        if not observation.revise:
            self._errors = (self._deviations * self._random.standard_normal(len(self._errors))).tolist()
        observation.speed += self._errors[0]
        for neighbour, first in ((observation.ahead, 1), (observation.behind, 3)):
            if neighbour is not None:
                neighbour.distance += self._errors[first]
                neighbour.speed += self._errors[first + 1]
        for fault in self._faults:
            if fault.covers(step, self._dt):
                self._spoil(observation, fault.signal, fault.value)

    def _spoil(self, observation: Observation, signal: str, value: float) -> None:
        horizon, ahead = self._design.horizon, observation.ahead
        if signal == "speed":
            observation.speed = value
        elif signal == "grade":
            observation.grade = np.full(horizon, value)
        elif signal == "reference" and observation.reference_speed is not None:
            observation.reference_speed = np.full(horizon + 1, value)
        elif signal == "distance" and ahead is not None:
            ahead.distance = value
        elif signal == "neighbour_speed" and ahead is not None:
            ahead.speed = value
        elif signal == "plan" and ahead is not None:
            ahead.plan = np.full(horizon + 1, value)
