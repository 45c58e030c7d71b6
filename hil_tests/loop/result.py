"""The outcome of a closed loop on a target."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from ...codegen.options import Options
from ...design.io.errors import CheckFailed
from ...validation.closed_loop import Run
from ...validation.metrics.expectations import Verdict
from ...validation.metrics.limits import illegal_commands
from ...validation.trips.result import RouteRun
from ..firmware.footprint import Footprint
from ..timing.budgets import Budgets
from ..timing.figures import Timing

_NO_FIGURES = dict.fromkeys(("median", "p99", "max", "bound", "policy", "solves", "histogram"))

_Run = TypeVar("_Run", bound=Run | RouteRun)


@dataclass(frozen=True)
class Measured(ABC, Generic[_Run]):
    run: _Run  # as `run` gives it
    options: Options
    board: str
    vehicle: int  # that ran on the target; the leader is 1
    timing: Timing | None  # None if the target has no working timer
    footprint: Footprint
    stack_bytes: int | None  # the measured high-water mark
    resent_requests: int
    budgets: Budgets

    @property
    def title(self) -> str:
        return f"{self.run.title}, on {self.options.target}"

    @property
    def verdicts(self) -> list[Verdict]:
        """On the target's commands, the budgets and the scenario's `[expect]`."""
        found = self._loop_verdicts()
        if self.options.backend == "native":
            linked = self.footprint.allocator_linked
            found.append(
                Verdict("no_allocator", not linked, f"{'an' if linked else 'no'} allocator is linked")
            )
        bounds = [shares["bound"] for shares in self.processor_shares.values()]
        if self.budgets.check_bound and self.budgets.deadline_s and all(bounds):
            load = sum(filter(None, bounds))
            found.append(
                Verdict(
                    "processor_share", load <= 1, f"at the bound, the processor's load is {percent(load)}"
                )
            )
        return [*found, *self._budget_verdicts(), *self.run.verdicts]

    @property
    def processor_shares(self) -> dict[str, dict[str, float | None]]:
        """For each task, a call's time over its period."""
        return {
            name: timing.shares(period_s) if timing else dict.fromkeys(("mean", "max", "bound"))
            for name, (timing, period_s) in self._tasks().items()
        }

    def check(self) -> None:
        """Raise CheckFailed unless every verdict passed."""
        if missed := [verdict.text for verdict in self.verdicts if not verdict.passed]:
            raise CheckFailed(f"{self.options.target}: {'; '.join(missed)}.")

    def as_json(self) -> dict[str, Any]:
        timing, footprint = self.timing, self.footprint
        instructions, cycles, seconds = figures_of(timing)
        return self.run.as_json() | {
            "target": self.options.target,
            "board": self.board,
            "backend": self.options.backend,
            "precision": self.options.precision,
            "vehicle_on_target": self.vehicle,
            "instructions_per_step": instructions,
            "modelled_cycles_per_step": cycles,
            "step_time_s": seconds,
            "step_time_basis": timing and timing.kind,
            "processor_share": self.processor_shares,
            "flash_bytes": footprint.flash_bytes,
            "ram_bytes": footprint.ram_bytes,
            "stack_bytes": self.stack_bytes,
            "compiler_stack_bytes": footprint.compiler_stack_bytes,
            "allocator_linked": footprint.allocator_linked,
            "resent_requests": self.resent_requests,
            "checks": {verdict.name: verdict.passed for verdict in self.verdicts},
        }

    def headline_figures(self) -> dict[str, object]:
        """The few that a CI server should track."""
        figures = self.as_json()
        chosen = {name: figures.get(name) for name in ("cost", "flash_bytes", "ram_bytes", "stack_bytes")}
        chosen |= {
            f"instructions_{name}": figures["instructions_per_step"][name] for name in ("median", "max")
        }
        return {name: value for name, value in chosen.items() if value is not None}

    def as_rows(self) -> list[tuple[str, str]]:
        """For people to read."""
        options = self.options
        place = f", as vehicle {self.vehicle}" if self.run.as_json()["vehicles"] > 1 else ""
        return [
            *self._loop_rows(),
            (
                "Target",
                f"{options.target} ({self.board}), {options.backend}, {options.precision} precision{place}",
            ),
            *self._share_rows(),
            *self._memory_rows(),
            *([("Requests sent again", f"{self.resent_requests}")] if self.resent_requests else []),
            *(("Passed" if verdict.passed else "FAILED", verdict.text) for verdict in self.verdicts),
        ]

    def timing_table(self) -> tuple[str, list[list[str]], list[str]]:
        """A title, rows and a header."""
        timing = self.timing
        if timing is None:
            return "Steps were not timed.", [], []
        rows = []
        for name, whole, spell in timing.views():
            parts = {name: whole, "– input and policy": whole["policy"], "– solves": whole["solves"]}
            for label, part in parts.items():
                cells = (part.get(key) for key in ("median", "p99", "max", "bound"))
                rows.append([label, *("" if cell is None else spell(cell) for cell in cells)])
        counted = "Instructions are counted in QEMU. " if timing.clock else ""
        title = f"One step. {counted}Time is {timing.basis}."
        if timing.bound_ticks is None:
            title += " `search` has no bound."
        return title, rows, ["", "Median", "p99", "Max", "Forced to every limit"]

    @abstractmethod
    def _loop_verdicts(self) -> list[Verdict]: ...

    @abstractmethod
    def _loop_rows(self) -> list[tuple[str, str]]: ...

    @abstractmethod
    def _tasks(self) -> dict[str, tuple[Timing | None, float]]:
        """By name, with the period in seconds."""

    def _share_rows(self) -> list[tuple[str, str]]:
        if self.timing is None:
            return []
        words = {"mean": "on average", "max": "at worst", "bound": "at the bound"}
        return [
            (
                f"Processor share, {task}",
                ", ".join(f"{percent(share)} {words[key]}" for key, share in shares.items() if share)
                + f" ({self.timing.kind})",
            )
            for task, shares in self.processor_shares.items()
        ]

    def _budget_verdicts(self) -> list[Verdict]:
        return self.budgets.verdicts(self.timing, self.footprint, self.stack_bytes)

    def _memory_rows(self) -> list[tuple[str, str]]:
        footprint, stack = self.footprint, size(self.stack_bytes)
        if footprint.compiler_stack_bytes is not None:
            stack += (
                f" measured; the compiler allows {size(footprint.compiler_stack_bytes)}, libc's frames aside"
            )
        return [
            ("Flash", size(footprint.flash_bytes)),
            ("RAM without stack", size(footprint.ram_bytes)),
            ("Stack", stack),
        ]


@dataclass(frozen=True)
class HilRun(Measured[Run]):
    """Of the step, on a timed reference."""

    @property
    def understood(self) -> str:
        return self.run.journey.understood

    def _loop_verdicts(self) -> list[Verdict]:
        journey, index = self.run.journey, self.vehicle - 1
        found = [Verdict("closed_loop", True, f"all {journey.steps} steps ran")]
        if journey.scenario.expect.max_illegal_commands is None:
            illegal = illegal_commands(self.run.trace, index, journey.designs[index])
            first = f", first at step {illegal.argmax()}" if illegal.any() else ""
            found.append(
                Verdict("legal_commands", not first, f"{illegal.sum()} commands broke a limit{first}")
            )
        return found

    def _loop_rows(self) -> list[tuple[str, str]]:
        return [row for row in self.run.summary.as_rows() if row[0] != "Step time"]

    def _tasks(self) -> dict[str, tuple[Timing | None, float]]:
        return {"step": (self.timing, self.run.journey.designs[self.vehicle - 1].dt)}


def figures_of(timing: Timing | None) -> tuple[dict[str, Any], ...]:
    """In instructions, modelled cycles and seconds; all None where the target cannot tell."""
    return (
        timing.figures() if timing and timing.clock else dict(_NO_FIGURES),
        timing.cycles.figures() if timing and timing.cycles else dict(_NO_FIGURES),
        timing.seconds() if timing else dict(_NO_FIGURES),
    )


def percent(share: float) -> str:
    return f"{100 * share:.3g} %"


def size(count: int | None) -> str:
    return "not measured" if count is None else f"{count:,} bytes"
