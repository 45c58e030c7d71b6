"""The simulated vehicle."""

from shiftgen.design import model
from shiftgen.design.schema import Design
from shiftgen.design.signals import Command


class Plant:
    """The controller's own model, but that speed stops at zero."""

    def __init__(self, design: Design, position: float, speed: float) -> None:
        self.design = design
        self.position = position  # m
        self.speed = speed  # m/s

    def step(self, command: Command, grade: float) -> None:
        design, mass = self.design, self.design.vehicle.mass_kg
        traction = command.torque * design.drive_ratio(command.gear)
        force = model.net_force(
            design, self.speed, traction, command.brake, model.road_load(design, mass, grade)
        )
        self.position += design.dt * self.speed
        self.speed = max(0.0, self.speed + design.dt / mass * force)
