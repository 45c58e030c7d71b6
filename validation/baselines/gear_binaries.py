"""Gears as binary variables, for both mixed-integer controllers.

A stage has one binary for each question "gear j or higher?". Branching on one splits the gears in
two halves, where a one-hot binary would split off a single gear; and the shift limit becomes exact
even in the relaxation.
"""

from itertools import pairwise
from typing import Any

import numpy as np

from ...design.model import Value
from ...design.signals import Array
from .formulation import Horizon
from .problem import Plan


class GearBinaries:
    def __init__(self, horizon: Horizon) -> None:
        self._horizon = horizon
        self._gears = range(1, horizon.design.gears + 1)
        self._last: list[Value] = []

    def choose(self) -> list[Value]:
        """This stage's gear, one-hot, within `max_shift` of the stage before."""
        horizon = self._horizon
        lowest, highest, guess = map(horizon.now, ("lowest_gear", "highest_gear", "guess_gear"))
        at_least = [
            horizon.variable(lowest >= gear, highest >= gear, guess >= gear, discrete=True)
            for gear in self._gears[1:]
        ]
        reach = horizon.design.gearbox.max_shift
        ordered = [*pairwise(at_least), *zip(self._last, at_least[reach:], strict=False)]
        for wider, narrower in (*ordered, *zip(at_least, self._last[reach:], strict=False)):
            horizon.require(wider - narrower, low=0)
        self._last = at_least
        horizon.outputs["gear"].append(1 + sum(at_least))
        return [this - above for this, above in pairwise([1, *at_least, 0])]

    def keep_in_range(self, one_hot: list[Value], speed: Value) -> None:
        """Bound a speed by the chosen gear's range, which is linear in the one-hot gear."""
        design = self._horizon.design
        lows, highs = zip(
            *(design.speed_range(gear, design.engine_speed_margin) for gear in self._gears), strict=True
        )
        self._horizon.require(speed - weighted(one_hot, lows), low=0)
        self._horizon.require(speed - weighted(one_hot, highs), high=0)


def weighted(weights: list[Value], values: Any) -> Value:
    return sum(weight * value for weight, value in zip(weights, values, strict=True))


def gear_inputs(bounds: list[tuple[int, int]]) -> dict[str, Any]:
    """Their inputs, from `gear_bounds`. Those hold the first stage's limits on shift and speed."""
    lowest, highest = zip(*bounds, strict=True)
    return {"lowest_gear": lowest, "highest_gear": highest}


def read_plan(horizon: Horizon, solution: Array) -> Plan:
    found = horizon.read(solution)
    return Plan(
        found["speed"], found["torque"], found["brake"], tuple(np.rint(found["gear"]).astype(int).tolist())
    )
