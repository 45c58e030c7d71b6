"""The paper's learning task as Gymnasium environments, over the compiled solver.

An observation is the paper's eight features at each stage of the horizon. An action is, for each stage,
0 to shift down, 1 to stay or 2 to shift up. The reward is minus the paper's cost L.
"""

from typing import Any, ClassVar

import gymnasium
import numpy as np
from gymnasium.spaces import Box, MultiDiscrete
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import NDArray

from ..codegen.policy.contract import FEATURE_SETS
from ..design.io.errors import InputError
from ..design.loading import DesignSource, load_design
from ..design.signals import Array, Source
from .batch import POLICY_ONLY, TIE, Features, Schedules
from .episodes import highway_episode
from .fleet import Fleet

INFEASIBLE_PENALTY = 1e4  # e₁
WINNING_REWARD = 100.0  # e₂
MAX_POSITION_ERROR_M = 100.0
MAX_TRANSITIONS = 20_000_000  # in one episode of all environments, whose references are drawn at once

Actions = NDArray[np.int64]
Flags = NDArray[np.bool_]
Info = dict[str, Any]


class GearShiftVectorEnv(VectorEnv[Features, Actions, NDArray[Any]]):
    """Vehicles on random highway references, all stepped by one call into C.

    In stage 1 the action's schedule is applied if it is feasible, and penalised if not. In stage 2 it
    competes with those of HC, and is rewarded if it costs no more. `info["indicator"]` is the paper's κ,
    and `info["cost"]` the step's fuel and tracking cost.

    A tie is easiest won by copying HC, which adds nothing to `lc`. So with `strict`, stage 2 rewards only a
    schedule that is cheaper than all the others of `lc`.
    """

    metadata: ClassVar[Info] = {"autoreset_mode": AutoresetMode.NEXT_STEP}  # type: ignore[misc]

    def __init__(
        self,
        num_envs: int = 1,
        design: DesignSource = "car",
        *,
        stage: int = 1,
        strict: bool = False,
        episode_steps: int = 1000,
    ) -> None:
        if stage not in (1, 2):
            raise InputError(f"stage: is {stage!r}, and must be 1 or 2.")
        if min(num_envs, episode_steps) < 1 or num_envs * max(episode_steps, 1000) > MAX_TRANSITIONS:
            raise InputError(
                f"num_envs and episode_steps: must be 1 or more, with at most {MAX_TRANSITIONS // 1000:,} "
                f"environments and {MAX_TRANSITIONS:,} steps in all."
            )
        self._fleet = Fleet(load_design(design), num_envs)
        self._stage, self._strict, self._episode_steps, self._started = stage, strict, episode_steps, False
        horizon = self._fleet.design.horizon
        self.num_envs = num_envs
        self.single_observation_space = Box(-1.0, 1.0, (horizon, FEATURE_SETS["paper"]), np.float32)
        self.single_action_space = MultiDiscrete([3] * horizon)
        self.observation_space = batch_space(self.single_observation_space, num_envs)
        self.action_space = batch_space(self.single_action_space, num_envs)

    def reset(self, *, seed: int | None = None, options: Info | None = None) -> tuple[Features, Info]:
        super().reset(seed=seed)
        fleet, steps = self._fleet, self._episode_steps
        fleet.start(
            [highway_episode(fleet.design, self.np_random, steps) for _ in range(self.num_envs)], steps
        )
        self._started = True
        return fleet.observe("paper"), {}

    def step(self, actions: Actions) -> tuple[Features, Array, Flags, Flags, Info]:
        fleet, never = self._fleet, np.zeros(self.num_envs, bool)
        if not self._started:
            raise gymnasium.error.ResetNeeded("Call reset before step.")
        if fleet.step == self._episode_steps:
            return self.reset()[0], np.zeros(self.num_envs), never, never.copy(), {}
        chosen = np.asarray(actions)[..., None] == np.arange(3)
        if chosen.shape[:-1] != fleet.batch.shifted.shape or not chosen.any(axis=-1).all():
            raise InputError(f"An action needs {fleet.design.horizon} values, each 0, 1 or 2.")
        schedules = fleet.batch.decode(chosen, "shift_values")
        indicator = self._selection(schedules)
        weight = -INFEASIBLE_PENALTY if self._stage == 1 else WINNING_REWARD
        cost = fleet.advance()
        fleet.restart_references(MAX_POSITION_ERROR_M)
        truncated = np.full(self.num_envs, fleet.step == self._episode_steps)
        info = {"cost": cost, "_cost": ~never, "indicator": indicator, "_indicator": ~never}
        return fleet.observe("paper"), weight * indicator - cost, never, truncated, info

    def _selection(self, schedules: Schedules) -> Flags:
        """Decide what is applied, and return κ."""
        selection, indicator = self._fleet.batch.select, np.empty(self.num_envs, bool)
        if self._stage == 1:
            indicator[:] = selection(POLICY_ONLY, schedules)["source"] != Source.POLICY
        elif self._strict:
            others = selection("lc")["cost"]
            cost = selection("lc", schedules)["cost"]
            indicator[:] = cost < others * (1 - TIE * np.sign(others))
        else:  # the proposal enters first, so it wins a tie
            indicator[:] = selection("hc", schedules)["source"] == Source.POLICY
        return indicator


class GearShiftEnv(gymnasium.Env[Features, Actions]):
    """One vehicle of `GearShiftVectorEnv`."""

    def __init__(
        self, design: DesignSource = "car", *, stage: int = 1, strict: bool = False, episode_steps: int = 1000
    ) -> None:
        self._vector = GearShiftVectorEnv(1, design, stage=stage, strict=strict, episode_steps=episode_steps)
        self.observation_space = self._vector.single_observation_space
        self.action_space = self._vector.single_action_space

    def reset(self, *, seed: int | None = None, options: Info | None = None) -> tuple[Features, Info]:
        super().reset(seed=seed)
        self._vector.np_random = self.np_random
        return self._vector.reset()[0][0], {}

    def step(self, action: Actions) -> tuple[Features, float, bool, bool, Info]:
        features, reward, _, truncated, info = self._vector.step(np.asarray(action)[None])
        own = {key: values[0].item() for key, values in info.items() if not key.startswith("_")}
        return features[0], float(reward[0]), False, bool(truncated[0]), own


gymnasium.register(
    "shiftgen/GearShift-v0",
    entry_point=f"{__name__}:GearShiftEnv",
    vector_entry_point=f"{__name__}:GearShiftVectorEnv",
)
