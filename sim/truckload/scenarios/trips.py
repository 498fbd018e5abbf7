"""A user's own log of trips, replayed or resampled."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats, Ints, Table
from ...errors import FieldError, check_between, check_positive
from ...files import (
    DAY_MIN,
    DateOrder,
    Dialect,
    InputFile,
    Sites,
    TimeUnit,
    counted,
    lengths_km,
    read_named_places,
    read_trips,
)
from ...streams import Streams
from ..results import Outcome
from .base import MAX_JOBS, check_job_count
from .replayed import BadRows, Choice, Outliers, Replayed
from .trip_scenario import TripScenario
from .trip_table import NAMED, PLANE, SPHERE
from .workload import Workload

# A resampled trip comes at a random time before the log's next one, but no later than this.
_MOST_JITTER_MIN = 60.0


@dataclass(frozen=True, kw_only=True)
class Trips(TripScenario):
    """A log of trips in a file, replayed as it is or resampled."""

    file: InputFile
    resample: bool = False
    demand_scale: float = 1.0
    repeats: int = 1  # of the log's days, one after another
    date_order: DateOrder | None = None
    time_unit: TimeUnit | None = None
    time_zone: str | None = None  # of the fleet, if the log is in UTC or in another
    sheet: str | None = None  # of a workbook
    bad_rows: BadRows = "stop"
    outliers: Outliers = "warn"
    start: float | str | None = None  # only trips announced from then on
    end: float | str | None = None  # and before then

    def __post_init__(self) -> None:
        super().__post_init__()
        check_between(self, 1, MAX_JOBS, "repeats")
        check_positive(self, "demand_scale")
        if self.demand_scale != 1 and not self.resample:
            raise FieldError("demand_scale", "needs scenario.resample=true")
        part = self._part
        field = "repeats" if self.repeats > 1 else "demand_scale" if self.resample else "file"
        check_job_count(field, len(part.rows) * self.repeats * self.demand_scale)
        last = part.log.announced[part.rows[-1]] - part.zero + (self.repeats - 1) * self._span
        if self._warmup > last:
            raise FieldError("warmup_days", "leaves no trip to be measured")
        for warning in self._warnings():
            self.file.warn(warning)

    def _warnings(self) -> list[str]:
        part, rules, sites = self._part, self._rules(), self._sites
        warnings: list[str | None] = [*part.warnings]
        some = slice(None, None, len(part.rows) // 1000 + 1)
        bases = self._roster.bases(sites, part.log.geographic)
        if sites and part.sites is not None:
            odd = sites.odd_drives(part.sites if bases is None else np.union1d(part.sites, bases))
            warnings.append(None if self.outliers == "keep" else odd)
        elif bases is not None:
            origins = np.column_stack([part.column(axis, some) for axis in part.log.routes[:2]])
            warnings.append(self._roster.far_bases(bases, origins, part.log.geographic))
        if unlikely := self._workload(some).warning(part.log):
            warnings.append(f"{self.file.path}: {unlikely}.")
        if rules.speed_by_hour or rules.shifts:
            warnings.append(part.time_of_day_warning(self.time_zone))
        return [warning for warning in warnings if warning]

    @property
    def _dialect(self) -> Dialect:
        own = "date_order", "time_unit", "time_zone", "sheet"
        return super()._dialect._replace(**{key: getattr(self, key) for key in own})

    @cached_property
    def _part(self) -> Replayed:
        needs = self.window_min is None, self.fleet is not None
        log = read_trips(self.file, self.sites, self.matrix, self._dialect, *needs)
        kinds = tuple(sorted(set(self._roster.kinds))) if log.kinds else ()
        choice = Choice(self.bad_rows, self.outliers, self.start, self.end, self.date_order, kinds)
        return self.file.parsed((log, choice), lambda: Replayed.of(self.file, log, choice))

    @cached_property
    def _sites(self) -> Sites | None:
        """Under the names that the log uses, if its file has several."""
        sites, title = (
            read_named_places(self.sites, self.matrix, self._dialect),
            self._part.log.site_title,
        )
        return replace(sites, names={title: sites.names[title]}) if sites and title else sites

    @property
    def _warmup(self) -> float:
        return self._part.start + super()._warmup if self.warmup_days else 0.0

    @property
    def _span(self) -> float:
        """The whole days of the log, in minutes."""
        first, last = self._part.log.announced[self._part.rows[[0, -1]]]
        return (math.floor(last / DAY_MIN) - math.floor(first / DAY_MIN) + 1) * DAY_MIN

    def _workload(self, rows: slice = slice(None)) -> Workload:
        part, log = self._part, self._part.log
        if log.sites is None:
            x, y, to_x, to_y = (part.column(axis, rows) for axis in log.routes)
            km = lengths_km(x, y, to_x, to_y, log.geographic)
            driving = 60 * km / self.speed_kmh
        else:
            assert self._sites is not None
            assert part.sites is not None
            matrix = self._matrix(self._sites, part.sites)
            pairs = tuple(np.searchsorted(part.sites, log.sites[part.rows[rows]]).T)
            km, driving = matrix.distances[pairs], matrix.times[pairs]
        earliest = part.column(log.earliest_pickup, rows)
        handling = np.nan_to_num(part.column(log.handling, rows), nan=self.handling_min)
        allowed = np.nan_to_num(part.column(log.due, rows) - earliest, nan=self.window_min or 0.0)
        return Workload(km, earliest - part.zero, driving, handling, allowed)

    def notes(self) -> list[str]:
        return self._account(whole=False)

    def account(self) -> list[str]:
        return self._account(whole=True)

    def _account(self, whole: bool) -> list[str]:
        part = self._part
        lines = part.reading(whole) + super().notes()
        if any(self._roster.kinds) and not part.log.kinds:
            lines.append("The log has no column kind, so any vehicle may take any trip.")
        vehicles = self.vehicles if whole else None
        lines += self._workload().account(self.rules, self.demand_scale, vehicles)
        if whole:
            speed = "the matrix's times" if self.matrix else f"{self.speed_kmh:g} km/h"
            handling = f"{self.handling_min:g} minutes of handling where the log gives none"
            lines.append(f"Assumed: {speed}, and {handling}.")
        if self.warmup_days:
            early = np.count_nonzero(part.column(part.log.announced) - part.zero < self._warmup)
            lines.append(f"The warm-up, which is not measured, has {counted(int(early), 'trip')}.")
        if not self.resample:
            lines.append("Every replication replays the log; scenario.resample=true varies it.")
        return lines

    def add_metrics(self, outcome: Outcome, streams: Streams) -> None:
        outcome.metrics["skipped_rows"] = float(self._part.skipped)

    def trips(self, random: np.random.Generator) -> Table:
        part, log = self._part, self._part.log
        rows, shifts = self._draw(random)
        table = {
            name: part.column(getattr(log, name), rows) - part.zero + shifts
            for name in ("announced", "earliest_pickup", "due")
        }
        chosen = part.rows[rows]
        table |= {"id": log.ids[chosen], "handling_min": part.column(log.handling, rows)}
        if log.kinds:
            table["kind"] = np.array(log.kinds[0])[log.kinds[1][chosen]]
        if self._sites and log.sites is not None:
            (names,) = self._sites.names.values()
            return table | dict(zip(NAMED, np.array(names)[log.sites[chosen].T], strict=True))
        axes = zip(SPHERE if log.geographic else PLANE, log.routes, strict=True)
        return table | {name: axis[chosen] for name, axis in axes}

    def _typical_routes(self, streams: Streams) -> NDArray[Any]:
        part = self._part
        if part.log.sites is not None:
            return part.log.sites[part.rows]
        return np.column_stack([part.column(axis) for axis in part.log.routes])

    def _draw(self, random: np.random.Generator) -> tuple[Ints, Floats]:
        """The log's rows that make up a replication, and how much later each one comes.

        Resampling repeats each trip a Poisson number of times, near its own time of day. So the
        peaks of the log remain, and with them which places are busy when.
        """
        times, span = self._part.column(self._part.log.announced), self._span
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
