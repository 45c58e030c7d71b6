"""What a call can take at most: the work of one whose every loop is forced to its limit."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from ...runtime.calibration import work_budget_of
from ..protocol.remote import RemoteController, Work

_FORCED_TIMEOUT_FACTOR = 16  # a forced step does many times the work of a real one


def most_of(calls: Iterable[Work]) -> Work:
    return Work(*map(max, zip(*calls, strict=True)))


def forced_work(
    remote: RemoteController, measure: Callable[[Any], Work], inputs: Sequence[Any]
) -> Work | None:
    """The most that any of these takes with every loop run to its limit. `search` has no limit."""
    if remote.build.strategy == "search" or not (remote.counts_instructions or remote.ticks_per_second):
        return None
    design = remote.build.project.design
    calls: list[Work] = []
    limit = design.controller.max_iterations
    remote.link.timeout_s *= _FORCED_TIMEOUT_FACTOR
    # A work budget may be spent on one long solve or on many short ones, each with its own set-up.
    shorter = [limit >> halvings for halvings in range(1, limit.bit_length())]
    for iterations in [limit, *(shorter if work_budget_of(design, remote.build.strategy) else [])]:
        remote.calibrate(force_worst_case=1, max_iterations=iterations)
        calls += map(measure, inputs)
    remote.calibrate(force_worst_case=0, max_iterations=limit)
    remote.link.timeout_s /= _FORCED_TIMEOUT_FACTOR
    return most_of(calls)
