"""What a closed loop on a route is asked to do."""

from dataclasses import dataclass, field
from functools import cached_property

from ...design.cruising import DEFAULT_TICK_S
from ...design.reference import Reference
from ...design.route import Route
from ...design.scenario import Scenario
from ...design.schema import Design


@dataclass(frozen=True)
class Trip:
    designs: tuple[Design, ...]  # of format 2; one for each vehicle, leader first
    route: Route
    tick_s: float = DEFAULT_TICK_S
    scenario: Scenario = field(default_factory=Scenario)
    lead: Reference | None = None  # what a vehicle ahead of them all drives
    understood: str = ""  # what was read from the user's files
    masses_kg: tuple[float, ...] = ()  # one for each vehicle, where they are not the designs'

    @cached_property
    def laden(self) -> tuple[Design, ...]:
        """The designs at those masses. A load is a calibration, and needs no build of its own."""
        pairs = zip(self.designs, self.masses_kg, strict=False)
        return tuple(design.changed(vehicle={"mass_kg": mass}) for design, mass in pairs) or self.designs
