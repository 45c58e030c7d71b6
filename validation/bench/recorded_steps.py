"""One closed loop's problems, recorded and then put to any controller."""

from collections.abc import Callable, Mapping
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace

import numpy as np

from ...design.schema import Design
from ...design.signals import Array, Command, Controller, Observation
from ..controllers import Factory
from ..metrics.summary import Spread
from ..run import drive
from ..setups import make_setup

PASSES = 3
"""A step's time is its least over this many passes, which leaves out what else the machine did."""

Tick = Callable[[str], None]
"""Called with a short note as each piece of work begins."""


@dataclass(frozen=True)
class Recording:
    observations: list[Observation]
    cost: float  # the closed loop's J


@dataclass(frozen=True)
class Replay:
    step_time_s: Spread
    total_time_s: float
    costs: Array  # each step's objective; NaN after a fallback
    solves_per_step: float
    iterations_per_solve: float


class _Recorder:
    def __init__(self, controller: Controller, observations: list[Observation]) -> None:
        self._controller, self._observations, self._last = controller, observations, (0.0, 0)
        self.reset, self.close = controller.reset, controller.close

    def step(self, observation: Observation) -> Command:
        # With the last command spelt out, the problem is the same whatever the next controller chose.
        self._observations.append(replace(observation, last_torque=self._last[0], last_gear=self._last[1]))
        command = self._controller.step(observation)
        self._last = command.torque, command.gear
        return command


def record(design: Design, factory: Factory, steps: int) -> Recording:
    """What one vehicle meets on the highway reference of seed 0."""
    observations: list[Observation] = []
    recording = Factory(factory.name, lambda: _Recorder(factory.make(), observations))
    run = drive(make_setup(design, seed=0, steps=steps), [recording])
    return Recording(observations, run.as_json()["cost"])


def replay(entries: Mapping[str, tuple[Factory, Recording]], tick: Tick) -> dict[str, Replay]:
    """Each pass is in order, so that a step starts from the controller's own last solution.

    The entries take turns, so that a busy spell of the machine does not fall on one alone.
    """
    times: dict[str, list[list[float]]] = {name: [] for name in entries}
    commands: dict[str, list[Command]] = {}
    with ExitStack() as stack:
        controllers = {name: stack.enter_context(closing(each.make())) for name, (each, _) in entries.items()}
        for _ in range(PASSES):
            for name, controller in controllers.items():
                tick(f"timing {name}")
                controller.reset()
                commands[name] = [controller.step(each) for each in entries[name][1].observations]
                times[name].append([command.time_s for command in commands[name]])
    return {name: _summarise(commands[name], np.min(times[name], axis=0)) for name in entries}


def _summarise(commands: list[Command], times: Array) -> Replay:
    solves = sum(command.solves for command in commands)
    return Replay(
        step_time_s=Spread.of(times),
        total_time_s=float(times.sum()),
        costs=np.array([np.nan if command.status.fell_back else command.cost for command in commands]),
        solves_per_step=solves / len(commands),
        iterations_per_solve=sum(command.iterations for command in commands) / max(solves, 1),
    )
