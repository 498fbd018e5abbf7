"""Columns of times, in whichever spelling a log has them, as minutes."""

import math
import re
import warnings
from datetime import datetime, timedelta
from typing import Literal

import numpy as np

from ..arrays import Floats
from .sheet import Sheet

DateOrder = Literal["dmy", "mdy"]
TimeUnit = Literal["seconds", "minutes", "hours", "days"]

DAY_MIN = 1440.0

_MINUTES = {"seconds": 1 / 60, "minutes": 1.0, "hours": 60.0, "days": DAY_MIN}
_NUMBER = re.compile(r"[+-]?[\d ',]*\.?[\d,]*([eE][+-]?\d+)?")
_CLOCK = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\.?)?", re.I)
_YEAR_LAST = re.compile(r"(\d{1,2})([/.-]) ?(\d{1,2})\2 ?(\d{4}|\d{2})(?![\d:])(.*)")


def read_times(
    sheet: Sheet, columns: list[int], date_order: DateOrder | None, unit: TimeUnit | None
) -> tuple[list[Floats], bool]:
    """The columns on one scale, and whether they are times of day with no date.

    Dates count from the midnight before the earliest in the first column. An empty cell is NaN.
    """
    first = next((text for text in sheet.texts(columns[0]) if text), "")
    if _NUMBER.fullmatch(first):
        return _numbers(sheet, columns, unit), False
    if _CLOCK.fullmatch(first):
        return [clock_times(sheet, column) for column in columns], True
    readings = [_dates(sheet, columns, order) for order in _orders(sheet, columns, date_order)]
    if not np.array_equal(readings[0], readings[-1], equal_nan=True):
        row, column, _ = _year_last(sheet, columns)[0]
        problem = "which may have the day or the month first; set scenario.date_order=dmy or mdy"
        raise sheet.error(row, column, problem)
    return readings[0], False


def read_durations(sheet: Sheet, column: int) -> Floats:
    """Minutes, or hours:minutes."""
    if any(":" in text for text in sheet.texts(column)):
        return clock_times(sheet, column)
    return sheet.numbers(column, optional=True)


def clock_times(sheet: Sheet, column: int) -> Floats:
    minutes = np.full(len(sheet.rows), math.nan)
    for row, text in enumerate(sheet.texts(column)):
        if match := _CLOCK.fullmatch(text):
            hours, half = int(match[1]), (match[4] or "").lower()
            hours = hours % 12 + 12 * (half == "p") if half else hours
            seconds = float((match[3] or "0").replace(",", "."))
            minutes[row] = (3600 * hours + 60 * int(match[2]) + seconds) / 60
        elif text:
            raise sheet.error(row, column, "but must be a time such as 13:45, like the first")
    return minutes


def _numbers(sheet: Sheet, columns: list[int], unit: TimeUnit | None) -> list[Floats]:
    values = [sheet.numbers(column, optional=True) for column in columns]
    start = np.nan_to_num(np.nanmin(values[0], initial=math.inf), posinf=0.0)
    # A spreadsheet's dates of this century are about 45,000, and Unix times far larger.
    if unit is None and start > 20_000:
        problem = "which may count minutes, a spreadsheet's days or Unix seconds"
        raise sheet.error(0, columns[0], f"{problem}; set scenario.time_unit")
    scale = _MINUTES[unit or "minutes"]
    midnight = start * scale // DAY_MIN * DAY_MIN / scale if unit or start < 0 else 0.0
    return [(column - midnight) * scale for column in values]


def _year_last(sheet: Sheet, columns: list[int]) -> list[tuple[int, int, re.Match[str]]]:
    return [
        (row, column, match)
        for column in columns
        for row, text in enumerate(sheet.texts(column))
        if (match := _YEAR_LAST.fullmatch(text))
    ]


def _orders(sheet: Sheet, columns: list[int], given: DateOrder | None) -> list[DateOrder]:
    """The orders of day and month that the dates allow."""
    if given:
        return [given]
    matches = [match for _, _, match in _year_last(sheet, columns)]
    if all(match[2] == "." for match in matches) or any(int(match[1]) > 12 for match in matches):
        return ["dmy"]
    return ["mdy"] if any(int(match[3]) > 12 for match in matches) else ["dmy", "mdy"]


def _dates(sheet: Sheet, columns: list[int], order: DateOrder) -> list[Floats]:
    moments: list[dict[int, datetime]] = [{} for _ in columns]
    zoned: bool | None = None
    for column, found in zip(columns, moments, strict=True):
        for row, text in enumerate(sheet.texts(column)):
            if not text:
                continue
            if (moment := _moment(text, order)) is None:
                raise sheet.error(row, column, "but must be a date and time: 2021-01-04 13:45")
            zoned = bool(moment.tzinfo) if zoned is None else zoned
            if bool(moment.tzinfo) != zoned:
                raise sheet.error(row, column, "but either all times have a time zone or none has")
            found[row] = moment
    midnight = min(moments[0].values()).replace(hour=0, minute=0, second=0, microsecond=0)
    minutes = [np.full(len(sheet.rows), math.nan) for _ in columns]
    for values, found in zip(minutes, moments, strict=True):
        values[list(found)] = [
            (moment - midnight).total_seconds() / 60 for moment in found.values()
        ]
    return minutes


def _moment(text: str, order: DateOrder) -> datetime | None:
    if match := _YEAR_LAST.fullmatch(text):
        day, month = (match[1], match[3]) if order == "dmy" else (match[3], match[1])
        text = f"{'20' * (len(match[4]) == 2)}{match[4]}-{month:0>2}-{day:0>2}{match[5]}"
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        pass
    from dateutil import parser

    # The parser fills in what the text lacks, and swaps a month over 12 with the day.
    if re.match(r"\d{4}[/.-](1[3-9]|[2-9]\d)", text):
        return None
    try:
        with warnings.catch_warnings(action="error"):  # such as for an unknown time zone
            day_one = datetime(2000, 1, 1)
            one, other = (parser.parse(text, default=day_one + timedelta(d)) for d in (0, 400))
    except (ValueError, OverflowError, Warning):
        return None
    return one if one == other else None
