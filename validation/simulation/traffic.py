"""Vehicles that no controller commands: those that cut in, and one that leads along a route."""

from collections.abc import Sequence
from math import inf
from typing import Protocol

from ...design.reference import Reference
from ...design.scenario import CutIn, EmergencyStop, first_step
from ...design.schema import Design

CUT_IN_GAP = 10.0  # m that it tries to keep to the vehicle ahead of it
CUT_IN_CLOSING_S = 3.0  # in which it would close what is above that gap
CUT_IN_ACCELERATION = 1.0  # m/s²
TURNING_SPEED = 3.0  # m/s at which a lead vehicle can leave the road


class Body(Protocol):
    """Whatever drives on the road. It is a point, so a difference of positions is bumper to bumper."""

    position: float
    speed: float


class CutInVehicle:
    """It holds the speed at which it cut in, as far as the vehicle ahead of it allows."""

    def __init__(self, event: CutIn, ego: Body, design: Design, dt: float, substeps: int) -> None:
        self.event = event
        self.position = ego.position + event.gap_m
        self.speed = self._cruise = max(0.0, ego.speed + event.speed_difference_mps)
        self._braking = event.braking_mps2 or design.leader_braking
        self._dt, self._substeps = dt, substeps
        stops = event.stops_after_s
        self._stop_step = inf if stops is None else first_step(event.at_s + stops, dt)

    def move(self, step: int, ahead: Body | None) -> None:
        wanted = 0.0 if step >= self._stop_step else self._cruise
        if ahead is not None:
            room = ahead.position - self.position - CUT_IN_GAP
            wanted = min(wanted, ahead.speed + room / CUT_IN_CLOSING_S)
        acceleration = min(max((wanted - self.speed) / self._dt, -self._braking), CUT_IN_ACCELERATION)
        substep = self._dt / self._substeps
        for _ in range(self._substeps):
            self.position += substep * self.speed
            self.speed = max(0.0, self.speed + substep * acceleration)


class Traffic:
    """The vehicles that cut in ahead of one vehicle."""

    def __init__(self, events: Sequence[CutIn], design: Design, dt: float, substeps: int) -> None:
        self.events, self._design, self._dt, self._substeps = events, design, dt, substeps
        self.cut_ins: list[CutInVehicle] = []

    def nearest(self, step: int, ego: Body, ahead: Body | None) -> Body | None:
        """Let them enter and leave as a step begins. Returns the nearest of them and the vehicle ahead."""
        if not self.events:
            return ahead
        self.cut_ins = [each for each in self.cut_ins if each.event.covers(step, self._dt)]
        arriving = (event for event in self.events if first_step(event.at_s, self._dt) == step)
        self.cut_ins += (CutInVehicle(each, ego, self._design, self._dt, self._substeps) for each in arriving)
        return min(filter(None, (ahead, *self.cut_ins)), key=lambda body: body.position, default=None)


class LeadVehicle:
    """It drives a cycle, and then turns off, though not from rest. After an emergency stop it stays."""

    def __init__(self, cycle: Reference, position: float, stop: EmergencyStop | None, braking: float) -> None:
        self._speeds, self._sample_s = cycle.speed.tolist(), cycle.dt
        self._stop_s = inf if stop is None else stop.at_s
        self._braking = (stop and stop.braking_mps2) or braking
        self.position, self.speed = position, float(self._speeds[0])

    def move(self, time: float, dt: float) -> None:
        self.position += dt * self.speed
        sample, share = divmod((time + dt) / self._sample_s, 1)
        if time >= self._stop_s:
            self.speed = max(self.speed - dt * self._braking, 0.0)
        elif sample + 1 < len(self._speeds):
            before, after = self._speeds[int(sample) : int(sample) + 2]
            self.speed = before + share * (after - before)
        elif self.speed < TURNING_SPEED:
            self.speed += dt * CUT_IN_ACCELERATION
        else:
            self.position = inf
