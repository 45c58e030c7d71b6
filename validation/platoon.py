"""The closed loop of a platoon, and the schemes by which its vehicles exchange plans."""

from collections.abc import Sequence
from itertools import pairwise
from math import inf

import numpy as np

from shiftgen.design.progress import Progress, silent
from shiftgen.design.signals import Command, Controller, Observation
from shiftgen.validation.journey import Journey
from shiftgen.validation.member import Member
from shiftgen.validation.trace import Trace
from shiftgen.validation.traffic import BrakingDriver
from shiftgen.validation.world import World

MAX_ROUNDS = 4  # of the iterative scheme
AGREED_MPS = 0.01  # its rounds end once no planned speed moves by more


class Platoon:
    """Drives a journey. If a controller raises, `trace` keeps the steps that were completed."""

    def __init__(self, journey: Journey, controllers: Sequence[Controller]) -> None:
        self.journey = journey
        leader, world = journey.designs[0], World(journey)
        self.trace = Trace(leader.dt, journey.steps, len(controllers))
        self._positions, self._speeds = journey.reference.extended(journey.steps + leader.horizon)
        self._extra_grade = world.extra_grade
        self.members: list[Member] = []
        position = 0.0
        for index, (design, controller) in enumerate(zip(journey.designs, controllers, strict=True)):
            position -= design.platoon.spacing_m if index else 0.0
            plant = world.plant(index, position, float(self._speeds[0]))
            self.members.append(Member(design, controller, plant, world.sensors(index), world.traffic(index)))
        for index, (ahead, behind) in enumerate(pairwise(self.members)):
            behind.join(ahead, world.link(index, index + 1), world.link(index + 1, index))
        stop = journey.scenario.emergency_stop
        self._driver = None if stop is None else BrakingDriver(stop, self.members[0].plant)

    def drive(self, progress: Progress = silent) -> Trace:
        plan = {"sequential": self._in_sequence, "parallel": self._in_parallel, "iterative": self._in_rounds}
        for step in range(self.journey.steps):
            for member in self.members:
                member.begin(step, self.journey.reference)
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
        observation = member.surroundings(step, revise)
        if not self.journey.scenario.plant.grade_known:
            observation.grade = None
        if index == 0:
            preview = slice(step, step + member.design.horizon + 1)
            observation.reference_position = self._positions[preview] - member.plant.position
            observation.reference_speed = self._speeds[preview]
            if self._driver is not None:
                self._driver.report(observation, step)
        return member.sensed(observation, step)

    def _apply(self, commands: list[Command], step: int) -> None:
        grades = [self._extra_grade + (0.0 if m.grade is None else float(m.grade[0])) for m in self.members]
        if self._driver is not None:
            commands[0] = self._driver.overrule(commands[0], step, grades[0])
        rows: list[tuple[float, ...]] = []
        for member, command, grade in zip(self.members, commands, grades, strict=True):
            plant, nearest = member.plant, member.nearest_ahead()
            if rows:
                target = rows[-1][0] - member.design.platoon.spacing_m, rows[-1][1]
            else:
                target = self._positions[step], self._speeds[step]
            applied = plant.position, plant.speed, command.torque, command.brake, command.gear
            work = command.status, command.source, command.solves, command.iterations
            gap = inf if nearest is None else nearest.position - plant.position
            rows.append((*applied, *target, grade, *work, gap, member.measured_speed, command.time_s))
        self.trace.append(rows)
        # From the back, so that each stranger reacts to where the vehicle ahead was as the step began.
        for member, command, grade in zip(self.members[::-1], commands[::-1], grades[::-1], strict=True):
            member.move(command, grade, step)
