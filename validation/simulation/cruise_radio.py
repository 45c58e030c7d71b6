"""What a cruise control on a route tells its neighbours, and hears from them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .radio import Link

MESSAGE_PERIOD_S = 0.1


class Silent:
    """Of a vehicle that is alone, or of controllers with no radio."""

    def listen(self, ahead: Link, behind: Link, tick: int, hidden: bool) -> None:
        """`hidden`: a cut-in vehicle is before the one ahead."""

    def speak(self, ahead: Link | None, behind: Link | None, tick: int) -> None: ...


class ByMessage(Silent):
    """Both ways. It is the controller's task to notice a cut-in."""

    def __init__(self, cruise: Any, tick_s: float) -> None:
        self._cruise, self._period = cruise, max(round(MESSAGE_PERIOD_S / tick_s), 1)

    def listen(self, ahead: Link, behind: Link, tick: int, hidden: bool) -> None:
        arrived = {"ahead": ahead.collect(tick), "behind": behind.collect(tick)}
        if any(arrived.values()):
            self._cruise.receive(**arrived)

    def speak(self, ahead: Link | None, behind: Link | None, tick: int) -> None:
        if tick % self._period == 0:
            message = self._cruise.message
            for link in filter(None, (ahead, behind)):
                link.send(message, tick)


class ByCourse(Silent):
    """Backwards only, once a plan: for a user's controller that has `course` and `hear` alone."""

    def __init__(self, cruise: Any, ticks_per_plan: int) -> None:
        self._cruise, self._period = cruise, ticks_per_plan

    def listen(self, ahead: Link, behind: Link, tick: int, hidden: bool) -> None:
        """A late plan is moved up to the present."""
        if tick % self._period == 0 and hasattr(self._cruise, "hear"):
            plan, ticks = ahead.receive(tick)
            if plan is not None and not hidden and (age := ticks // self._period) < len(plan) / 2:
                self._cruise.hear(np.append(plan[age:], [plan[-1]] * age))

    def speak(self, ahead: Link | None, behind: Link | None, tick: int) -> None:
        if (
            behind
            and tick % self._period == 0
            and (plan := getattr(self._cruise, "course", None)) is not None
        ):
            behind.send(plan, tick)


def radios_for(cruises: Sequence[Any], tick_s: float, ticks_per_plan: int) -> list[Silent]:
    if len(cruises) == 1:
        return [Silent()]
    if all(hasattr(cruise, "receive") for cruise in cruises):
        return [ByMessage(cruise, tick_s) for cruise in cruises]
    return [ByCourse(cruise, ticks_per_plan) for cruise in cruises]
