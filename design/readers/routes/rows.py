"""A table's rows as a route."""

import numpy as np
from numpy.typing import NDArray

from ...io.errors import InputError
from ...route import Route, Stop
from ...signals import Array
from ..cycles.account import Origin
from ..cycles.grades import MAX_GRADE, STEEP_ROAD, read_grade
from ..cycles.positions import read_positions
from ..cycles.speeds import MAX_SPEED
from ..tables.cells import Kind
from ..tables.table import Column, Table
from . import elevation
from .columns import RoadColumns, unit_of
from .curves import curve_limits
from .distances import along_track, check_distances

_RANGES = {  # in SI units
    "distance": (-1e12, 1e12, "m"),
    "elevation": (-2000.0, 9000.0, "m"),
    "speed": (0.0, MAX_SPEED, "m/s"),
    "hard limit": (0.1, MAX_SPEED, "m/s"),
    "stop": (0.0, 86400.0, "s"),
}
_WIDEST_BAND = 10.0  # m/s over the wanted speed, beyond which no limit can bind


class RoadRows:
    """The rows that lie somewhere on the road, and the account of what is made of them."""

    def __init__(self, table: Table, columns: RoadColumns) -> None:
        self.table, self.named, self.is_track = table, columns.named, "distance" not in columns.named
        self.body = table.read([*columns.named.values(), *columns.positions])
        self.origins: dict[str, Origin] = {}
        self.notes = table.notes + columns.notes
        self.points = self._points(columns.positions)
        if self.is_track:
            distance = along_track(self.body, self.points)
            self.origins["distance"] = Origin(", ".join(each.name for each in columns.positions), "degrees")
        else:
            distance = self._stated_distance()
        check_distances(table, self.body, self.named.get("distance"), distance)
        self.along, self.rows = distance, np.flatnonzero(np.isfinite(distance))
        self.distance = np.round(distance[self.rows] - distance[self.rows[0]], 6)

    def route(self, default_speed: float, lateral_acceleration: float) -> Route:
        """`default_speed` is for a table that has none, and `lateral_acceleration` for a track's curves."""
        wanted, seconds = self._values("speed"), np.nan_to_num(self._values("stop"))
        corners, grade = self._grades()
        stops = self._stops(wanted, seconds)
        wanted = self._wanted(wanted) if "speed" in self.origins else np.full(len(wanted), default_speed)
        limits = self._hard_limits(lateral_acceleration, wanted.max() + _WIDEST_BAND)
        changes = [*self.distance[1:][np.diff(wanted) != 0], *(at for places, _ in limits for at in places)]
        distance = np.unique([0.0, *corners, *changes, *(stop.distance for stop in stops), self.distance[-1]])
        speed = wanted[np.searchsorted(self.distance, distance, "right") - 1]
        grade = grade[np.maximum(np.searchsorted(corners, distance, "right") - 1, 0)]
        if np.abs(grade).max() > STEEP_ROAD:
            self.notes.append(f"A grade of {100 * np.abs(grade).max():.0f} % is no road's. Check the units.")
        each = [values[np.searchsorted(places, distance, "right") - 1] for places, values in limits]
        hard_limit = np.min(each, axis=0) if np.isfinite(each).any() else None
        title, notes = self.table.sheet.title, tuple(self.notes)
        return Route(title, distance, speed, grade, stops, self.origins, notes, hard_limit)

    def _points(self, positions: list[Column]) -> Array:
        """Beside a distance, positions only give the curves, and bad ones are no reason to refuse a file."""
        try:
            return read_positions(self.body, positions) if positions else np.empty((0, 3))
        except InputError:
            if self.is_track:
                raise
        self.notes.append("The positions are not in decimal degrees, so they give no curves.")
        return np.empty((0, 3))

    def _hard_limits(self, lateral: float, top_speed: float) -> list[tuple[Array, Array]]:
        """The stated ones, and the curves': the distances at which they change, and m/s from each on."""
        stated = np.nan_to_num(self._values("hard limit"), nan=np.inf)
        changes = np.append(True, stated[1:] != stated[:-1])
        limits = [(self.distance[changes], stated[changes])]
        if changes[-1] and stated[-1] < np.inf:
            self.notes.append("The hard limit in the last row holds for no distance: that row is the end.")
        if (rows := np.flatnonzero(np.isfinite(self.points).all(axis=1))).size:
            way = np.append(0, np.cumsum(np.linalg.norm(np.diff(self.points[rows], axis=0), axis=1)))
            along = np.interp(way, np.interp(self.rows, rows, way), self.distance)
            places, speeds = curve_limits(self.points[rows], along, lateral, top_speed)
            limits.append((places.round(1).clip(max=self.distance[-1]), speeds))
            if np.isfinite(speeds).any():
                slowest = f"{3.6 * speeds.min():.0f} km/h"
                self.notes.append(
                    f"At {lateral:g} m/s² across, its curves give hard limits down to {slowest}."
                )
        return limits

    def _stated_distance(self) -> Array:
        """A row of numbers without one is refused, since to leave it out could drop a stop or a limit."""
        column = self.named["distance"]
        others = [self.body.cells[each].numbers() for each in self.named.values() if each != column]
        has_more = np.isfinite(others).any(axis=0)
        stated = self._numbers("distance")
        before_footer = np.cumsum(np.isfinite(stated)[::-1])[::-1] > 0
        bad = ~np.isfinite(stated) & has_more & before_footer
        self.body.check_cells(column, bad, "is no distance. Mend it, or remove the row.")
        self.rows = np.flatnonzero(np.isfinite(stated))
        stated[self.rows] = self._in_si("distance", stated[self.rows])
        return stated

    def _numbers(self, what: str) -> Array:
        """Only metres and feet run into thousands, so 1.250 of anything else has decimals."""
        column = self.named[what]
        cells = self.body.cells[column]
        if what in ("distance", "elevation") and column.kind is not Kind.EMPTY:
            factor = unit_of(self.table, self.named, what).factor
            if factor <= 1:
                self.table.check_decided(self.body, column, _RANGES[what][1] / factor)
                return cells.numbers(thousands=True)
        return cells.numbers()

    def _values(self, what: str) -> Array:
        """Of the rows in use, in SI units; NaN for an empty cell, or where there is no such column."""
        if what not in self.named:
            return np.full(len(self.rows), np.nan)
        return self._in_si(what, self._numbers(what)[self.rows])

    def _in_si(self, what: str, values: Array) -> Array:
        """Of the rows in use. A value out of range is refused."""
        column = self.named[what]
        cells = self.body.cells[column]
        if column.kind is Kind.EMPTY and np.isnan(values).all():
            return values
        unit, (least, most, si_unit) = unit_of(self.table, self.named, what), _RANGES[what]
        if (bad := (values < least / unit.factor) | (values > most / unit.factor)).any():
            row = int(self.rows[bad.argmax()])
            is_number = np.isfinite(values[bad.argmax()])
            cause = f"outside {least:g} to {most:g} {si_unit}" if is_number else "no number"
            raise self.body.error(
                f"{cells[row][:40]!r} in {column.name!r} is {cause}. Mend it, or empty it.", row
            )
        self.origins[what] = Origin(column.name, unit.name)
        return values * unit.factor

    def _stops(self, wanted: Array, seconds: Array) -> tuple[Stop, ...]:
        """Where there is a time to stand, or the wanted speed falls to 0. Times at one place add up."""
        at_rest = wanted == 0
        arrives = at_rest & ~np.append(False, at_rest[:-1])
        is_stop = arrives | (seconds > 0)
        is_stop[-1] |= at_rest[-1]
        places, index = np.unique(self.distance[is_stop], return_inverse=True)
        return tuple(map(Stop, places.tolist(), np.bincount(index, seconds[is_stop]).tolist()))

    def _wanted(self, stated: Array) -> Array:
        """An empty cell keeps the speed before it, and a 0 takes the one that follows."""
        if not (stated > 0).any():
            raise self.table.error(f"{self.named['speed'].name!r} is never above 0. Fill it, or remove it.")
        held = np.where(np.isnan(stated), _held(stated, stated > 0), stated)
        return _held(held[::-1], held[::-1] > 0)[::-1]

    def _grades(self) -> tuple[Array, Array]:
        """The distances at which the grade changes, and the grade from each on."""
        if column := self.named.get("grade"):
            grade, self.origins["grade"], notes = read_grade(
                self.table, self.body, column, self.rows, self.along, None, option=False
            )
            self.notes += notes
            return self.distance, np.zeros(len(self.rows)) if grade is None else grade
        height = self._values("elevation")
        known = np.flatnonzero(~np.isnan(height))
        distance, index = np.unique(self.distance[known], return_inverse=True)
        if len(distance) < 2:
            if self.is_track or not ("speed" in self.origins or "hard limit" in self.named):
                raise self.table.error("has no elevations, or only one. Export it again with them.")
            self.notes.append("The road is flat: there is no grade and no elevation.")
            return self.distance, np.zeros(len(self.rows))
        if len(known) < len(height):
            self.notes.append(f"{len(height) - len(known):,} missing elevations are interpolated.")
        height = np.bincount(index, height[known]) / np.bincount(index)
        if self.is_track or elevation.is_noisy(distance, height):
            distance, height = elevation.smoothed(distance, height, float(self.distance[-1]))
            self.notes.append(f"The elevation is smoothed by a Gaussian of σ = {elevation.SMOOTHING:g} m.")
        else:
            corners = np.unique(self.distance)
            distance, height = corners, np.interp(corners, distance, height)
        grade = np.diff(height) / np.diff(distance)
        if np.abs(grade).max() > MAX_GRADE:
            row = self.rows[np.searchsorted(self.distance, distance[np.abs(grade).argmax() + 1])]
            raise self.body.error("the elevation changes more steeply than 45°. Mend it, or the units.", row)
        return distance, np.append(grade, grade[-1])


def _held(values: Array, is_known: NDArray[np.bool_]) -> Array:
    """Each value that is not known is the last one that was; before the first, that one."""
    return values[np.maximum.accumulate(np.where(is_known, np.arange(len(values)), is_known.argmax()))]
