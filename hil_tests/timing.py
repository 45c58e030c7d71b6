"""What the steps of a run took on the target, and what a step can take at most."""

from dataclasses import asdict, dataclass, replace
from math import isfinite
from typing import Any

import numpy as np

from shiftgen.design.errors import InputError
from shiftgen.design.signals import Array, Command, Neighbour, Observation
from shiftgen.hil_tests.remote import RemoteController
from shiftgen.validation.summary import Spread

_HISTOGRAM_BINS = 20
_FORCED_PATIENCE = 16  # a forced step does many times the work of a real one


@dataclass(frozen=True)
class Clock:
    """The assumptions that turn an emulator's instructions into an estimate of time."""

    mhz: float
    cycles_per_instruction: float


_TYPICAL_CLOCKS = {"cortex-m4f": Clock(168, 1.5), "cortex-m7": Clock(400, 1.2), "aarch64": Clock(1200, 1.5)}


def clock_for(target: str, mhz: float | None, cycles_per_instruction: float | None) -> Clock:
    for option, value in (("--clock", mhz), ("--cpi", cycles_per_instruction)):
        if value is not None and not (isfinite(value) and 0.01 <= value <= 10_000):
            unit = " MHz" if option == "--clock" else ""
            raise InputError(f"{option}: is {value:g}, and must be within 0.01..10000{unit}.")
    typical = _TYPICAL_CLOCKS.get(target, Clock(1000, 1))
    return Clock(mhz or typical.mhz, cycles_per_instruction or typical.cycles_per_instruction)


@dataclass(frozen=True)
class Timing:
    """A tick is an instruction if there is a `clock`, and otherwise a tick of the target's timer."""

    ticks: Array  # for each step
    policy_ticks: Array  # of those, reading the input and running the policy; the rest is solving
    bound_ticks: int | None  # of a step forced to every iteration limit; None for `search`, which has none
    tick_s: float
    clock: Clock | None

    @property
    def basis(self) -> str:
        if self.clock is None:
            return "measured on the target"
        mhz, cycles = self.clock.mhz, self.clock.cycles_per_instruction
        return f"an estimate, at {mhz:g} MHz and {cycles:g} cycles an instruction"

    def figures(self, scale: float = 1) -> dict[str, Any]:
        """In ticks times a scale."""

        def spread(ticks: Array) -> dict[str, float]:
            figures = asdict(Spread.of(ticks))
            return {name: round(value) * scale for name, value in figures.items()}

        counts, edges = np.histogram(self.ticks, _HISTOGRAM_BINS)
        return {
            **spread(self.ticks),
            "bound": None if self.bound_ticks is None else self.bound_ticks * scale,
            "policy": spread(self.policy_ticks),
            "solves": spread(self.ticks - self.policy_ticks),
            "histogram": {"edges": (edges * scale).tolist(), "counts": counts.tolist()},
        }


class Stopwatch:
    """A remote controller that keeps what each step took. Revisions count towards their step."""

    def __init__(self, remote: RemoteController, clock: Clock) -> None:
        self._remote = remote
        self._clock = clock if remote.counts_instructions else None
        self._tick_s = 1 / remote.ticks_per_second if remote.ticks_per_second else 0.0
        if self._clock:
            self._tick_s = clock.cycles_per_instruction / (clock.mhz * 1e6)
        self._work: list[tuple[int, int]] = []
        self._costliest: tuple[int, Observation] | None = None
        self._most_calls = self._calls = 1
        self.reset, self.close = remote.reset, remote.close

    def step(self, observation: Observation) -> Command:
        command = self._remote.step(observation)
        total, policy = self._remote.last_work
        command.time_s = total * self._tick_s
        if self._costliest is None or total > self._costliest[0]:
            self._costliest = total, observation
        earlier = self._work.pop() if observation.revise else (0, 0)
        self._work.append((earlier[0] + total, earlier[1] + policy))
        self._calls = self._calls + 1 if observation.revise else 1
        self._most_calls = max(self._most_calls, self._calls)
        return command

    def finish(self) -> Timing | None:
        """None if the target has no working timer. This takes further steps, to find the bound."""
        if not self._tick_s:
            return None
        ticks, policy_ticks = np.array(self._work, dtype=np.float64).T
        bound = None if self._remote.build.strategy == "search" else self._most_calls * self._forced_ticks()
        return Timing(ticks, policy_ticks, bound, self._tick_s, self._clock)

    def _forced_ticks(self) -> int:
        """The run's costliest input, and one that brings every constraint into play."""
        remote, design = self._remote, self._remote.build.project.design
        speed = design.speed_range(design.gears)[0]
        near = Neighbour(design.platoon.min_gap_m + 1, speed, np.full(design.horizon + 1, speed))
        inputs = [Observation(speed, grade=np.full(design.horizon, 0.01), ahead=near, behind=near)]
        inputs += [replace(self._costliest[1], revise=False)] if self._costliest else []
        most, limit = 0, design.controller.max_iterations
        remote.link.timeout_s *= _FORCED_PATIENCE
        # A work budget may be spent on one long solve or on many short ones, each with its own set-up.
        shorter = [limit >> halvings for halvings in range(1, limit.bit_length())]
        for iterations in [limit, *(shorter if design.controller.work_budget else [])]:
            remote.calibrate(force_worst_case=1, max_iterations=iterations)
            for observation in inputs:
                remote.step(observation)
                most = max(most, remote.last_work.total)
        remote.calibrate(force_worst_case=0, max_iterations=limit)
        remote.link.timeout_s /= _FORCED_PATIENCE
        return most
