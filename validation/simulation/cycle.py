"""A cycle run: the leader tracks a timed reference, and each controller is stepped once a stage."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...design.gears import heuristic_gears
from ...design.io.progress import Progress
from ...design.reference import Reference
from ...design.signals import Array, Command, Controller, Neighbour, Observation, Source
from .setup import Setup
from .trace import CYCLE_COLUMNS, VehicleTrace
from .vehicle import Vehicle
from .world import World


@dataclass(frozen=True)
class CycleSetup(Setup):
    reference: Reference
    steps: int
    seed: int = 0  # of the reference; the scenario's random numbers vary with it too

    @property
    def name(self) -> str:
        return self.reference.name

    @property
    def length(self) -> int:
        return self.steps

    def content(self) -> list[bytes]:
        speed, grade = self.reference.speed, self.reference.grade
        return [b"%d" % self.steps, speed.tobytes(), b"" if grade is None else grade.tobytes()]

    def line_up(self, controllers: Sequence[Controller]) -> list["CycleVehicle"]:
        """At the reference's first speed, each at its spacing behind the next."""
        world, position = World(self.designs, self.scenario, self.seed), 0.0
        vehicles: list[CycleVehicle] = []
        for index, (design, controller) in enumerate(zip(self.designs, controllers, strict=True)):
            position -= design.platoon.spacing_m if index else 0.0
            vehicles.append(CycleVehicle(self, world, index, controller, position))
            if index:
                vehicles[-1].join(vehicles[-2])
        return vehicles

    def clock(self, vehicles: Sequence[Vehicle], progress: Progress) -> Iterator[int]:
        for step in range(self.steps):
            yield step
            progress(step + 1, self.steps, "")


class CycleVehicle(Vehicle):
    _command: Command

    def __init__(
        self, setup: CycleSetup, world: World, index: int, controller: Controller, position: float
    ) -> None:
        self._road, self._controller = setup.reference, controller
        plant = world.plant(index, position, float(self._road.speed[0]))
        gear = heuristic_gears(plant.design, plant.speed)[2]
        super().__init__(world, index, plant, gear, VehicleTrace(CYCLE_COLUMNS, plant))
        self._sensors = world.sensors(index)
        self._reference = None if index else self._road.extended(setup.steps + self.design.horizon)
        self._grade: Array | None = None  # along the last plan; None on a flat road
        self._measured_speed = plant.speed
        self._may_be_overruled = self.gearbox.may_ignore or self.driver.has_events

    def decide(self, step: int, revise: bool) -> None:
        if not revise:
            self.look_ahead(step)
            if self._road.grade is not None:
                self._grade = self._road.grade_at(self._expected_positions())
        command = self._controller.step(self._observe(step, revise))
        if revise:
            command.time_s += self._command.time_s
            command.solves += self._command.solves
            command.iterations += self._command.iterations
        self._command, self.plan = command, command.plan

    def send(self, step: int) -> None:
        for link in filter(None, (self.to_ahead, self.to_behind)):
            link.send(self._command.plan, step)

    def move(self, step: int) -> None:
        plant, command = self.plant, self._command
        grade = self._world.extra_grade + (0.0 if self._grade is None else float(self._grade[0]))
        state = step * plant.dt, plant.position, plant.speed
        if self._reference is not None:
            target = self._reference[0][step], self._reference[1][step]
        elif self.ahead is not None:
            target = self.ahead.position - self.design.platoon.spacing_m, self.ahead.speed
        fuel = self.actuate(command, step, grade)
        applied = self.applied or command
        source = Source.DRIVER if self.driver.is_driving(step) else command.source
        work = command.status, source, command.solves, command.iterations
        seen = self.gap, self._measured_speed, command.gear
        health = command.converged, command.faults, command.estimated_mass, command.estimated_force
        inputs = applied.torque, applied.brake, applied.gear
        self.trace.append(*state, *inputs, *target, grade, *work, *seen, *health, fuel, command.time_s)

    def _observe(self, step: int, revise: bool) -> Observation:
        position = self.plant.position
        seen = Observation(self.plant.speed, grade=self._grade if self._world.grade_known else None)
        seen.revise = revise
        if self._reference is not None:
            positions, speeds = (each[step : step + self.design.horizon + 1] for each in self._reference)
            seen.reference_position, seen.reference_speed = positions - position, speeds
        if self._may_be_overruled and self.applied is not None:
            seen.last_torque, seen.last_gear = self.applied.torque, self.applied.gear
            seen.overridden = self.driver.is_driving(step - 1)
        message = self.from_ahead.receive(step)
        if self.nearest is not None:  # a cut-in vehicle hides the one ahead, and has no plan
            heard = message if self.nearest is self.ahead else (None, 0)
            seen.ahead = Neighbour(self.gap, self.nearest.speed, *heard)
        if self.behind is not None:
            distance = position - self.behind.position
            seen.behind = Neighbour(distance, self.behind.speed, *self.from_behind.receive(step))
        if self._sensors is not None:
            self._sensors.distort(seen, step)
        self._measured_speed = seen.speed
        return seen

    def _expected_positions(self) -> Array:
        """At stages 0..N−1, along the last plan."""
        speeds = np.full(self.design.horizon, self.plant.speed)
        speeds[0] = 0.0
        if self.plan is not None:
            speeds[2:] = self.plan[2:-1]
        positions: Array = self.plant.position + self.design.dt * speeds.cumsum()
        return positions
