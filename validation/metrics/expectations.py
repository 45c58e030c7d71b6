"""A run's figures against what its scenario expects."""

from collections.abc import Mapping
from typing import NamedTuple

from ...design.scenario import Expect


class Verdict(NamedTuple):
    name: str  # the key in [expect]
    passed: bool
    text: str


def verdicts(expect: Expect, figures: Mapping[str, float]) -> list[Verdict]:
    """One for each bound that is set."""
    found = []
    for name, bound in expect.model_dump(exclude_none=True).items():
        passed = figures[name] >= bound if name.startswith("min_") else figures[name] <= bound
        found.append(Verdict(name, passed, f"{name} is {bound:g}, and the run gave {figures[name]:g}"))
    return found
