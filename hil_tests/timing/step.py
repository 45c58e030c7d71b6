"""The stopwatch of the step."""

from dataclasses import replace
from operator import add

import numpy as np

from ...design.signals import Command, Neighbour, Observation
from ..protocol.remote import RemoteController, Work
from .bound import forced_work
from .figures import Clock, Task, Timing


class StepStopwatch:
    """A remote controller that keeps what each step took. Revisions count towards their step."""

    def __init__(self, remote: RemoteController, clock: Clock) -> None:
        self._remote, self._clock = remote, clock
        self._work: list[Work] = []
        self._costliest: tuple[int, Observation] | None = None
        self._most_calls = self._calls = 1
        self.reset, self.close = remote.reset, remote.close

    @property
    def place(self) -> str:
        return f"step {len(self._work)}"

    def step(self, observation: Observation) -> Command:
        command = self._remote.step(observation)
        work = self._remote.last_work
        timing = Timing.of(self._remote, self._clock, [work], None)
        command.time_s = timing.timed.ticks[0] * timing.timed.tick_s if timing else 0.0
        if self._costliest is None or work.total > self._costliest[0]:
            self._costliest = work.total, observation
        self._work.append(Work(*map(add, self._work.pop(), work)) if observation.revise else work)
        self._calls = self._calls + 1 if observation.revise else 1
        self._most_calls = max(self._most_calls, self._calls)
        return command

    def finish(self) -> dict[str, Task]:
        """This takes further steps, to find the bound."""
        bound = forced_work(self._remote, self._step_again, self._hardest_inputs())
        bound = bound and Work(*(self._most_calls * each for each in bound))
        timing, dt = (
            Timing.of(self._remote, self._clock, self._work, bound),
            self._remote.build.project.design.dt,
        )
        return {"step": Task(timing, dt, len(self._work), self._remote.stack_bytes())}

    def _step_again(self, observation: Observation) -> Work:
        self._remote.step(observation)
        return self._remote.last_work

    def _hardest_inputs(self) -> list[Observation]:
        """One that brings every constraint into play, and the run's costliest."""
        design = self._remote.build.project.design
        speed = design.speed_range(design.gears)[0]
        near = Neighbour(design.platoon.min_gap_m + 1, speed, np.full(design.horizon + 1, speed))
        inputs = [Observation(speed, grade=np.full(design.horizon, 0.01), ahead=near, behind=near)]
        return inputs + ([replace(self._costliest[1], revise=False)] if self._costliest else [])
