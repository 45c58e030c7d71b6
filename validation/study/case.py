"""One run of a comparison: what goes in, the key that tells it from every other, and what comes out."""

import hashlib
import tempfile
import threading
import warnings
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path

import numpy as np

from shiftgen.codegen.options import Options
from shiftgen.design.errors import InputError, ShiftgenWarning
from shiftgen.validation.closed_loop import drive
from shiftgen.validation.controllers import factory_for
from shiftgen.validation.journey import Journey
from shiftgen.validation.study.contenders import Contender

STEP_TIME_SAMPLES = 201

_one_at_a_time = threading.Lock()  # a Dask worker may have threads, and CasADi's symbols cannot share them


@dataclass(frozen=True)
class Outcome:
    cost: float
    fuel: float
    tracking: float
    steps: int
    shifts: int
    least_gap_m: float | None
    fallback_steps: int
    out_of_budget_steps: int  # the best plan so far was applied, at a time limit or the work budget
    solves_per_step: float
    step_times_s: tuple[float, ...]  # evenly spaced quantiles, from the shortest to the longest


@dataclass(frozen=True, eq=False)
class Case:
    journey: Journey
    contender: Contender

    @cached_property
    def key(self) -> str:
        """A hash of all that can change the outcome. Names and paths cannot."""
        journey, reference = self.journey, self.journey.reference
        vehicles = len(journey.designs)
        return _digest(
            code_digest(),
            journey.designs[0].digest(),
            repr((vehicles, journey.steps, journey.scheme if vehicles > 1 else None)),
            reference.speed.tobytes(),
            b"" if reference.grade is None else reference.grade.tobytes(),
            repr(self.contender),
            self.contender.policy or b"",
        )

    def __str__(self) -> str:
        designs = self.journey.designs
        setting = f"M={len(designs)}, N={designs[0].horizon}"
        return f"{self.contender.controller} on {self.journey.reference.name}, {setting}"


def perform(case: Case) -> Outcome:
    """Runs in any process, on any machine. Whoever planned the case has shown its warnings."""
    contender, designs = case.contender, case.journey.designs
    with (
        _one_at_a_time,
        warnings.catch_warnings(action="ignore", category=ShiftgenWarning),
        tempfile.TemporaryDirectory() as folder,
    ):
        policy = None
        if contender.policy is not None:
            policy = Path(folder) / "policy.onnx"
            policy.write_bytes(contender.policy)
        factory = factory_for(
            designs[0],
            contender.controller,
            contender.options or Options(),
            policy,
            time_limit_s=contender.time_limit_s,
            solver=contender.solver,
        )
        run = drive(case.journey, [factory] * len(designs))
    summary = run.summary
    step_times = np.quantile(run.trace["step_time_s"].sum(axis=1), np.linspace(0, 1, STEP_TIME_SAMPLES))
    return Outcome(
        cost=summary.cost,
        fuel=summary.fuel,
        tracking=summary.tracking,
        steps=summary.steps,
        shifts=summary.shifts,
        least_gap_m=summary.least_gap_m,
        fallback_steps=summary.fallback_steps,
        out_of_budget_steps=summary.statuses.get("out_of_budget", 0),
        solves_per_step=summary.solves_per_step,
        step_times_s=tuple(step_times.round(9).tolist()),
    )


def perform_remotely(case: Case, code: str) -> Outcome:
    """Refuses a case that was planned by other code: its outcome would be saved under the wrong key."""
    if code != code_digest():
        raise InputError(
            "--scheduler: a worker has another version of shiftgen or CasADi. Install the same versions "
            "here and on every worker, and restart the workers."
        )
    return perform(case)


@cache
def code_digest() -> str:
    """The versions and the source itself, which changes under one version in a checkout."""
    parts: list[str | bytes] = [version("shiftgen"), version("casadi")]
    for package in ("design", "runtime", "codegen", "validation"):
        folder = Path(str(files(f"shiftgen.{package}") / "__init__.py")).parent
        sources = (path for path in folder.rglob("*") if path.suffix in (".py", ".c", ".h", ".j2"))
        parts += [path.read_bytes() for path in sorted(sources) if path.parent != folder / "reports"]
    return _digest(*parts)


def _digest(*parts: str | bytes) -> str:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(hashlib.sha256(part.encode() if isinstance(part, str) else part).digest())
    return digest.hexdigest()[:32]
