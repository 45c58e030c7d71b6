"""Judging a network by driving `lc` on episodes that no round trains on."""

import numpy as np

from ..design.signals import Array
from .episodes import Stream, stream
from .fleet import Fleet, Proposer, no_proposal
from .learner import Learner
from .settings import Common

# Percent. Each episode's gain over `search` is capped, so that one lucky episode cannot select the policy.
_MAX_GAIN = 2.0


class HeldOut:
    """The episodes do not depend on the seed, so the curves of several seeds can be compared."""

    def __init__(self, learner: Learner, settings: Common) -> None:
        vehicles, self._steps = settings.held_out_vehicles, settings.held_out_steps
        self._episodes = learner.held_out_episodes(stream(0, Stream.VALIDATION), vehicles, self._steps)
        self._fleet = Fleet(learner.design, vehicles)
        self._search = self._costs("search", no_proposal)

    def excess(self, strategy: str, propose: Proposer = no_proposal) -> float:
        """The mean closed-loop cost above that of `search`, in percent."""
        above = self._costs(strategy, propose) - self._search
        percents = 100 * above / np.maximum(np.abs(self._search), 1e-12)
        return float(np.maximum(percents, -_MAX_GAIN).mean())

    def _costs(self, strategy: str, propose: Proposer) -> Array:
        return self._fleet.drive(self._episodes, self._steps, strategy, propose)
