"""The time of day: congestion and shifts. Times are minutes, and 0 is a midnight."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import Floats

HOUR, HOURS = 60.0, 24
DAY = HOUR * HOURS
NEVER = 1e9  # a time after the end of any run, with which sums stay finite


class Calendar(NamedTuple):
    """The windows of time in which a vehicle may set off, or in which a site is open.

    After the last window, those that end within `period` of its end repeat for ever.
    """

    windows: tuple[tuple[float, float], ...]  # start and end of each shift, in order and apart
    period: float = 0.0  # with 0, nothing repeats
    breaks: tuple[tuple[float, float], ...] = ()  # each within a window, with which it repeats

    def break_calendar(self) -> "Calendar":
        """A calendar whose windows are the breaks."""
        repeating = [span for span in self.windows if span[1] > self.windows[-1][1] - self.period]
        again = [
            (start + self.period, end + self.period)
            for start, end in self.breaks
            if repeating and start >= repeating[0][0]
        ]
        return Calendar((*self.breaks, *again), self.period if again else 0.0)

    def joined(self) -> "Calendar":
        """Return an endless last window in place of repeating ones that leave no time off.

        Any other calendar is returned as it is.
        """
        windows = [self.windows[0]]
        for start, end in self.windows[1:]:
            windows.append((windows.pop()[0] if start <= windows[-1][1] else start, end))
        start, end = windows[-1]
        if self.period and end - start >= self.period:
            return Calendar((*windows[:-1], (start, math.inf)))
        return self

    def until(self, time: float) -> Iterator[tuple[float, float]]:
        """The windows that start before a time."""
        last = self.windows[-1][1] if self.windows else 0.0
        windows = list(self.windows)
        while windows and windows[0][0] < time:
            yield from (window for window in windows if window[0] < time)
            repeating = (window for window in windows if window[1] > last - self.period)
            windows = [(start + self.period, end + self.period) for start, end in repeating]
            last += self.period


ALWAYS = Calendar(((-math.inf, math.inf),))


class Shift(NamedTuple):
    """The time of day in which a vehicle may set off for jobs, in minutes after midnight.

    An end before the start is on the next day. An end at the start leaves no time off.
    """

    start: float = 0.0
    end: float = DAY

    @property
    def length(self) -> float:
        return (self.end - self.start) % DAY or DAY

    @property
    def calendar(self) -> Calendar:
        """The daily shifts. The first is that of the day before, which may pass midnight."""
        if self.length == DAY:
            return ALWAYS
        opens = self.start % DAY - DAY
        return Calendar(((opens, opens + self.length),), DAY)


def after_driving(speed_by_hour: Sequence[float], departures: Floats, drives: Floats) -> Floats:
    """Return when drives end, given how long they take at a speed factor of 1.

    A negative drive goes back in time, and so gives the departure for an arrival.
    """
    clock = HOUR * np.arange(HOURS + 1)
    covered = HOUR * np.cumsum([0.0, *speed_by_hour])
    days, rest = np.divmod(departures, DAY)
    more_days, left = np.divmod(np.interp(rest, clock, covered) + drives, covered[-1])
    arrivals: Floats = (days + more_days) * DAY + np.interp(left, covered, clock)
    return arrivals
