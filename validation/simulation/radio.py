"""The radio that carries plans or messages from one vehicle to its neighbour."""

from collections.abc import Sequence
from typing import Any

from numpy.random import Generator

from ...design.scenario import Outage


class Link:
    """Every message arrives at once."""

    def __init__(self) -> None:
        self._message: Any = None
        self._made = 0
        self._collected: int | None = None

    def send(self, message: Any, step: int) -> None:
        self._message, self._made = message, step

    def receive(self, step: int) -> tuple[Any, int]:
        """The newest message that has arrived, or None, and its age in steps."""
        return self._message, step - self._made

    def collect(self, step: int) -> Any:
        """The same, but each only once."""
        message, _ = self.receive(step)
        if message is None or self._collected == self._made:
            return None
        self._collected = self._made
        return message


class FaultyLink(Link):
    """Messages are lost, or late by some steps. One that a newer one has overtaken is dropped."""

    def __init__(
        self, loss: float, delays: Sequence[int], outages: Sequence[Outage], dt: float, random: Generator
    ) -> None:
        super().__init__()
        self._loss, self._delays, self._outages, self._dt, self._random = loss, delays, outages, dt, random
        self._under_way: list[tuple[int, int, Any]] = []  # due, made, message; oldest first

    def send(self, message: Any, step: int) -> None:
        if self._random.random() >= self._loss and not self._is_down(step):
            delay = self._delays[int(self._random.random() * len(self._delays))]
            self._under_way.append((step + delay, step, message))
        self.receive(step)

    def receive(self, step: int) -> tuple[Any, int]:
        for due, made, message in self._under_way:
            if due <= step and made >= self._made and not self._is_down(step):
                self._message, self._made = message, made
        self._under_way = [each for each in self._under_way if each[0] > step]
        return super().receive(step)

    def _is_down(self, step: int) -> bool:
        return any(outage.covers(step, self._dt) for outage in self._outages)
