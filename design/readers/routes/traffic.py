"""Made-up drivers to follow along a route. The same arguments give the same drive everywhere."""

import random
from dataclasses import dataclass
from math import sqrt

import numpy as np

from ...model import GRAVITY
from ...reference import Reference
from ...route import Route
from ...sections import Cruise

SAMPLE_S = 0.5


@dataclass(frozen=True)
class _Flow:
    """A state of traffic, in which the driver heads for one speed after another."""

    shares: tuple[float, float]  # of the wanted speed, between which each is drawn; below 0 is a stop
    hold_s: float  # the mean time for which each holds
    lasts_s: tuple[float, float]


_FREE = _Flow((0.88, 1.0), 25.0, (120.0, 400.0))
_DENSE = _Flow((0.55, 0.95), 14.0, (100.0, 300.0))
_JAM = _Flow((-0.08, 0.5), 14.0, (60.0, 200.0))

_POWER = (8.0, 40.0)  # W/kg at the wheels, from a laden truck's to a car's
_PUSH = (0.5, 1.2)  # m/s², the most that the driver uses
_BRAKING = (0.7, 1.6)  # m/s², likewise
_RESPONSE_S = (4.0, 8.0)  # in which a difference of speed would be closed
_WAVER = 0.12  # m/s², root mean square: nobody holds a pedal still
_WAVER_S = 3.0  # its correlation time
_PEDAL_S = 1.0  # the lag of the driver's foot
_RESISTANCE = 0.15  # m/s², of rolling and air
_APPROACH = 0.6  # m/s², for a lower limit or a stop line
_SIGHT_M = 1000.0
_CRAWL = 1.0  # m/s, which any climb allows


def generated_driver(route: Route, seed: int, follower: Cruise, congestion: float = 0.5) -> Reference:
    """Speeds over time, in free, dense and stop-and-go traffic by turns, from a follower's set gap on.

    The driver slows for limits and on climbs, and makes every stop. `congestion` is the share of turns that
    are not free; a third of those are jams.
    """
    chance = random.Random(int(seed))  # NumPy's generators may change between versions
    power = _POWER[0] * (_POWER[1] / _POWER[0]) ** chance.random()
    push, braking, response = (chance.uniform(*each) for each in (_PUSH, _BRAKING, _RESPONSE_S))
    at_rest = bool(route.stops) and route.stops[0].distance == 0
    share, flow, flow_left = _FREE.shares[0], _FREE, _FREE.lasts_s[0] / 2
    speeds = [0.0 if at_rest else share * route.entry_speed]
    position, acceleration, waver, stood = (
        follower.standstill_gap_m + follower.time_gap_s * speeds[0],
        0.0,
        0.0,
        0.0,
    )
    stops = [stop for stop in route.stops if position < stop.distance < route.length]
    while position < route.length + _SIGHT_M:  # so that it still leads when the follower arrives
        speed, row = speeds[-1], int(np.searchsorted(route.distance[:-1], position, "right")) - 1
        if (flow_left := flow_left - SAMPLE_S) < 0:
            (flow,) = chance.choices(
                [_FREE, _DENSE, _JAM], [1 - congestion, congestion * 2 / 3, congestion / 3]
            )
            flow_left = chance.uniform(*flow.lasts_s)
        if chance.random() < SAMPLE_S / flow.hold_s:
            share = chance.uniform(*flow.shares)
        waver += sqrt(2 * SAMPLE_S / _WAVER_S) * chance.gauss(0, _WAVER) - waver * SAMPLE_S / _WAVER_S
        demand = min(max((share * route.speed[row] - speed) / response + waver * (share > 0), -braking), push)
        acceleration += (demand - acceleration) * SAMPLE_S / _PEDAL_S
        strongest = power / max(speed, _CRAWL) - _RESISTANCE - GRAVITY * route.grade[row]
        allowed = _allowed_speed(route, row, position + SAMPLE_S * speed)
        if stops:
            room = max(stops[0].distance - position - SAMPLE_S * speed, 0.0)
            allowed, stood = min(allowed, sqrt(2 * _APPROACH * room)), stood + SAMPLE_S * (room == 0)
            if stood > stops[0].seconds:
                stops, stood, acceleration = stops[1:], 0.0, 0.0
        reached = min(speed + SAMPLE_S * acceleration, max(speed + SAMPLE_S * strongest, _CRAWL), allowed)
        speeds.append(max(float(reached), 0.0))
        position += SAMPLE_S * (speed + speeds[-1]) / 2
    return Reference("traffic", SAMPLE_S, np.array(speeds))


def _allowed_speed(route: Route, row: int, position: float) -> float:
    """m/s, with room to slow for the limits in sight."""
    rows = slice(row, int(np.searchsorted(route.distance[:-1], position + _SIGHT_M)))
    room = np.maximum(route.distance[rows] - position, 0.0)
    speed = (
        route.speed[rows]
        if route.hard_limit is None
        else np.minimum(route.speed[rows], route.hard_limit[rows])
    )
    return float(np.sqrt(speed**2 + 2 * _APPROACH * room).min())
