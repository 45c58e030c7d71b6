"""What the network earns: `lc` with other sources for its one new schedule a step.

    python examples/policies/ablation.py [car|truck]

Prints the closed-loop cost above `search` on the references of `shiftgen compare`, in single precision.
"""

import sys
from functools import partial

import numpy as np
import onnxruntime

from shiftgen import load_design
from shiftgen.codegen.policy import Policy, find_policy
from shiftgen.design import model
from shiftgen.design.reference import highway
from shiftgen.training.batch import Schedules
from shiftgen.training.episodes import Episode
from shiftgen.training.fleet import Fleet, Proposer, no_proposal
from shiftgen.training.imitation import Imitation
from shiftgen.training.settings import ImitationSettings

REFERENCES, STEPS = 25, 1000


def cheapest_gears(fleet: Fleet) -> Schedules:
    """Dynamic programming: the legal gears that drive the last plan's speeds on the least fuel."""
    fleet.observe("paper")
    design, mass = fleet.design, fleet.mass[:, None, None]
    speeds = np.column_stack([fleet.speed, fleet.plan[:, 2:], fleet.plan[:, -1]])[..., None]
    start, end = speeds[:, :-1], speeds[:, 1:]
    gears = range(1, design.gears + 1)
    drive = model.stacked([model.drive_in(design, gear) for gear in gears])
    low, high = np.array([design.speed_range(gear) for gear in gears]).T
    load = model.road_load(design, mass, fleet.grade[..., None])
    force = model.force_between(design.dt, start, end, mass) - model.net_force(design, start, 0, 0, load)
    torque = np.maximum(model.torque_for(design, start, force, drive), design.engine.least_torque_nm)
    rpm = np.maximum(model.coupled_rpm(start, drive.ratio), design.engine.min_speed_rpm)
    full_load = model.full_load(design, rpm)
    too_slow, too_fast = np.minimum(start, end) < 0.999 * low, np.maximum(start, end) > 1.001 * high
    illegal = too_slow | too_fast | (torque > 1.001 * full_load)
    return fleet.batch.decode(-model.fuel(design, rpm, torque) - 1e3 * illegal, "gear_scores")


def random_move(random: np.random.Generator, fleet: Fleet) -> Schedules:
    """The shifted schedule, one gear up or down from a random stage on."""
    fleet.observe("paper")
    count, horizon = fleet.batch.shifted.shape
    moved = np.arange(horizon) >= random.integers(horizon, size=(count, 1))
    return (fleet.batch.shifted + moved * random.choice([-1, 1], (count, 1))).astype(np.uint8)


def running(policy: Policy) -> Proposer:
    session = onnxruntime.InferenceSession(policy.data)

    def propose(fleet: Fleet) -> Schedules:
        scores = session.run(None, {"features": fleet.observe(policy.feature_set)})[0]
        return fleet.batch.decode(scores, policy.output_kind)

    return propose


def main(name: str = "car") -> None:
    design = load_design(name)
    proposers: dict[str, Proposer] = {
        "None": no_proposal,
        "An untrained network": Imitation(design, ImitationSettings(), seed=0).network.propose,
        "A random move": partial(random_move, np.random.default_rng(0)),
        "Dynamic programming": cheapest_gears,
    }
    if policy := find_policy(design):
        proposers["The trained network"] = running(policy)
    episodes = [Episode(highway(seed, STEPS + design.horizon, design.dt)) for seed in range(REFERENCES)]
    drive = partial(Fleet(design, REFERENCES).drive, episodes, STEPS)
    search = drive("search", no_proposal)
    print(f"{'New schedule':24}{'mean':>8}{'worst':>8}  % above search")
    for label, propose in proposers.items():
        excess = 100 * (drive("lc", propose) / search - 1)
        print(f"{label:24}{excess.mean():8.2f}{excess.max():8.2f}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
