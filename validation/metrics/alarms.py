"""What went so wrong in a run that nobody should have to find it in a table."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...design.plausibility import implausible_values
from ...design.schema import Design
from ...design.signals import Fault, Status
from ..simulation.trace import Trace
from .limits import rolled_back, unconverged
from .units import KMH

NOTABLE_SHARE = 0.25  # of one vehicle's steps
NOTABLE_ROLL_M = 0.5

_CAUSES = {
    Status.FALLBACK_INFEASIBLE: "no gear schedule could meet the limits. Check that the engine and the "
    "brakes can carry this mass on this road, and that the speed is one that a gear allows.",
    Status.FALLBACK_NO_CONVERGENCE: "no solve reached a feasible plan. Raise controller.max_iterations.",
    Status.FALLBACK_OUT_OF_BUDGET: "the work ran out before the first plan. Raise controller.work_budget or, "
    "for minlp and miqp, --time-limit.",
}


def alarms(trace: Trace, designs: Sequence[Design]) -> list[str]:
    """The gravest first. Each names the first or the worst vehicle."""
    return [*_collision(trace, designs), *_roll(trace), *_fallback(trace, designs), *_unconverged(trace)]


def _collision(trace: Trace, designs: Sequence[Design]) -> Iterator[str]:
    for step, index in np.argwhere(trace["gap_m"] <= 0)[:1]:
        remedy = "Set safety.enabled = true to keep a braking distance."
        if designs[index].safety.enabled:
            remedy = "Check safety.leader_braking_mps2 and safety.braking_mps2 against this scenario."
        yield (
            f"collision: vehicle {index + 1} hit the one ahead at {step * trace.dt:g} s, driving "
            f"{KMH * trace.of(index, 'speed_mps')[step]:.0f} km/h. {remedy}"
        )


def _roll(trace: Trace) -> Iterator[str]:
    distances = rolled_back(trace)
    if distances.max() > NOTABLE_ROLL_M:
        yield f"vehicle {distances.argmax() + 1} rolled back by {distances.max():.1f} m."


def _fallback(trace: Trace, designs: Sequence[Design]) -> Iterator[str]:
    counts = (trace["status"] >= Status.FALLBACK_INFEASIBLE).sum(axis=0)
    index = int(counts.argmax())
    if counts[index] > NOTABLE_SHARE * trace.steps:
        steps = np.bincount(trace.of(index, "status").astype(int))[Status.FALLBACK_INFEASIBLE :]
        status = Status(Status.FALLBACK_INFEASIBLE + int(steps.argmax()))
        faults = Fault(int(np.bitwise_or.reduce(trace.of(index, "faults").astype(int))))
        if status == Status.BAD_INPUT:
            cause = f"an input was bad ({faults.words() or 'NaN or out of range'})."
        elif Fault.GEARBOX in faults:
            cause = "its gearbox ignored requests for a shift."
        else:
            cause = " ".join([_CAUSES[status], *implausible_values(designs[index])[:1]])
        share = f"{counts[index]} of {trace.steps} steps"
        yield f"vehicle {index + 1} fell back in {share}, mostly because {cause}"


def _unconverged(trace: Trace) -> Iterator[str]:
    counts = unconverged(trace).sum(axis=0)
    if counts.max() > NOTABLE_SHARE * trace.steps:
        yield (
            f"vehicle {counts.argmax() + 1}'s solve did not converge in {counts.max()} of {trace.steps} "
            "steps, so its plans cost too much. Raise controller.max_iterations or, for minlp and "
            "miqp, --time-limit."
        )
