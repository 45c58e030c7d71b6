"""The outcome of a closed loop on a target."""

from dataclasses import dataclass
from typing import Any

from shiftgen.codegen.options import Options
from shiftgen.design.errors import CheckFailed
from shiftgen.hil_tests.budgets import Budgets
from shiftgen.hil_tests.footprint import Footprint
from shiftgen.hil_tests.timing import Timing
from shiftgen.validation.closed_loop import Run
from shiftgen.validation.expectations import Verdict
from shiftgen.validation.limits import illegal_commands
from shiftgen.validation.summary import duration

_NO_FIGURES = dict.fromkeys(("median", "p99", "max", "bound", "policy", "solves", "histogram"))


@dataclass(frozen=True)
class HilRun:
    run: Run  # the journey, the trace and its summary, as `run` gives them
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
        journey, index = self.run.journey, self.vehicle - 1
        found = [Verdict("closed_loop", True, f"all {journey.steps} steps ran")]
        if journey.scenario.expect.max_illegal_commands is None:
            illegal = illegal_commands(self.run.trace, index, journey.designs[index])
            first = f", first at step {illegal.argmax()}" if illegal.any() else ""
            found.append(
                Verdict("legal_commands", not first, f"{illegal.sum()} commands broke a limit{first}")
            )
        if self.options.backend == "native":
            linked = self.footprint.allocator_linked
            found.append(
                Verdict("no_allocator", not linked, f"{'an' if linked else 'no'} allocator is linked")
            )
        return [
            *found,
            *self.budgets.verdicts(self.timing, self.footprint, self.stack_bytes),
            *self.run.verdicts,
        ]

    def check(self) -> None:
        """Raise CheckFailed unless every verdict passed."""
        if missed := [verdict.text for verdict in self.verdicts if not verdict.passed]:
            raise CheckFailed(f"{self.options.target}: {'; '.join(missed)}.")

    def as_json(self) -> dict[str, Any]:
        timing, footprint = self.timing, self.footprint
        return self.run.as_json() | {
            "target": self.options.target,
            "board": self.board,
            "backend": self.options.backend,
            "precision": self.options.precision,
            "vehicle_on_target": self.vehicle,
            "instructions_per_step": timing.figures() if timing and timing.clock else dict(_NO_FIGURES),
            "step_time_s": timing.figures(timing.tick_s) if timing else dict(_NO_FIGURES),
            "step_time_basis": timing and ("estimate" if timing.clock else "measured"),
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
        chosen = {name: figures[name] for name in ("cost", "flash_bytes", "ram_bytes", "stack_bytes")}
        chosen |= {
            f"instructions_{name}": figures["instructions_per_step"][name] for name in ("median", "max")
        }
        return {name: value for name, value in chosen.items() if value is not None}

    def as_rows(self) -> list[tuple[str, str]]:
        """For people to read."""
        options, footprint = self.options, self.footprint
        stack = _size(self.stack_bytes)
        if footprint.compiler_stack_bytes is not None:
            stack += (
                f" measured; the compiler allows {_size(footprint.compiler_stack_bytes)}, libc's frames aside"
            )
        place = f", as vehicle {self.vehicle}" if self.run.trace.vehicles > 1 else ""
        return [
            (
                "Target",
                f"{options.target} ({self.board}), {options.backend}, {options.precision} precision{place}",
            ),
            *(row for row in self.run.summary.as_rows() if row[0] != "Step time"),
            ("Flash", _size(footprint.flash_bytes)),
            ("RAM without stack", _size(footprint.ram_bytes)),
            ("Stack", stack),
            *([("Requests sent again", f"{self.resent_requests}")] if self.resent_requests else []),
            *(("Passed" if verdict.passed else "FAILED", verdict.text) for verdict in self.verdicts),
        ]

    def timing_table(self) -> tuple[str, list[list[str]], list[str]]:
        """A title, rows and a header."""
        timing = self.timing
        if timing is None:
            return "Steps were not timed.", [], []
        views = [("Time", timing.figures(timing.tick_s), duration)]
        if timing.clock:
            views.insert(0, ("Instructions", timing.figures(), "{:,}".format))
        rows = []
        for name, whole, spell in views:
            parts = {name: whole, "– input and policy": whole["policy"], "– solves": whole["solves"]}
            for label, part in parts.items():
                cells = (part.get(key) for key in ("median", "p99", "max", "bound"))
                rows.append([label, *("" if cell is None else spell(cell) for cell in cells)])
        counted = "Instructions are counted in QEMU. " if timing.clock else ""
        title = f"One step. {counted}Time is {timing.basis}."
        if timing.bound_ticks is None:
            title += " `search` has no bound."
        return title, rows, ["", "Median", "p99", "Max", "Forced to every limit"]


def _size(count: int | None) -> str:
    return "not measured" if count is None else f"{count:,} bytes"
