"""Converts rosters and opening hours from local time to the clock of a run."""

import math
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ...files import Duty
from ..model import ALWAYS, DAY, Calendar, Shift

Span = tuple[float, float]


class LocalTime(NamedTuple):
    """What the wall clock and the calendar show during a run."""

    day: int | None = None  # the day of minute 0, from 1970; None if the trips have no dates
    # Each change of the clocks: the run's minute, and how far ahead they are from then on.
    changes: tuple[tuple[float, float], ...] = ()

    def minute(self, local: float) -> float:
        """The first minute of the run at which the wall clock shows `local` minutes or more."""
        ahead = 0.0
        for moment, then in self.changes:
            if local < moment + max(ahead, then):
                return min(local - ahead, moment)
            ahead = then
        return local - ahead

    def wall_clock(self, minutes: Floats) -> Floats:
        """What the wall clock shows at these minutes of the run, from its first midnight."""
        moments, ahead = np.array([(-math.inf, 0.0), *self.changes]).T
        return minutes + ahead[np.searchsorted(moments, minutes, side="right") - 1]


def daily_shift(duties: tuple[Duty, ...], local: LocalTime) -> Shift | None:
    """The one daily shift that these duties amount to, or None if they need a calendar."""
    if len(duties) != 1 or not duties[0].daily or duties[0].rest or duties[0].off:
        return None
    shift = Shift(duties[0].start, duties[0].end % DAY)
    return None if local.changes and shift.length < DAY else shift


@lru_cache(maxsize=4096)
def calendar_of(duties: tuple[Duty, ...], local: LocalTime) -> Calendar:
    """The calendar of these duties.

    It lists each day up to the last date or change of the clocks, and then a day or a week that
    repeats. If the trips have no dates, the first day is a Monday.
    """
    if shift := daily_shift(duties, local):
        return shift.calendar
    first = 4 if local.day is None else local.day
    dates = [duty.date - first for duty in duties if duty.date is not None]
    regular = [duty for duty in duties if duty.date is None]
    if all(duty.off for duty in regular):
        windows, breaks = _lay_out(duties, sorted(set(dates)), first, local)
        return Calendar(tuple(windows) or ((-2 * DAY, -DAY),), 0.0, tuple(breaks))
    days = 1 if all(duty.daily for duty in regular) else 7
    # From this day on, each period is like the next. Those that repeat must be whole.
    settled = max([-1, *dates, *(int(moment // DAY) for moment, _ in local.changes)]) + 2
    windows, breaks = _lay_out(duties, range(-1, settled + 3 * days + 1), first, local)
    period, cut = days * DAY, local.minute((settled + 2 * days) * DAY)
    if not windows or windows[-1][1] < cut:  # time off overrules every regular shift
        return Calendar(tuple(windows) or ((-2 * DAY, -DAY),), 0.0, tuple(breaks))
    if windows[-1][1] - max(windows[-1][0], cut - period) <= period:
        windows = [window for window in windows if window[1] <= cut]
    elif later := [start for start, _ in breaks if start >= cut - period]:
        windows[-1:] = (windows[-1][0], later[0]), (later[0], later[0] + period)
    elif breaks or windows[-1][0] > 0:
        windows[-1], period = (windows[-1][0], math.inf), 0.0
    else:
        return ALWAYS
    return Calendar(tuple(windows), period, tuple(it for it in breaks if it[1] <= windows[-1][1]))


def opening_hours(hours: Floats | None, local: LocalTime) -> tuple[tuple[Calendar, ...], Ints]:
    """The distinct calendars of the sites, and for each site the index of its calendar.

    A site that is always open has -1. One more -1 at the end serves the places that are not sites.
    """
    numbers: dict[Calendar, int] = {}
    by_site = []
    for opens, closes in [] if hours is None else hours.tolist():
        if closes - opens < DAY:
            calendar = calendar_of((Duty(opens, closes),), local)
            by_site.append(numbers.setdefault(calendar, len(numbers)))
        else:
            by_site.append(-1)
    return tuple(numbers), np.array([*by_site, -1])


def _lay_out(
    duties: tuple[Duty, ...], days: Iterable[int], first: int, local: LocalTime
) -> tuple[list[Span], list[Span]]:
    """The shifts that start on these days of a run, and their breaks."""
    by_date: dict[int | None, list[Duty]] = {}
    for duty in duties:
        by_date.setdefault(duty.date, []).append(duty)
    windows, breaks = [], []
    for day in days:
        dated, weekday = by_date.get(first + day, []), (first + day + 3) % 7
        regular = [duty for duty in by_date.get(None, []) if weekday in duty.weekdays]
        if any(duty.off for duty in dated + regular):
            regular = []
        for duty in dated + regular:
            windows.append((day * DAY + duty.start, day * DAY + duty.end))
            if duty.rest:
                breaks.append((day * DAY + duty.rest[0], day * DAY + duty.rest[1]))
    return _merged(windows, local), _merged(breaks, local)


def _merged(spans: list[Span], local: LocalTime) -> list[Span]:
    """Convert spans to the run's clock, sort them, and join those that touch or overlap."""
    merged: list[Span] = []
    for start, end in sorted((local.minute(start), local.minute(end)) for start, end in spans):
        if merged and start <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(end, merged[-1][1])
        elif start < end:
            merged.append((start, end))
    return merged
