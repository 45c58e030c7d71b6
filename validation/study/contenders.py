"""The controllers that a comparison sets against each other."""

import os
from collections.abc import Mapping, Sequence
from itertools import count
from typing import NamedTuple

from ...codegen.options import Options, check_choice
from ...codegen.strategy import choose_strategy
from ...design.io.errors import InputError
from ...design.schema import Design
from ...runtime.calibration import POLICY_STRATEGIES, STRATEGIES
from ..baselines import DEFAULT_TIME_LIMIT_S, SOLVERS, make_baseline
from ..controllers import BASELINES, Choice, check_controller
from ..user_controller import UserFunction, name_of

MIXED_INTEGER = ("minlp", "miqp")

Entry = str | UserFunction
"""`hc`, `lc:FILE.onnx`, `miqp:gurobi`, or a user's function."""
TimeLimits = float | Mapping[str, float] | None
"""Seconds for one step: one for both mixed-integer controllers, or each one's by name."""


class Contender(NamedTuple):
    """A controller with what it needs and nothing that it ignores, so that equal ones share their runs."""

    choice: Choice
    policy: bytes | None = None  # the content: a cluster does not have the file


class Entries:
    """The controllers as the user gave them, each under a label."""

    def __init__(
        self,
        entries: Sequence[Entry],
        baseline: Entry | None,
        options: Options,
        time_limit_s: TimeLimits = None,
        on_route: bool = False,
    ) -> None:
        self._options, self._time_limit_s, self._on_route = options, time_limit_s, on_route
        self._functions: dict[str, UserFunction] = {}
        self.labels = list(dict.fromkeys(self._label("--controllers", entry) for entry in entries))
        self.baseline = self._label(
            "--baseline", default_baseline(self.labels) if baseline is None else baseline
        )
        names = {label.partition(":")[0] for label in (*self.labels, self.baseline)}
        limited = [name for name in MIXED_INTEGER if name in names]
        if time_limit_s is not None and not limited:
            raise InputError("--time-limit is for minlp and miqp. Add one to --controllers, or drop it.")
        for name in time_limit_s if isinstance(time_limit_s, Mapping) else ():
            check_choice("--time-limit", name, limited)

    def contender(self, label: str, design: Design) -> Contender:
        """Reads and checks the policy or the solver now, so that a mistake costs no run."""
        name, _, detail = label.partition(":")
        if name in STRATEGIES:
            path = os.path.expanduser(detail) or None  # noqa: PTH111 (Path's raises on an unknown user)
            strategy, policy = choose_strategy(design, name, path)
            return Contender(Choice(strategy, self._options), policy.data if policy else None)
        if name not in BASELINES:
            return Contender(Choice(self._functions.get(label, name)))
        solver = detail or SOLVERS[name][0]
        limit = self._time_limit(name) if name in MIXED_INTEGER else None
        make_baseline(name, design, time_limit_s=limit, solver=solver).close()
        return Contender(Choice(name, time_limit_s=limit, solver=solver))

    def _label(self, option: str, entry: Entry) -> str:
        """A function goes by its name. Several of one name are numbered."""
        if not isinstance(entry, str):
            check_controller(option, entry, self._on_route)
            labels = (name_of(entry) + f" {number}" * (number > 1) for number in count(1))
            return next(label for label in labels if self._functions.setdefault(label, entry) == entry)
        name, colon, detail = entry.partition(":")
        if entry not in self._functions:
            check_controller(option, name, self._on_route)
        takes_detail = STRATEGIES if self._on_route else (*POLICY_STRATEGIES, *MIXED_INTEGER)
        if colon and not (detail and name in takes_detail):
            raise InputError(
                f"{option}: cannot read {entry!r}. After a colon, lc and lcs take a policy file, and "
                "minlp and miqp a solver: lc:policy.onnx, miqp:gurobi."
            )
        return entry

    def _time_limit(self, name: str) -> float:
        limit = (
            self._time_limit_s.get(name) if isinstance(self._time_limit_s, Mapping) else self._time_limit_s
        )
        return float(DEFAULT_TIME_LIMIT_S if limit is None else limit)


def default_baseline(labels: Sequence[str]) -> str:
    """The best reference among them: minlp, else search, else the first."""
    ranked = (label for name in ("minlp", "search") for label in labels if label.partition(":")[0] == name)
    return next(ranked, labels[0])
