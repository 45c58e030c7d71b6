"""An ordinary adaptive cruise control, after VECTO's driver. It knows the grade under it, and none ahead.

On a descent it uses the engine brake of the gear that it is in, and does not heed the brakes' heat.
It believes every number. A signal that is no number makes it ask for the driver.
"""

from dataclasses import replace
from math import inf, isfinite, sqrt

import numpy as np

from ....design import model
from ....design.brakes import overrun_ratio
from ....design.cruising import BAND_FROM, Mode, Request, Road, Signals
from ....design.scenario import MAX_SPEED
from ....design.schema import Design
from ....design.signals import Fault
from ...simulation.physics import physics_of
from .shift_rule import ShiftRule

PERIOD_S, SHIFT_PERIOD_S = 0.2, 0.6  # between decisions, whatever the tick
SPEED_GAIN, BRAKE_GAIN = 0.6, 1.0  # 1/s
GAP_GAIN = 0.2  # 1/s
DECELERATION = 0.6  # m/s², for limits and stops: VECTO's is 0.5 from 60 km/h up, and up to 1 below
ACCELERATION_SHARES = (2 / 3, 1 / 3)  # of the design's limit, up to 25 km/h and from 60 km/h
OBSERVER_S = 3.0
# The observer cannot learn at rest, where a larger push in its estimate would prevent a start.
PUSH_AT_REST = 0.3  # m/s²
SHORT_OF_LINE_M = 1.0
HARD_MARGIN = 0.5  # m/s under a hard limit: its error where the grade changes
CRAWL = 0.3  # m/s, below which it holds rather than slows
# The shift rule wants a gear that would close a speed error at this rate, and lets the speed sag this far.
SHIFT_GAIN, SAG = 0.2, 1.0  # 1/s and m/s


class Conventional:
    def __init__(self, design: Design, tick_s: float, speed_factor: float = 1.0) -> None:
        """`speed_factor` scales every wanted speed."""
        self._design, self._tick_s, self._speed_factor = design, tick_s, speed_factor
        self._physics, self._shift_rule = physics_of(design), ShiftRule(design)
        self._drives = [model.drive_in(design, gear) for gear in range(design.gears + 1)]
        self._mass, self._most_brake = design.vehicle.mass_kg, design.vehicle.max_brake_n
        self._period = max(round(PERIOD_S / tick_s), 1)
        self._shift_period = self._period * max(round(SHIFT_PERIOD_S / (self._period * tick_s)), 1)
        self._request = Request(0.0, 0.0, 1)
        self._ticks, self._odometer, self._speed = 0, 0.0, 0.0
        self._limits: list[tuple[float, float, float]] = [(-inf, inf, inf)]  # place, wanted speed, hard limit
        self._grade = self._disturbance = self._brake = 0.0
        self._expected_speed: float | None = None
        self._set_speed = self._failed_s = 0.0
        self._stopped = False  # by a fault

    def preview(self, road: Road) -> None:
        speed = np.asarray(road.speed)
        hard = np.zeros(len(speed)) if road.hard_limit is None else np.asarray(road.hard_limit, float)
        hard = np.where(hard > 0, np.maximum(hard - HARD_MARGIN, hard / 2), inf)
        changes = [0, *(((speed[1:] != speed[:-1]) | (hard[1:] != hard[:-1])).nonzero()[0] + 1).tolist()]
        self._limits = [
            (self._odometer + float(road.distance[at]), float(speed[at]), float(hard[at])) for at in changes
        ]
        self._grade = float(road.grade[0])

    def tick(self, signals: Signals) -> Request:
        if -MAX_SPEED < signals.speed < MAX_SPEED:
            self._speed = signals.speed
        if self._ticks % self._period == 0:
            faults = self._faults(signals)
            self._decide(self._mended(signals) if faults else signals, self._react(signals, faults))
            self._request.faults = faults
            asks = self._stopped or self._failed_s > self._design.cruise.fault_time_s
            self._request.take_over = asks and not signals.overridden
        self._ticks += 1
        self._odometer += self._tick_s * self._speed
        return self._request

    def close(self) -> None:
        """It holds nothing."""

    def _faults(self, signals: Signals) -> Fault:
        led = signals.lead_distance not in (None, inf)
        failed = (
            (Fault.SPEED, self._speed != signals.speed),
            (Fault.LAST_COMMAND, not (isfinite(signals.torque) and 0 <= signals.gear <= self._design.gears)),
            (Fault.REFERENCE, not 0 <= signals.set_speed < inf),
            (Fault.AHEAD_DISTANCE, led and not isfinite(signals.lead_distance or 0.0)),
            (Fault.AHEAD_SPEED, led and not isfinite(signals.lead_speed)),
        )
        return Fault(sum(fault for fault, holds in failed if holds))

    def _mended(self, signals: Signals) -> Signals:
        """Its own request stands in for a failed torque or gear, and the last set speed for a failed one."""
        return replace(
            signals,
            set_speed=signals.set_speed if 0 <= signals.set_speed < inf else self._set_speed,
            gear=signals.gear if 0 <= signals.gear <= self._design.gears else self._request.gear,
            torque=signals.torque if isfinite(signals.torque) else self._request.torque,
        )

    def _react(self, signals: Signals, faults: Fault) -> bool:
        """Returns whether to stop: at once without a speed, and else when the driver's time is up."""
        self._failed_s = self._failed_s + self._period * self._tick_s if faults else 0.0
        late = bool(faults & ~Fault.LAST_COMMAND) and self._failed_s > self._design.cruise.take_over_time_s
        stops = late or Fault.SPEED in faults
        lasted = self._failed_s > self._design.cruise.fault_time_s
        self._stopped = not signals.overridden and (
            self._stopped or (stops and lasted and self._speed < CRAWL)
        )
        return stops or self._stopped

    def _decide(self, signals: Signals, stops: bool) -> None:
        self._set_speed, blind = signals.set_speed, self._speed != signals.speed
        if blind and self._expected_speed is not None:
            self._speed = max(self._expected_speed, 0.0)
        speed, drive = self._speed, self._drives[signals.gear]
        load = self._disturbance - self._physics.net_force(speed, 0.0, 0.0, self._mass, self._grade, 0.0, 1.0)
        traction, inertia = self._physics.driveline(speed, signals.torque, self._mass, drive)
        if model.clutch_slips(speed, drive):
            inertia = model.inertia(self._design, self._mass, self._drives[model.NEUTRAL])
        self._observe(signals, traction - load, inertia)
        wanted, allowed = self._read_limits(signals.set_speed)
        allowed = min(allowed, self._following(signals), -DECELERATION if stops else inf)
        gear, force = self._propel(signals, wanted, allowed, load, inertia)
        mode = Mode.DRIVER if signals.overridden else Mode.BLIND if stops else Mode.NO_PLAN
        _, least, most = self._physics.engine(speed, self._drives[gear])
        if speed < CRAWL and allowed < DECELERATION / 5:
            self._request = Request(least, min(abs(load) + inertia, self._most_brake), gear, Mode.HOLDING)
            return
        torque = self._physics.torque_for(speed, force, self._drives[gear])
        torque = least if torque < least else min(torque, most)
        # The brakes take what the engine's drag leaves, and hold a start on a hill until the engine does.
        brake = self._physics.driveline(speed, least, self._mass, drive)[0] - load - inertia * allowed
        if speed < CRAWL and traction < load:
            brake = load
        self._request = Request(torque, min(max(brake, 0.0), self._most_brake), gear, mode)
        if brake > 0:
            self._use_endurance_brakes(signals, descends=load < 0)

    def _use_endurance_brakes(self, signals: Signals, descends: bool) -> None:
        """The service brakes give way only to engine braking that the torque signal shows."""
        request, drive = self._request, self._drives[signals.gear]
        engine_brake, retarder = self._physics.endurance(self._speed, drive)
        if descends and engine_brake and request.gear == signals.gear:
            drag, ratio = self._physics.engine(self._speed, drive)[1], overrun_ratio(drive)
            request.torque = drag - min(request.brake / ratio, engine_brake)
            request.brake = max(request.brake - ratio * max(drag - signals.torque, 0.0), 0.0)
        request.retarder = min(request.brake, retarder)

    def _propel(
        self, signals: Signals, wanted: float, allowed: float, load: float, inertia: float
    ) -> tuple[int, float]:
        """The gear, and the force that the engine is to give at the wheels."""
        speed, (slow, fast) = self._speed, ACCELERATION_SHARES
        share = slow + (fast - slow) * min(max((speed - 25 / 3.6) / (35 / 3.6), 0.0), 1.0)
        most = min(share * self._design.vehicle.max_acceleration_mps2, allowed)
        gear = self._request.gear if self._ticks else signals.gear or 1
        if self._ticks % self._shift_period == 0 and not signals.shifting:
            least = load + inertia * min(most, SHIFT_GAIN * (wanted - SAG - speed))
            ample = load + inertia * max(min(most, SHIFT_GAIN * (wanted + SAG / 3 - speed)), 0.0)
            gear = self._shift_rule.gear(signals.gear, max(speed, 0.0), load, least, ample)
        return gear, load + inertia * min(most, SPEED_GAIN * (wanted - speed))

    def _read_limits(self, set_speed: float) -> tuple[float, float]:
        """The wanted speed, and the most acceleration that the road allows."""
        speed, limits = self._speed, self._limits
        while len(limits) > 1 and limits[1][0] <= self._odometer and limits[0][1] > 0:
            del limits[0]
        wanted = min(limits[0][1], set_speed)
        over = self._design.cruise.above_mps * (wanted >= BAND_FROM)
        top = min(self._speed_factor * wanted + over, limits[0][2])
        allowed = max(SPEED_GAIN * (top - speed), -2 * DECELERATION) if wanted else -2 * DECELERATION
        for place, limit, hard_limit in limits[1:]:
            room = max(place - self._odometer - (0.0 if limit else SHORT_OF_LINE_M), 0.0)
            if 2 * DECELERATION * room > (speed + 3) ** 2:  # too far to matter
                break
            entry = min(self._entry_speed(limit) if limit < wanted else inf, hard_limit)
            if entry < max(top, speed) or limit < wanted:
                curve = sqrt(entry**2 + 2 * DECELERATION * room)
                allowed = min(
                    allowed, BRAKE_GAIN * (curve - speed) - DECELERATION * speed / max(curve, speed, CRAWL)
                )
        return self._speed_factor * min(wanted, limits[0][2]), allowed

    def _entry_speed(self, limit: float) -> float:
        return self._speed_factor * limit

    def _following(self, signals: Signals) -> float:
        """The acceleration that keeps a constant time gap. With a failed radar, it does not speed up."""
        if signals.lead_distance is None or signals.lead_distance == inf:
            return inf
        cruise = self._design.cruise
        spare = signals.lead_distance - cruise.standstill_gap_m - cruise.time_gap_s * self._speed
        acceleration = (signals.lead_speed - self._speed + GAP_GAIN * spare) / cruise.time_gap_s
        return acceleration if isfinite(acceleration) else 0.0

    def _observe(self, signals: Signals, unbraked: float, inertia: float) -> None:
        """The force that the model lacks, from how the speed strays from its prediction."""
        dt = self._period * self._tick_s
        if self._expected_speed is not None and self._speed > CRAWL and not signals.overridden:
            self._disturbance += inertia * (self._expected_speed - self._speed) / OBSERVER_S
        elif self._speed <= CRAWL:
            self._disturbance = max(self._disturbance, -PUSH_AT_REST * self._mass)
        self._brake += (self._request.brake - self._brake) * dt / (dt + self._design.vehicle.brake_lag_s)
        self._expected_speed = model.next_speed(dt, self._speed, unbraked - self._brake, inertia)
