"""What a cruise control is told of the truth: noise first, then a bus, then a scenario's faults."""

from collections import deque
from collections.abc import Sequence
from math import isfinite

import numpy as np

from ...design.cruising import Signals
from ...design.scenario import BadValue, Event, Frozen, LostTarget, Offset, SensorModel, first_step

# A scenario's names for the signals, and those of `Signals`.
SIGNALS = {
    "speed": "speed",
    "distance": "lead_distance",
    "neighbour_speed": "lead_speed",
    "set_speed": "set_speed",
    "gear": "gear",
    "torque": "torque",
    "engine_speed": "engine_rpm",
}

MESSAGE_PERIOD_S = 0.1  # of J1939's CCVS and ACC1
RADAR_DELAY_S = 0.15  # that the radar takes over its own filtering
CRAWL = 0.25  # m/s, below which a wheel gives too few pulses
KMH = 3.6  # in one m/s


class Bus:
    """Each value is held until the next message. The radar's are late, and in whole metres and km/h."""

    def __init__(self, dt: float) -> None:
        self._dt, self._message = dt, -1
        self._radar: deque[tuple[float | None, float]] = deque(maxlen=first_step(RADAR_DELAY_S, dt) + 1)
        self._held: tuple[float, float, float, float | None, float] = (0.0, 0.0, 0.0, None, 0.0)

    def carry(self, signals: Signals, tick: int) -> None:
        self._radar.append((signals.lead_distance, signals.lead_speed))
        if (message := int(round(tick * self._dt / MESSAGE_PERIOD_S, 6))) != self._message:
            distance, lead_speed = self._radar[0]
            if distance is not None:
                distance, lead_speed = float(round(distance)), round(KMH * max(lead_speed, 0.0)) / KMH
            speed = signals.speed if abs(signals.speed) >= CRAWL else 0.0
            self._message, self._held = (
                message,
                (speed, signals.engine_rpm, signals.torque, distance, lead_speed),
            )
        signals.speed, signals.engine_rpm, signals.torque, signals.lead_distance, signals.lead_speed = (
            self._held
        )


class CruiseSensors:
    def __init__(
        self, model: SensorModel, faults: Sequence[Event], random: np.random.Generator, dt: float
    ) -> None:
        self.faulty = False  # a fault acted in the last tick
        self._deviations = np.array(
            [model.speed_noise_mps, model.distance_noise_m, model.neighbour_speed_noise_mps]
        )
        self._bus, self._faults, self._random, self._dt = Bus(dt) if model.bus else None, faults, random, dt
        self._frozen: dict[int, float | None] = {}  # by the fault's place in the list

    def distort(self, signals: Signals, tick: int) -> None:
        """A wheel at rest sends no pulses, and so no noise. A failed radar says so, on a free road too."""
        speed, distance, lead_speed = (self._deviations * self._random.standard_normal(3)).tolist()
        if signals.speed:
            signals.speed += speed
        if signals.lead_distance is not None:
            signals.lead_distance += distance
            signals.lead_speed += lead_speed
        if self._bus:
            self._bus.carry(signals, tick)
        active = [each for each in enumerate(self._faults) if each[1].covers(tick, self._dt)]
        acted = [self._spoil(signals, *each) for each in active]
        self.faulty = any(acted)

    def _spoil(self, signals: Signals, index: int, fault: Event) -> bool:
        """Returns whether it acts."""
        if isinstance(fault, LostTarget):
            if signals.lead_distance is None or signals.lead_distance > fault.within_m:
                return False
            signals.lead_distance = None
        elif isinstance(fault, Frozen):
            name = SIGNALS[fault.signal]
            setattr(signals, name, self._frozen.setdefault(index, getattr(signals, name)))
        elif isinstance(fault, Offset):
            if (value := getattr(signals, name := SIGNALS[fault.signal])) is not None:
                setattr(signals, name, value + (round(fault.by) if fault.signal == "gear" else fault.by))
        elif isinstance(fault, BadValue):
            if fault.signal == "distance" and signals.lead_distance is None and isfinite(fault.value):
                signals.lead_speed = 0.0  # a ghost stands, like the bridge or the drain that it is an echo of
            gear = int(fault.value) if isfinite(fault.value) and abs(fault.value) < 1000 else -1
            setattr(signals, SIGNALS[fault.signal], gear if fault.signal == "gear" else fault.value)
            return fault.signal != "engine_speed" or isfinite(fault.value)  # a vehicle may well have none
        return True
