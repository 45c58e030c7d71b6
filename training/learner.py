"""What the training methods have in common."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any

import torch
from numpy.random import Generator
from torch import Tensor

from ..design.schema import Design
from .buffer import Replay
from .episodes import Episode, Stream, stream
from .networks import Network
from .settings import Common

Tick = Callable[[float], None]
"""Called with the share of a round that is done."""


class Learner(ABC):
    """Learns in rounds. A round depends on nothing but `state_dict` and its own random numbers."""

    stages: list[int]
    """The stage of each round, from 1. Each stage yields a policy."""

    cruises = False
    """Whether it trains for the cruise control too."""

    def __init__(
        self, design: Design, settings: Common, seed: int, feature_set: str, output_kind: str
    ) -> None:
        with torch.random.fork_rng(devices=[]):
            torch.default_generator.manual_seed(int(stream(seed, Stream.WEIGHTS).integers(2**63)))
            self.network = Network(settings.shape, feature_set, output_kind, design.gears)
        self.network.to("cuda" if torch.cuda.is_available() else "cpu")
        self.design, self.replay = design, Replay(settings.buffer)
        self._optimiser = torch.optim.Adam(self.network.parameters(), fused=True)
        self._parts: dict[str, Any] = {
            "network": self.network,
            "optimiser": self._optimiser,
            "replay": self.replay,
        }

    @abstractmethod
    def held_out_episodes(self, random: Generator, vehicles: int, steps: int) -> list[Episode]:
        """Episodes of the kind that the method trains on."""

    @abstractmethod
    def learn(self, index: int, random: Generator, tick: Tick) -> dict[str, float]:
        """Do one round, and return its figures for the learning curves."""

    def state_dict(self) -> dict[str, Any]:
        return {name: part.state_dict() for name, part in self._parts.items()}

    def load_state_dict(self, state: Mapping[str, Any]) -> None:
        for name, part in self._parts.items():
            part.load_state_dict(state[name])

    def _descend(self, loss: Tensor, learning_rate: float) -> float:
        self._optimiser.param_groups[0]["lr"] = learning_rate
        self._optimiser.zero_grad()
        torch.autograd.backward(loss)
        torch.nn.utils.clip_grad_norm_(self.network.parameters(), 1.0, foreach=True)
        self._optimiser.step()
        return loss.item()
