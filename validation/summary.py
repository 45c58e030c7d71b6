"""The figures of a run."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from math import inf
from typing import Any

import numpy as np

from shiftgen.design import model
from shiftgen.design.schema import Design
from shiftgen.design.signals import Array, Source, Status
from shiftgen.validation import limits
from shiftgen.validation.trace import Trace


@dataclass(frozen=True)
class Spread:
    median: float
    p99: float
    max: float

    @classmethod
    def of(cls, values: Array) -> "Spread":
        return cls(*map(float, np.percentile(values, [50, 99, 100])))


@dataclass(frozen=True)
class Summary:
    cost: float  # the paper's J: fuel + tracking
    fuel: float
    tracking: float  # with its weight
    steps: int
    vehicles: int
    shifts: int
    least_gap_m: float | None  # to whatever was ahead; None on a free road
    collisions: int
    illegal_commands: int
    engine_speed_excursions: int
    position_error_rms_m: list[float]  # for each vehicle, leader first
    fallback_steps: int  # summed over the vehicles
    safety_steps: int  # in which the safety layer replaced the command
    statuses: dict[str, int]
    winners: dict[str, int]
    solves_per_step: float  # for one vehicle
    step_time_s: Spread  # for the whole platoon

    def as_json(self) -> dict[str, Any]:
        return asdict(self)

    def as_rows(self) -> list[tuple[str, str]]:
        """For people to read."""
        time = self.step_time_s
        troubles = {name: n for name, n in self.statuses.items() if name not in ("solved", "safety_braking")}
        if_any = {
            "Collisions": self.collisions,
            "Illegal commands": self.illegal_commands,
            "Engine speed excursions": self.engine_speed_excursions,
            "Safety layer steps": self.safety_steps,
        }
        return [
            ("Steps", f"{self.steps}" + (f" × {self.vehicles} vehicles" if self.vehicles > 1 else "")),
            ("Cost", f"{self.cost:.1f}"),
            ("Fuel", f"{self.fuel:.1f}"),
            (
                "Tracking",
                f"{self.tracking:.1f} (position error up to {max(self.position_error_rms_m):.1f} m RMS)",
            ),
            ("Shifts", f"{self.shifts}"),
            *([] if self.least_gap_m is None else [("Least gap", f"{self.least_gap_m:.1f} m")]),
            *((name, f"{count}") for name, count in if_any.items() if count),
            ("Winners", _counts(self.winners)),
            ("Fallback steps", f"{self.fallback_steps}" + (f" ({_counts(troubles)})" if troubles else "")),
            ("Solves a step", f"{self.solves_per_step:.1f}"),
            (
                "Step time",
                f"median {duration(time.median)}, p99 {duration(time.p99)}, max {duration(time.max)}",
            ),
        ]


def duration(seconds: float) -> str:
    unit, scale = ("s", 1.0) if seconds >= 1 else ("ms", 1e3) if seconds >= 1e-3 else ("µs", 1e6)
    return f"{seconds * scale:.1f} {unit}"


def _counts(counts: dict[str, int]) -> str:
    ranked = sorted(counts.items(), key=lambda item: -item[1])
    return ", ".join(f"{name.replace('_', ' ')} {count}" for name, count in ranked)


def summarise(trace: Trace, designs: Sequence[Design]) -> Summary:
    position_error = trace["position_m"] - trace["ref_position_m"]
    speed_error = trace["speed_mps"] - trace["ref_speed_mps"]
    rpm, torque = engine_speeds(trace, designs), trace["torque_nm"]
    fuel = tracking = 0.0
    illegal = excursions = 0
    for index, design in enumerate(designs):
        fuel += float(model.fuel(design, rpm[:, index], torque[:, index]).sum())
        error = model.tracking_error(design, position_error[:, index], speed_error[:, index])
        tracking += design.objective.tracking_weight * float(error.sum())
        illegal += int(limits.illegal_commands(trace, index, design).sum())
        excursions += int(limits.engine_speed_excursions(trace, index, design).sum())
    least_gap = float(trace["gap_m"].min(initial=inf))
    statuses = {status: int((trace["status"] == status).sum()) for status in Status}
    sources = {source: int((trace["source"] == source).sum()) for source in Source}
    return Summary(
        cost=fuel + tracking,
        fuel=fuel,
        tracking=tracking,
        steps=trace.steps,
        vehicles=trace.vehicles,
        shifts=int(np.count_nonzero(np.diff(trace["gear"], axis=0))),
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
    )


def engine_speeds(trace: Trace, designs: Sequence[Design]) -> Array:
    """rpm at each step's start, steps × vehicles."""
    return np.column_stack(
        [
            limits.rpm_in_gear(design, trace.of(index, "speed_mps"), trace.of(index, "gear"))
            for index, design in enumerate(designs)
        ]
    )
