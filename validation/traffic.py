"""Drivers whom no controller commands: a stranger who cuts in, and a leader's who brakes to a stop."""

from collections.abc import Sequence
from dataclasses import replace
from math import inf

from shiftgen.design import model
from shiftgen.design.plant import Plant
from shiftgen.design.scenario import CutIn, EmergencyStop, first_step
from shiftgen.design.schema import Design
from shiftgen.design.signals import Command, Observation, Source

STRANGER_GAP = 10.0  # m that it tries to keep to the vehicle ahead of it
STRANGER_CLOSING_S = 3.0  # in which it would close what is above that gap
STRANGER_ACCELERATION = 1.0  # m/s²


class Stranger:
    """It holds the speed at which it cut in, as far as the vehicle ahead of it allows."""

    def __init__(self, event: CutIn, victim: Plant, design: Design, substeps: int) -> None:
        self.event = event
        self.position = victim.position + event.gap_m
        self.speed = self._cruise = max(0.0, victim.speed + event.speed_difference_mps)
        self._braking = event.braking_mps2 or design.leader_braking
        self._dt, self._substeps = design.dt, substeps
        stops = event.stops_after_s
        self._stop_step = inf if stops is None else first_step(event.at_s + stops, design.dt)

    def step(self, step: int, ahead: Plant | None) -> None:
        wanted = 0.0 if step >= self._stop_step else self._cruise
        if ahead is not None:
            room = ahead.position - self.position - STRANGER_GAP
            wanted = min(wanted, ahead.speed + room / STRANGER_CLOSING_S)
        acceleration = min(max((wanted - self.speed) / self._dt, -self._braking), STRANGER_ACCELERATION)
        substep = self._dt / self._substeps
        for _ in range(self._substeps):
            self.position += substep * self.speed
            self.speed = max(0.0, self.speed + substep * acceleration)


class Traffic:
    """The strangers ahead of one vehicle."""

    def __init__(self, events: Sequence[CutIn], design: Design, substeps: int) -> None:
        self._events, self._design, self._substeps = events, design, substeps
        self.strangers: list[Stranger] = []

    def begin(self, step: int, victim: Plant) -> None:
        if self._events:
            dt = self._design.dt
            self.strangers = [each for each in self.strangers if each.event.covers(step, dt)]
            arriving = (event for event in self._events if first_step(event.at_s, dt) == step)
            self.strangers += (Stranger(event, victim, self._design, self._substeps) for event in arriving)


class BrakingDriver:
    """Brakes as hard as the limits allow, and stays at rest. Unlike the controller, it knows the plant."""

    def __init__(self, stop: EmergencyStop, plant: Plant) -> None:
        self._plant = plant
        self._braking = stop.braking_mps2 or plant.design.vehicle.max_acceleration_mps2
        self._first_step = first_step(stop.at_s, plant.design.dt)
        self.last: Command | None = None  # as applied, by the driver or by the controller before

    def report(self, observation: Observation, step: int) -> None:
        """Tell the controller what was applied in place of its command."""
        if step > self._first_step and self.last is not None:
            observation.last_torque, observation.last_gear = self.last.torque, self.last.gear

    def overrule(self, command: Command, step: int, grade: float) -> Command:
        if step >= self._first_step:
            design, last = self._plant.design, self.last or command
            engine, reach = design.engine, design.gearbox.max_shift
            before = engine.min_torque_nm if self.last is None else last.torque
            torque = max(before - engine.max_torque_rate_nm_per_s * design.dt, engine.min_torque_nm)
            gears = range(max(last.gear - reach, 1), min(last.gear + reach, design.gears) + 1)
            *_, gear, brake = min(self._outcome(gear, torque, grade) for gear in gears)
            command = replace(command, torque=torque, brake=brake, gear=gear, source=Source.DRIVER)
        self.last = command
        return command

    def _outcome(self, gear: int, torque: float, grade: float) -> tuple[float, float, int, float]:
        """How far it breaks a limit, the next speed, the gear and the brake force. The least is best."""
        plant, design = self._plant, self._plant.design
        low, high = design.speed_range(gear)
        per_newton = design.dt / plant.mass
        coasting = plant.speed + per_newton * (torque * design.drive_ratio(gear) - plant.resistance(grade))
        wanted = max(plant.speed - self._braking * design.dt, low if gear > 1 else -inf)
        brake = min(max((coasting - wanted) / per_newton, 0.0), design.vehicle.max_brake_n)
        speed = max(coasting - per_newton * brake, 0.0)
        most = model.full_load(design, model.engine_rpm(design, plant.speed, gear))
        outside = max(low - min(speed, plant.speed), max(speed, plant.speed) - high, 0.0)
        return round(outside + max(torque / most - 1, 0.0), 2), round(speed, 6), gear, brake
