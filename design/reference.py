"""What the leader is asked to drive: speeds and grades on the controller's time grid."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .signals import Array

HIGHWAY_SPEEDS = (5.0, 28.0)  # m/s
HIGHWAY_ACCELERATION = 3.0  # m/s²
HIGHWAY_CHANGES_PER_S = 1 / 20


@dataclass(frozen=True, eq=False)
class Reference:
    """Samples `dt` apart. Past its end, the last speed is held."""

    name: str
    dt: float  # s
    speed: Array  # m/s
    grade: Array | None = None  # rise over run at each sample; None on a flat road

    @property
    def steps(self) -> int:
        return len(self.speed) - 1

    @property
    def times(self) -> Array:
        return self.dt * np.arange(len(self.speed), dtype=np.float64)

    @cached_property
    def position(self) -> Array:
        return _positions(self.speed, self.dt)

    def extended(self, samples: int) -> tuple[Array, Array]:
        """Positions and speeds of exactly that many samples."""
        speed = np.pad(self.speed[:samples], (0, max(0, samples - len(self.speed))), mode="edge")
        return _positions(speed, self.dt), speed

    def grade_at(self, position: Array) -> Array:
        """Grade belongs to the road: it is read by position, linearly, with the ends held."""
        return np.interp(position, *self._road)

    @cached_property
    def _road(self) -> tuple[Array, Array]:
        if self.grade is None:
            return np.zeros(1), np.zeros(1)
        last_of_equals = np.append(np.diff(self.position) > 0, True)
        return self.position[last_of_equals], self.grade[last_of_equals]


def highway(seed: int, steps: int, dt: float = 1.0) -> Reference:
    """The paper's random reference. A longer draw of one seed begins with the shorter one."""
    random = np.random.default_rng(seed)
    low, high = HIGHWAY_SPEEDS
    speed, acceleration = [float(random.uniform(low, high))], 0.0
    for change, draw in random.random((steps, 2)).tolist():
        if change < HIGHWAY_CHANGES_PER_S * dt:
            acceleration = HIGHWAY_ACCELERATION * (2 * draw - 1)
        speed.append(min(max(speed[-1] + dt * acceleration, low), high))
    return Reference(f"highway seed {seed}", dt, np.array(speed))


def _positions(speed: Array, dt: float) -> Array:
    return np.concatenate(([0.0], np.cumsum(dt * speed[:-1])))
