"""Many closed loops at once: the controllers in C, each with a plant."""

from collections.abc import Callable, Sequence

import numpy as np

from ..design import model, objective
from ..design.cruising import Request
from ..design.scenario import Mismatch
from ..design.schema import Design
from ..design.signals import Array
from ..validation.simulation.plant import Plant
from .batch import Batch, Features, Schedules
from .episodes import Episode

Proposer = Callable[["Fleet"], Schedules | None]
"""Calls `observe` once, and proposes a schedule for each vehicle."""

_AS_MODELLED = Mismatch(rolls_back=False)


class Fleet:
    """Platoons on separate roads. Within one, all plan at once, as in the parallel scheme."""

    def __init__(self, design: Design, vehicles: int) -> None:
        self.design, self.batch = design, Batch(design, vehicles)
        self._drives = np.array([model.drive_in(design, gear) for gear in range(design.gears + 1)])

    def start(self, episodes: Sequence[Episode], steps: int) -> None:
        """Line up for at most that many steps. The episodes' vehicles must add up to the fleet's."""
        design, sizes = self.design, [episode.vehicles for episode in episodes]
        self.episode_index = np.repeat(np.arange(len(episodes)), sizes)
        rank = np.concatenate([np.arange(size) for size in sizes])
        self._follows = rank > 0
        self._hilly = [
            (slice(end - episode.vehicles, end), episode.reference)
            for episode, end in zip(episodes, np.cumsum(sizes), strict=True)
            if episode.reference.grade is not None
        ]
        previews = np.array([episode.reference.extended(steps + design.horizon + 1) for episode in episodes])
        self._reference_position, self._reference_speed = previews[self.episode_index].swapaxes(0, 1)
        self.mass = design.vehicle.mass_kg * np.repeat([episode.mass_share for episode in episodes], sizes)
        self.position: Array = -design.platoon.spacing_m * rank
        self.speed: Array = self._reference_speed[:, 0].copy()
        self.plan: Array = np.repeat(self.speed[:, None], design.horizon + 1, axis=1)
        self.grade = np.zeros((len(rank), design.horizon))
        self.step = 0
        self._plants = [
            Plant(design, position, speed, _AS_MODELLED, mass=mass)
            for position, speed, mass in np.transpose([self.position, self.speed, self.mass]).tolist()
        ]
        self.batch.reset(self.mass)

    def observe(self, feature_set: str) -> Features:
        """Begin a step."""
        inputs, preview = self.batch.inputs, slice(self.step, self.step + self.design.horizon + 1)
        self._read_grades()
        inputs["speed"], inputs["grade"], inputs["follow"] = self.speed, self.grade, self._follows
        inputs["reference_position"] = self._reference_position[:, preview] - self.position[:, None]
        inputs["reference_speed"] = self._reference_speed[:, preview]
        gaps = -np.diff(self.position)
        for neighbour, others in ((inputs["ahead"][1:], np.s_[:-1]), (inputs["behind"][:-1], np.s_[1:])):
            neighbour["present"], neighbour["distance"] = self._follows[1:], gaps
            neighbour["speed"], neighbour["plan"]["speed"] = self.speed[others], self.plan[others]
            neighbour["has_plan"], neighbour["plan_age"] = self.step > 0, 1
        return self.batch.begin(feature_set)

    def advance(self) -> Array:
        """Apply the last selection's winners. Returns each vehicle's cost of this step."""
        design, outputs = self.design, self.batch.finish()
        torque, gear, speed = outputs["torque"].astype(float), outputs["gear"], self.speed
        last_gear = np.array([plant.gear for plant in self._plants]) if self.step else gear
        cost: Array = objective.tracking_cost(design, objective.state_of(design, *self._errors()))
        requests = map(Request, torque.tolist(), outputs["brake"].tolist(), gear.tolist())
        for plant, request, grade in zip(self._plants, requests, self.grade[:, 0].tolist(), strict=True):
            plant.step(request, grade)
        self.position, self.speed = np.transpose([(plant.position, plant.speed) for plant in self._plants])
        drive = model.Drive(*self._drives[gear].T)._replace(
            closed=np.array([plant.drive.closed for plant in self._plants])
        )
        cost += model.stage_fuel(design, speed, self.speed, torque, drive)
        cost += objective.rev_up_cost(design, speed, model.Drive(*self._drives[last_gear].T), drive)
        if design.format_version > 1:
            cost += objective.weights_of(design).shift_cost * (gear != last_gear)
        self.plan = outputs["plan"]["speed"].astype(float)
        self.step += 1
        return cost

    def restart_references(self, limit_m: float) -> None:
        """Restart each reference that is further away than that from its vehicle's position and speed."""
        lost = np.abs(self.position - self._reference_position[:, self.step]) > limit_m
        for vehicle in np.flatnonzero(lost):
            whole, now = self._reference_speed[vehicle], self.speed[vehicle]
            rest = whole[self.step :]
            rest[:] = np.clip(rest + now - rest[0], min(whole.min(), now), max(whole.max(), now))
            driven = self.design.dt * (rest.cumsum() - rest)
            self._reference_position[vehicle, self.step :] = self.position[vehicle] + driven

    def drive(self, episodes: Sequence[Episode], steps: int, strategy: str, propose: Proposer) -> Array:
        """The closed-loop cost of each episode."""
        self.start(episodes, steps)
        costs = np.zeros(len(self.speed))
        for _ in range(steps):
            self.batch.select(strategy, propose(self))
            costs += self.advance()
        return np.bincount(self.episode_index, costs).astype(float)

    def _errors(self) -> tuple[Array, Array]:
        behind_leader = np.roll(self.position, 1) - self.design.platoon.spacing_m
        position = np.where(self._follows, behind_leader, self._reference_position[:, self.step])
        speed = np.where(self._follows, np.roll(self.speed, 1), self._reference_speed[:, self.step])
        return self.position - position, self.speed - speed

    def _read_grades(self) -> None:
        if self._hilly:
            speeds = np.column_stack([np.zeros_like(self.speed), self.speed, self.plan[:, 2:-1]])
            positions = self.position[:, None] + self.design.dt * speeds.cumsum(axis=1)
            for platoon, reference in self._hilly:
                self.grade[platoon] = reference.grade_at(positions[platoon])


def no_proposal(fleet: Fleet) -> None:
    fleet.observe("paper")
