"""A user's own log of trips, replayed or resampled."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...arrays import Floats, Ints, Table
from ...errors import FieldError, check_between, check_positive
from ...files import DAY_MIN, DateOrder, Dialect, InputFile, TimeUnit, TripLog, read_trips
from ...streams import Streams
from .base import MAX_JOBS, check_job_count
from .trip_scenario import TripScenario
from .trip_table import PLANE, SPHERE

# A resampled trip comes at a random time before the log's next one, but no later than this.
_MOST_JITTER_MIN = 60.0


@dataclass(frozen=True, kw_only=True)
class Trips(TripScenario):
    """A log of trips in a file, replayed as it is or resampled."""

    file: InputFile
    sites: InputFile | None = None
    columns: dict[str, str] | None = None
    resample: bool = False
    demand_scale: float = 1.0
    repeats: int = 1  # of the log's days, one after another
    encoding: str | None = None
    decimal: Literal["point", "comma"] | None = None
    date_order: DateOrder | None = None
    time_unit: TimeUnit | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        check_between(self, 1, MAX_JOBS, "repeats")
        check_positive(self, "demand_scale")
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

    def notes(self) -> list[str]:
        log = self._log
        hours = (log.announced[-1] - log.announced[0]) / 60
        facts = [f"{len(log.ids):,} trips over {hours:,.1f} hours", *log.notes]
        notes = [f"{self.file.path}: {'; '.join(facts)}."]
        if not self.resample:
            notes.append("Every replication replays the log; scenario.resample=true varies it.")
        return notes

    def trips(self, random: np.random.Generator) -> Table:
        log = self._log
        rows, shifts = self._draw(random)
        return {
            "id": log.ids[rows],
            "announced": log.announced[rows] + shifts,
            "earliest_pickup": log.earliest_pickup[rows] + shifts,
            "due": log.due[rows] + shifts,
            "handling_min": log.handling[rows],
            **dict(zip(SPHERE if log.geographic else PLANE, log.routes[rows].T, strict=True)),
        }

    def _typical_routes(self, streams: Streams) -> Floats:
        return self._log.routes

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
