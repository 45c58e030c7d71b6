"""Training drives the same closed loop as `shiftgen.run`, and decodes as the format says."""

from itertools import product

import numpy as np
import pytest

import shiftgen
from shiftgen.design.loading import PRESET_FOLDER
from shiftgen.design.reference import highway
from shiftgen.training.episodes import Episode, mixed_episodes
from shiftgen.training.fleet import Fleet, no_proposal


@pytest.mark.parametrize(("vehicles", "controller"), [(1, "hc"), (3, "hc"), (1, "lc")])
def test_a_fleet_costs_what_a_run_does(car, proposer, tmp_path, vehicles, controller):
    rows = [f"{time},{speed},{0.04 * np.sin(time / 9)}" for time, speed in enumerate(highway(2, 80).speed)]
    (cycle := tmp_path / "hills.csv").write_text("\n".join(["time_s,speed_mps,grade", *rows]))
    run = shiftgen.run(
        cycle=cycle, vehicles=vehicles, controller=controller, scheme="parallel", precision="single"
    )
    episodes = [Episode(highway(0, 80), 2), Episode(run.setup.reference, vehicles)]
    propose = proposer(PRESET_FOLDER / "car.onnx", car) if controller == "lc" else no_proposal
    costs = Fleet(car, 2 + vehicles).drive(episodes, 80, controller, propose)
    assert costs[1] == pytest.approx(run.summary.cost, rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["hatchback", "tractor"])
def test_a_fleet_of_format_2_moves_as_a_run_does(name):
    """Its cost differs by design: it has the price of shifts, and the solver's smooth fit of the fuel."""
    run = shiftgen.run(name, seed=2, steps=80, controller="hc", precision="single")
    assert run.summary.shifts > 0
    fleet = Fleet(run.setup.designs[0], 1)
    fleet.drive([Episode(run.setup.reference, 1)], 79, "hc", no_proposal)
    last = [run.trace.of(0, signal)[79] for signal in ("position_m", "speed_mps")]
    assert [*fleet.position, *fleet.speed] == pytest.approx(last, rel=1e-5)


def test_episodes_stop_climb_and_follow_and_their_features_stay_in_range(car):
    episodes = mixed_episodes(car, np.random.default_rng(0), 60, 60)
    assert any(episode.reference.speed.min() == 0 for episode in episodes)
    assert any(episode.reference.grade is not None for episode in episodes)
    assert any(episode.vehicles > 1 for episode in episodes)
    fleet, seen = Fleet(car, 60), []
    fleet.drive(episodes, 60, "search", lambda fleet: seen.append(fleet.observe("extended")))
    assert np.abs(seen).max() <= 1
    assert np.std(seen, axis=(0, 1, 2)).min() > 0.03


@pytest.fixture(scope="module")
def underway(car):
    """A fleet with a horizon short enough to list every schedule, and each vehicle's last gear."""
    design = car.changed(controller={"horizon": 4})
    fleet = Fleet(design, 40)
    fleet.start(mixed_episodes(design, np.random.default_rng(1), 40, 20), 20)
    for _ in range(9):
        fleet.observe("paper")
        last_gears = fleet.batch.select("search")["schedule"][:, 0]
        fleet.advance()
    fleet.observe("paper")
    return fleet, last_gears.astype(int)


@pytest.mark.parametrize(("kind", "width"), [("gear_scores", 6), ("offset_scores", 5)])
def test_scores_decode_to_the_best_legal_schedule_but_the_shifted_one(underway, kind, width):
    fleet, last_gears = underway
    scores = np.random.default_rng(0).normal(size=(40, 4, width))
    every, stage = np.array(list(product(range(1, 7), repeat=4))), np.arange(4)
    low, high = np.array([fleet.design.speed_range(gear) for gear in range(1, 7)])[every - 1].T.swapaxes(1, 2)
    for i, decoded in enumerate(fleet.batch.decode(scores, kind)):
        shifted, speed = fleet.batch.shifted[i].astype(int), fleet.speed[i]
        column, room = every - (1 if kind == "gear_scores" else shifted - 2), 3 * stage + 3e-4 * speed
        legal = (np.abs(np.diff(every, prepend=last_gears[i])) <= 1) & (column >= 0) & (column < width)
        legal &= (every == last_gears[i]) | ((low - room <= speed) & (speed <= high + room))
        allowed = legal.all(axis=1) & (every != shifted).any(axis=1)
        best = scores[i, stage, column[allowed]].sum(axis=1).argmax()
        np.testing.assert_array_equal(decoded, every[allowed][best])


def test_shift_values_are_clipped_at_each_stage(underway):
    fleet, last_gears = underway
    schedules = fleet.batch.decode(np.tile(np.eye(3)[[2, 2, 2, 0]], (40, 1, 1)), "shift_values")
    np.testing.assert_array_equal(schedules[:, 2], np.minimum(last_gears + 3, 6))
    np.testing.assert_array_equal(schedules[:, 3], schedules[:, 2] - 1)


@pytest.mark.parametrize(("kind", "width"), [("gear_scores", 6), ("shift_values", 3), ("offset_scores", 5)])
def test_any_outputs_decode_to_a_legal_schedule(underway, kind, width):
    fleet, last_gears = underway
    outputs = np.random.default_rng(0).choice([np.nan, np.inf, -np.inf, 0, 3e38], (40, 4, width))
    schedules = fleet.batch.decode(outputs, kind).astype(int)
    assert schedules.min() >= 1 and schedules.max() <= 6
    assert np.abs(np.diff(schedules, prepend=last_gears[:, None])).max() <= 1
