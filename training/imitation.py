"""Learning from `search`, on the states that the policy itself reaches (DAgger).

In `lc` the shifted schedule and those of HC compete anyway. So the network learns only from steps at which
`search` beats them all, and more often from those at which it saves more. A design of format 2 gets one
network for both uses: the step, and the cruise control's planner.
"""

from collections.abc import Sequence

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor

from ..codegen.policy.contract import MAX_OFFSET
from ..design.reference import Reference
from ..design.schema import Design
from .batch import TIE
from .cruising import cruise_samples, draw_runs
from .episodes import Episode, mixed_episodes
from .fleet import Fleet
from .learner import Learner, Tick
from .settings import ImitationSettings

_AMPLE_SAVING = 0.2  # of a plan's cost; more is drawn no more often, lest a few steps crowd out the rest
_SAMPLE_EVERY = 2  # steps: successive samples are much alike, and `search` is most of a step's time
_CRUISING = 0.25  # plans on a route, for each step on a reference
_WARM_UP = 0.02  # of all updates


class Imitation(Learner):
    def __init__(
        self, design: Design, settings: ImitationSettings, seed: int, cycles: Sequence[Reference] = ()
    ) -> None:
        self.cruises = design.format_version > 1
        contract = ("traffic", "glide_scores") if self.cruises else ("extended", "offset_scores")
        super().__init__(design, settings, seed, *contract)
        self.stages = [1] * settings.rounds
        self._settings, self._cycles = settings, cycles
        self._fleet = Fleet(design, settings.vehicles)

    def held_out_episodes(self, random: Generator, vehicles: int, steps: int) -> list[Episode]:
        return mixed_episodes(self.design, random, vehicles, steps, self._cycles)

    def learn(self, index: int, random: Generator, tick: Tick) -> dict[str, float]:
        settings = self._settings
        episodes = mixed_episodes(self.design, random, settings.vehicles, settings.steps, self._cycles)
        self._fleet.start(episodes, settings.steps)
        savings = []
        for step in range(settings.steps):
            if step % _SAMPLE_EVERY == 0:
                savings.append(self._collect_samples())
            else:
                self._fleet.batch.select("lc", self.network.propose(self._fleet))
            self._fleet.advance()
            tick(0.5 * step / settings.steps)
        plans = round(_CRUISING * settings.vehicles * settings.steps) * self.cruises
        samples = cruise_samples(draw_runs(self.design, random, plans), self.network)
        if len(samples["saving"]):
            self.replay.add({**samples, "saving": _AMPLE_SAVING * samples["saving"]})
        offered, taken = np.sum(savings, axis=0).tolist()
        return {
            "steps": settings.vehicles * settings.steps + plans,
            "loss": self._fit(index, random, tick) if len(self.replay) else 0.0,
            "saving_found": taken / offered if offered else 1.0,
        }

    def _collect_samples(self) -> tuple[float, float]:
        """Plan as `lc` does, and keep what `search` would do. Returns what each of them saves."""
        batch, network = self._fleet.batch, self.network
        features = self._fleet.observe(network.feature_set)
        proposals = batch.decode(network.outputs(features), network.output_kind)
        unaided = batch.select("lc")["cost"]
        teacher = batch.select("search", proposals)
        student = batch.select("lc", proposals)
        offsets = np.clip(teacher["schedule"].astype(np.int8) - batch.shifted, -MAX_OFFSET, MAX_OFFSET)
        saving = _saving(unaided, teacher["cost"])
        useful = (saving > TIE) & offsets.any(axis=1)
        self.replay.add(
            {
                "features": features[useful].astype(np.float16),
                "choices": (offsets[useful] + MAX_OFFSET).astype(np.uint8),
                "saving": saving[useful],
            }
        )
        return float(saving.sum()), float(_saving(unaided, student["cost"]).sum())

    def _fit(self, index: int, random: Generator, tick: Tick) -> float:
        settings, total = self._settings, 0.0
        weights = np.sqrt(self.replay.column("saving").astype(float))
        draws = random.choice(len(weights), (settings.updates, settings.batch), p=weights / weights.sum())
        for update, rows in enumerate(draws):
            done = (index + (update + 0.5) / settings.updates) / settings.rounds
            batch = self.replay.batch(rows, self.network.device)
            loss = _negative_log_likelihood(self.network(batch["features"].float()), batch["choices"].long())
            total += self._descend(loss, settings.learning_rate * min(done / _WARM_UP, 1 - done))
            tick(0.5 + 0.5 * update / settings.updates)
        return total / settings.updates


def _saving(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """Finding a plan where there was none counts as ample. Costs are infinite without a plan."""
    with np.errstate(invalid="ignore", divide="ignore"):
        share = np.nan_to_num((before - after) / np.abs(after), nan=0.0)
    saving: np.ndarray = np.clip(share, 0.0, _AMPLE_SAVING)
    return saving


def _negative_log_likelihood(scores: Tensor, choices: Tensor) -> Tensor:
    """−log of the chance of the teacher's schedule among all but the shifted one, which is never proposed."""
    chances = scores.transpose(1, 2).log_softmax(dim=1)
    teachers = chances.gather(1, choices[:, None]).sum(dim=(1, 2))
    shifted = chances[:, MAX_OFFSET].sum(dim=1)
    return (torch.log(1e-4 - torch.expm1(shifted)) - teachers).mean()
