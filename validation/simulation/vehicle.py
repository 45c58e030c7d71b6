"""One simulated vehicle: its plant, and all that lies between the plant and its controller."""

from abc import ABC, abstractmethod
from math import inf

from ...design.cruising import Request
from ...design.signals import Array
from .plant import Actuation, Plant
from .radio import Link
from .trace import VehicleTrace
from .traffic import Body
from .world import World


class Vehicle(ABC):
    """A subclass passes the signals of one kind of controller in and out."""

    def __init__(self, world: World, index: int, plant: Plant, gear: int, trace: VehicleTrace) -> None:
        self.design, self.plant, self.trace = world.designs[index], plant, trace
        self.traffic = world.traffic(index)
        self.driver, self.gearbox = world.driver(index, plant), world.gearbox(index, plant, gear)
        self.ahead: Body | None = None  # the next in line
        self.nearest: Body | None = None  # that, or a cut-in vehicle
        self.gap = inf  # m to the nearest
        self.behind: Body | None = None
        self.plan: Array | None = None  # its latest planned speeds
        self.applied: Actuation | None = None  # to the plant, in the last step
        self.from_ahead, self.from_behind = Link(), Link()
        self.to_ahead: Link | None = None
        self.to_behind: Link | None = None
        self._world, self._index = world, index

    def join(self, ahead: "Vehicle") -> None:
        """Take the place behind a vehicle, with a radio link each way."""
        self.ahead, self.from_ahead = ahead.plant, self._world.link(ahead._index, self._index)
        ahead.behind, ahead.from_behind = self.plant, self._world.link(self._index, ahead._index)
        self.to_ahead, ahead.to_behind = ahead.from_behind, self.from_ahead

    @abstractmethod
    def decide(self, step: int, revise: bool) -> None:
        """Read the sensors and the radio, and call the controller. `revise` repeats that within a step."""

    @abstractmethod
    def send(self, step: int) -> None:
        """Put the plan on the radio."""

    @abstractmethod
    def move(self, step: int) -> None:
        """Apply the decision, and add it to the trace."""

    def look_ahead(self, step: int) -> None:
        self.nearest = nearest = self.traffic.nearest(step, self.plant, self.ahead)
        self.gap = inf if nearest is None else nearest.position - self.plant.position

    def actuate(self, inputs: Actuation, step: int, grade: float) -> float:
        """Step the plant on what the driver and the gearbox make of these. Returns the fuel that it took."""
        driver, last = self.driver, self.applied
        overridden = driver.is_driving(step)
        if overridden:
            inputs = driver.brake_to_stop(inputs, last, step, grade)
        if (gear := self.gearbox.follow(inputs.gear, step)) != inputs.gear:
            inputs = Request(inputs.torque, inputs.brake, gear, retarder=getattr(inputs, "retarder", 0.0))
        if overridden:  # after the gearbox, whose gear limits the torque
            inputs = driver.press_pedals(inputs, last, step)
        self.applied = inputs
        for other in self.traffic.cut_ins:
            other.move(step, self.ahead)
        return self.plant.step(inputs, grade)
