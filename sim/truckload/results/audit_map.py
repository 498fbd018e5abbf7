"""Distances and times, computed again so that the audit does not depend on the engine."""

import math
from bisect import bisect_left
from functools import cached_property

import numpy as np

from ...auditing import Row
from ...streets import Dijkstra
from ..model import Calendar, MatrixSpace, RoadSpace, StreetSpace, World

Point = tuple[float, float]
Spot = Point | str  # on roads, the name of a site or node


class AuditMap:
    def __init__(self, world: World) -> None:
        self._space = space = world.space
        self._rules = world.rules
        self._matrix = space.matrix if isinstance(space, MatrixSpace) else None
        self._streets = Dijkstra(space.streets) if isinstance(space, StreetSpace) else None
        names = [] if space.names is None else space.names.tolist()
        self._site_hours = world.site_hours
        self._laid_out: dict[Calendar, tuple[float, list[tuple[float, float]]]] = {}
        self._sites = {name: site for site, name in enumerate(names)}

    def spot(self, row: Row, name: str) -> Spot:
        return row[f"{name}_site"] if self._sites else (row[f"{name}_x"], row[f"{name}_y"])

    def place(self, place: int) -> Spot:
        if self._space.names is not None:
            return str(self._space.names[place])
        x, y = self._space.coordinates(self._space.points[place])
        return x, y

    def same(self, a: Spot, b: Spot) -> bool:
        if isinstance(a, str) or isinstance(b, str):
            return a == b
        return self._straight(a, b) < 1e-6

    def distance(self, a: Spot, b: Spot) -> float:
        if isinstance(a, str) or isinstance(b, str):
            if self._streets:
                return self._streets.drive(str(a), str(b))[1]
            assert self._matrix
            return float(self._matrix.distances[self._sites[a], self._sites[b]])
        return self._by_road[a, b] if isinstance(self._space, RoadSpace) else self._straight(a, b)

    def drive(self, a: Spot, b: Spot) -> float:
        """Return the time that a drive takes with no congestion."""
        if self._streets:
            return self._streets.drive(str(a), str(b))[0]
        if self._matrix:
            return float(self._matrix.times[self._sites[a], self._sites[b]])
        return self.distance(a, b) / self._space.speed

    def covered(self, start: float, end: float) -> float:
        """The drive, timed with no congestion, that a vehicle gets done between two times."""
        if not (speeds := self._rules.speed_by_hour):
            return end - start
        hours = range(math.floor(start / 60), math.ceil(end / 60))
        return sum(speeds[h % 24] * _shared(start, end, 60 * h, 60 * h + 60) for h in hours)

    def off_shift(self, vehicle: int, start: float, end: float) -> float:
        """How much of a span of time lies in none of a vehicle's shifts."""
        if not self._rules.calendars:
            return 0.0
        shifts = self._windows(self._rules.calendars[vehicle], start, end)
        return end - start - sum(_shared(start, end, *shift) for shift in shifts)

    def is_open(self, job: int, kind: str, time: float) -> bool:
        """Return whether the site of a job's pickup or delivery is open at a time."""
        if self._site_hours is None or (row := self._site_hours[job, int(kind == "delivery")]) < 0:
            return True
        return bool(self._windows(self._rules.opening_hours[row], time - 1e-6, time + 1e-6))

    def _windows(self, calendar: Calendar, start: float, end: float) -> list[tuple[float, float]]:
        """Return the windows of a calendar that overlap a span of time."""
        horizon, windows = self._laid_out.get(calendar, (-math.inf, []))
        if end > horizon:
            horizon, windows = 2 * end + 1, list(calendar.until(2 * end + 1))
            self._laid_out[calendar] = horizon, windows
        first = bisect_left(windows, start, key=lambda window: window[1])
        return windows[first : bisect_left(windows, end, key=lambda window: window[0])]

    def _straight(self, a: Point, b: Point) -> float:
        if not self._space.radius:
            return math.dist(a, b)
        lon_a, lat_a, lon_b, lat_b = map(math.radians, (*a, *b))
        across = math.cos(lat_a) * math.cos(lat_b) * math.sin((lon_b - lon_a) / 2) ** 2
        haversine = math.sin((lat_b - lat_a) / 2) ** 2 + across
        return 2 * self._space.radius * math.asin(math.sqrt(min(1.0, haversine)))

    @cached_property
    def _by_road(self) -> dict[tuple[Point, Point], float]:
        """Shortest paths found anew from the roads' lengths, by Floyd and Warshall's method."""
        assert isinstance(self._space, RoadSpace)
        table = self._space.lengths.copy()
        np.fill_diagonal(table, 0.0)
        for via in range(len(table)):
            np.minimum(table, table[:, via, None] + table[via], out=table)
        sites = list(enumerate((x, y) for x, y, _ in self._space.points.tolist()))
        return {(a, b): table.item(i, j) for i, a in sites for j, b in sites}


def _shared(start: float, end: float, other_start: float, other_end: float) -> float:
    return max(0.0, min(end, other_end) - max(start, other_start))
