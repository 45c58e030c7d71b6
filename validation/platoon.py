"""The closed loop of a platoon, and the schemes by which its vehicles exchange plans."""

from collections.abc import Sequence

import numpy as np

from shiftgen.design.plant import Plant
from shiftgen.design.progress import Progress, silent
from shiftgen.design.schema import Design
from shiftgen.design.signals import Array, Command, Controller, Neighbour, Observation
from shiftgen.validation.journey import Journey
from shiftgen.validation.trace import Trace

MAX_ROUNDS = 4  # of the iterative scheme
AGREED_MPS = 0.01  # its rounds end once no planned speed moves by more


class Member:
    """One vehicle: its plant, its controller, and the last plan that it sent."""

    def __init__(self, design: Design, controller: Controller, plant: Plant) -> None:
        self.design, self.controller, self.plant = design, controller, plant
        self.plan: Array | None = None
        self.plan_step = 0
        self.grade: Array | None = None  # along the last plan; None on a flat road

    def send(self, command: Command, step: int) -> None:
        self.plan, self.plan_step = command.plan, step

    def seen_from(self, other: "Member", side: int, step: int) -> Neighbour:
        distance = side * (self.plant.position - other.plant.position)
        return Neighbour(distance, self.plant.speed, self.plan, step - self.plan_step)

    def expected_positions(self) -> Array:
        """At stages 0..N−1, along the last plan."""
        speeds = np.full(self.design.horizon, self.plant.speed)
        speeds[0] = 0.0
        if self.plan is not None:
            speeds[2:] = self.plan[2:-1]
        return self.plant.position + self.design.dt * speeds.cumsum()


class Platoon:
    """Drives a journey. If a controller raises, `trace` keeps the steps that were completed."""

    def __init__(self, journey: Journey, controllers: Sequence[Controller]) -> None:
        self.journey = journey
        leader = journey.designs[0]
        self.trace = Trace(leader.dt, journey.steps, len(controllers))
        self._positions, self._speeds = journey.reference.extended(journey.steps + leader.horizon)
        self.members: list[Member] = []
        position = 0.0
        for design, controller in zip(journey.designs, controllers, strict=True):
            position -= design.platoon.spacing_m if self.members else 0.0
            self.members.append(Member(design, controller, Plant(design, position, float(self._speeds[0]))))

    def drive(self, progress: Progress = silent) -> Trace:
        plan = {"sequential": self._in_sequence, "parallel": self._in_parallel, "iterative": self._in_rounds}
        for step in range(self.journey.steps):
            if self.journey.reference.grade is not None:
                for member in self.members:
                    member.grade = self.journey.reference.grade_at(member.expected_positions())
            self._apply(plan[self.journey.scheme](step), step)
            progress(step + 1, self.journey.steps, "")
        return self.trace

    def _in_sequence(self, step: int, revise: bool = False) -> list[Command]:
        """Front to back: each vehicle has this step's plan from ahead, and the last one from behind."""
        commands = []
        for index, member in enumerate(self.members):
            commands.append(member.controller.step(self._observe(index, step, revise)))
            member.send(commands[-1], step)
        return commands

    def _in_parallel(self, step: int) -> list[Command]:
        """All at once, on the last step's plans."""
        commands = [
            member.controller.step(self._observe(index, step)) for index, member in enumerate(self.members)
        ]
        for member, command in zip(self.members, commands, strict=True):
            member.send(command, step)
        return commands

    def _in_rounds(self, step: int) -> list[Command]:
        """In sequence again and again, so that each vehicle also answers this step's plan from behind."""
        commands = self._in_sequence(step)
        for _ in range(MAX_ROUNDS - 1 if len(commands) > 1 else 0):
            earlier, commands = commands, self._in_sequence(step, revise=True)
            moved = 0.0
            for before, command in zip(earlier, commands, strict=True):
                command.time_s += before.time_s
                command.solves += before.solves
                command.iterations += before.iterations
                moved = max(moved, np.abs(command.plan - before.plan).max())
            if moved <= AGREED_MPS:
                break
        return commands

    def _observe(self, index: int, step: int, revise: bool = False) -> Observation:
        member = self.members[index]
        observation = Observation(member.plant.speed, grade=member.grade, revise=revise)
        if index == 0:
            preview = slice(step, step + member.design.horizon + 1)
            observation.reference_position = self._positions[preview] - member.plant.position
            observation.reference_speed = self._speeds[preview]
        else:
            observation.ahead = self.members[index - 1].seen_from(member, 1, step)
        if index + 1 < len(self.members):
            observation.behind = self.members[index + 1].seen_from(member, -1, step)
        return observation

    def _apply(self, commands: list[Command], step: int) -> None:
        rows: list[tuple[float, ...]] = []
        for member, command in zip(self.members, commands, strict=True):
            plant, grade = member.plant, 0.0 if member.grade is None else float(member.grade[0])
            if rows:
                target = rows[-1][0] - member.design.platoon.spacing_m, rows[-1][1]
            else:
                target = self._positions[step], self._speeds[step]
            applied = command.torque, command.brake, command.gear
            work = command.status, command.source, command.solves, command.iterations, command.time_s
            rows.append((plant.position, plant.speed, *applied, *target, grade, *work))
            plant.step(command, grade)
        self.trace.append(rows)
