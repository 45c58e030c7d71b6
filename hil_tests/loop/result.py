"""The outcome of a closed loop on a target."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ...codegen.options import Options
from ...design.io.errors import CheckFailed
from ...validation.metrics.expectations import Verdict
from ...validation.metrics.limits import illegal_commands, illegal_requests
from ...validation.results import CycleRun, RouteRun
from ..firmware.footprint import Footprint
from ..timing.budgets import Budgets
from ..timing.figures import Task, Timing

_OF_A_STEP = ("median", "p99", "max", "bound", "policy", "solves", "histogram")
_OF_A_TICK = ("median", "p99", "max", "bound", "histogram")


@dataclass(frozen=True)
class HilRun:
    run: CycleRun | RouteRun  # as `run` gives it
    options: Options
    board: str
    vehicle: int  # that ran on the target; the leader is 1
    tasks: Mapping[str, Task]  # the step; or the planner, whose plans then count as steps, and the tick
    footprint: Footprint
    resent_requests: int
    budgets: Budgets

    @property
    def timing(self) -> Timing | None:
        """Of a step. None if the target has no working timer."""
        return next(iter(self.tasks.values())).timing

    @property
    def stack_bytes(self) -> int | None:
        """Of all tasks, since the tick interrupts the planner. acados's threads have stacks of their own."""
        return (
            sum(task.stack_bytes for task in self.tasks.values())
            if self.options.backend == "native"
            else None
        )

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
        return [
            *found,
            *self.budgets.verdicts(self.timing, self.footprint, self.stack_bytes, self.tasks.get("tick")),
            *self.run.verdicts,
        ]

    @property
    def processor_shares(self) -> dict[str, dict[str, float | None]]:
        """For each task, a call's time over its period."""
        return {
            name: task.timing.shares(task.period_s)
            if task.timing
            else dict.fromkeys(("mean", "max", "bound"))
            for name, task in self.tasks.items()
        }

    def check(self) -> None:
        """Raise CheckFailed unless every verdict passed."""
        if missed := [verdict.text for verdict in self.verdicts if not verdict.passed]:
            raise CheckFailed(f"{self.options.target}: {'; '.join(missed)}.")

    def as_json(self) -> dict[str, Any]:
        timing, footprint = self.timing, self.footprint
        figures = self.run.as_json() | {
            "target": self.options.target,
            "board": self.board,
            "backend": self.options.backend,
            "precision": self.options.precision,
            "vehicle_on_target": self.vehicle,
            **_per_call("step", timing, _OF_A_STEP),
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
        if tick := self.tasks.get("tick"):
            figures |= {"steps": self.tasks["planner"].calls, "ticks": tick.calls}
            figures |= _per_call("tick", tick.timing, _OF_A_TICK)
            figures["tick_stack_bytes"] = self.stack_bytes and tick.stack_bytes
        return figures

    def headline_figures(self) -> dict[str, object]:
        """The few that a CI server should track."""
        figures = self.as_json()
        chosen = {name: figures.get(name) for name in ("cost", "flash_bytes", "ram_bytes", "stack_bytes")}
        chosen |= {
            f"instructions_{name}": figures["instructions_per_step"][name] for name in ("median", "max")
        }
        if "tick" in self.tasks:
            chosen |= {
                "fuel": figures["fuel"],
                "tick_instructions_max": figures["instructions_per_tick"]["max"],
            }
        return {name: value for name, value in chosen.items() if value is not None}

    def as_rows(self) -> list[tuple[str, str]]:
        """For people to read."""
        options = self.options
        place = f", as vehicle {self.vehicle}" if self.run.trace.vehicles > 1 else ""
        return [
            *((name, value) for name, value, *_ in self.run.as_rows() if name != "Step time"),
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
        timing, tick = self.timing, self.tasks.get("tick")
        if timing is None:
            return "Steps were not timed.", [], []
        rows = []
        for name, whole, spell in timing.views():
            parts = {
                name: whole,
                f"– {'look-ahead' if tick else 'input'} and policy": whole["policy"],
                "– solves": whole["solves"],
            }
            for label, part in parts.items():
                cells = (part.get(key) for key in ("median", "p99", "max", "bound"))
                rows.append([label, *("" if cell is None else spell(cell) for cell in cells)])
        for name, figures, spell in tick.timing.views() if tick and tick.timing else []:
            rows.append([f"{name} of a tick", *(spell(figures[key]) for key in _OF_A_TICK[:4])])
        counted = "Instructions are counted in QEMU. " if timing.clock else ""
        title = f"{'One plan, and one tick' if tick else 'One step'}. {counted}Time is {timing.basis}."
        if timing.bound_ticks is None:
            title += " `search` has no bound."
        return title, rows, ["", "Median", "p99", "Max", "Forced to every limit"]

    def _loop_verdicts(self) -> list[Verdict]:
        run, index = self.run, self.vehicle - 1
        design = run.setup.designs[index]
        if isinstance(run, CycleRun):
            ran = Verdict("closed_loop", True, f"all {run.setup.steps} steps ran")
            if run.setup.scenario.expect.max_illegal_commands is not None:
                return [ran]
            illegal = illegal_commands(run.trace, index, design)
            first = f", first at step {illegal.argmax()}" if illegal.any() else ""
            return [
                ran,
                Verdict("legal_commands", not first, f"{illegal.sum()} commands broke a limit{first}"),
            ]
        ended, count = (
            run.arrived or run.setup.was_cut_short(run.trace),
            illegal_requests(run.traces[index]).sum(),
        )
        calls = "{} plans and {} ticks ran".format(*(task.calls for task in self.tasks.values()))
        return [
            Verdict("closed_loop", ended, calls + ("" if ended else ", and did not end the route")),
            Verdict("legal_commands", not count, f"{count} requests broke a limit"),
        ]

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

    def _memory_rows(self) -> list[tuple[str, str]]:
        footprint, stack = self.footprint, size(self.stack_bytes)
        if footprint.compiler_stack_bytes is not None:
            stack += (
                f" measured; the compiler allows {size(footprint.compiler_stack_bytes)}, libc's frames aside"
            )
        rows = [
            ("Flash", size(footprint.flash_bytes)),
            ("RAM without stack", size(footprint.ram_bytes)),
            ("Stack", stack),
        ]
        if tick := self.tasks.get("tick"):
            ram, both = footprint.ram_bytes, self.stack_bytes
            rows.append(("– of that, the tick's", size(both and tick.stack_bytes)))
            rows.append(("RAM with the stack", size(ram and both and ram + both)))
        return rows


def _per_call(call: str, timing: Timing | None, keys: tuple[str, ...]) -> dict[str, Any]:
    """In instructions, modelled cycles and seconds; all None where the target cannot tell."""
    found = {
        f"instructions_per_{call}": timing.figures() if timing and timing.clock else {},
        f"modelled_cycles_per_{call}": timing.cycles.figures() if timing and timing.cycles else {},
        f"{call}_time_s": timing.seconds() if timing else {},
    }
    return {name: {key: figures.get(key) for key in keys} for name, figures in found.items()}


def percent(share: float) -> str:
    return f"{100 * share:.3g} %"


def size(count: int | None) -> str:
    return "not measured" if count is None else f"{count:,} bytes"
