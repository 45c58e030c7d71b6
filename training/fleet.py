"""Many closed loops at once: the plants in NumPy, the controllers in C."""

from collections.abc import Callable, Sequence

import numpy as np

from shiftgen.design import model
from shiftgen.design.schema import Design
from shiftgen.design.signals import Array
from shiftgen.training.batch import Batch, Features, Schedules
from shiftgen.training.routes import Route

Proposer = Callable[["Fleet"], Schedules | None]
"""Calls `observe` once, and proposes a schedule for each vehicle."""


class Fleet:
    """Platoons on separate roads. Within one, all plan at once, as in the parallel scheme."""

    def __init__(self, design: Design, vehicles: int) -> None:
        self.design, self.batch = design, Batch(design, vehicles)
        self._ratios = np.array([design.drive_ratio(gear) for gear in range(1, design.gears + 1)])

    def start(self, routes: Sequence[Route], steps: int) -> None:
        """Line up for at most that many steps. The routes' vehicles must add up to the fleet's."""
        design, sizes = self.design, [route.vehicles for route in routes]
        self.route_index = np.repeat(np.arange(len(routes)), sizes)
        rank = np.concatenate([np.arange(size) for size in sizes])
        self._follows = rank > 0
        self._hilly = [
            (slice(end - route.vehicles, end), route.reference)
            for route, end in zip(routes, np.cumsum(sizes), strict=True)
            if route.reference.grade is not None
        ]
        previews = np.array([route.reference.extended(steps + design.horizon + 1) for route in routes])
        self._reference_position, self._reference_speed = previews[self.route_index].swapaxes(0, 1)
        self.mass = design.vehicle.mass_kg * np.repeat([route.mass_share for route in routes], sizes)
        self.position: Array = -design.platoon.spacing_m * rank
        self.speed: Array = self._reference_speed[:, 0].copy()
        self.plan: Array = np.repeat(self.speed[:, None], design.horizon + 1, axis=1)
        self.grade = np.zeros((len(rank), design.horizon))
        self.step = 0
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
        """Apply the last contest's winners. Returns each vehicle's cost of this step."""
        design, outputs = self.design, self.batch.finish()
        torque, ratio = outputs["torque"].astype(float), self._ratios[outputs["gear"] - 1]
        idle = np.where(outputs["gear"] == 1, design.engine.min_speed_rpm, 0.0)
        fuel = model.fuel(design, np.maximum(model.coupled_rpm(self.speed, ratio), idle), torque)
        cost: Array = fuel + design.objective.tracking_weight * model.tracking_error(design, *self._errors())
        load = model.road_load(design, self.mass, self.grade[:, 0])
        force = model.net_force(design, self.speed, torque * ratio, outputs["brake"], load)
        self.position = self.position + design.dt * self.speed
        self.speed = np.maximum(0.0, self.speed + design.dt / self.mass * force)
        self.plan = outputs["plan"]["speed"].astype(float)
        self.step += 1
        return cost

    def forgive_lags(self, limit_m: float) -> None:
        """Restart each reference that is further away than that from its vehicle's position and speed."""
        lost = np.abs(self.position - self._reference_position[:, self.step]) > limit_m
        for vehicle in np.flatnonzero(lost):
            whole, now = self._reference_speed[vehicle], self.speed[vehicle]
            rest = whole[self.step :]
            rest[:] = np.clip(rest + now - rest[0], min(whole.min(), now), max(whole.max(), now))
            driven = self.design.dt * (rest.cumsum() - rest)
            self._reference_position[vehicle, self.step :] = self.position[vehicle] + driven

    def drive(self, routes: Sequence[Route], steps: int, strategy: str, propose: Proposer) -> Array:
        """The closed-loop cost of each route."""
        self.start(routes, steps)
        costs = np.zeros(len(self.speed))
        for _ in range(steps):
            self.batch.contest(strategy, propose(self))
            costs += self.advance()
        return np.bincount(self.route_index, costs).astype(float)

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
