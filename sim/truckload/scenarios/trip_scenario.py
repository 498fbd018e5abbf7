"""Demand given as a table of trips, whether drawn by a user's code or read from a log."""

import math
from abc import abstractmethod
from collections.abc import Set
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import NDArray

from ...arrays import Ints
from ...errors import FieldError, InputError, check_between, check_not_negative, check_positive
from ...files import (
    DAY_MIN,
    Dialect,
    DistanceUnit,
    InputFile,
    PointOrder,
    Sites,
    how_far_moved,
    read_fleet,
    read_named_places,
    read_streets,
)
from ...scenario import OpenDefault
from ...streams import Streams
from ..model import Calendar, Logbook, Rules, World, make_jobs
from ..results import Outcome
from .base import MAX_VEHICLES, SAMPLE_SIZE, TruckloadScenario
from .calendars import LocalTime, opening_hours
from .later_keys import later_keys_of, marked_as_key, spare_own_attributes, warn_of_taken_keys
from .needs import Needs, checked_sizes
from .roster import Roster, by_vehicle
from .run import TruckloadRun
from .served_by import objection_to_replay, vehicle_numbers
from .trip_layout import trip_layout
from .trip_metrics import Prices, group_metrics, logged_metrics, operating_cost_per_day
from .trip_table import TripKeys, TripTable

_VEHICLES = OpenDefault(10)
_MOST_NAMED_PLACES = 1000
_MOST_EMPTY_DRAWS = 100
_REJECTION_MIN = 10_000.0
_SHARING_HEADLINE = (
    *("total_cost_per_job", "driving_per_job", "shared_pct", "wait_per_job"),
    *("ride_factor", "on_time_pct"),
)


@dataclass(frozen=True, kw_only=True)
class TripScenario(TruckloadScenario):
    """The base class for your own demand: a frozen dataclass with a `trips` method.

    Its fields become `scenario.*` keys, beside the keys for the fleet and the costs that it has
    already. Vehicles drive straight lines, great circles, the roads of a matrix or streets. Times
    are minutes, and distances are km.
    """

    headline: ClassVar[tuple[str, ...]] = ("cost_per_job", "loaded_pct", "on_time_pct", "delivered")

    vehicles: int = _VEHICLES  # with `fleet`, how many of its vehicles; by default all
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
    streets: InputFile | None = None  # GraphML, an extract of OpenStreetMap or a table of edges
    snap_m: float = 500.0  # the farthest that a place may move to the nearest node of the streets
    speed_by_hour: tuple[float, ...] | None = None  # 24 factors of the speed, from midnight on
    travel_cv: float = 0.0  # the coefficient of variation of travel times
    fleet: InputFile | None = None  # a row for each vehicle: its base, shift and kind
    return_to_base: bool = True  # after a shift
    overtime_cost: float = 1.0  # per minute, on top of the other costs
    sites: InputFile | None = None  # the places of names
    capacity: float | None = None  # for vehicles with none of their own; loads then share them
    max_wait_min: float | None = None  # from the earliest pickup to the latest
    max_ride_factor: float | None = None  # the longest time on board, over the direct drive
    windows: Literal["soft", "hard"] = "soft"  # lateness is paid for, or the job is rejected
    rejection_cost: float | None = None  # with hard windows, by default 10,000 minutes of driving
    max_driving_min: float | None = None  # the longest driving without a break
    break_min: float | None = None  # the length of that break
    keep: tuple[str, ...] = ()  # further columns of the trips, for the table of jobs
    metrics_by: str | None = None  # such a column, or `hour`, for metrics by group
    vehicle_cost_per_day: float | None = None  # for `operating_cost_per_day`, like the next two
    wage_per_hour: float | None = None  # for shifts and overtime
    cost_per_km: float | None = None  # empty or loaded
    # How the files are written.
    columns: dict[str, str | None] | None = None
    ignore: tuple[str, ...] = ()  # the titles of columns that are not to be read
    encoding: str | None = None
    decimal: Literal["point", "comma"] | None = None
    distance_unit: DistanceUnit = "km"  # of x and y
    point_order: PointOrder | None = None

    @abstractmethod
    def trips(self, random: np.random.Generator) -> Any:
        """One replication's trips, as a dictionary or frame with the columns of a trip log."""

    @staticmethod
    def default(value: Any) -> Any:
        """Give a key another default in a subclass: `capacity: float = TripScenario.default(4)`.

        Without it, a field named like a newer key, such as one of sharing, is the
        subclass's own, and does not set that key.
        """
        return marked_as_key(value)

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        spare_own_attributes(cls)

    @property
    def _keys(self) -> "TripScenario":
        """Where the `LATER_KEYS` must be read, as a subclass may have taken their names."""
        return later_keys_of(self)

    def __post_init__(self) -> None:
        warn_of_taken_keys(type(self))
        check_between(self, 1, MAX_VEHICLES, "vehicles")
        check_between(self, 0.01, 100_000, "period_days")
        check_between(self, 0, 100_000, "warmup_days")
        check_positive(self, "speed_kmh")
        check_not_negative(self, "handling_min", "window_min", "empty_cost", "delay_cost")
        check_positive(self._keys, "capacity", "max_driving_min", "break_min")
        check_not_negative(self._keys, "max_wait_min", "rejection_cost", "snap_m")
        check_not_negative(self._keys, "vehicle_cost_per_day", "wage_per_hour", "cost_per_km")
        check_between(self._keys, 1, 1000, "max_ride_factor")
        if self._keys.max_driving_min is not None and self._keys.break_min is None:
            raise FieldError("max_driving_min", "needs scenario.break_min, such as 45")
        if isinstance(self.vehicles, OpenDefault):
            object.__setattr__(self, "vehicles", int(self._roster.size))
        if self._rules().capacities and type(self).headline is TripScenario.headline:
            object.__setattr__(self, "headline", _SHARING_HEADLINE)
        if self._rules().rejection:
            self._show_also("rejected_pct")
        if self._prices:
            self._show_also("operating_cost_per_day")
        if (file := self._keys.streets or self.matrix or self.sites) and self._sites:
            for warning in self._sites.warnings:
                file.warn(warning)
        if self.fleet:
            for warning in self._roster.check(self._on_roads, self._keys.capacity, self._needs):
                self.fleet.warn(warning)

    def _show_also(self, *metrics: str) -> None:
        object.__setattr__(self, "headline", tuple(dict.fromkeys([*self.headline, *metrics])))

    @property
    def _prices(self) -> Prices | None:
        given = self._keys.vehicle_cost_per_day, self._keys.wage_per_hour, self._keys.cost_per_km
        return None if given == (None, None, None) else Prices(*(it or 0.0 for it in given))

    @property
    def rules(self) -> Rules:
        TripScenario.__post_init__(self)  # a subclass's own may not have called it
        return self._rules()

    @property
    def features(self) -> frozenset[str]:
        roads = {"matrix": self.matrix, "streets": self._keys.streets}
        return super().features | {name for name, file in roads.items() if file}

    @property
    def _on_roads(self) -> bool:
        """Whether travel times are given, and do not follow from `speed_kmh`."""
        return self.matrix is not None or self._keys.streets is not None

    @property
    def _local_time(self) -> LocalTime:
        """Trips that are drawn begin on a Monday, or on the first date of a roster."""
        return LocalTime(min(self._roster.dates, default=None))

    @property
    def _needs(self) -> Needs:
        """What the trips ask of the rules, as far as it is known before any is drawn."""
        return Needs(dimensions=tuple(self._roster.capacities(self._keys.capacity)), at_sites=True)

    def _rules(self, drawn: Needs | None = None) -> Rules:
        roster, needs = self._roster, drawn or self._needs
        shifts, rosters = roster.hours(self._local_time)
        capacities = roster.capacities(self._keys.capacity)
        capacities = {it: own for it, own in capacities.items() if it in ("", *needs.dimensions)}
        limits = self._keys.max_wait_min, self._keys.max_ride_factor
        factors = () if self.speed_by_hour is None else self.speed_by_hour
        return Rules(
            deadline=self.deadline,
            empty_cost=self.empty_cost,
            loaded_cost=self.empty_cost,
            divert_pickups=self.diversion,
            divert_moves=self.diversion,
            speed_by_hour=tuple(map(float, factors)),
            travel_cv=self.travel_cv,
            shifts=shifts,
            kinds=roster.kinds,
            return_to_base=self.return_to_base,
            overtime_cost=self.overtime_cost,
            rosters=rosters,
            speed_factors=roster.speed_factors(None if self._on_roads else self.speed_kmh),
            needed_kinds=needs.kinds,
            max_driving=self._keys.max_driving_min or math.inf,
            break_time=(self._keys.max_driving_min and self._keys.break_min) or 0.0,
            opening_hours=self._opening_hours[0] if needs.at_sites else (),
            cancellation=needs.cancellation,
            capacities=by_vehicle(capacities),
            dimensions=tuple(capacities) or ("",),
            two_windows=needs.two_windows or limits != (None, None),
            hard_windows=self._keys.windows == "hard",
            rejection=self._keys.windows == "hard" or self._keys.rejection_cost is not None,
        )

    @cached_property
    def _opening_hours(self) -> tuple[tuple[Calendar, ...], Ints]:
        return opening_hours(self._sites.hours if self._sites else None, self._local_time)

    @property
    def _rejection_cost(self) -> float:
        if self._keys.rejection_cost is not None:
            return self._keys.rejection_cost
        is_hard = self._keys.windows == "hard"
        return _REJECTION_MIN * max(self.empty_cost, 1.0) if is_hard else math.inf

    def notes(self) -> list[str]:
        notes = [*(self._sites.notes if self._sites else ()), *self._roster.notes]
        if self._sites and (drives := self._sites.drives) and drives.km is None:
            notes.append(f"{drives.path} has no distances: they follow from scenario.speed_kmh.")
        if self._sites and self._sites.streets and (bases := self._roster.snapped(self._sites)):
            notes.append(f"{self._roster.path}: its bases {how_far_moved(bases.metres)}.")
        if self._keys.wage_per_hour and not self._rules().calendars:
            notes.append("The vehicles have no shifts, so wages are paid for 24 hours a day.")
        if self._keys.windows == "hard" and self._keys.rejection_cost is None:
            notes.append(
                f"A rejected job costs {self._rejection_cost:,.0f} (scenario.rejection_cost), so a "
                "few rejections can outweigh all driving in the cost and in its savings."
            )
        return notes

    def advice(self, policy: Any) -> list[str]:
        found = super().advice(policy)
        names = self._logged_vehicles if getattr(policy, "follows_log", False) else None
        if names is not None and (blank := np.count_nonzero(names == "")):
            problem = f"served_by is blank for {blank:,} of the trips"
            found.append(f"{problem}. The cheapest vehicle takes each of them.")
        return found

    def _objection_to_replay(self) -> str | None:
        return objection_to_replay(self._logged_vehicles, self._roster)

    @cached_property
    def _logged_vehicles(self) -> NDArray[np.str_] | None:
        return self._table(Streams(0, 0)["arrivals"]).served_by

    def new_run(self, policy: Any, streams: Streams, kinds: Set[str] | None = None) -> TruckloadRun:
        check_not_negative(self._keys, "foresight")
        return TruckloadRun(self.world(streams), policy, streams, self._keys.foresight, kinds)

    def add_metrics(self, outcome: Outcome, streams: Streams) -> None:
        logbook = outcome.world.logbook
        if prices := self._prices:
            cost = operating_cost_per_day(outcome, prices, self._local_time)
            outcome.metrics["operating_cost_per_day"] = cost
        outcome.metrics |= logged_metrics(outcome, logbook)
        if self._keys.metrics_by and logbook.groups is not None:
            outcome.metrics |= group_metrics(outcome, self._keys.metrics_by, logbook.groups)

    def world(self, streams: Streams) -> World:
        rules, roster = self.rules, self._roster
        trips, typical = self._table(streams["arrivals"]), self._typical_routes(streams)
        kinds = None if trips.kinds is None else roster.spelt(trips.kinds)
        rules = self._rules_of(trips, kinds, rules)
        sizes = checked_sizes(trips, kinds, rules, self._needs, f"{type(self).__name__}.trips")
        sample = streams["sample"].choice(typical, SAMPLE_SIZE)
        bases, roads = roster.bases(self._sites, trips.geographic), (self._sites, self.matrix)
        layout = trip_layout(trips, (typical, sample), bases, roads, self.speed_kmh)
        jobs = make_jobs(
            layout,
            rules,
            announced=trips.announced,
            earliest_pickup=trips.earliest_pickup,
            due=trips.due,
            delay_cost=self.delay_cost,
            handling=trips.handling,
            rejection_cost=self._rejection_cost,
            kinds=kinds,
            size=1.0 if sizes is None else sizes[:, 0],
            loading=trips.loading,
            pickup_due=np.inf if trips.pickup_due is None else trips.pickup_due,
            earliest_delivery=0.0 if trips.earliest_delivery is None else trips.earliest_delivery,
            max_ride_factor=self._keys.max_ride_factor,
        )
        period = self.period_days * DAY_MIN
        ends = np.unique(trips.announced // period + 1) * period
        site_hours = cancelled = None
        if rules.opening_hours:
            ends_at = np.full((len(jobs), 2), -1) if trips.sites is None else trips.sites
            site_hours = self._opening_hours[1][ends_at]
        if rules.cancellation:
            cancelled = np.full(len(jobs), np.nan) if trips.cancelled is None else trips.cancelled
        return World(
            rules,
            layout.space,
            jobs,
            roster.starts(layout),
            layout.sample,
            self._warmup,
            tuple(ends),
            trips.ids,
            vehicle_labels=roster.ids,
            sizes=sizes,
            site_hours=site_hours,
            cancellations=cancelled,
            logbook=self._logbook(trips),
        )

    def _logbook(self, trips: TripTable) -> Logbook:
        names, groups = trips.served_by, trips.kept.get(self._keys.metrics_by or "")
        if self._keys.metrics_by == "hour" and groups is None:
            groups = self._local_time.wall_clock(trips.announced) % DAY_MIN // 60
        vehicles = None if names is None else vehicle_numbers(names, self._roster)
        kept = {name: trips.kept[name] for name in self._keys.keep}
        logged = names, vehicles, trips.picked_up, trips.delivered
        return Logbook(*logged, kept, groups, self._named_places, *self._local_time)

    @property
    def _named_places(self) -> dict[str, tuple[float, float]]:
        sites = self._sites
        if sites is None or not sites.names or len(sites.points) > _MOST_NAMED_PLACES:
            return {}
        names = next(iter(sites.names.values()))
        return {name: (x, y) for name, (x, y) in zip(names, sites.points.tolist(), strict=False)}

    def _rules_of(self, trips: TripTable, kinds: NDArray[np.str_] | None, rules: Rules) -> Rules:
        """The scenario's rules, which a subclass may have changed, and what these trips add."""
        if (drawn := self._needs.with_those_of(trips, kinds)) == self._needs:
            return rules
        before, after = vars(self._rules()), vars(self._rules(drawn))
        return replace(rules, **{key: it for key, it in after.items() if it != before[key]})

    @property
    def _dialect(self) -> Dialect:
        return Dialect.of(self.columns, self._keys.ignore)._replace(
            encoding=self.encoding,
            decimal={"point": ".", "comma": ",", None: None}[self.decimal],
            distance_unit=self.distance_unit,
            point_order=self.point_order,
        )

    @cached_property
    def _places(self) -> Sites | None:
        if self._keys.streets is None:
            return read_named_places(self.sites, self.matrix, self._dialect)
        if self.matrix:
            raise FieldError("streets", "gives the road times, so scenario.matrix must not be set")
        return read_streets(self._keys.streets, self.sites, self._dialect, self._keys.snap_m)

    @property
    def _sites(self) -> Sites | None:
        return self._places

    @cached_property
    def _roster(self) -> Roster:
        if (file := self.fleet) is None:
            return Roster(self.vehicles)
        size = None if isinstance(self.vehicles, OpenDefault) else self.vehicles
        fleet = read_fleet(file, self._places, self._dialect)
        return file.parsed((fleet, size), lambda: Roster.of(file, fleet, size))

    @property
    def _warmup(self) -> float:
        return self.warmup_days * DAY_MIN

    def _table(self, random: np.random.Generator) -> TripTable:
        source = f"{type(self).__name__}.trips"
        keys = TripKeys(self.window_min, self._keys.max_wait_min, self.handling_min, self._kept)
        return TripTable.of(self.trips(random), keys, source, self._sites)

    @property
    def _kept(self) -> tuple[str, ...]:
        """The columns that `keep` and `metrics_by` name."""
        groups = () if self._keys.metrics_by in (None, "hour") else (self._keys.metrics_by,)
        return tuple(dict.fromkeys([*self._keys.keep, *groups]))

    def _typical_routes(self, streams: Streams) -> NDArray[Any]:
        """A second draw of trips, from which the zones, the depot and `fleet.sample` are made."""
        for attempt in range(_MOST_EMPTY_DRAWS):
            if len(routes := self._table(streams[f"typical/{attempt}"]).routes):
                return routes
        raise InputError(f"{type(self).__name__}.trips gave no trip in {_MOST_EMPTY_DRAWS} draws")
