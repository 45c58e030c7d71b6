"""The simulated vehicle."""

from math import copysign, exp

from numpy.random import Generator

from shiftgen.design import model
from shiftgen.design.scenario import Mismatch
from shiftgen.design.schema import Design
from shiftgen.design.signals import Command


class Plant:
    """The controller's own model, but that speed stops at zero."""

    def __init__(self, design: Design, position: float, speed: float) -> None:
        self.design = design
        self.position = position  # m
        self.speed = speed  # m/s
        self.mass = design.vehicle.mass_kg

    def resistance(self, grade: float) -> float:
        """N: drag, rolling and climbing."""
        return float(model.drag(self.design, self.speed) + model.road_load(self.design, self.mass, grade))

    def step(self, command: Command, grade: float) -> None:
        design, mass = self.design, self.mass
        traction = command.torque * design.drive_ratio(command.gear)
        force = model.net_force(
            design, self.speed, traction, command.brake, model.road_load(design, mass, grade)
        )
        self.position += design.dt * self.speed
        self.speed = max(0.0, self.speed + design.dt / mass * force)


class Lag:
    """A first-order lag, solved exactly. It starts at its first input."""

    def __init__(self, time_constant_s: float, dt: float) -> None:
        self._left_at_end = exp(-dt / time_constant_s) if time_constant_s else 0.0
        self._left_on_average = (1 - self._left_at_end) * time_constant_s / dt
        self._value: float | None = None

    def follow(self, wanted: float) -> float:
        """Returns the mean output over `dt`."""
        error = 0.0 if self._value is None else self._value - wanted
        self._value = wanted + self._left_at_end * error
        return wanted + self._left_on_average * error


class MismatchedPlant(Plant):
    """A vehicle that is not quite the design's, in a wind, with actuators that take time."""

    def __init__(
        self,
        design: Design,
        position: float,
        speed: float,
        mismatch: Mismatch,
        wind: float,
        random: Generator,
    ) -> None:
        vehicle = design.vehicle
        real = {
            "mass_kg": vehicle.mass_kg * draw(mismatch.mass_factor, random),
            "drag_kg_per_m": vehicle.drag_kg_per_m * draw(mismatch.drag_factor, random),
            "rolling_resistance": vehicle.rolling_resistance * draw(mismatch.rolling_factor, random),
        }
        real_design = design.model_copy(update={"vehicle": vehicle.model_copy(update=real)})
        super().__init__(real_design, position, speed)
        self._mismatch, self._wind = mismatch, wind
        self._substep = design.dt / mismatch.substeps
        self._torque = Lag(mismatch.torque_lag_s, self._substep)
        self._brake = Lag(mismatch.brake_lag_s, self._substep)
        self._gear: int | None = None
        self._open_s = 0.0  # until the clutch closes again

    def resistance(self, grade: float) -> float:
        air_speed = self.speed + self._wind
        drag = copysign(model.drag(self.design, air_speed), air_speed)
        return float(drag + model.road_load(self.design, self.mass, grade))

    def step(self, command: Command, grade: float) -> None:
        design, substep = self.design, self._substep
        if self._gear not in (None, command.gear):
            self._open_s = self._mismatch.shift_interruption_s
        self._gear = command.gear
        ratio = design.drive_ratio(command.gear)
        for _ in range(self._mismatch.substeps):
            most = model.full_load(design, model.engine_rpm(design, self.speed, command.gear))
            closed = max(0.0, 1 - self._open_s / substep)
            traction = closed * ratio * min(self._torque.follow(command.torque), most)
            force = traction - self._brake.follow(command.brake) - self.resistance(grade)
            self._open_s = max(0.0, self._open_s - substep)
            self.position += substep * self.speed
            self.speed = max(0.0, self.speed + substep / self.mass * force)


def draw(choices: tuple[float, ...], random: Generator) -> float:
    return choices[int(random.integers(len(choices)))]
