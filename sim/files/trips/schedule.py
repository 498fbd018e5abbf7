"""Reads when a log's trips are announced, can be picked up and are due."""

import re
from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Floats
from ..tables import (
    DAY_MIN,
    SPAN,
    Clock,
    Columns,
    Stamp,
    clock_changes,
    column_key,
    counted,
    half_kind,
    holds_dates,
    mostly,
    read_durations,
    read_times,
    rough_numbers,
    time_kind,
    within_days,
)
from .titles import LATER_TIMES

_DATES = {"announced": "date"} | {name: f"{name}_date" for name in LATER_TIMES}
_DEADLINES = "due", "latest_pickup"
_LOGGED = "picked_up", "delivered"
_DATE_TITLE = re.compile(r"(?i)(\b|_)(date|datum|day|weekday)(\b|_)")
_SHORTLY_MIN = 120


class Wanted(NamedTuple):
    """What a scenario's keys and fleet ask of a log."""

    due: bool = True  # false if `scenario.window_min` replaces the log's own
    max_wait: bool = False  # every trip has a latest pickup, and so needs no due time
    due_at_pickup: bool = False
    kinds: bool = False  # there is a fleet file
    skills: bool = False  # the fleet file gives kinds
    dimensions: tuple[str, ...] = ()  # in which vehicles have a capacity
    keep: tuple[str, ...] = ()


class Schedule(NamedTuple):
    announced: Floats
    earliest_pickup: Floats
    due: Floats | None
    other_times: dict[str, Floats]
    clock: Clock
    drift: Floats | None
    changes: list[tuple[float, float]] | None


def find_schedule(table: Columns, wanted: Wanted) -> list[str]:
    """Take the columns of times. Return the standard names that were not found."""
    unwanted = set() if wanted.due else {"due"}
    unwanted |= set() if "served_by" in table.taken else set(_LOGGED)
    for name in _DATES:
        if name not in unwanted:
            _find_time(table, name)
    ends = {"earliest_pickup": "latest_pickup", "announced": "latest_pickup"}
    ends["due"] = "earliest_pickup" if wanted.due_at_pickup else "earliest_delivery"
    for name, other in ends.items():  # a window in one cell also gives its other end
        free = name in table.taken and other not in table.taken | table.chosen
        if free and mostly(table.sheet.sample(table.taken[name]), SPAN, 1):
            table.take(other, table.taken[name])
            table.take(_DATES[other], table.taken.get(_DATES[name]))
    if "announced" in table.taken and "date" not in table.chosen and not _dated(table):
        _warn_if_undated(table, table.taken["announced"])
    _warn_if_split(table)
    needed = [] if "announced" in table.taken else ["announced"]
    if wanted.due:
        table.use("window_min")
        if not (wanted.max_wait or table.taken.keys() & {"due", "window_min", "latest_pickup"}):
            needed.append("due")
    return needed


def _find_time(table: Columns, name: str) -> None:
    sheet, unit, first = table.sheet, table.dialect.time_unit, table.taken.get("announced")

    def fits(column: int) -> bool:
        """A title such as `ready` may also stand over yes and no."""
        exact = column_key(sheet.titles[column]) == column_key(name)
        if exact and name not in ("cancelled", *_LOGGED):
            return True
        kind = time_kind(sheet, column, unit)
        if kind == "number" and name != "announced" and mostly(sheet.sample(column), "^[01]$", 1):
            return False
        if first is None or kind is None:
            return kind is not None
        return (kind == "number") == (time_kind(sheet, first, unit) == "number")

    if (column := table.take(name, table.find(name, fits=fits))) is None:
        return
    kind, date = half_kind(sheet, column, unit), _DATES[name]
    if kind == "date":
        clocks = [it for it in table.unused if half_kind(sheet, it, unit) == "clock"]
        titles = *_twins(table, column, "time"), *table.titles[name]
        if (clock := table.find("", titles, clocks.__contains__)) is not None:
            table.take(name, clock)
            own = table.find("", _twins(table, clock, "date"), lambda it: holds_dates(sheet, it))
            table.take(date, column if own is None else own)
        elif clocks and name not in table.chosen and name == "announced":
            joined = table.proposal({date: column, name: clocks[0]})
            problem = f"If {sheet.titles[clocks[0]]} has it, set {joined}"
            sheet.warn(column, f"with no time of day. {problem}")
    elif kind == "clock" or table.chosen.get(date) or within_days(sheet, column, unit, 1):
        titles = *_twins(table, column, "date"), *table.titles[date]
        found = table.find(date, titles, lambda it: holds_dates(sheet, it))
        table.take(date, found if name == "announced" or _dated(table) else None)


def _twins(table: Columns, column: int, half: str) -> tuple[str, str]:
    """The titles that may go with a column's own, such as `Pickup Date` with `Pickup Time`."""
    stem = re.sub("date|time|day", "", column_key(table.sheet.titles[column]))
    return stem + half, half + stem


def _warn_if_undated(table: Columns, first: int) -> None:
    """Warn if times of day would be put on one day, although another column has dates."""
    sheet, unit = table.sheet, table.dialect.time_unit
    kind = half_kind(sheet, first, unit)
    of_day = kind == "clock" or within_days(sheet, first, unit, 2)
    for column in table.unused if of_day or kind == "number" else ():
        own = half_kind(sheet, column, None)
        # A simulator's log may begin on 1970-01-01, and its other moments are then no dates of it.
        dates = own == "date" or (own == "moment" and time_kind(sheet, first, unit) != own)
        dates = dates or bool(_DATE_TITLE.search(sheet.titles[column]))
        if not dates or sheet.sample(column).n_unique() < 2:
            continue
        if of_day or (own == "date" and _start_anew(table, first, column)):
            advice = table.proposal({"date": column})
            advice += "" if of_day else " and scenario.time_unit"
            sheet.warn(column, f"but the times have no date. If that is theirs, set {advice}")
            return


def _start_anew(table: Columns, times: int, dates: int) -> bool:
    """Whether numbers start anew on each date, and do not run on from one to the next."""
    numbers = rough_numbers(table.sheet.text(times))
    days = table.sheet.text(dates).gather(numbers.arg_sort())
    return len(days.rle()) > 2 * days.n_unique()


def _warn_if_split(table: Columns) -> None:
    """Warn of a month or a minute in a column of its own, which is not read."""
    sheet = table.sheet
    for name, rest in (("date", "month"), ("announced", "minute")):
        if (column := table.taken.get(name)) is None or time_kind(sheet, column) != "number":
            continue
        other = table.find("", [rest], lambda it: sheet.sample(it).n_unique() > 1)
        if other is not None and not holds_dates(sheet, column):
            sheet.warn(other, f"which is not read; join it with {sheet.titles[column]} in the file")


def _warn_if_wrapping(table: Columns, announced: Floats) -> None:
    """Warn if times of day rise, fall back and rise again, as those of several days do."""
    rows = np.flatnonzero(table.bad.good)
    steps = np.diff(announced[rows])
    if (wraps := steps < -DAY_MIN / 4).any() and np.mean(steps < 0) <= 1 / 8:
        problem = "so the times start anew as on a next day, but none has a date. Name the dates"
        advice = "with scenario.columns.date, or set it to null to put all trips on one day"
        row = int(rows[wraps.argmax() + 1])
        table.sheet.warn(table.taken["announced"], f"{problem} {advice}", row)


def _dated(table: Columns) -> bool:
    first = table.taken.get("announced")
    kind = None if first is None else half_kind(table.sheet, first, table.dialect.time_unit)
    return "date" in table.taken or kind in ("date", "moment")


def read_schedule(table: Columns, wanted: Wanted) -> tuple[Schedule, Bools]:
    """Read the columns that `find_schedule` took.

    Call it after all other columns, because minute 0 depends on which rows are good. The second
    result marks the rows with a time that was put on the next day, but may be meant for the same
    day.
    """
    sheet, taken = table.sheet, table.taken
    stamps = {
        name: Stamp(taken[name], taken.get(date, taken.get("date")), name in _DEADLINES)
        for name, date in _DATES.items()
        if name in taken and (name in ("announced", "due") or len(sheet.sample(taken[name])))
    }
    windows = durations(table, "window_min")
    read = read_times(sheet, list(stamps.values()), table.dialect)
    sheet.reject(np.isnan(read.values[0]), taken["announced"], "which stands for no time")
    values, clock = read.minutes(table.bad.good)
    times = dict(zip(stamps, values, strict=True))
    if read.undated[0] and not (read.dated or sheet.warnings or "date" in table.chosen):
        _warn_if_wrapping(table, times["announced"])
    undated = [name for name, it in zip(stamps, read.undated, strict=True) if it]
    unsure = _put_in_order(table, times, undated)
    announced = times.pop("announced")
    start, due = times.pop("earliest_pickup", announced), times.pop("due", None)
    if windows is not None:
        due = start + windows if due is None else np.where(np.isnan(due), start + windows, due)
    if wanted.due and not wanted.max_wait:
        column = next(taken[it] for it in ("due", "window_min", "latest_pickup") if it in taken)
        limits = np.fmin(np.nan if due is None else due, times.get("latest_pickup", np.nan))
        lacking = np.broadcast_to(np.isnan(limits), len(sheet))
        sheet.reject(lacking, column, "but a trip needs a deadline")
    drift = None if read.offsets is None else read.offsets / 60e6 - (clock.ahead_min or 0.0)
    drift = drift if drift is not None and drift[table.bad.good].any() else None
    changes = _changes(table, clock, announced)
    return Schedule(announced, start, due, times, clock, drift, changes), unsure


def _put_in_order(table: Columns, times: dict[str, Floats], undated: list[str]) -> Bools:
    """Move times with no date to the day on which they come next, and reject those still early.

    Returns the rows with a time that was moved by almost a whole day.
    """
    sheet, good, moved = table.sheet, table.bad.good, 0
    unsure = np.zeros(len(sheet), dtype=bool)
    for name, own in list(times.items())[1:]:
        after = "earliest_pickup" if name in _DEADLINES and "earliest_pickup" in times else ""
        start = times[after or "announced"]
        if name == "earliest_delivery" and name in undated and "due" in times:
            own += DAY_MIN * np.nan_to_num((times["due"] - own) // DAY_MIN)
        elif name in undated:
            early = own < start
            unsure |= early & (own > start - _SHORTLY_MIN)
            own[early] += DAY_MIN * np.ceil((start - own)[early] / DAY_MIN)
            moved += int(np.count_nonzero(early & good))
        if name == "earliest_pickup":
            if count := int(np.count_nonzero((own < start) & good)):
                sheet.note(f"an earliest pickup before the announcement is moved to it ({count:,})")
            np.fmax(start, own, out=own)
        elif name == "earliest_delivery":
            late = own > times.get("due", np.inf)
            sheet.reject(late, table.taken[name], "which is after the trip is due")
        elif name not in _LOGGED:
            what = "the announcement or earliest pickup" if after else "the announcement"
            sheet.reject(own < start, table.taken[name], f"which is before {what}")
    if moved:
        sheet.note(f"the next day is meant by {counted(moved, 'time')} before the announcement")
    return unsure


def _changes(table: Columns, clock: Clock, announced: Floats) -> list[tuple[float, float]] | None:
    """The minute of each change of a named zone's clocks, and their drift from then on."""
    zone = table.dialect.time_zone or table.dialect.log_time_zone
    if zone is None or clock.day is None or clock.ahead_min is None:
        return None
    zero = clock.day * DAY_MIN - clock.ahead_min
    last = announced[table.bad.good].max(initial=0.0) + 31 * DAY_MIN
    found = clock_changes(zone, zero * 60e6, (zero + last) * 60e6)
    return [(moment / 60e6 - zero, offset / 60e6 - clock.ahead_min) for moment, offset in found]


def durations(table: Columns, name: str) -> Floats | None:
    if (column := table.taken.get(name)) is None:
        return None
    minutes = read_durations(table.sheet, column, "seconds" if name.endswith("_s") else None)
    table.sheet.reject(minutes < 0, column, "but must be 0 or more")
    return minutes
