"""Chooses the rows of a log that a scenario replays, and tells the user about them."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...errors import FieldError
from ...files import DAY_MIN, BadRows, DateOrder, InputFile, TripLog, counted, listed
from ..model import has_kinds
from .needs import filled_sizes, fits_no_vehicle

OnBadRows = Literal["stop", "skip"]
Outliers = Literal["warn", "keep", "skip"]

_TITLES_IN_SHORT = 8
_FIRST_REAL_DAY = 1461  # days that are numbered, or have no year, are put before 1974


class Choice(NamedTuple):
    """What decides which rows are replayed: the `scenario.*` keys so named, and the fleet."""

    bad_rows: OnBadRows
    outliers: Outliers
    start: str | float | None
    end: str | float | None
    date_order: DateOrder | None
    kinds: tuple[str, ...]  # of each vehicle, or none
    needed_kinds: tuple[str, ...]  # the log's, as the fleet spells them
    capacities: tuple[tuple[float, ...], ...]  # of each vehicle, or none
    dimensions: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Replayed:
    path: str
    log: TripLog
    rows: Ints  # of the log, in order of announcement
    zero: float  # the log's minute at which a run's clock starts
    start: float  # on that clock, when the warm-up begins
    sites: Ints | None  # with a matrix, those that its trips use
    skipped: int
    left_out: list[str]
    warnings: list[str]

    @classmethod
    def of(cls, file: InputFile, log: TripLog, choice: Choice) -> "Replayed":
        bad, left_out, warnings = log.bad.copy(), [], list(log.warnings)
        local = log.announced if log.drift is None else log.announced + log.drift
        start, start_is_local = _minute(log, choice, "start", -math.inf)
        end, end_is_local = _minute(log, choice, "end", math.inf)
        within = start <= (local if start_is_local else log.announced)
        within &= (local if end_is_local else log.announced) < end
        _reject_misfits(bad, log, choice, within)
        if (skipped := bad.count) == len(bad.good):
            raise file.error(bad.summary())
        if skipped and choice.bad_rows == "stop":
            advice = "Mend them, or leave them out with scenario.bad_rows=skip."
            raise file.error(f"{bad.summary()}\n{advice}")
        if skipped:
            left_out.append(bad.summary("are bad, and skipped"))
        if not (kept := bad.good & within).any():
            first, last = (log.clock.show(of(local[bad.good])) for of in (np.min, np.max))
            problem = f"leaves no trip: those of {file.path} are announced from {first} to {last}"
            raise FieldError("end" if choice.start is None else "start", problem)
        if outside := len(kept) - skipped - int(np.count_nonzero(kept)):
            left_out.append(f"Outside scenario.start and scenario.end: {counted(outside, 'trip')}.")
        for found, problem in log.outliers if choice.outliers != "keep" else ():
            if not len(found := found[kept[found]]):
                continue
            where = f"{listed(log.lines[found])}: {problem}"
            if choice.outliers == "skip":
                kept[found], skipped = False, skipped + len(found)
                left_out.append(f"Skipped {counted(len(found), 'outlier')}, {where}.")
            else:
                advice = "scenario.outliers=skip leaves such rows out, and keep accepts them"
                warnings.append(f"{file.path}, {where}. {advice}.")
        if not kept.any():
            raise FieldError("outliers", f"leaves no trip of {file.path}")
        rows = log.in_order(np.flatnonzero(kept))
        midnight = local[rows[0]] // DAY_MIN * DAY_MIN
        zero = midnight if choice.start is not None or log.clock.day is not None else 0.0
        drift = 0.0 if log.drift is None else log.drift[rows[0]]
        start += 0.0 if start_is_local else drift
        begin, zero = (midnight if choice.start is None else start) - zero, zero - drift
        sites = None if log.sites is None else np.unique(log.sites[rows])
        return cls(file.path, log, rows, zero, begin, sites, skipped, left_out, warnings)

    @cached_property
    def days(self) -> int:
        """How many calendar days its announcements span."""
        first, last = (self.local(row) // DAY_MIN for row in self.rows[[0, -1]])
        return int(last - first) + 1

    def local(self, row: int) -> float:
        """When a row of the log is announced, by the wall clock."""
        drift = 0.0 if self.log.drift is None else self.log.drift[row]
        return float(self.log.announced[row] + drift)

    @property
    def first_day(self) -> int | None:
        """The day of the run's minute 0, counted from 1970. None if the log has no full dates."""
        day = self.log.clock.day
        if day is None or day < _FIRST_REAL_DAY:
            return None
        return int(day + round(self.zero / DAY_MIN))

    @cached_property
    def changes(self) -> tuple[tuple[float, float], ...] | None:
        """The changes of the clocks until the last trip is due, or None if they are not clear."""
        log = self.log
        if log.drift is None and not log.changes:
            return ()
        announced, drift = self.column(log.announced), np.nan_to_num(self.column(log.drift))
        changes = self._inferred(announced, drift) if log.changes is None else log.changes
        if changes is None:
            return None
        last = max(self.zero + self.days * DAY_MIN, np.fmax(self.column(log.due), announced).max())
        return tuple(
            (float(minute - self.zero), float(ahead - drift[0]))
            for minute, ahead in changes
            if announced[0] < minute <= last
        )

    def _inferred(self, announced: Floats, drift: Floats) -> list[tuple[float, float]] | None:
        """Infer changes from offsets alone: at 02:00 on the last Sunday before each new offset."""
        rows = np.flatnonzero(np.diff(drift)) + 1
        if np.ptp(drift) > 60 or (np.diff(announced[rows]) < 28 * DAY_MIN).any():
            return None
        changes = []
        for row in rows:
            day = (announced[row] + drift[row]) // DAY_MIN
            sunday = day - ((self.log.clock.day or 0) + day + 4) % 7
            moment = sunday * DAY_MIN + 120 - min(drift[row - 1], drift[row])
            if not announced[row - 1] - DAY_MIN < moment:
                return None
            moment = min(max(moment, announced[row - 1] + 1e-3), announced[row])
            changes.append((moment, drift[row]))
        return changes

    def time_of_day_warning(self, zone: str | None, congestion: bool) -> str | None:
        """A warning if shifts, opening hours or congestion may not keep to the log's local time."""
        if self.changes is None or (congestion and self.changes):
            rows = np.flatnonzero(np.diff(np.nan_to_num(self.column(self.log.drift))))
            if len(rows):
                where = f"{self.path}, line {self.log.lines[self.rows[rows[0] + 1]]}"
                what = "scenario.speed_by_hour keeps" if self.changes else "hours of the day keep"
                advice = "scenario.start or scenario.end" if self.changes else "scenario.time_zone"
                return f"{where}: the time zone changes, but {what} to the first. Set {advice}."
        if self.log.clock.ahead_min == 0 and self.log.drift is None and zone is None:
            problem = "its times are in UTC, and so then are shifts and congestion"
            return f"{self.path}: {problem}. Set scenario.time_zone, such as to Europe/Berlin."
        return None

    def column(self, values: Floats | None, rows: Ints | slice = slice(None)) -> Floats:
        """A column of the log for these of the replayed rows. It is all NaN if the log lacks it."""
        chosen = self.rows[rows]
        return np.full(len(chosen), np.nan) if values is None else values[chosen]

    def reading(self, whole: bool) -> list[str]:
        """Say what was read, from which columns, and what was assumed or left out."""
        log = self.log
        first, last = (log.clock.show(self.local(row)) for row in self.rows[[0, -1]])
        lines = [f"{self.path}: {counted(len(self.rows), 'trip')}, from {first} to {last}."]
        used = [
            title if title == name else f"{title} as {name}"
            for name, title in log.used.items()
            if whole or title != name
        ]
        shown = log.ignored if whole else log.ignored[:_TITLES_IN_SHORT]
        more = len(log.ignored) - len(shown)
        ignored = f"{', '.join(shown)} and {more} more" if more else ", ".join(shown)
        columns = [f"Columns used: {', '.join(used)}."] if used else []
        if ignored or whole:
            columns.append(f"Columns ignored: {ignored or 'none'}.")
        if columns:
            lines.append(" ".join(columns))
        if log.notes:
            lines.append(f"How it was read: {'; '.join(log.notes)}.")
        return lines + self.left_out


def _reject_misfits(bad: BadRows, log: TripLog, choice: Choice, within: Bools) -> None:
    """Reject the trips for which no vehicle has the kinds or the room."""
    needed = None
    if log.kinds:
        names, numbers = log.kinds
        title = " with ".join(log.used[name] for name in ("kind", "skills") if name in log.used)
        own = sorted({"", *choice.kinds})
        served = [any(has_kinds(kinds, need) for kinds in own) for need in choice.needed_kinds]
        has = ", ".join(own[1:])[:100] or "no kind at all"
        problem = f"and the fleet has no such vehicle (it has {has})"
        lacking = ~np.array(served)[numbers] & within
        bad.add(lacking, lambda row: f"{title} is {names[numbers[row]]!r}, {problem}")
        needed = np.array(choice.needed_kinds)[numbers]
    if choice.capacities:
        sizes = filled_sizes(log.sizes, choice.dimensions, len(log.lines))

        def describe(row: int) -> str:
            names = (f"size_{name}".rstrip("_") for name in choice.dimensions)
            pairs = zip(names, sizes[row], strict=True)
            found = " and ".join(f"{log.used.get(name, name)} is {it:g}" for name, it in pairs)
            return f"{found}, which fits no vehicle that may take it"

        bad.add(fits_no_vehicle(sizes, needed, choice.capacities, choice.kinds) & within, describe)


def _minute(log: TripLog, choice: Choice, key: str, unset: float) -> tuple[float, bool]:
    if (time := getattr(choice, key)) is None:
        return unset, True
    if (minute := log.clock.minute(time, choice.date_order)) is None:
        form = "08:00, as the log has no dates" if log.clock.day is None else "2025-03-03T08:00"
        raise FieldError(key, f"must be a time such as {form}, not {time!r}")
    return minute
