"""Reads when each row of a fleet file works: its hours, its days or its date, and its break."""

import re
from itertools import compress
from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Floats
from ..tables import DAY_MIN, Columns, column_key, half_kind, holds_dates, read_dates, time_kind
from .hours import find_hours, holds_spans, read_hours
from .titles import WEEKDAYS

SHIFT, BREAK = ("shift_start", "shift_end", "shift"), ("break_start", "break_end", "break")
EVERY_DAY = tuple(range(7))

_OFF = r"(?i)^([-–—]+|(day )?off|rest( day)?|free|holiday|vacation|leave|sick|closed)$"
_YES, _NO = r"(?i)^(1|x|y|yes|true|✓|✔)$", r"(?i)^(0|n|no|false|)$"
_ZEROS = r"^0[-0:. ]*$"
_GROUPS = {
    "daily|all( days| week)?|every ?day": "mon-sun",
    "(week|work(ing)? ?)days?": "mon-fri",
    "weekends?": "sat-sun",
}


class Duty(NamedTuple):
    """A row of a roster. Times are minutes after the midnight before its start."""

    start: float = 0.0
    end: float = DAY_MIN  # equals `start` for time off, which overrules the vehicle's other rows
    weekdays: tuple[int, ...] = EVERY_DAY  # 0 is Monday
    date: int | None = None  # in days from 1970, if the duty is worked only once
    rest: tuple[float, float] | None = None  # its fixed break

    @property
    def off(self) -> bool:
        return self.start == self.end

    @property
    def daily(self) -> bool:
        return self.weekdays == EVERY_DAY and self.date is None


def read_duties(table: Columns) -> list[tuple[Duty, ...]] | None:
    """The duties of each row, or None if the file does not say when vehicles work."""
    sheet, columns = table.sheet, find_hours(table, SHIFT, needed=True)
    by_day = {day: it for day, name in enumerate(WEEKDAYS) if (it := table.use(name)) is not None}
    rest = find_hours(table, BREAK)
    if any(holds_spans(sheet, column) for column in by_day.values()):
        if columns:
            raise sheet.error(0, columns[0], "but the days of the week have hours of their own")
        week = [_duties(table, [it], rest, [(day,)] * len(sheet)) for day, it in by_day.items()]
        return list(zip(*week, strict=True))
    duties = _duties(table, columns, rest, _ticked(table, by_day) if by_day else _weekdays(table))
    timed = any(len(sheet.sample(column)) for column in columns)
    return None if set(duties) == {Duty()} and not timed else [(duty,) for duty in duties]


def _duties(
    table: Columns, columns: list[int], rest: list[int], weekdays: list[tuple[int, ...]]
) -> list[Duty]:
    """A duty for each row. In a column for one day of the week, a blank is a day off."""
    sheet, of_one_day = table.sheet, any(table.taken.get(day) in columns for day in WEEKDAYS)
    off = np.array([not days for days in weekdays])
    for column in columns:
        off |= sheet.text(column).str.contains(_OFF).to_numpy()
    start, end = read_hours(table, columns, off)
    off |= np.isnan(start) & of_one_day
    dates = _dates(table, columns, end)
    rests, duties = _breaks(table, rest, start, end, not of_one_day), []
    for row, (days, date) in enumerate(zip(weekdays, dates, strict=True)):
        if off[row]:
            duties.append(Duty(0.0, 0.0, days or EVERY_DAY, date))
        elif np.isnan(start[row] + end[row]):
            duties.append(Duty(0.0, DAY_MIN, days, date, rests[row]))
        else:
            duties.append(Duty(float(start[row]), float(end[row]), days, date, rests[row]))
    if "days" in table.taken:
        wrong = [it.date is not None and (it.date + 3) % 7 not in it.weekdays for it in duties]
        sheet.reject(np.array(wrong), table.taken["days"], "but its date is another day")
    if columns and (end - start < DAY_MIN).any():
        by_day = np.array([not duty.daily for duty in duties])
        _warn_if_day_off(table, columns, ~off & np.isnan(start), by_day)
    return duties


def _warn_if_day_off(table: Columns, columns: list[int], blank: Bools, by_day: Bools) -> None:
    """Warn of `n/a`, `00:00` to `00:00` or a blank beside real shifts: it may mean a day off."""
    first, last = (table.sheet.text(column) for column in (columns[0], columns[-1]))
    unclear = blank & (by_day | first.str.contains(r"(?i)^n").to_numpy())
    unclear |= (first.str.contains(_ZEROS) & last.str.contains(_ZEROS)).to_numpy()
    if unclear.any():
        problem = "so the vehicle works all day. Write off for a day off, or 00:00 and 24:00"
        table.sheet.warn(columns[0], problem, int(unclear.argmax()))


def _breaks(
    table: Columns, columns: list[int], start: Floats, end: Floats, strict: bool
) -> list[tuple[float, float] | None]:
    """Each row's break. One outside its shift is an error if `strict`, and is else dropped."""
    begin, finish = read_hours(table, columns)
    start, end = np.nan_to_num(start), np.nan_to_num(end, nan=DAY_MIN)
    later = np.where(begin < start, DAY_MIN, 0.0)
    begin, finish = begin + later, finish + later
    given = finish - begin < DAY_MIN  # 00:00 to 00:00 is none
    if columns and strict:
        outside = given & (finish > end)
        table.sheet.reject(outside, columns[0], "but a break must lie within its shift")
    held = given & (finish <= end)
    return [
        (a, b) if it else None
        for a, b, it in zip(begin.tolist(), finish.tolist(), held, strict=True)
    ]


def _ticked(table: Columns, by_day: dict[int, int]) -> list[tuple[int, ...]]:
    """Read each row's days from a column of yes or no for each day. Other days are off."""
    sheet, ticks = table.sheet, []
    for column in by_day.values():
        ticks.append(sheet.text(column).str.contains(_YES).to_numpy())
        no = sheet.text(column).str.contains(f"{_NO}|{_OFF}").to_numpy()
        sheet.reject(~ticks[-1] & ~no, column, "but must be yes, no, or hours such as 06:00-14:00")
    return [tuple(compress(by_day, row)) for row in zip(*ticks, strict=True)]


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
    """Read days such as `Mon-Fri` or `Sat, Sun`. A blank is every day, and None is unreadable."""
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
    """The day that a word names. Numbers are not read, as 1 may be Monday or Sunday."""
    word = word.rstrip(".")
    found = [n for n, name in enumerate(WEEKDAYS) if f"{name}s".startswith(word)]
    return found[0] if len(found) == 1 else None


def _dates(table: Columns, hours: list[int], end: Floats) -> list[int | None]:
    """Read each row's date from a column of dates, or from a start that includes its date."""
    sheet, days = table.sheet, np.full(len(table.sheet), np.nan)

    def fits(column: int) -> bool:
        return column_key(sheet.titles[column]) != "day" or holds_dates(sheet, column)

    column = table.take("shift_date", table.find("shift_date", fits=fits))
    if column is not None and len(sheet.sample(column)):
        days = read_dates(sheet, column, table.dialect)
    timed = [it for it in hours if time_kind(sheet, it) == "moment"]
    if timed and half_kind(sheet, timed[0], None) != "clock":  # which has a filler for its date
        days, last = (read_dates(sheet, column, table.dialect) for column in (hours[0], hours[-1]))
        wrong = abs(last - days - end // DAY_MIN) > (end == DAY_MIN)
        sheet.reject(wrong, hours[-1], "but a shift must end within a day of its start")
    return [None if np.isnan(day) else int(day) for day in days]
