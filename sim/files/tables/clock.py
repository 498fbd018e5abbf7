"""Converts between the minutes of a run and the times in the file that it was read from."""

import re
from datetime import timedelta
from typing import NamedTuple

from .dialect import DAY_MIN, DateOrder
from .moments import EPOCH, YEAR_LAST, moment_of

_TIME_OF_DAY = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d))?")


class Clock(NamedTuple):
    """Minute 0 is a midnight, unless the file has plain numbers that count from another time."""

    day: float | None = None  # the day of minute 0, counted from 1970, if the file has dates
    ahead_min: float | None = None  # the offset from UTC, if the file has time zones
    unit_min: float | None = None  # the minutes in one unit, if the file has plain numbers
    zero: float = 0.0  # the file's number at minute 0

    def show(self, minute: float) -> str:
        if self.day is not None and -7e5 < self.day + minute / DAY_MIN < 29e5:
            return f"{EPOCH + timedelta(self.day, round(60 * minute)):%Y-%m-%d %H:%M}"
        if self.unit_min:
            return f"{self.zero + minute / self.unit_min:,.10g}"
        return f"{minute // 60:02.0f}:{minute % 60 // 1:02.0f}"

    def minute(self, time: str | float, order: DateOrder | None) -> tuple[float, bool] | None:
        """The minute of a date, a time of the first day, or a number in the file's unit.

        The second result says whether that minute is by the wall clock, which may have changed
        since minute 0. The result is None if the time cannot be read.
        """
        if not isinstance(time, str):
            return (time - self.zero) * (self.unit_min or 1.0), False
        if match := _TIME_OF_DAY.fullmatch(time):
            return 60 * int(match[1]) + int(match[2]) + int(match[3] or 0) / 60, True
        moment = moment_of(time, order or "dmy")
        if self.day is None or moment is None or (YEAR_LAST.fullmatch(time) and not order):
            return None
        minute = (moment.replace(tzinfo=None) - EPOCH - timedelta(self.day)).total_seconds() / 60
        if (ahead := moment.utcoffset()) is None or self.ahead_min is None:
            return minute, True
        return minute + self.ahead_min - ahead.total_seconds() / 60, False
