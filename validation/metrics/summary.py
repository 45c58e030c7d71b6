"""The figures of a cycle run."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from math import inf
from typing import Any

import numpy as np

from ...design import objective
from ...design.schema import Design
from ...design.signals import Array, Fault, Source, Status
from ..simulation.trace import Trace
from . import limits
from .alarms import alarms
from .drive import DriveFigures, drive_figures
from .drive_text import drive_rows


@dataclass(frozen=True)
class Spread:
    median: float
    p99: float
    max: float

    @classmethod
    def of(cls, values: Array) -> "Spread":
        return cls(*map(float, np.percentile(values, [50, 99, 100])))


@dataclass(frozen=True)
class Summary(DriveFigures):
    cost: float  # the paper's J: fuel + tracking
    tracking: float  # with its weight
    steps: int
    vehicles: int
    least_gap_m: float | None  # to whatever was ahead; None on a free road
    collisions: int
    illegal_commands: int
    engine_speed_excursions: int
    position_error_rms_m: list[float]  # for each vehicle, leader first
    fallback_steps: int  # summed over the vehicles
    safety_steps: int  # in which a guard braked harder than the optimiser would
    statuses: dict[str, int]
    winners: dict[str, int]
    solves_per_step: float  # for one vehicle
    step_time_s: Spread  # for the whole platoon
    rolled_back_m: float  # of the worst vehicle
    unconverged_steps: int
    faults: dict[str, int]  # steps with each
    alarms: list[str]  # what a reader must not miss, the gravest first

    def as_json(self) -> dict[str, Any]:
        return asdict(self)

    def as_rows(self) -> list[tuple[str, str]]:
        """For people to read: what went wrong, then the drive, then the solver's details."""
        time = self.step_time_s
        troubles = {name: n for name, n in self.statuses.items() if Status[name.upper()].fell_back}
        error = f"position error up to {max(self.position_error_rms_m):.1f} m RMS"
        return [
            *_if_any("COLLISIONS", self.collisions),
            *([("ROLLED BACK", f"{self.rolled_back_m:.2f} m")] if self.rolled_back_m >= 0.005 else []),
            *_if_any("Illegal commands", self.illegal_commands),
            *_if_any("Engine speed excursions", self.engine_speed_excursions),
            *([("Faults", _counts(self.faults))] if self.faults else []),
            *drive_rows(self, self.vehicles),
            *([] if self.least_gap_m is None else [("Least gap", f"{self.least_gap_m:.1f} m")]),
            *_if_any("Steps in which a guard braked", self.safety_steps),
            ("Cost", f"{self.cost:.1f}, of which tracking {self.tracking:.1f} ({error})"),
            ("Steps", f"{self.steps}" + (f" × {self.vehicles} vehicles" if self.vehicles > 1 else "")),
            ("Winners", _counts(self.winners)),
            ("Fallback steps", f"{self.fallback_steps}" + (f" ({_counts(troubles)})" if troubles else "")),
            *_if_any("Solves that did not converge", self.unconverged_steps),
            ("Solves a step", f"{self.solves_per_step:.1f}"),
            (
                "Step time",
                f"median {duration(time.median)}, p99 {duration(time.p99)}, max {duration(time.max)}",
            ),
        ]


def duration(seconds: float) -> str:
    unit, scale = ("s", 1.0) if seconds >= 1 else ("ms", 1e3) if seconds >= 1e-3 else ("µs", 1e6)
    return f"{seconds * scale:.1f} {unit}"


def _if_any(name: str, count: int) -> list[tuple[str, str]]:
    return [(name, f"{count}")] if count else []


def _counts(counts: dict[str, int]) -> str:
    ranked = sorted(counts.items(), key=lambda item: -item[1])
    return ", ".join(f"{name.replace('_', ' ')} {count}" for name, count in ranked)


def summarise(trace: Trace, designs: Sequence[Design]) -> Summary:
    position_error = trace["position_m"] - trace["ref_position_m"]
    speed_error = trace["speed_mps"] - trace["ref_speed_mps"]
    drive, tracking = drive_figures(trace, designs), 0.0
    illegal = excursions = 0
    for index, design in enumerate(designs):
        errors = position_error[:, index], speed_error[:, index]
        tracking += float(objective.tracking_cost(design, objective.state_of(design, *errors)).sum())
        illegal += int(limits.illegal_commands(trace, index, design).sum())
        excursions += int(limits.engine_speed_excursions(trace, index, design).sum())
    least_gap = float(trace["gap_m"].min(initial=inf))
    statuses = {status: int((trace["status"] == status).sum()) for status in Status}
    sources = {source: int((trace["source"] == source).sum()) for source in Source}
    bits = trace["faults"].astype(int)
    faults = {fault.words(): int(np.count_nonzero(bits & int(fault))) for fault in Fault}
    return Summary(
        **vars(drive),
        cost=drive.fuel + tracking,
        tracking=tracking,
        steps=trace.steps,
        vehicles=trace.vehicles,
        least_gap_m=least_gap if least_gap < inf else None,
        collisions=limits.collisions(trace),
        illegal_commands=illegal,
        engine_speed_excursions=excursions,
        position_error_rms_m=np.sqrt((position_error**2).mean(axis=0)).tolist(),
        fallback_steps=sum(count for status, count in statuses.items() if status.fell_back),
        safety_steps=statuses[Status.SAFETY_BRAKING],
        statuses={status.name.lower(): count for status, count in statuses.items() if count},
        winners={source.name.lower(): count for source, count in sources.items() if count},
        solves_per_step=float(trace["solves"].mean()),
        step_time_s=Spread.of(trace["step_time_s"].sum(axis=1)),
        rolled_back_m=float(limits.rolled_back(trace).max()),
        unconverged_steps=int(limits.unconverged(trace).sum()),
        faults={name: count for name, count in faults.items() if count},
        alarms=alarms(trace, designs),
    )


def engine_speeds(trace: Trace, designs: Sequence[Design]) -> Array:
    """rpm at each step's start, steps × vehicles."""
    return np.column_stack(
        [
            limits.rpm_in_gear(design, trace.of(index, "speed_mps"), trace.of(index, "gear"))
            for index, design in enumerate(designs)
        ]
    )
