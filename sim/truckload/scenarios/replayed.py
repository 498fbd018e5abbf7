"""The part of a log that a scenario replays, and the account of it that a user gets."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ...errors import FieldError
from ...files import DAY_MIN, DateOrder, InputFile, TripLog, counted, listed

BadRows = Literal["stop", "skip"]
Outliers = Literal["warn", "keep", "skip"]

_TITLES_IN_SHORT = 8


class Choice(NamedTuple):
    """What decides the rows: the `scenario.*` keys of the same names, and the fleet."""

    bad_rows: BadRows
    outliers: Outliers
    start: str | float | None
    end: str | float | None
    date_order: DateOrder | None
    kinds: tuple[str, ...]  # that the fleet has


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
        start, end = _minute(log, choice, "start", -math.inf), _minute(log, choice, "end", math.inf)
        local = log.announced if log.drift is None else log.announced + log.drift
        within = (start <= local) & (local < end)
        if log.kinds:
            names, numbers = log.kinds
            known = {"", *(kind.casefold() for kind in choice.kinds)}
            lacking = np.array([name.casefold() not in known for name in names])[numbers] & within
            has = ", ".join(filter(None, choice.kinds))[:100] or "no kind at all"
            problem = f"and the fleet has no such vehicle (it has {has})"
            bad.add(
                lacking, lambda row: f"{log.used['kind']} is {names[numbers[row]]!r}, {problem}"
            )
        if (skipped := bad.count) == len(bad.good):
            raise file.error(bad.summary())
        if skipped and choice.bad_rows == "stop":
            advice = "Mend them, or leave them out with scenario.bad_rows=skip."
            raise file.error(f"{bad.summary()}\n{advice}")
        left_out += [bad.summary("are bad, and skipped")] * bool(skipped)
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
        begin = (midnight if choice.start is None else start) - zero
        zero -= 0.0 if log.drift is None else log.drift[rows[0]]
        sites = None if log.sites is None else np.unique(log.sites[rows])
        return cls(file.path, log, rows, zero, begin, sites, skipped, left_out, warnings)

    def time_of_day_warning(self, zone: str | None) -> str | None:
        """Why the hours of shifts and congestion may not be those of the log."""
        if self.log.drift is not None and len(
            rows := np.flatnonzero(np.diff(self.column(self.log.drift)))
        ):
            line = self.log.lines[self.rows[rows[0] + 1]]
            problem = "the time zone changes, but shifts and congestion keep to the first trip's"
            return f"{self.path}, line {line}: {problem}. Set scenario.start or scenario.end."
        if self.log.clock.ahead_min == 0 and self.log.drift is None and zone is None:
            problem = "its times are in UTC, and so then are shifts and congestion"
            return f"{self.path}: {problem}. Set scenario.time_zone, such as to Europe/Berlin."
        return None

    def column(self, values: Floats | None, rows: Ints | slice = slice(None)) -> Floats:
        """Of the log, for these of the replayed rows."""
        chosen = self.rows[rows]
        return np.full(len(chosen), np.nan) if values is None else values[chosen]

    def reading(self, whole: bool) -> list[str]:
        """What was read, from which columns, and what was assumed or left out."""
        log = self.log
        first, last = (
            log.clock.show(log.announced[row] + (0 if log.drift is None else log.drift[row]))
            for row in self.rows[[0, -1]]
        )
        lines = [f"{self.path}: {counted(len(self.rows), 'trip')}, from {first} to {last}."]
        used = [
            title if title == name else f"{title} as {name}"
            for name, title in log.used.items()
            if whole or title != name
        ]
        shown = log.ignored if whole else log.ignored[:_TITLES_IN_SHORT]
        more = len(log.ignored) - len(shown)
        ignored = ", ".join(shown) + f" and {more} more" * (more > 0)
        columns = [f"Columns used: {', '.join(used)}."] * bool(used)
        columns += [f"Columns ignored: {ignored or 'none'}."] * bool(ignored or whole)
        lines += [" ".join(columns)] * bool(columns)
        lines += [f"In reading it, {'; '.join(log.notes)}."] * bool(log.notes)
        return lines + self.left_out


def _minute(log: TripLog, choice: Choice, key: str, unset: float) -> float:
    if (time := getattr(choice, key)) is None:
        return unset
    if (minute := log.clock.minute(time, choice.date_order)) is None:
        form = "08:00, as the log has no dates" if log.clock.day is None else "2025-03-03T08:00"
        raise FieldError(key, f"must be a time such as {form}, not {time!r}")
    return minute
