"""A user's own log of trips, replayed or resampled."""

import math
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from .._arrays import Floats, Ints
from .._errors import FieldError, check_between, check_not_negative, check_positive
from .._files import InputFile
from .._streams import Streams
from .._times import DAY_MIN, DateOrder, TimeUnit
from ._scenario import MAX_JOBS, MAX_VEHICLES, SAMPLE_SIZE, TruckloadScenario, check_job_count
from ._space import EARTH_RADIUS_KM, embed, nearest, open_layout
from ._trip_log import Dialect, TripLog, read_trips
from ._world import Rules, World, make_jobs

_ZONE_SPLITS = 3
# A resampled trip comes at a random time before the log's next one, but no later than this.
_MOST_JITTER_MIN = 60.0


@dataclass(frozen=True)
class Trips(TruckloadScenario):
    """Vehicles drive straight lines or great circles. Times are minutes, and distances km."""

    headline: ClassVar[tuple[str, ...]] = ("cost_per_job", "loaded_pct", "on_time_pct", "delivered")

    file: InputFile
    sites: InputFile | None = None
    columns: dict[str, str] | None = None
    vehicles: int = 10
    speed_kmh: float = 50.0
    handling_min: float = 10.0  # where the log has no such column
    deadline: Literal["pickup", "delivery"] = "delivery"
    window_min: float | None = None  # from the earliest pickup; replaces the log's due times
    empty_cost: float = 1.0  # per minute
    delay_cost: float = 10.0  # per minute
    diversion: bool = False
    resample: bool = False
    demand_scale: float = 1.0
    repeats: int = 1  # of the log's days, one after another
    period_days: float = 1.0  # between the updates of a learning policy
    encoding: str | None = None
    decimal: Literal["point", "comma"] | None = None
    date_order: DateOrder | None = None
    time_unit: TimeUnit | None = None

    def __post_init__(self) -> None:
        check_between(self, 1, MAX_VEHICLES, "vehicles")
        check_between(self, 1, MAX_JOBS, "repeats")
        check_between(self, 0.01, 100_000, "period_days")
        check_positive(self, "speed_kmh", "demand_scale")
        check_not_negative(self, "handling_min", "window_min", "empty_cost", "delay_cost")
        if self.demand_scale != 1 and not self.resample:
            raise FieldError("demand_scale", "needs scenario.resample=true")
        jobs = len(self._log.ids) * self.repeats * self.demand_scale
        check_job_count("repeats" if self.repeats > 1 else "demand_scale", jobs)

    @property
    def _log(self) -> TripLog:
        columns = tuple(sorted((self.columns or {}).items()))
        decimal = {"point": ".", "comma": ",", None: None}[self.decimal]
        dialect = Dialect(columns, self.encoding, decimal, self.date_order, self.time_unit)
        return read_trips(self.file, self.sites, dialect, self.window_min)

    @property
    def rules(self) -> Rules:
        return Rules(
            deadline=self.deadline,
            empty_cost=self.empty_cost,
            loaded_cost=self.empty_cost,
            divert_pickups=self.diversion,
            divert_moves=self.diversion,
        )

    def notes(self) -> list[str]:
        log = self._log
        hours = (log.announced[-1] - log.announced[0]) / 60
        facts = [f"{len(log.ids):,} trips over {hours:,.1f} hours", *log.notes]
        notes = [f"{self.file.path}: {'; '.join(facts)}."]
        if not self.resample:
            notes.append("Every replication replays the log; scenario.resample=true varies it.")
        return notes

    def world(self, streams: Streams) -> World:
        log = self._log
        rows, shifts = self._draw(streams["arrivals"])
        radius = EARTH_RADIUS_KM if log.geographic else 0.0
        origins = log.routes[:, :2]
        layout = open_layout(
            centres=_centres(log.routes.reshape(-1, 2), radius, _ZONE_SPLITS),
            depot=_centres(origins, radius, 0),
            sample=streams["sample"].choice(log.routes, SAMPLE_SIZE),
            routes=log.routes[rows],
            speed=self.speed_kmh / 60,
            radius=radius,
        )
        announced = log.announced[rows] + shifts
        jobs = make_jobs(
            layout,
            self.rules,
            announced=announced,
            earliest_pickup=log.earliest_pickup[rows] + shifts,
            due=log.due[rows] + shifts,
            delay_cost=self.delay_cost,
            handling=np.nan_to_num(log.handling[rows], nan=self.handling_min),
        )
        period = self.period_days * DAY_MIN
        ends = np.unique(announced // period + 1) * period
        starts = np.full(self.vehicles, layout.depot)
        return World(
            self.rules, layout.space, jobs, starts, layout.sample, 0.0, tuple(ends), log.ids[rows]
        )

    def _draw(self, random: np.random.Generator) -> tuple[Ints, Floats]:
        """The log's rows that make up a replication, and how much later each one comes.

        Resampling repeats each trip a Poisson number of times, near its own time of day. So the
        peaks of the log remain, and with them which places are busy when.
        """
        times = self._log.announced
        span = (math.floor(times[-1] / DAY_MIN) - math.floor(times[0] / DAY_MIN) + 1) * DAY_MIN
        copies = np.arange(len(times) * self.repeats)
        if self.resample:
            copies = np.repeat(copies, random.poisson(self.demand_scale, len(copies)))
        repeat, rows = np.divmod(copies, len(times))
        shifts = repeat * span
        if self.resample:
            gaps = np.minimum(np.diff(times, append=times[0] + span), _MOST_JITTER_MIN)
            shifts += gaps[rows] * random.random(len(rows))
        order = np.argsort(times[rows] + shifts, kind="stable")
        return rows[order], shifts[order]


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
