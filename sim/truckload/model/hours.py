"""The time of day: congestion and shifts. Times are minutes, and 0 is a midnight."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import Floats

HOUR, HOURS = 60.0, 24
DAY = HOUR * HOURS


class Shift(NamedTuple):
    """When a vehicle may set off for jobs each day, in minutes after midnight.

    An end before the start is on the next day. An end at the start leaves no time off.
    """

    start: float = 0.0
    end: float = DAY

    @property
    def length(self) -> float:
        return (self.end - self.start) % DAY or DAY


def time_off(starts: Floats, lengths: Floats, since: Floats, until: Floats) -> Floats:
    """How much of each span of time lies outside a daily shift."""

    def so_far(time: Floats) -> Floats:
        days, rest = np.divmod(time - starts, DAY)
        return days * (DAY - lengths) + np.maximum(0.0, rest - lengths)

    return so_far(until) - so_far(since)


def after_driving(speed_by_hour: Sequence[float], departures: Floats, drives: Floats) -> Floats:
    """When drives end that take so long at a factor of 1. Negative ones go back in time."""
    clock = HOUR * np.arange(HOURS + 1)
    covered = HOUR * np.cumsum([0.0, *speed_by_hour])
    days, rest = np.divmod(departures, DAY)
    more_days, left = np.divmod(np.interp(rest, clock, covered) + drives, covered[-1])
    arrivals: Floats = (days + more_days) * DAY + np.interp(left, covered, clock)
    return arrivals
