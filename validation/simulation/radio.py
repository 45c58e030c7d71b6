"""The radio that carries plans from one vehicle to its neighbour."""

from collections.abc import Sequence

from numpy.random import Generator

from ...design.scenario import Messages, Outage
from ...design.signals import Array


class Link:
    """Every plan arrives at once."""

    def __init__(self) -> None:
        self._plan: Array | None = None
        self._made = 0

    def send(self, plan: Array, step: int) -> None:
        self._plan, self._made = plan, step

    def receive(self, step: int) -> tuple[Array | None, int]:
        """The newest plan that has arrived, and its age in steps."""
        return self._plan, step - self._made


class FaultyLink(Link):
    """Plans are lost or late. One that a newer plan has overtaken is dropped."""

    def __init__(self, faults: Messages, outages: Sequence[Outage], dt: float, random: Generator) -> None:
        super().__init__()
        self._faults, self._outages, self._dt, self._random = faults, outages, dt, random
        self._under_way: list[tuple[int, int, Array]] = []  # due, made, plan; oldest first

    def send(self, plan: Array, step: int) -> None:
        if self._random.random() >= self._faults.loss and not self._is_down(step):
            delays = self._faults.delay_steps
            self._under_way.append((step + delays[int(self._random.random() * len(delays))], step, plan))
        self.receive(step)

    def receive(self, step: int) -> tuple[Array | None, int]:
        for due, made, plan in self._under_way:
            if due <= step and made >= self._made and not self._is_down(step):
                self._plan, self._made = plan, made
        self._under_way = [message for message in self._under_way if message[0] > step]
        return super().receive(step)

    def _is_down(self, step: int) -> bool:
        return any(outage.covers(step, self._dt) for outage in self._outages)
