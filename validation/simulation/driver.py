"""A driver who takes over from the controller."""

from collections.abc import Sequence
from math import inf

from ...design import model
from ...design.cruising import Request
from ...design.scenario import EmergencyStop, Override, first_step
from .plant import Actuation, Plant


class Driver:
    """A ticked plant enforces its own limits. On any other, the driver keeps the pedals within them."""

    def __init__(self, plant: Plant, overrides: Sequence[Override], stop: EmergencyStop | None) -> None:
        design = plant.design
        self.has_events = bool(overrides or stop)
        self._plant, self._overrides = plant, overrides
        self._stop_step = inf if stop is None else first_step(stop.at_s, plant.dt)
        hardest = design.leader_braking if plant.is_ticked else design.vehicle.max_acceleration_mps2
        self._braking = (stop and stop.braking_mps2) or hardest

    def is_driving(self, step: int) -> bool:
        return self.has_events and (step >= self._stop_step or bool(self._overrides_at(step)))

    def brake_to_stop(self, inputs: Actuation, last: Actuation | None, step: int, grade: float) -> Actuation:
        """In an emergency stop, and then at rest. Unlike the controller, the driver knows the plant."""
        plant, design = self._plant, self._plant.design
        if step < self._stop_step:
            return inputs
        if plant.is_ticked:
            brake = plant.mass * self._braking - plant.resistance(grade) * (plant.speed > 0)
            return Request(model.least_torque(design, 0.0), max(brake, 0.0), inputs.gear)
        engaged, reach = (last or inputs).gear, design.gearbox.max_shift
        fallen = -inf if last is None else last.torque - design.engine.torque_rate * design.dt
        gears = range(max(engaged - reach, 1), min(engaged + reach, design.gears) + 1)
        *_, gear, torque, brake = min(self._outcome(gear, engaged, fallen, grade) for gear in gears)
        return Request(torque, brake, gear)

    def press_pedals(self, inputs: Actuation, last: Actuation | None, step: int) -> Actuation:
        """During an override."""
        plant, design, events = self._plant, self._plant.design, self._overrides_at(step)
        if not events or (plant.is_ticked and step >= self._stop_step):
            return inputs
        if plant.is_ticked:
            return Request(events[0].torque_nm, events[0].brake_n, inputs.gear)
        drive, swing = model.drive_in(design, inputs.gear), design.engine.torque_rate * design.dt
        least = model.least_torque(design, model.coupled_rpm(plant.speed, drive.ratio))
        most = model.full_load(design, model.engine_rpm(plant.speed, drive))
        before = least if last is None else last.torque
        torque = min(max(events[-1].torque_nm, before - swing, least), before + swing, most)
        return Request(torque, min(events[-1].brake_n, design.vehicle.max_brake_n), inputs.gear)

    def _overrides_at(self, step: int) -> list[Override]:
        return [event for event in self._overrides if event.covers(step, self._plant.dt)]

    def _outcome(
        self, gear: int, engaged: int, torque: float, grade: float
    ) -> tuple[float, float, int, float, float]:
        """How far it breaks a limit, then the next speed, gear, torque and brake. The least is best."""
        plant, design = self._plant, self._plant.design
        (drive,), (low, high) = model.drives_of(design, [gear], engaged, 1), design.speed_range(gear)
        wanted = max(plant.speed - self._braking * design.dt, low or -inf)
        working = model.working_speed(design, plant.speed, max(wanted, 0.0))
        torque = max(torque, model.least_torque(design, model.coupled_rpm(working, drive.ratio)))
        inertia = model.inertia(design, plant.mass, drive)
        force = model.wheel_force(design, plant.speed, torque, drive) - plant.resistance(grade)
        needed = (
            force - model.force_between(design.dt, plant.speed, wanted, inertia) if plant.speed > 0 else inf
        )
        brake = min(max(needed, 0.0), design.vehicle.max_brake_n)
        speed = max(model.next_speed(design.dt, plant.speed, force - brake, inertia), 0.0)
        most = model.full_load(design, model.engine_rpm(plant.speed, drive))
        outside = max(low - min(speed, plant.speed), max(speed, plant.speed) - high, 0.0)
        return round(outside + max(torque / most - 1, 0.0), 2), round(speed, 6), gear, torque, brake
