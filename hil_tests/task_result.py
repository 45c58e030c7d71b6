"""The outcome of a cruise control on a target."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..runtime.cruise import ticks_per_plan
from ..validation.metrics.expectations import Verdict
from ..validation.metrics.limits import SLACK
from ..validation.trips.result import RouteRun
from .loop.result import Measured, figures_of, size
from .timing.figures import Timing

_OF_A_TICK = ("median", "p99", "max", "bound", "histogram")


@dataclass(frozen=True)
class PartRun(RouteRun):
    """The start of a trip. That it does not arrive is no cause for alarm."""

    @property
    def alarms(self) -> list[str]:
        return [alarm for alarm in super().alarms if "did not arrive" not in alarm]


@dataclass(frozen=True)
class CruiseHilRun(Measured[RouteRun]):
    """A step is a plan. The stack is that of both tasks, since the tick interrupts the planner."""

    plans: int
    ticks: int
    tick_timing: Timing | None
    tick_stack_bytes: int | None

    @property
    def understood(self) -> str:
        return self.run.trip.understood

    def as_json(self) -> dict[str, Any]:
        instructions, cycles, seconds = (
            {key: each[key] for key in _OF_A_TICK} for each in figures_of(self.tick_timing)
        )
        return super().as_json() | {
            "steps": self.plans,
            "ticks": self.ticks,
            "instructions_per_tick": instructions,
            "modelled_cycles_per_tick": cycles,
            "tick_time_s": seconds,
            "tick_stack_bytes": self.tick_stack_bytes,
        }

    def headline_figures(self) -> dict[str, object]:
        figures = self.as_json()
        own = {"fuel": figures["fuel"], "tick_instructions_max": figures["instructions_per_tick"]["max"]}
        return super().headline_figures() | {name: value for name, value in own.items() if value is not None}

    def timing_table(self) -> tuple[str, list[list[str]], list[str]]:
        title, rows, header = super().timing_table()
        rows = [[label.replace("input", "outlook"), *cells] for label, *cells in rows]
        for name, figures, spell in self.tick_timing.views() if self.tick_timing else []:
            rows.append([f"{name} of a tick", *(spell(figures[key]) for key in _OF_A_TICK[:4])])
        return title.replace("One step", "One plan, and one tick"), rows, header

    def _loop_verdicts(self) -> list[Verdict]:
        trace, design = self.run.traces[self.vehicle - 1], self.run.trip.designs[self.vehicle - 1]
        limits = {
            "requested_torque_nm": (design.engine.least_torque_nm, design.engine.peak_torque_nm),
            "requested_brake_n": (0, design.vehicle.max_brake_n),
            "requested_gear": (0, design.gears),
        }
        errors = [abs(trace[name].clip(*ends) - trace[name]) / ends[1] for name, ends in limits.items()]
        illegal = np.sum(~(np.max(errors, axis=0) <= SLACK))
        ended = self.run.arrived or isinstance(self.run, PartRun)
        ran = f"{self.plans} plans and {self.ticks} ticks ran" + (
            "" if ended else ", and did not end the route"
        )
        return [
            Verdict("closed_loop", ended, ran),
            Verdict("legal_commands", not illegal, f"{illegal} requests broke a limit"),
        ]

    def _loop_rows(self) -> list[tuple[str, str]]:
        return [(name, value) for name, value, *_ in self.run.as_rows()]

    def _budget_verdicts(self) -> list[Verdict]:
        return self.budgets.verdicts(self.timing, self.footprint, self.stack_bytes, *self._tasks()["tick"])

    def _tasks(self) -> dict[str, tuple[Timing | None, float]]:
        tick_s, step_s = self.run.trip.tick_s, self.run.trip.designs[self.vehicle - 1].dt
        return {
            "planner": (self.timing, ticks_per_plan(step_s, tick_s) * tick_s),
            "tick": (self.tick_timing, tick_s),
        }

    def _memory_rows(self) -> list[tuple[str, str]]:
        ram, stack = self.footprint.ram_bytes, self.stack_bytes
        return [
            *super()._memory_rows(),
            ("– of that, the tick's", size(self.tick_stack_bytes)),
            ("RAM with the stack", size(ram and stack and ram + stack)),
        ]
