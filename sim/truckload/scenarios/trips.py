"""A user's own log of trips, replayed or resampled."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, cast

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
    Wanted,
    counted,
    lengths_km,
    read_trips,
)
from ...streams import Streams
from ..model import Rules
from ..results import Outcome
from .base import MAX_JOBS, check_job_count
from .calendars import LocalTime
from .needs import Needs
from .replayed import Choice, OnBadRows, Outliers, Replayed
from .roster import by_vehicle
from .trip_layout import matrix_between
from .trip_scenario import TripScenario
from .trip_table import NAMED, PLANE, SPHERE, split_handling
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
    log_time_zone: str | None = None  # of the times that carry none
    sheet: str | None = None  # of a workbook
    bad_rows: OnBadRows = "stop"
    outliers: Outliers = "warn"
    start: float | str | None = None  # only trips announced from then on
    end: float | str | None = None  # only trips announced before then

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
        if "delivered" in part.log.other_times and not self.resample:
            self._show_also("logged_on_time_pct", "delivery_error_min")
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
        elif bases is not None and part.log.nodes is None:
            origins = np.column_stack([part.column(axis, some) for axis in part.log.routes[:2]])
            warnings.append(self._roster.far_bases(bases, origins, part.log.geographic))
        if unlikely := self._workload(some).warning(part.log):
            warnings.append(f"{self.file.path}: {unlikely}.")
        if rules.speed_by_hour or rules.calendars or rules.opening_hours:
            zone = self.time_zone or self._log_time_zone
            warnings.append(part.time_of_day_warning(zone, bool(rules.speed_by_hour)))
        warnings.append(self._roster_warning(rules))
        return [warning for warning in warnings if warning]

    def _roster_warning(self, rules: Rules) -> str | None:
        part, roster = self._part, self._roster
        if roster.by_day and part.first_day is None:
            first = f"the first date of {roster.path}" if roster.dates else "a Monday"
            return f"{part.path}: it has no dates or no year, so its first day is taken as {first}."
        if not rules.rosters or any(calendar.period for calendar in rules.rosters):
            return None
        end = max(calendar.windows[-1][1] for calendar in rules.rosters)
        late = np.count_nonzero(part.column(part.log.earliest_pickup) - part.zero >= end)
        if late or (self.repeats > 1 and end < self.repeats * self._span - DAY_MIN):
            problem = f"its last shift ends at {part.log.clock.show(end + part.zero)}"
            advice = "Add dates to it, or set scenario.end" if late else "Dates are not repeated"
            return f"{roster.path}: {problem}, and no vehicle is left for later trips. {advice}."
        return None

    @property
    def _local_time(self) -> LocalTime:
        day, changes = self._part.first_day, self._part.changes or ()
        if self.repeats > 1 and changes:
            span, drift = self._span, self._days * DAY_MIN - self._span
            changes = tuple(
                (minute + repeat * span, ahead + repeat * drift)
                for repeat in range(self.repeats)
                for minute, ahead in changes
                if minute < span
            )
        return LocalTime(super()._local_time.day if day is None else day, changes)

    @cached_property
    def _needs(self) -> Needs:
        return self.file.parsed((self._part, "needs"), lambda: self._needs_of(self._part))

    def _needs_of(self, part: Replayed) -> Needs:
        log, kinds = part.log, set[str]()
        if log.kinds:
            used = np.array(log.kinds[0])[np.unique(log.kinds[1][part.rows])]
            kinds = set(self._roster.spelt(used).tolist()) - {""}
        latest, delivery, cancelled = (
            part.column(log.other_times.get(name))
            for name in ("latest_pickup", "earliest_delivery", "cancelled")
        )
        binding = ~np.isnan(latest) | (delivery > part.column(log.earliest_pickup))
        return Needs(
            kinds=tuple(sorted(kinds)),
            dimensions=tuple(log.sizes),
            two_windows=bool(binding.any()),
            cancellation=not np.isnan(cancelled).all(),
            at_sites=bool(log.named),
        )

    @property
    def _log_time_zone(self) -> str | None:
        return cast(Trips, self._keys).log_time_zone

    @property
    def _dialect(self) -> Dialect:
        own = {key: getattr(self, key) for key in ("date_order", "time_unit", "time_zone", "sheet")}
        return super()._dialect._replace(**own, log_time_zone=self._log_time_zone)

    @cached_property
    def _part(self) -> Replayed:
        roster, capacities = self._roster, self._roster.capacities(self._keys.capacity)
        wanted = Wanted(
            due=self.window_min is None,
            max_wait=self._keys.max_wait_min is not None,
            due_at_pickup=self.deadline == "pickup",
            kinds=self.fleet is not None,
            skills=any(roster.kinds),
            dimensions=tuple(capacities),
            keep=self._kept,
        )
        log = read_trips(self.file, self._places, self._dialect, wanted)
        capacities = {name: own for name, own in capacities.items() if name in ("", *log.sizes)}
        choice = Choice(
            *(self.bad_rows, self.outliers, self.start, self.end, self.date_order),
            kinds=roster.kinds if log.kinds else (),
            needed_kinds=tuple(roster.spelt(np.array(log.kinds[0])).tolist()) if log.kinds else (),
            capacities=by_vehicle(capacities),
            dimensions=tuple(capacities),
        )
        return self.file.parsed((log, choice), lambda: Replayed.of(self.file, log, choice))

    @cached_property
    def _sites(self) -> Sites | None:
        """The sites under the names that the log uses, as a sites file may have several."""
        sites, title = self._places, self._part.log.site_title
        return replace(sites, names={title: sites.names[title]}) if sites and title else sites

    def _tables_read(self) -> object:
        """Everything that a run gets from the readers. In a cell's id it replaces their code."""
        return None if self._keys.streets else (self._part, self._places, self._roster)

    @property
    def _warmup(self) -> float:
        return self._part.start + super()._warmup if self.warmup_days else 0.0

    @property
    def _days(self) -> int:
        """The days from one repeat to the next.

        They are whole weeks if the roster varies by day.
        """
        return 7 * math.ceil(self._part.days / 7) if self._roster.by_day else self._part.days

    @property
    def _span(self) -> float:
        """The minutes from one repeat to the next, allowing for a change of the clocks."""
        whole = self._days * DAY_MIN
        drifts = [drift for minute, drift in self._part.changes or () if minute < whole]
        return whole - drifts[-1] if drifts else whole

    def _workload(self, rows: slice = slice(None)) -> Workload:
        part, log = self._part, self._part.log
        if log.nodes is not None and self._places and self._places.streets:
            streets, ends = self._places.streets.streets, log.nodes[part.rows[rows]].T
            km, driving = streets.distances(*ends), streets.times(*ends)
        elif log.sites is None:
            x, y, to_x, to_y = (part.column(axis, rows) for axis in log.routes)
            km = lengths_km(x, y, to_x, to_y, log.geographic)
            driving = 60 * km / self.speed_kmh
        else:
            assert self._sites is not None
            assert part.sites is not None
            matrix = matrix_between(self._sites, part.sites, self.matrix, self.speed_kmh)
            pairs = tuple(np.searchsorted(part.sites, log.sites[part.rows[rows]]).T)
            km, driving = matrix.distances[pairs], matrix.times[pairs]
        earliest = part.column(log.earliest_pickup, rows)
        parts = (log.durations.get(name) for name in ("handling_min", "load_min", "unload_min"))
        whole, load, unload = (part.column(own, rows) for own in parts)
        handling, _ = split_handling(whole, load, unload, self.handling_min)
        allowed = part.column(log.due, rows) - earliest
        allowed[np.isnan(allowed)] = math.inf if self.window_min is None else self.window_min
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
            speed = "the streets' times" if self._keys.streets else speed
            handling = f"{self.handling_min:g} minutes of handling where the log gives none"
            lines.append(f"Assumed: {speed}, and {handling}.")
        if self.warmup_days:
            early = np.count_nonzero(part.column(part.log.announced) - part.zero < self._warmup)
            lines.append(f"The warm-up, which is not measured, has {counted(int(early), 'trip')}.")
        if not self.resample:
            lines.append("Every replication replays the log; scenario.resample=true varies it.")
        return lines

    def _objection_to_replay(self) -> str | None:
        if self.resample:
            return "the log has no assignments for resampled trips: set scenario.resample=false"
        return super()._objection_to_replay()

    def add_metrics(self, outcome: Outcome, streams: Streams) -> None:
        super().add_metrics(outcome, streams)
        outcome.metrics["skipped_rows"] = float(self._part.skipped)

    def trips(self, random: np.random.Generator) -> Table:
        part, log = self._part, self._part.log
        rows, shifts = self._draw(random)
        times = {name: getattr(log, name) for name in ("announced", "earliest_pickup", "due")}
        table: Table = {
            name: part.column(own, rows) - part.zero + shifts
            for name, own in (times | log.other_times).items()
        }
        chosen = part.rows[rows]
        others = {"id": log.ids, "handling_min": None} | log.durations
        others |= {f"size_{name}".rstrip("_"): own for name, own in log.sizes.items()}
        others |= {f"kept_{name}": own for name, own in log.kept.items()}
        others |= {} if log.served_by is None else {"served_by": log.served_by}
        table |= {name: part.column(own, rows) for name, own in others.items()}
        if log.kinds:
            table["kind"] = np.array(log.kinds[0])[log.kinds[1][chosen]]
        if self._sites and self._on_roads and len(log.named) == len(NAMED):
            (names,) = self._sites.names.values()
            return table | {end: np.array(names)[own[chosen]] for end, own in log.named.items()}
        if self._sites and (self._keys.streets or self._sites.hours is not None) and log.named:
            (names,) = self._sites.names.values()
            table |= {f"{end}_site": np.array(names)[own[chosen]] for end, own in log.named.items()}
        axes = zip(SPHERE if log.geographic else PLANE, log.routes, strict=True)
        return table | {name: axis[chosen] for name, axis in axes}

    def _typical_routes(self, streams: Streams) -> NDArray[Any]:
        part = self._part
        if part.log.sites is not None:
            return part.log.sites[part.rows]
        if part.log.nodes is not None:
            return part.log.nodes[part.rows]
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
