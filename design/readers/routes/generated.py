"""Made-up roads. The same arguments give the same road everywhere."""

import random
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...io.errors import InputError
from ...route import Route, Stop
from ...signals import Array

MOTORWAY_SPEED = 85 / 3.6  # m/s

_ROW = 20.0  # m
_FLAT = 1000.0  # m at each end
_FADE = 600.0  # m in which the hills grow out of the flat
_WAVES = 48
_WAVELENGTHS = (900.0, 20000.0)  # m
_USUAL_GRADE = 0.02  # root mean square, at a hilliness of 1
_STEEPEST = 0.09  # approached, never reached
_ZONES = (1000.0, 4000.0)  # m that a speed limit lasts
_STANDS = (5.0, 45.0)  # s
_HILLS_SEED = 20


def hills(speed: float = MOTORWAY_SPEED) -> Route:
    return replace(generated_route(_HILLS_SEED, speed=speed), name="hills")


def generated_route(
    seed: int,
    length_m: float = 40_000.0,
    speed: float = MOTORWAY_SPEED,
    hilliness: float = 1.0,
    *,
    speed_limits: Sequence[float] = (),
    stops: int = 0,
) -> Route:
    """Rolling hills between a flat first and last km, which lie at the same height.

    `hilliness` scales the grades: 0 is flat, and 1 is a long-haul motorway. About half of the road is under
    one of `speed_limits` (m/s), if there are any. `stops` is a number of stops on the way. Neither changes
    the hills of a seed.
    """
    if not (10 * _ROW <= length_m <= 1e7 and min([speed, *speed_limits]) > 0 and hilliness >= 0):
        raise InputError("A generated route takes 200 m to 10,000 km, speeds above 0 and a hilliness from 0.")
    if not 0 <= stops <= length_m / (10 * _ROW):
        raise InputError(f"A generated route takes at most one stop in {10 * _ROW:g} m.")
    chance = random.Random(int(seed))  # NumPy's generators may change between versions
    distance = np.linspace(0, length_m, round(length_m / _ROW) + 1)
    grade = _grades(chance, distance, hilliness)
    wanted = np.full(len(distance), float(speed))
    start = chance.uniform(*_ZONES)
    while speed_limits and start < length_m:
        end = start + chance.uniform(*_ZONES)
        limit = speed_limits[int(chance.random() * len(speed_limits))]
        wanted[slice(*np.searchsorted(distance, [start, end]))] = min(speed, limit)
        start = end + chance.uniform(*_ZONES)
    # One in the middle of each equal part, so that no two come close.
    rows = [int((part + chance.uniform(0.25, 0.75)) / stops * (len(distance) - 1)) for part in range(stops)]
    stands = tuple(Stop(float(distance[row]), float(round(chance.uniform(*_STANDS)))) for row in rows)
    return Route(f"generated route {seed}", distance, wanted, grade, stands)


def _grades(chance: random.Random, distance: Array, hilliness: float) -> Array:
    """Waves of equal grade in each octave, in stretches of calmer and of rougher country."""

    def wave(wavelength: float) -> Array:
        values: Array = np.sin(2 * np.pi * (distance / wavelength + chance.random()))
        return values

    shortest, longest = _WAVELENGTHS
    grade = np.zeros(len(distance))
    for index in range(_WAVES):
        grade += wave(shortest * (longest / shortest) ** ((index + chance.random()) / _WAVES))
    grade *= 1 + 0.4 * wave(chance.uniform(15_000, 30_000))
    flat = min(_FLAT, distance[-1] / 10)
    from_an_end = np.minimum(distance, distance[-1] - distance - _ROW)
    fade = np.sin(np.pi / 2 * np.clip((from_an_end - flat) / _FADE, 0, 1)) ** 2

    def level(values: Array) -> Array:
        levelled: Array = values - fade * values.sum() / fade.sum()
        return levelled

    grade = level(fade * grade)
    grade *= hilliness * _USUAL_GRADE / np.sqrt(np.mean(grade**2))
    return level(_STEEPEST * np.tanh(grade / _STEEPEST))
