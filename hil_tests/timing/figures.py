"""What the steps of a run took on the target, and what a step can take at most."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from math import isfinite
from operator import add
from typing import Any

import numpy as np

from ...design.io.errors import InputError
from ...design.signals import Array, Command, Neighbour, Observation
from ...runtime.calibration import work_budget_of
from ...validation.metrics.summary import Spread, duration
from ..protocol.remote import RemoteController, Work

_HISTOGRAM_BINS = 20
_FORCED_PATIENCE = 16  # a forced step does many times the work of a real one


@dataclass(frozen=True)
class Clock:
    """The assumptions that turn an emulator's instructions into an estimate of time."""

    mhz: float
    cycles_per_instruction: float
    model_mhz: float | None = None  # set unless the user has given the cycles an instruction


# Cortex-M4F's cycles are near the model's mean, for an emulator that runs without it.
_TYPICAL_CLOCKS = {"cortex-m4f": Clock(168, 2.3), "cortex-m7": Clock(400, 1.2), "aarch64": Clock(1200, 1.5)}


def clock_for(target: str, mhz: float | None, cycles_per_instruction: float | None) -> Clock:
    for option, value in (("--clock", mhz), ("--cpi", cycles_per_instruction)):
        if value is not None and not (isfinite(value) and 0.01 <= value <= 10_000):
            unit = " MHz" if option == "--clock" else ""
            raise InputError(f"{option}: is {value:g}, and must be within 0.01..10000{unit}.")
    typical = _TYPICAL_CLOCKS.get(target, Clock(1000, 1))
    mhz = mhz or typical.mhz
    if cycles_per_instruction:
        return Clock(mhz, cycles_per_instruction)
    return Clock(mhz, typical.cycles_per_instruction, model_mhz=mhz)


@dataclass(frozen=True)
class Timing:
    """A tick is an instruction if there is a `clock`, and otherwise a tick of the target's timer."""

    ticks: Array  # for each step
    policy_ticks: Array  # of those, reading the input and running the policy; the rest is solving
    bound_ticks: int | None  # of a step forced to every iteration limit; None for `search`, which has none
    tick_s: float
    clock: Clock | None
    cycles: "Timing | None" = None  # the same calls, with a modelled cycle as the tick

    @classmethod
    def of(
        cls, remote: RemoteController, clock: Clock, calls: Sequence[Work], bound: Work | None
    ) -> "Timing | None":
        """None if the target has no working timer."""
        ticks, policy, cycles, policy_cycles = np.array(calls, dtype=np.float64).T
        most, most_cycles = (bound.total, bound.cycles) if bound else (None, None)
        if remote.counts_instructions:
            cycle_s = 1e-6 / clock.mhz
            modelled = cls(cycles, policy_cycles, most_cycles, cycle_s, None) if remote.model else None
            return cls(ticks, policy, most, clock.cycles_per_instruction / (clock.mhz * 1e6), clock, modelled)
        return (
            cls(ticks, policy, most, 1 / remote.ticks_per_second, None) if remote.ticks_per_second else None
        )

    @property
    def timed(self) -> "Timing":
        """The count from which times follow."""
        return self.cycles or self

    @property
    def kind(self) -> str:
        return "modelled" if self.cycles else "estimate" if self.clock else "measured"

    @property
    def basis(self) -> str:
        if self.clock is None:
            return "measured on the target"
        mhz, cycles = self.clock.mhz, self.clock.cycles_per_instruction
        if self.cycles:
            return f"modelled, for an STM32F4 at {mhz:g} MHz"
        return f"an estimate, at {mhz:g} MHz and {cycles:g} cycles an instruction"

    def views(self) -> list[tuple[str, dict[str, Any], Callable[[Any], str]]]:
        """For people: a name, the figures, and how to spell one."""
        counts = {"Instructions": self if self.clock else None, "Modelled cycles": self.cycles}
        counted = [(name, each.figures(), "{:,}".format) for name, each in counts.items() if each]
        return [*counted, ("Time", self.seconds(), duration)]

    def seconds(self) -> dict[str, Any]:
        return self.timed.figures(self.timed.tick_s)

    def shares(self, period_s: float) -> dict[str, float | None]:
        """Of the processor, for a task that is called with this period."""
        timed = self.timed
        ticks = {"mean": timed.ticks.mean(), "max": timed.ticks.max(), "bound": timed.bound_ticks}
        return {name: each and float(each * timed.tick_s / period_s) for name, each in ticks.items()}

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
        self._remote, self._clock = remote, clock
        self._work: list[Work] = []
        self._costliest: tuple[int, Observation] | None = None
        self._most_calls = self._calls = 1
        self.reset, self.close = remote.reset, remote.close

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

    def finish(self) -> Timing | None:
        """None if the target has no working timer. This takes further steps, to find the bound."""
        bound = forced_work(self._remote, self._step_again, self._hardest_inputs())
        bound = bound and Work(*(self._most_calls * each for each in bound))
        return Timing.of(self._remote, self._clock, self._work, bound)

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


def most_of(calls: Iterable[Work]) -> Work:
    return Work(*map(max, zip(*calls, strict=True)))


def forced_work(
    remote: RemoteController, measure: Callable[[Any], Work], inputs: Sequence[Any]
) -> Work | None:
    """The most that any of these takes with every loop run to its limit. `search` has no limit."""
    if remote.build.strategy == "search" or not (remote.counts_instructions or remote.ticks_per_second):
        return None
    design = remote.build.project.design
    calls: list[Work] = []
    limit = design.controller.max_iterations
    remote.link.timeout_s *= _FORCED_PATIENCE
    # A work budget may be spent on one long solve or on many short ones, each with its own set-up.
    shorter = [limit >> halvings for halvings in range(1, limit.bit_length())]
    for iterations in [limit, *(shorter if work_budget_of(design, remote.build.strategy) else [])]:
        remote.calibrate(force_worst_case=1, max_iterations=iterations)
        calls += map(measure, inputs)
    remote.calibrate(force_worst_case=0, max_iterations=limit)
    remote.link.timeout_s /= _FORCED_PATIENCE
    return most_of(calls)
