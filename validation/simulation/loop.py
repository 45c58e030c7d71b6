"""The closed loop, and the schemes by which a platoon's vehicles exchange plans."""

from collections.abc import Sequence

import numpy as np

from ...design.cruising import Cruise
from ...design.io.progress import Progress, silent
from ...design.signals import Controller
from .setup import Setup
from .trace import Trace
from .vehicle import Vehicle

MAX_ROUNDS = 4  # of the iterative scheme
AGREED_MPS = 0.01  # its rounds end once no planned speed moves by more


class ClosedLoop:
    """If a controller raises, `trace` keeps the steps that were completed. The caller closes them."""

    def __init__(self, setup: Setup, controllers: Sequence[Controller | Cruise]) -> None:
        self._setup, self._vehicles = setup, setup.line_up(controllers)
        self.trace = Trace([vehicle.trace for vehicle in self._vehicles])

    def drive(self, progress: Progress = silent) -> Trace:
        vehicles, decide = self._vehicles, SCHEMES[self._setup.scheme]
        from_the_back = vehicles[::-1]  # so that each sees the one ahead where it was as the step began
        for step in self._setup.clock(vehicles, progress):
            decide(vehicles, step)
            for vehicle in from_the_back:
                vehicle.move(step)
        return self.trace


def _in_sequence(vehicles: Sequence[Vehicle], step: int, revise: bool = False) -> None:
    """Front to back: each vehicle has this step's plan from ahead, and the last one from behind."""
    for vehicle in vehicles:
        vehicle.decide(step, revise)
        vehicle.send(step)


def _in_parallel(vehicles: Sequence[Vehicle], step: int) -> None:
    """All at once, on the last step's plans."""
    for vehicle in vehicles:
        vehicle.decide(step, False)
    for vehicle in vehicles:
        vehicle.send(step)


def _in_rounds(vehicles: Sequence[Vehicle], step: int) -> None:
    """In sequence again and again, so that each vehicle also answers this step's plan from behind."""
    _in_sequence(vehicles, step)
    for _ in range(MAX_ROUNDS - 1 if len(vehicles) > 1 else 0):
        earlier = np.array([vehicle.plan for vehicle in vehicles])
        _in_sequence(vehicles, step, revise=True)
        if np.abs(np.array([vehicle.plan for vehicle in vehicles]) - earlier).max() <= AGREED_MPS:
            break


SCHEMES = {"sequential": _in_sequence, "parallel": _in_parallel, "iterative": _in_rounds}
