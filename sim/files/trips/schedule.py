"""When a log's trips are announced, can be picked up and are due."""

import re
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ..tables import (
    DAY_MIN,
    Clock,
    Columns,
    Stamp,
    column_key,
    counted,
    holds_dates,
    read_durations,
    read_times,
    time_kind,
    within_days,
)

_DATES = {"announced": "date", "earliest_pickup": "earliest_pickup_date", "due": "due_date"}


class Schedule(NamedTuple):
    announced: Floats
    earliest_pickup: Floats
    due: Floats | None
    clock: Clock
    drift: Floats | None


def find_schedule(table: Columns, with_due: bool) -> list[str]:
    """Take the columns of times. Returns the standard names that are still needed."""
    for name in list(_DATES)[: 2 + with_due]:
        _find_time(table, name)
    _doubt_undated(table)
    needed = ["announced"] * ("announced" not in table.taken)
    if with_due and table.use("window_min") is None and "due" not in table.taken:
        needed.append("due")
    return needed


def _find_time(table: Columns, name: str) -> None:
    sheet, unit, first = table.sheet, table.dialect.time_unit, table.taken.get("announced")

    def fits(column: int) -> bool:
        """A title such as `ready` may also stand over yes and no."""
        if column_key(sheet.titles[column]) == column_key(name):
            return True
        kind = time_kind(sheet, column, unit)
        if first is None or kind is None:
            return kind is not None
        return (kind == "number") == (time_kind(sheet, first, unit) == "number")

    if (column := table.take(name, table.find(name, fits=fits))) is None:
        return
    stem = re.sub("date|time|day", "", column_key(sheet.titles[column]))
    kind, date = time_kind(sheet, column, unit), _DATES[name]
    if kind == "date":
        clocks = [it for it in table.unused if time_kind(sheet, it, unit) == "clock"]
        titles = f"{stem}time", f"time{stem}", *table.titles[name]
        if (clock := table.find("", titles, clocks.__contains__)) is not None:
            table.take(name, clock)
            table.take(date, column)
        elif clocks and name == "announced" and name not in table.chosen:
            joined = table.proposal({date: column, name: clocks[0]})
            doubt = f"line {sheet.lines[0]}: {sheet.describe(0, column)}, with no time of day"
            sheet.doubts.append(f"{doubt}. If {sheet.titles[clocks[0]]} has it, set {joined}")
    elif kind == "clock" or table.chosen.get(date) or within_days(sheet, column, unit, 1):
        titles = f"{stem}date", f"date{stem}", *table.titles[date]
        found = table.find(date, titles, lambda it: holds_dates(sheet, it))
        table.take(date, found if name == "announced" or _dated(table) else None)


def _doubt_undated(table: Columns) -> None:
    """Times of day beside a column of dates that is not used would put all days on one."""
    sheet, first = table.sheet, table.taken.get("announced")
    if first is None or "date" in table.chosen or _dated(table):
        return
    unit = table.dialect.time_unit
    if time_kind(sheet, first, unit) != "clock" and not within_days(sheet, first, unit, 2):
        return
    for column in table.unused:
        kind, titled = (
            time_kind(sheet, column),
            re.search(r"(?i)(\b|_)(date|datum|day)(\b|_)", sheet.titles[column]),
        )
        if (titled or kind in ("date", "moment")) and sheet.sample(column).n_unique() > 1:
            doubt = (
                f"line {sheet.lines[0]}: {sheet.describe(0, column)}, but the times have no date"
            )
            sheet.doubts.append(
                f"{doubt}. If that is theirs, set {table.proposal({'date': column})}"
            )
            return


def _dated(table: Columns) -> bool:
    first = table.taken.get("announced")
    kind = None if first is None else time_kind(table.sheet, first, table.dialect.time_unit)
    return "date" in table.taken or kind in ("date", "moment")


def read_schedule(table: Columns) -> Schedule:
    """From the columns that `find_schedule` took. Call it last: minute 0 follows the good rows."""
    sheet, taken = table.sheet, table.taken
    stamps = {
        name: Stamp(taken[name], taken.get(date, taken.get("date")), name == "due")
        for name, date in _DATES.items()
        if name in taken
    }
    windows = durations(table, "window_min")
    read = read_times(sheet, list(stamps.values()), table.dialect)
    read = read.in_zone(zone) if (zone := table.dialect.time_zone) else read
    sheet.reject(np.isnan(read.values[0]), taken["announced"], "which stands for no time")
    values, clock = read.minutes(table.bad.good)
    times, moved = dict(zip(stamps, values, strict=True)), 0
    announced = start = times["announced"]
    for name, undated in list(zip(stamps, read.undated, strict=True))[1:]:
        if undated:
            early = times[name] < start
            times[name][early] += DAY_MIN * np.ceil((start - times[name])[early] / DAY_MIN)
            moved += int(np.count_nonzero(early & table.bad.good))
        early = times[name] < start
        if name == "due":
            what = "the announcement" + " or earliest pickup" * (start is not announced)
            sheet.reject(early, taken[name], f"which is before {what}")
            continue
        if count := int(np.count_nonzero(early & table.bad.good)):
            sheet.note(f"an earliest pickup before the announcement is moved to it ({count:,})")
        start = np.fmax(start, times[name])
    if moved:
        sheet.note(f"the next day is meant by {counted(moved, 'time')} before the announcement")
    due = times.get("due")
    if windows is not None:
        due = start + windows if due is None else np.where(np.isnan(due), start + windows, due)
    if due is not None:
        column = taken["due" if "due" in taken else "window_min"]
        sheet.reject(np.isnan(due), column, "but a trip needs a deadline")
    drift = None if read.offsets is None else read.offsets / 60e6 - (clock.ahead_min or 0.0)
    changes = drift is not None and drift[table.bad.good].any()
    return Schedule(announced, start, due, clock, drift if changes else None)


def durations(table: Columns, name: str) -> Floats | None:
    if (column := table.taken.get(name)) is None:
        return None
    minutes = read_durations(table.sheet, column)
    table.sheet.reject(minutes < 0, column, "but must be 0 or more")
    return minutes
