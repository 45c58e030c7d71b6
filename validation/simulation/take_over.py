"""The driver who answers a cruise control's request to take over."""

from collections.abc import Callable

from ...design.cruising import Cruise
from ...design.scenario import DriverModel

RESUME_AFTER_S = 2.0  # at rest with the fault gone, before the driver presses the accelerator
HAND_BACK_S = 2.0  # for which the driver keeps the pedals after the fault


class AlertDriver:
    """The driver sees the truth, and drives like an ordinary cruise control until the fault has passed."""

    def __init__(self, model: DriverModel, make_cruise: Callable[[], Cruise], dt: float) -> None:
        self.cruise: Cruise | None = None  # while the driver drives
        self._model, self._make_cruise, self._dt = model, make_cruise, dt
        self._asked_s = self._waited_s = self._sound_s = 0.0

    def attend(self, asked: bool, faulty: bool, at_rest: bool) -> bool:
        """Call it once a tick. Returns whether the driver has just taken over."""
        model, dt = self._model, self._dt
        if self.cruise is not None:
            self._sound_s = 0.0 if faulty else self._sound_s + dt
            if self._sound_s > HAND_BACK_S:
                self.cruise = None
            return False
        self._asked_s = self._asked_s + dt if asked else 0.0
        self._waited_s = self._waited_s + dt if asked and at_rest and not faulty else 0.0
        answers = model.takes_over_after_s is not None and self._asked_s > model.takes_over_after_s
        if answers or (model.resumes and self._waited_s > RESUME_AFTER_S):
            self.cruise = self._make_cruise()
            self._asked_s = self._waited_s = self._sound_s = 0.0
        return self.cruise is not None
