"""Vehicles' calendars as tables that kernels read."""

import math
from collections.abc import Sequence

import numpy as np

from ...arrays import Records
from ...kernels import bare_inline
from ..model import NEVER, Calendar

# A shift counts as over this long before its end, so that plans and events round alike.
LAST_MOMENT = 1e-7

_WINDOW = np.dtype([("opens", float), ("closes", float), ("off_before", float)])
_CALENDAR = np.dtype(
    [
        ("first", np.int64),  # its first row in the table of windows
        ("last", np.int64),  # its last row there
        ("period", float),
        ("off_per_period", float),
    ]
)


def tabulate(calendars: Sequence[Calendar]) -> tuple[Records, Records]:
    """Return a table with a row for each calendar, and a table of all their windows.

    A calendar that comes to an end gets one more window, which opens at NEVER.
    """
    rows, windows = [], list[tuple[float, float, float]]()
    for calendar in calendars:
        first, off, own = len(windows), 0.0, list(calendar.windows)
        if not own or not (calendar.period or own[-1][1] == math.inf):
            own.append((NEVER, math.inf))
        for opens, closes in own:
            if len(windows) > first:
                off += opens - windows[-1][1]
            windows.append((opens, closes, off))
        worked = sum(end - start for start, end in own if end > own[-1][1] - calendar.period)
        rows.append((first, len(windows) - 1, calendar.period, calendar.period - worked))
    return np.array(rows, _CALENDAR), np.array(windows, _WINDOW)


@bare_inline
def window_at(calendar: Records, windows: Records, time: float) -> tuple[float, float]:
    """Return the start and end of the window that is under way, or else of the next."""
    row, periods = _find(calendar, windows, time + LAST_MOMENT)
    later = periods * calendar.period
    return windows[row].opens + later, windows[row].closes + later


@bare_inline
def time_off(calendar: Records, windows: Records, since: float, until: float) -> float:
    """Return how much of a span of time lies in no window."""
    return _off_until(calendar, windows, until) - _off_until(calendar, windows, since)


@bare_inline
def _off_until(calendar: Records, windows: Records, time: float) -> float:
    row, periods = _find(calendar, windows, time)
    to_go = max(0.0, windows[row].opens + periods * calendar.period - time)
    return float(periods * calendar.off_per_period + windows[row].off_before - to_go)


@bare_inline
def _find(calendar: Records, windows: Records, time: float) -> tuple[int, float]:
    """The row of the first window that closes after a time, and the periods to add to it."""
    periods, beyond = 0.0, time - windows[calendar.last].closes
    if beyond >= 0:
        periods = np.floor(beyond / calendar.period) + 1
    low, high = calendar.first, calendar.last
    while low < high:
        middle = (low + high) // 2
        if windows[middle].closes + periods * calendar.period > time:
            high = middle
        else:
            low = middle + 1
    return low, periods
