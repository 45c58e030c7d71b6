"""One vehicle's way along a route: the road under it, the map ahead of it, and the stops that it owes."""

from bisect import bisect_right
from math import inf

import numpy as np

from ...design.cruising import ROAD_POINTS, Road
from ...design.route import Route, Stop

VIEW_M = 2000.0
CELL_M = 20.0  # the map holds the mean grade of each
AT_THE_LINE_M = 10.0  # a stop counts within this of its line, on either side
AT_REST = 0.05  # m/s


class Map:
    """Before its start and past its end, the road goes on as it is there."""

    def __init__(self, route: Route, extra_grade: float, offset_m: float, knows_grade: bool) -> None:
        self.distance, self.speed = route.distance[:-1].tolist(), route.speed[:-1].tolist()
        self.grade = (route.grade[:-1] + extra_grade).tolist()
        speeds = np.array([route.speed[:-1], route.hard_limits[:-1]])
        changes = np.flatnonzero((speeds[:, 1:] != speeds[:, :-1]).any(axis=0)) + 1
        self.hard_limit, self._has_limits = speeds[1].tolist(), route.hard_limit is not None
        self._changes, self._speeds = route.distance[changes], speeds[:, np.append(0, changes)]
        far = 1e6
        places = np.concatenate([[-far], route.distance, [route.length + far]])
        grades = np.pad(route.grade[:-1], 1, "edge") * knows_grade
        self._profile = places + offset_m, np.append(0.0, np.cumsum(grades * np.diff(places)))
        self._cells = CELL_M * np.arange(1, VIEW_M / CELL_M + 1)

    def ahead(self, position: float, line: float) -> Road:
        """Changes of speed or limit, and the stop line, have their exact places. The grade takes the rest."""
        line = max(line, position)
        cells = position // CELL_M * CELL_M + self._cells
        first, last = self._changes.searchsorted((position, cells[-1]), "right")
        exact = self._changes[first : min(last, first + ROAD_POINTS - 2)]
        if len(exact) < last - first:  # the view ends where the points do
            cells = exact[-1:]
        elif (room := ROAD_POINTS - 2 - len(exact)) < len(cells):
            cells = cells[np.linspace(len(cells) - 1, 0, room).astype(int)]
        places = np.concatenate([[position], cells])
        if len(exact) or line < position + VIEW_M:
            places = np.unique(np.concatenate([places, exact, [line] * (line < position + VIEW_M)]))
        lengths = np.maximum(np.concatenate([places[1:] - places[:-1], [CELL_M]]), 0.01)
        rise = np.interp(places + lengths, *self._profile) - np.interp(places, *self._profile)
        speed, hard_limit = self._speeds[:, self._changes.searchsorted(places, "right")]
        speed[places == line] = 0.0
        return Road(places - position, speed, rise / lengths, hard_limit if self._has_limits else None)


class Navigator:
    def __init__(self, route: Route, road_map: Map, position: float) -> None:
        """A stop at the route's start is made wherever the vehicle starts."""
        self._map, self._length = road_map, route.length
        self._stops = [Stop(stop.distance or position, stop.seconds) for stop in reversed(route.stops)]
        self._stood_s, self._row_start, self._row_end = 0.0, inf, -inf
        self.line = self._stops[-1].distance if self._stops else inf  # m: the next stop's
        self.grade = self.wanted_speed = self.hard_limit = 0.0
        self.missed_stops, self.arrived, self.waiting = 0, False, False
        self._find_row(position)

    def ahead(self, position: float) -> Road:
        return self._map.ahead(position, self.line)

    def move(self, position: float, speed: float, gap: float, dt: float) -> bool:
        """Returns whether a stop line has just left the map. Standing in a queue is no stop at the line."""
        if not self._row_start <= position < self._row_end:
            self._find_row(position)
        if position < self.line - AT_THE_LINE_M:
            if position >= self._length:
                self.arrived = True
            return False
        self.waiting = abs(speed) < AT_REST and position + gap > self.line
        self._stood_s += dt * self.waiting
        missed = position > self.line + AT_THE_LINE_M
        if not (missed or (self.waiting and self._stood_s > self._stops[-1].seconds - dt / 2)):
            return False
        self.missed_stops += missed
        self.arrived = self._stops.pop().distance >= self._length
        self.line, self._stood_s, self.waiting = self._stops[-1].distance if self._stops else inf, 0.0, False
        return True

    def _find_row(self, position: float) -> None:
        starts = self._map.distance
        row = max(bisect_right(starts, position) - 1, 0)
        self._row_start = starts[row] if row else -inf
        self._row_end = starts[row + 1] if row + 1 < len(starts) else inf
        self.grade, self.wanted_speed = self._map.grade[row], self._map.speed[row]
        self.hard_limit = self._map.hard_limit[row]
