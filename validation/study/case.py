"""One run of a comparison: what goes in, and the key that tells it from every other."""

import hashlib
import tempfile
import threading
import warnings
from dataclasses import dataclass, replace
from functools import cache, cached_property
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from typing import Any

from ...design.io.errors import InputError, ShiftgenWarning
from ...design.io.files import write_atomic
from ..controllers import factories_for
from ..run import simulate
from ..simulation.setup import Setup
from .contenders import Contender

_one_at_a_time = threading.RLock()  # a Dask worker may have threads, and CasADi's symbols cannot share them


@dataclass(frozen=True, eq=False)
class Case:
    """It can be sent to a worker."""

    setup: Setup
    contender: Contender
    outcome: Any  # the dataclass of what is kept, with a method `of(setup, trace)`

    @cached_property
    def key(self) -> str:
        """A hash of all that can change the outcome. Names and paths cannot."""
        setup, (choice, policy) = self.setup, self.contender
        platoon = len(setup.designs), setup.scheme if len(setup.designs) > 1 else None, setup.masses_kg
        settings = (
            replace(choice, controller=str(id(choice.controller))) if self.has_user_controller else choice
        )
        return digest(
            code_digest(),
            setup.designs[0].whole_digest(),
            repr((platoon, settings, setup.scenario.model_copy(update={"description": "", "run": None}))),
            *setup.content(),
            policy or b"",
        )

    @property
    def has_user_controller(self) -> bool:
        """Whether the controller is a user's function. No hash can tell when that has changed."""
        return callable(self.contender.choice.controller)

    def __str__(self) -> str:
        setup = self.setup
        size = f"{setup.masses_kg[0]:g} kg" if setup.masses_kg else f"N={setup.designs[0].horizon}"
        return f"{self.contender.choice.name} on {setup.name}, M={len(setup.designs)}, {size}"


def perform(case: Case) -> Any:
    """Runs in any process, on any machine. Whoever planned the case has shown its warnings."""
    with (
        _one_at_a_time,
        warnings.catch_warnings(action="ignore", category=ShiftgenWarning),
        tempfile.TemporaryDirectory() as folder,
    ):
        choice, policy = case.contender
        if policy is not None:
            write_atomic(path := Path(folder) / "policy.onnx", policy)
            choice = replace(choice, policy=path)
        return case.outcome.of(case.setup, simulate(case.setup, factories_for(case.setup, choice)))


def perform_remotely(case: Case, code: str) -> Any:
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
    return digest(*parts)


def digest(*parts: str | bytes) -> str:
    whole = hashlib.sha256()
    for part in parts:
        whole.update(hashlib.sha256(part.encode() if isinstance(part, str) else part).digest())
    return whole.hexdigest()[:32]
