"""The paper's deep Q-learning: a Q-value for each shift command at each stage, learnt in two stages.

Q is a reward throughout, so the best command has the highest value.
"""

import copy
from math import exp

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor

from ..design.schema import Design
from .batch import Features
from .environments import Actions, GearShiftVectorEnv
from .episodes import Episode, highway_episode
from .learner import Learner, Tick
from .settings import DqnSettings


class Dqn(Learner):
    def __init__(self, design: Design, settings: DqnSettings, seed: int) -> None:
        super().__init__(design, settings, seed, "paper", "shift_values")
        self.stages = [1] * settings.rounds[0] + [2] * settings.rounds[1]
        self._settings = settings
        self._target = self._parts["target"] = copy.deepcopy(self.network).requires_grad_(False)

    def held_out_episodes(self, random: Generator, vehicles: int, steps: int) -> list[Episode]:
        return [highway_episode(self.design, random, steps) for _ in range(vehicles)]

    def learn(self, index: int, random: Generator, tick: Tick) -> dict[str, float]:
        settings, stage = self._settings, self.stages[index]
        rounds_done = index - self.stages.index(stage)
        if rounds_done == 0:
            self.replay.clear()  # its rewards are the last stage's
        environment = GearShiftVectorEnv(
            settings.environments,
            self.design,
            stage=stage,
            strict=settings.strict,
            episode_steps=settings.steps,
        )
        features, _ = environment.reset(seed=int(random.integers(2**63)))
        figures = []
        for step in range(settings.steps):
            actions = self._act(features, (index * settings.steps + step) * settings.environments, random)
            following, rewards, _, _, info = environment.step(actions)
            self.replay.add(
                {
                    "features": features.astype(np.float16),
                    "actions": actions.astype(np.uint8),
                    "reward": (settings.reward_scale[stage - 1] * rewards).astype(np.float32),
                    "following": following.astype(np.float16),
                }
            )
            features = following
            done = (rounds_done + step / settings.steps) / settings.rounds[stage - 1]
            loss = self._update(random, settings.learning_rate * (1 - done if settings.anneal else 1))
            figures.append((loss, info["cost"].mean(), info["indicator"].mean()))
            tick(step / settings.steps)
        means = dict(zip(("loss", "step_cost", "indicator"), np.mean(figures, axis=0).tolist(), strict=True))
        return {"steps": settings.environments * settings.steps} | means

    def _act(self, features: Features, transitions: int, random: Generator) -> Actions:
        """ε-greedy."""
        settings = self._settings
        greedy = self.network.outputs(features).argmax(axis=2)
        chance = settings.first_exploration * exp(-settings.exploration_decay * transitions)
        draws = random.random((len(greedy), 1) if settings.explore_whole_schedules else greedy.shape)
        explores = draws < max(chance, settings.least_exploration)
        actions: Actions = np.where(explores, random.integers(3, size=greedy.shape), greedy)
        return actions

    def _update(self, random: Generator, learning_rate: float) -> float:
        batch = self.replay.batch(self.replay.draw(random, self._settings.batch), self.network.device)
        loss = self._descend(self._loss(batch), learning_rate)
        with torch.no_grad():
            for target, weights in zip(self._target.parameters(), self.network.parameters(), strict=True):
                target.lerp_(weights, self._settings.blend)
        return loss

    def _loss(self, batch: dict[str, Tensor]) -> Tensor:
        """Every stage of the horizon shares the step's reward. No state ends the task."""
        best_next = self._target(batch["following"].float()).amax(dim=2)
        wanted = batch["reward"][:, None] + self._settings.discount * best_next
        values = self.network(batch["features"].float()).gather(2, batch["actions"].long()[..., None])
        return torch.nn.functional.smooth_l1_loss(values[..., 0], wanted)
