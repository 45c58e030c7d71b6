"""Judging a network by driving `lc` on episodes that no round trains on."""

import numpy as np

from ..design.signals import Array
from .cruising import cruise_fuel, draw_runs
from .episodes import Stream, stream
from .fleet import Fleet, no_proposal
from .learner import Learner
from .networks import Network
from .settings import Common

# Percent. Each episode's gain over `search` is capped, so that one lucky episode cannot select the policy.
_MAX_GAIN = 2.0
_CRUISING = 0.3  # plans on a route, for each step on a reference


class HeldOut:
    """The episodes do not depend on the seed, so the curves of several seeds can be compared."""

    def __init__(self, learner: Learner, settings: Common) -> None:
        vehicles, self._steps = settings.held_out_vehicles, settings.held_out_steps
        self._episodes = learner.held_out_episodes(stream(0, Stream.VALIDATION), vehicles, self._steps)
        self._fleet = Fleet(learner.design, vehicles)
        self._search = self._costs("search")
        plans = round(_CRUISING * vehicles * self._steps) * learner.cruises
        self._runs = draw_runs(learner.design, stream(0, Stream.VALIDATION, 1), plans)
        self._search_fuel = cruise_fuel(self._runs, "search")

    def excess(self, strategy: str, network: Network | None = None) -> dict[str, float]:
        """In percent above `search`: the mean cost of the step, and the mean fuel of the cruise control."""
        figures = {"held_out_percent": _above(self._costs(strategy, network), self._search)}
        if self._runs:
            fuel = cruise_fuel(self._runs, strategy, network)
            figures["held_out_fuel_percent"] = float(100 * (fuel.sum() / self._search_fuel.sum() - 1))
        return figures

    def _costs(self, strategy: str, network: Network | None = None) -> Array:
        propose = network.propose if network else no_proposal
        return self._fleet.drive(self._episodes, self._steps, strategy, propose)


def _above(costs: Array, least: Array) -> float:
    percents = 100 * (costs - least) / np.maximum(np.abs(least), 1e-12)
    return float(np.maximum(percents, -_MAX_GAIN).mean())
