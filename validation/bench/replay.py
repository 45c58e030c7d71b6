"""One closed loop's problems, recorded and then put to any controller."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np

from shiftgen.design.schema import Design
from shiftgen.design.signals import Array, Command, Controller, Observation
from shiftgen.validation.journey import plan_journey
from shiftgen.validation.platoon import Platoon

PASSES = 3
"""A step's time is its least over this many passes, which leaves out what else the machine did."""


@dataclass(frozen=True)
class Replay:
    """One value for each step."""

    time_s: Array
    cost: Array  # the plan's objective; NaN after a fallback
    solves: Array
    iterations: Array


class _Recorder:
    def __init__(self, controller: Controller) -> None:
        self.observations: list[Observation] = []
        self._controller, self._last = controller, (0.0, 0)
        self.reset, self.close = controller.reset, controller.close

    def step(self, observation: Observation) -> Command:
        # With the last command spelt out, the problem is the same whatever the next controller chose.
        self.observations.append(replace(observation, last_torque=self._last[0], last_gear=self._last[1]))
        command = self._controller.step(observation)
        self._last = command.torque, command.gear
        return command


def record(design: Design, make: Callable[[], Controller], steps: int) -> list[Observation]:
    """What one vehicle meets on the highway reference of seed 0."""
    with closing(_Recorder(make())) as recorder:
        Platoon(plan_journey(design, seed=0, steps=steps), [recorder]).drive()
    return recorder.observations


def replay(make: Callable[[], Controller], observations: list[Observation]) -> Replay:
    """In order, so that the controller starts each step from its own last solution."""
    times = []
    with closing(make()) as controller:
        for _ in range(PASSES):
            controller.reset()
            commands = [controller.step(observation) for observation in observations]
            times.append([command.time_s for command in commands])
    return Replay(
        time_s=np.min(times, axis=0),
        cost=np.array([np.nan if command.status.fell_back else command.cost for command in commands]),
        solves=np.array([command.solves for command in commands], dtype=float),
        iterations=np.array([command.iterations for command in commands], dtype=float),
    )
