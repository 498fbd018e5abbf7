"""When each row of a fleet file works: its hours, its days or its date, and its break."""

import re
from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Floats
from ..tables import DAY_MIN, Columns, read_dates
from .hours import find_hours, read_hours

SHIFT, BREAK = ("shift_start", "shift_end", "shift"), ("break_start", "break_end", "break")
WEEKDAYS = "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"
EVERY_DAY = tuple(range(7))

_OFF = r"(?i)^([-–—]+|(day )?off|rest( day)?|free|holiday|vacation|leave|sick|closed)$"
_GROUPS = {
    "daily|all( days| week)?|every ?day": "mon-sun",
    "(week|work(ing)? ?)days?": "mon-fri",
    "weekends?": "sat-sun",
}


class Duty(NamedTuple):
    """A row of a roster. Times are minutes after the midnight before its start."""

    start: float = 0.0
    end: float = DAY_MIN  # at the start for time off, which overrules the vehicle's other rows
    weekdays: tuple[int, ...] = EVERY_DAY  # 0 is Monday
    date: int | None = None  # in days from 1970, where it is worked only once
    rest: tuple[float, float] | None = None  # its fixed break

    @property
    def off(self) -> bool:
        return self.start == self.end

    @property
    def daily(self) -> bool:
        return self.weekdays == EVERY_DAY and self.date is None


def read_duties(table: Columns) -> list[Duty] | None:
    """One for each row, or None if the file says nothing of when vehicles work."""
    sheet, columns = table.sheet, find_hours(table, SHIFT)
    off = np.zeros(len(sheet), dtype=bool)
    for column in columns:
        off |= sheet.text(column).str.contains(_OFF).to_numpy()
    start, end = read_hours(table, columns, off)
    rests, weekdays, dates = _breaks(table, start, end), _weekdays(table), _dates(table)
    off |= np.array([not days for days in weekdays])
    duties = []
    for row, (days, date) in enumerate(zip(weekdays, dates, strict=True)):
        if off[row]:
            duties.append(Duty(0.0, 0.0, days or EVERY_DAY, date))
        elif np.isnan(start[row] + end[row]):
            duties.append(Duty(0.0, DAY_MIN, days, date, rests[row]))
        else:
            duties.append(Duty(float(start[row]), float(end[row]), days, date, rests[row]))
    _check_days(table, duties, np.isnan(start) & ~off, columns)
    return None if np.isnan(start).all() and set(duties) == {Duty()} else duties


def _check_days(table: Columns, duties: list[Duty], blank: Bools, columns: list[int]) -> None:
    sheet = table.sheet
    if "days" in table.taken:
        wrong = [it.date is not None and (it.date + 3) % 7 not in it.weekdays for it in duties]
        sheet.reject(np.array(wrong), table.taken["days"], "but its date is another day")
    unclear = blank & np.array([not duty.daily for duty in duties])
    if unclear.any() and not blank.all():
        problem = "so the vehicle works all that day. Write off for a day off, or 00:00 and 24:00"
        sheet.warn(columns[0], problem, int(unclear.argmax()))


def _breaks(table: Columns, start: Floats, end: Floats) -> list[tuple[float, float] | None]:
    columns = find_hours(table, BREAK)
    begin, finish = read_hours(table, columns)
    start, end = np.nan_to_num(start), np.nan_to_num(end, nan=DAY_MIN)
    later = np.where(begin < start, DAY_MIN, 0.0)
    begin, finish = begin + later, finish + later
    begin[finish - begin == DAY_MIN] = np.nan  # such as 00:00 to 00:00, for none
    if columns:
        outside = ~np.isnan(begin) & (finish > end)
        table.sheet.reject(outside, columns[0], "but a break must lie within its shift")
    pairs = zip(begin.tolist(), finish.tolist(), strict=True)
    return [pair if pair[0] < pair[1] else None for pair in pairs]


def _weekdays(table: Columns) -> list[tuple[int, ...]]:
    sheet = table.sheet

    def fits(column: int) -> bool:
        return any(weekdays_of(text) for text in sheet.sample(column).unique())

    if (column := table.take("days", table.find("days", fits=fits))) is None:
        return [EVERY_DAY] * len(sheet)
    days = [weekdays_of(text) for text in sheet.texts(column)]
    unread = np.array([own is None for own in days])
    sheet.reject(unread, column, "but must be days such as Mon-Fri or Sat,Sun")
    return [EVERY_DAY if own is None else own for own in days]


def weekdays_of(text: str) -> tuple[int, ...] | None:
    """From such as `Mon-Fri`, `Sat, Sun` or `weekdays`. Blank is every day. None if unreadable."""
    if not text or re.match(_OFF, text):
        return () if text else EVERY_DAY
    text = re.sub(r"\s*(–|—|-|\.\.|\bto\b|\bthrough\b|\bthru\b)\s*", "-", text.casefold())
    for words, span in _GROUPS.items():
        text = re.sub(rf"\b({words})\b", span, text)
    days: set[int] = set()
    for part in filter(None, re.split(r"""[\s,;/+&|\[\]'"]+|\band\b""", text)):
        ends = [_weekday(word) for word in part.split("-")]
        if len(ends) > 2 or ends[0] is None or ends[-1] is None:
            return None
        days |= {(ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1)}
    return tuple(sorted(days)) or None


def _weekday(word: str) -> int | None:
    """Numbers are not read, as 1 is Monday to some and Sunday to others."""
    word = word.rstrip(".")
    found = [n for n, name in enumerate(WEEKDAYS) if f"{name}s".startswith(word)]
    return found[0] if len(found) == 1 else None


def _dates(table: Columns) -> list[int | None]:
    sheet = table.sheet
    if (column := table.use("shift_date")) is None or not len(sheet.sample(column)):
        return [None] * len(sheet)
    days = read_dates(sheet, column, table.dialect)
    return [None if np.isnan(day) else int(day) for day in days]
