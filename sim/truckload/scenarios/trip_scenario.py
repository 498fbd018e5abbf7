"""Demand given as a table of trips, whether drawn by a user's code or read from a log."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats, Ints
from ...errors import InputError, check_between, check_not_negative, check_positive
from ...files import (
    DAY_MIN,
    Dialect,
    DistanceUnit,
    InputFile,
    PointOrder,
    Sites,
    read_fleet,
    read_named_places,
)
from ...scenario import OpenDefault
from ...streams import Streams
from ..model import (
    EARTH_RADIUS_KM,
    Layout,
    Matrix,
    Rules,
    World,
    embed,
    make_jobs,
    matrix_layout,
    nearest,
    open_layout,
)
from .base import MAX_VEHICLES, SAMPLE_SIZE, TruckloadScenario
from .roster import Roster
from .trip_table import TripTable

_VEHICLES = OpenDefault(10)
_ZONE_SPLITS = 3
_MOST_EMPTY_DRAWS = 100


@dataclass(frozen=True, kw_only=True)
class TripScenario(TruckloadScenario):
    """Your own demand on the truckload engine: a frozen dataclass with a `trips` method.

    Its fields become `scenario.*` keys, beside the fleet and cost keys here. Vehicles drive
    straight lines, great circles or the roads of a matrix. Times are minutes, and distances km.
    """

    headline: ClassVar[tuple[str, ...]] = ("cost_per_job", "loaded_pct", "on_time_pct", "delivered")

    vehicles: int = _VEHICLES  # with `fleet`, its first so many, and by default all
    speed_kmh: float = 50.0
    handling_min: float = 10.0  # for trips that have none of their own
    deadline: Literal["pickup", "delivery"] = "delivery"
    window_min: float | None = None  # from the earliest pickup; replaces the trips' due times
    empty_cost: float = 1.0  # per minute
    delay_cost: float = 10.0  # per minute
    diversion: bool = False
    period_days: float = 1.0  # between the updates of a learning policy
    warmup_days: float = 0.0  # trips announced in them are served, but not measured
    matrix: InputFile | None = None  # road times between named sites
    speed_by_hour: tuple[float, ...] | None = None  # 24 factors of the speed, from midnight on
    travel_cv: float = 0.0  # of true travel times round the planned ones
    fleet: InputFile | None = None  # a row for each vehicle: its base, shift and kind
    return_to_base: bool = True  # after a shift
    overtime_cost: float = 1.0  # per minute, on top of the other costs
    sites: InputFile | None = None  # the places of names
    # How the files are written.
    columns: dict[str, str | None] | None = None
    encoding: str | None = None
    decimal: Literal["point", "comma"] | None = None
    distance_unit: DistanceUnit = "km"  # of x and y
    point_order: PointOrder | None = None

    @abstractmethod
    def trips(self, random: np.random.Generator) -> Any:
        """One replication's trips, as a dictionary or frame with the columns of a trip log."""

    def __post_init__(self) -> None:
        check_between(self, 1, MAX_VEHICLES, "vehicles")
        check_between(self, 0.01, 100_000, "period_days")
        check_between(self, 0, 100_000, "warmup_days")
        check_positive(self, "speed_kmh")
        check_not_negative(self, "handling_min", "window_min", "empty_cost", "delay_cost")
        check_not_negative(self, "foresight")
        if isinstance(self.vehicles, OpenDefault):
            object.__setattr__(self, "vehicles", int(self._roster.size))
        self._rules()
        for file, found in ((self.matrix or self.sites, self._sites), (self.fleet, self._roster)):
            if file and found:
                for warning in found.warnings:
                    file.warn(warning)

    @property
    def rules(self) -> Rules:
        TripScenario.__post_init__(self)  # a subclass's own may not have called it
        return self._rules()

    @property
    def features(self) -> frozenset[str]:
        return super().features | ({"matrix"} if self.matrix else set())

    def _rules(self) -> Rules:
        return Rules(
            deadline=self.deadline,
            empty_cost=self.empty_cost,
            loaded_cost=self.empty_cost,
            divert_pickups=self.diversion,
            divert_moves=self.diversion,
            speed_by_hour=tuple(
                map(float, () if self.speed_by_hour is None else self.speed_by_hour)
            ),
            travel_cv=self.travel_cv,
            shifts=self._roster.shifts,
            kinds=self._roster.kinds,
            return_to_base=self.return_to_base,
            overtime_cost=self.overtime_cost,
        )

    def notes(self) -> list[str]:
        notes = [*(self._sites.notes if self._sites else ()), *self._roster.notes]
        if self._sites and (drives := self._sites.drives) and drives.km is None:
            notes.append(f"{drives.path} has no distances: they follow from scenario.speed_kmh.")
        return notes

    def world(self, streams: Streams) -> World:
        rules, roster = self.rules, self._roster
        trips, typical = self._table(streams["arrivals"]), self._typical_routes(streams)
        sample = streams["sample"].choice(typical, SAMPLE_SIZE)
        layout = self._layout(trips, typical, sample)
        jobs = make_jobs(
            layout,
            rules,
            announced=trips.announced,
            earliest_pickup=trips.earliest_pickup,
            due=trips.due,
            delay_cost=self.delay_cost,
            handling=np.nan_to_num(trips.handling, nan=self.handling_min),
            kinds=roster.spelt(trips.kinds),
        )
        period = self.period_days * DAY_MIN
        ends = np.unique(trips.announced // period + 1) * period
        starts = np.full(roster.size, layout.depot) if layout.bases is None else layout.bases
        return World(
            rules,
            layout.space,
            jobs,
            starts,
            layout.sample,
            self._warmup,
            tuple(ends),
            trips.ids,
            vehicle_labels=roster.ids,
        )

    def _layout(self, trips: TripTable, typical: NDArray[Any], sample: NDArray[Any]) -> Layout:
        radius, sites = EARTH_RADIUS_KM if trips.geographic else 0.0, self._sites
        bases = self._roster.bases(sites, trips.geographic)
        if sites is None or sites.drives is None:
            centres = _centres(typical.reshape(-1, 2), radius, _ZONE_SPLITS)
            depot, speed = _centres(typical[:, :2], radius, 0), self.speed_kmh / 60
            return open_layout(centres, depot, sample, trips.routes, speed, radius, bases)
        used = np.union1d(
            np.union1d(typical, trips.routes), typical[:0] if bases is None else bases
        )
        typical, sample, routes = (
            np.searchsorted(used, it) for it in (typical, sample, trips.routes)
        )
        bases = None if bases is None else np.searchsorted(used, bases)
        matrix, points = self._matrix(sites, used), sites.points[used]
        return matrix_layout(matrix, typical, sample, routes, bases, points, radius)

    def _matrix(self, sites: Sites, used: Ints) -> Matrix:
        names, minutes, km = sites.between(used)
        return Matrix(names, minutes, minutes * self.speed_kmh / 60 if km is None else km)

    @property
    def _dialect(self) -> Dialect:
        titles = (self.columns or {}).items()
        return Dialect(
            columns=tuple(sorted((name, None if it is None else str(it)) for name, it in titles)),
            encoding=self.encoding,
            decimal={"point": ".", "comma": ",", None: None}[self.decimal],
            distance_unit=self.distance_unit,
            point_order=self.point_order,
        )

    @cached_property
    def _sites(self) -> Sites | None:
        return read_named_places(self.sites, self.matrix, self._dialect)

    @cached_property
    def _roster(self) -> Roster:
        if self.fleet is None:
            return Roster(self.vehicles)
        size = None if isinstance(self.vehicles, OpenDefault) else self.vehicles
        fleet = read_fleet(self.fleet, self.sites, self.matrix, self._dialect)
        return Roster.of(self.fleet, fleet, size)

    @property
    def _warmup(self) -> float:
        return self.warmup_days * DAY_MIN

    def _table(self, random: np.random.Generator) -> TripTable:
        source = f"{type(self).__name__}.trips"
        return TripTable.of(self.trips(random), self.window_min, source, self._sites)

    def _typical_routes(self, streams: Streams) -> NDArray[Any]:
        """What zones, the depot and `fleet.sample` are made from: another draw than the jobs'."""
        for attempt in range(_MOST_EMPTY_DRAWS):
            if len(routes := self._table(streams[f"typical/{attempt}"]).routes):
                return routes
        raise InputError(f"{type(self).__name__}.trips gave no trip in {_MOST_EMPTY_DRAWS} draws")


def _centres(coordinates: Floats, radius: float, splits: int) -> Floats:
    """Cut the places across their widest extent, again and again; keep each part's middle one."""
    points = embed(coordinates, radius)
    mean = points.mean(axis=0)
    if splits:
        axis = points.std(axis=0).argmax()
        lower = points[:, axis] < mean[axis]
        if lower.any() and not lower.all():
            halves = coordinates[lower], coordinates[~lower]
            return np.vstack([_centres(half, radius, splits - 1) for half in halves])
    return coordinates[nearest(mean[None], points)]
