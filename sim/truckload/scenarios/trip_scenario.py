"""Demand given as a table of trips, whether drawn by a user's code or read from a log."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import numpy as np

from ...arrays import Floats
from ...errors import InputError, check_between, check_not_negative, check_positive
from ...files import DAY_MIN
from ...streams import Streams
from ..model import EARTH_RADIUS_KM, Rules, World, embed, make_jobs, nearest, open_layout
from .base import MAX_VEHICLES, SAMPLE_SIZE, TruckloadScenario
from .trip_table import TripTable

_ZONE_SPLITS = 3
_MOST_EMPTY_DRAWS = 100


@dataclass(frozen=True, kw_only=True)
class TripScenario(TruckloadScenario):
    """Your own demand on the truckload engine: a frozen dataclass with a `trips` method.

    Its fields become `scenario.*` keys, beside the fleet and cost keys here. Vehicles drive
    straight lines or great circles. Times are minutes, and distances km.
    """

    headline: ClassVar[tuple[str, ...]] = ("cost_per_job", "loaded_pct", "on_time_pct", "delivered")

    vehicles: int = 10
    speed_kmh: float = 50.0
    handling_min: float = 10.0  # for trips that have none of their own
    deadline: Literal["pickup", "delivery"] = "delivery"
    window_min: float | None = None  # from the earliest pickup; replaces the trips' due times
    empty_cost: float = 1.0  # per minute
    delay_cost: float = 10.0  # per minute
    diversion: bool = False
    period_days: float = 1.0  # between the updates of a learning policy
    warmup_days: float = 0.0  # trips announced in them are served, but not measured

    @abstractmethod
    def trips(self, random: np.random.Generator) -> Any:
        """One replication's trips, as a dictionary or frame with the columns of a trip log."""

    def __post_init__(self) -> None:
        check_between(self, 1, MAX_VEHICLES, "vehicles")
        check_between(self, 0.01, 100_000, "period_days")
        check_between(self, 0, 100_000, "warmup_days")
        check_positive(self, "speed_kmh")
        check_not_negative(self, "handling_min", "window_min", "empty_cost", "delay_cost")

    @property
    def rules(self) -> Rules:
        TripScenario.__post_init__(self)  # a subclass's own may not have called it
        return Rules(
            deadline=self.deadline,
            empty_cost=self.empty_cost,
            loaded_cost=self.empty_cost,
            divert_pickups=self.diversion,
            divert_moves=self.diversion,
        )

    def world(self, streams: Streams) -> World:
        trips, typical = self._table(streams["arrivals"]), self._typical_routes(streams)
        radius = EARTH_RADIUS_KM if trips.geographic else 0.0
        layout = open_layout(
            centres=_centres(typical.reshape(-1, 2), radius, _ZONE_SPLITS),
            depot=_centres(typical[:, :2], radius, 0),
            sample=streams["sample"].choice(typical, SAMPLE_SIZE),
            routes=trips.routes,
            speed=self.speed_kmh / 60,
            radius=radius,
        )
        jobs = make_jobs(
            layout,
            self.rules,
            announced=trips.announced,
            earliest_pickup=trips.earliest_pickup,
            due=trips.due,
            delay_cost=self.delay_cost,
            handling=np.nan_to_num(trips.handling, nan=self.handling_min),
        )
        period = self.period_days * DAY_MIN
        ends = np.unique(trips.announced // period + 1) * period
        starts = np.full(self.vehicles, layout.depot)
        return World(
            self.rules,
            layout.space,
            jobs,
            starts,
            layout.sample,
            self._warmup,
            tuple(ends),
            trips.ids,
        )

    @property
    def _warmup(self) -> float:
        return self.warmup_days * DAY_MIN

    def _table(self, random: np.random.Generator) -> TripTable:
        return TripTable.of(self.trips(random), self.window_min, f"{type(self).__name__}.trips")

    def _typical_routes(self, streams: Streams) -> Floats:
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
