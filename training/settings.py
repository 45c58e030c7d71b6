"""Each method's hyperparameters, as named settings."""

from dataclasses import dataclass, replace

from shiftgen.codegen.options import check_choice


@dataclass(frozen=True)
class Shape:
    """Of a network."""

    units: int = 24
    layers: int = 1
    plain_rnn: bool = False  # the paper's: one direction and a linear head. Otherwise a two-way LSTM


@dataclass(frozen=True)
class Common:
    shape: Shape = Shape()
    batch: int = 128
    buffer: int = 100_000  # samples
    learning_rate: float = 1e-3
    held_out_vehicles: int = 64
    held_out_steps: int = 300


@dataclass(frozen=True)
class ImitationSettings(Common):
    learning_rate: float = 1e-2  # at its peak
    rounds: int = 16
    vehicles: int = 200
    steps: int = 150  # that each vehicle drives in a round
    updates: int = 1200  # in a round


@dataclass(frozen=True)
class DqnSettings(Common):
    """A round is one episode in each environment. Pairs are for the first stage and the second."""

    rounds: tuple[int, int] = (10, 30)
    environments: int = 64
    steps: int = 1000  # of an episode
    updates: int = 1  # after each step of all environments
    discount: float = 0.9
    blend: float = 0.01  # of the network into the target network, after each update
    indicator_weights: tuple[float, float] = (1e4, 100.0)
    reward_scale: tuple[float, float] = (1e-4, 1e-2)
    exploration: tuple[float, float] = (0.99, 0.99)  # at the start of a stage
    exploration_decay: float = 2.76e-6  # for each transition
    explore_whole_schedules: bool = True  # or stage by stage
    anneal: bool = False  # the learning rate falls to 0 over each stage


Settings = ImitationSettings | DqnSettings

_QUICK = {"held_out_vehicles": 16, "held_out_steps": 100}

SETTINGS: dict[str, dict[str, Settings]] = {
    "imitation": {
        "default": ImitationSettings(),
        "quick": replace(ImitationSettings(rounds=3, vehicles=60, steps=60, updates=150), **_QUICK),
    },
    "dqn": {
        "default": DqnSettings(),
    },
}


def find_settings(method: str, name: str) -> Settings:
    check_choice("--method", method, SETTINGS)
    check_choice(f"--setting for {method}", name, SETTINGS[method])
    return SETTINGS[method][name]
