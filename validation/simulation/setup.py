"""What a closed loop is asked to do. A cycle and a route both offer this interface."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import Any

from ...design.io.progress import Progress
from ...design.scenario import Scenario
from ...design.schema import Design
from .vehicle import Vehicle


@dataclass(frozen=True)
class Setup(ABC):
    designs: tuple[Design, ...]  # one for each vehicle, leader first
    _: KW_ONLY
    scenario: Scenario = field(default_factory=Scenario)
    scheme: str = "sequential"  # the order in which the vehicles plan
    masses_kg: tuple[float, ...] = ()  # one for each vehicle, where they are not the designs'
    understood: str = ""  # what was read from the user's files

    @cached_property
    def laden(self) -> tuple[Design, ...]:
        """The designs at those masses. A load is a calibration, and needs no build of its own."""
        pairs = zip(self.designs, self.masses_kg, strict=False)
        return tuple(design.changed(vehicle={"mass_kg": mass}) for design, mass in pairs) or self.designs

    @property
    @abstractmethod
    def name(self) -> str:
        """Of the cycle or the route."""

    @property
    @abstractmethod
    def length(self) -> int:
        """In the unit that progress counts: a cycle's steps, or a route's metres."""

    @abstractmethod
    def content(self) -> list[bytes]:
        """All that tells the cycle or the route from another."""

    @abstractmethod
    def line_up(self, controllers: Sequence[Any]) -> Sequence[Vehicle]:
        """The vehicles at their starts, each with its controller."""

    @abstractmethod
    def clock(self, vehicles: Sequence[Any], progress: Progress) -> Iterator[int]:
        """Counts the loop's steps, until the run is over."""
