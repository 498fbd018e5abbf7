"""Columns of times, in whichever spelling a log has them, as minutes on one scale."""

import math
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...arrays import Bools, Floats
from ...errors import FieldError, InputError
from .clock import Clock
from .dialect import DAY_MIN, MINUTES, DateOrder, Dialect, TimeUnit
from .moments import DAY_US, YEAR_LAST, Moments, parse_clocks, parse_moments, split_moments
from .sheet import Sheet
from .time_kinds import (
    BARE_CLOCK,
    DIGITS,
    DOTTED,
    HHMM,
    HHMMSS,
    HOUR_ALONE,
    SERIAL,
    SPAN,
    WITH_H,
    ZERO_DAY,
    Kind,
    half_kind,
    holds_dates,
    mostly,
    time_kind,
    titled_unit,
    without_colon,
)
from .zones import check_zone, offsets_at, offsets_of_local

if TYPE_CHECKING:
    import polars as pl

_SPREADSHEET_1970 = 25_569
_MOST_MINUTES = 1e11
_OF_A_DAY = "clock", "number"
_UNIT_KEY = "scenario.time_unit"
_OF_UNIX: tuple[TimeUnit, ...] = "seconds", "milliseconds", "microseconds", "nanoseconds"
_YEAR_LAST_START = r"^\d\d?[/.-] ?\d\d?[/.-]"
# What spreadsheets, Unix and databases show for a date that was never set.
_ZERO_DATES = (
    *("0001-01-01", "1753-01-01", "1899-12-30", "1899-12-31", "1900-01-01", "1904-01-01"),
    *("1969-12-31", "1970-01-01", "9999-12-31"),
)
_ZERO_DAYS = np.array(_ZERO_DATES, "datetime64[D]").astype(float)
_NO_DATE = r"^(0000-00-00|1900-01-00|00?[./]0?[01][./](1900|00)|0?1/0?0/(1900|00))"


class Stamp(NamedTuple):
    """Where a time stands: in one column, or with its date in another."""

    column: int
    date: int | None = None
    deadline: bool = False  # a date alone or a span of hours then means its end


class Times(NamedTuple):
    """Columns of times, as the file's plain numbers or in microseconds. NaN is a missing time."""

    values: list[Floats]  # in UTC, if the file has zones
    undated: list[bool]  # such a column's times were put on the day of the first column
    dated: bool = False  # microseconds count from 1970
    offsets: Floats | None = None  # of the first column's zones
    unit: TimeUnit | None = None  # of plain numbers
    as_given: bool = False  # the numbers are the minutes of the run

    @property
    def _unix(self) -> bool:
        return self.dated and self.unit not in (None, "days")

    def in_zone(self, zone: str, log_zone: str | None) -> "Times":
        """The same moments, with the times of day of a zone such as Europe/Berlin."""
        values = self.values
        if self.unit:
            since = _SPREADSHEET_1970 if self.unit == "days" else 0
            values = [((it - since) * MINUTES[self.unit] * 60e6).round() for it in values]
        if not self.dated:
            key = "log_time_zone" if log_zone else "time_zone"
            raise FieldError(key, "is for times with dates, and the log's have none")
        if not self._unix and self.offsets is None:
            if log_zone is None:
                problem = f"is {zone}, but the log's times have no zone. Set scenario.log_time_zone"
                raise FieldError("time_zone", f"{problem} to UTC, or to {zone} if they are local")
            values = [it - offsets_of_local(log_zone, it) for it in values]
        return Times(values, self.undated, True, offsets_at(zone, values[0]))

    def minutes(self, good: Bools) -> tuple[list[Floats], Clock]:
        """From the midnight before the earliest good time of the first column."""
        row = int(np.where(good, self.values[0], np.inf).argmin())
        start = float(np.nan_to_num(self.values[0][row]))
        if self.unit:
            scale = MINUTES[self.unit]
            days = 0.0 if self.as_given and start >= 0 else start * scale // DAY_MIN
            zero = days * DAY_MIN / scale
            day = days - _SPREADSHEET_1970 * (self.unit == "days") if self.dated else None
            clock = Clock(day, 0.0 if self._unix else None, scale, zero)
            return [(it - zero) * scale for it in self.values], clock
        ahead = 0.0 if self.offsets is None else float(np.nan_to_num(self.offsets[row]))
        days = (start + ahead) // DAY_US if self.dated else 0.0
        clock = Clock(days if self.dated else None, None if self.offsets is None else ahead / 60e6)
        return [(it - (days * DAY_US - ahead)) / 1e6 / 60 for it in self.values], clock


def read_times(sheet: Sheet, stamps: Sequence[Stamp], dialect: Dialect) -> Times:
    """The first of the stamps sets the scale. A cell that holds no time is rejected."""
    for key in ("time_zone", "log_time_zone"):
        check_zone(key, getattr(dialect, key))
    times = _read_times(sheet, stamps, dialect)
    zone = dialect.time_zone or dialect.log_time_zone
    if zone is None or (not times.dated and dialect.log_time_zone == zone):
        return times
    return times.in_zone(zone, dialect.log_time_zone)


def read_dates(sheet: Sheet, column: int, dialect: Dialect) -> Floats:
    """Days from 1970. NaN is a missing date."""
    if not holds_dates(sheet, column):
        raise sheet.error(0, column, "but the column must hold dates, such as 2021-01-04")
    orders = _orders(sheet, [Stamp(column)], dialect)
    days, *others = (_Reading(sheet, None, it).dates(column).local // DAY_US for it in orders)
    if not all(np.array_equal(days, other, equal_nan=True) for other in others):
        raise _unclear_order(sheet, column, orders)
    return days


def _unclear_order(sheet: Sheet, column: int, orders: list[DateOrder]) -> InputError:
    row = sheet.text(column).str.contains(_YEAR_LAST_START).arg_max() or 0
    problem = "which may have the day or the month first; set scenario.date_order=dmy or mdy"
    if "ymd" in orders:
        problem = "which may have the year first; set scenario.date_order=ymd, dmy or mdy"
    return sheet.error(row, column, problem)


def _read_times(sheet: Sheet, stamps: Sequence[Stamp], dialect: Dialect) -> Times:
    first, unit = stamps[0].column, dialect.time_unit
    if (kind := time_kind(sheet, first, unit)) is None:
        raise sheet.error(0, first, "but the column must hold times, such as 2021-01-04 13:45")
    if kind == "number" and stamps[0].date is None:
        return _numbers(sheet, [stamp.column for stamp in stamps], unit)
    # Times without a colon are told by a leading zero, which not every column need have.
    unit = "hhmm" if without_colon(sheet, first, unit) else unit
    orders = _orders(sheet, stamps, dialect)
    times, *others = (
        _Reading(sheet, unit, it, dialect.log_time_zone).times(stamps) for it in orders
    )
    for other in others:
        ours, theirs = (it.minutes(~np.isnan(it.values[0]))[0] for it in (times, other))
        if not np.array_equal(ours, theirs, equal_nan=True):
            column = next(column for column in _columns(stamps) if _year_last(sheet, column))
            raise _unclear_order(sheet, column, orders)
        sheet.note("dates are taken to have the day first (scenario.date_order)")
    return times


def read_durations(sheet: Sheet, column: int, unit: TimeUnit | None = None) -> Floats:
    """Minutes, from hours:minutes, minutes or the title's unit. NaN is a missing one."""
    if not sheet.sample(column).str.contains(":", literal=True).any():
        if unit := unit or titled_unit(sheet, column):
            sheet.note(f"{sheet.titles[column]} is read as {unit}")
        return sheet.numbers(column, optional=True) * MINUTES[unit or "minutes"]
    minutes = parse_clocks(sheet.text(column)).local / 1e6 / 60
    _reject_unread(sheet, column, minutes, "but must be a time such as 1:45, like the others")
    return minutes


class _Reading:
    """Dates and times of day, for one order of day and month."""

    def __init__(
        self, sheet: Sheet, unit: TimeUnit | None, order: DateOrder, zone: str | None = None
    ) -> None:
        self._sheet, self._unit, self._order = sheet, unit, order
        self._zone = zone  # of times that carry none

    def times(self, stamps: Sequence[Stamp]) -> Times:
        first, dated = self._stamp(stamps[0])
        zoned = first.offsets is not None and np.isfinite(first.offsets).mean() >= 0.5
        zoned = zoned or (dated and self._zone is not None)
        values, undated, ahead = list[Floats](), list[bool](), list[Floats | None]()
        for stamp in stamps:
            (local, offsets), own_date = self._stamp(stamp) if values else (first, dated)
            if own_date and not dated:
                problem = f"but {self._sheet.titles[stamps[0].column]} has no date; name the column"
                raise self._sheet.error(0, stamp.column, f"{problem} with scenario.columns.date")
            if dated and not own_date:
                local = local + first.local // DAY_US * DAY_US
            if offsets is None and (not own_date or self._kind(stamp) != "moment"):
                offsets = first.offsets
            if dated and self._zone is not None:
                own = offsets_of_local(self._zone, local)
                offsets = own if offsets is None else np.where(np.isnan(offsets), own, offsets)
            ahead.append(offsets)
            if offsets is not None:
                problem = "which ends in no time zone; give a window's two ends a column each"
                self._sheet.reject((offsets < -12 * 3600e6), stamp.column, problem)
            has_zone = np.zeros(len(local), bool) if offsets is None else np.isfinite(offsets)
            problem = "but either all times have a time zone or none has (scenario.log_time_zone)"
            self._sheet.reject((has_zone != zoned) & ~np.isnan(local), stamp.column, problem)
            values.append(local - offsets if zoned and offsets is not None else local)
            borrowed = stamp.date is not None and stamp.date == stamps[0].date
            undated.append(not own_date or (borrowed and self._kind(stamp) in _OF_A_DAY))
        if not dated:
            self._sheet.note("the times have no date, so all trips are announced on one day")
        return Times(values, undated, dated, ahead[0] if zoned else None)

    def _kind(self, stamp: Stamp) -> Kind | None:
        if stamp.date is not None and half_kind(self._sheet, stamp.column, self._unit) == "clock":
            return "clock"
        return time_kind(self._sheet, stamp.column, self._unit)

    def _stamp(self, stamp: Stamp) -> tuple[Moments, bool]:
        """Its times, and whether they have dates."""
        kind, title = self._kind(stamp), self._sheet.titles[stamp.column]
        if kind == "date":
            side = "end" if stamp.deadline else "start"
            self._sheet.note(f"{title} has dates alone, each read as the {side} of its day")
            local, offsets = self.dates(stamp.column)
            return Moments(local + DAY_US * stamp.deadline, offsets), True
        if kind == "moment":
            return self.dates(stamp.column), True
        if kind == "number" and stamp.date is not None:
            clocks = self._numbers_of_day(stamp.column)
        else:
            clocks = self._clocks(stamp.column, stamp.deadline)
        if stamp.date is None:
            return clocks, False
        days = self.dates(stamp.date).local // DAY_US * DAY_US
        self._sheet.reject(np.isnan(days) & ~np.isnan(clocks.local), stamp.date, "which is no date")
        return Moments(days + clocks.local, clocks.offsets), True

    def _numbers_of_day(self, column: int) -> Moments:
        sheet = self._sheet
        numbers = sheet.numbers(column, optional=True)
        unit = self._unit or _unit_of_title(sheet, column, numbers)
        sheet.note(
            f"{sheet.titles[column]} is read as {unit or 'minutes'} of the day ({_UNIT_KEY})"
        )
        if unit is None and 0 < np.nanmax(numbers, initial=0) <= 48:
            problem = "and all would be minutes of the day's first hour"
            sheet.warn(column, f"{problem}; set {_UNIT_KEY}=hours, hhmm, days or minutes")
        elif unit is None:
            _warn_of_lost_colons(sheet, column, numbers)
        return Moments((numbers * MINUTES.get(unit or "minutes", math.nan) * 60e6).round())

    def _clocks(self, column: int, deadline: bool) -> Moments:
        sheet = self._sheet
        texts, sample = sheet.text(column), sheet.sample(column)
        if pattern := without_colon(sheet, column, self._unit):
            example = "07.50" if pattern == DOTTED else "0750"
            sheet.note(f"times such as {example} are read as 07:50 ({_UNIT_KEY})")
            texts = _with_colons(texts, pattern)
        if sample.str.contains(SPAN).any():
            sheet.note(f"of {sheet.titles[column]}, the {'end' if deadline else 'start'} is read")
            texts = texts.str.replace(SPAN, "$2" if deadline else "$1")
        if mostly(sample, ZERO_DAY):
            texts = texts.str.replace(ZERO_DAY, "")
        clocks = parse_clocks(texts.str.replace(WITH_H, "$1:$2").str.replace(HOUR_ALONE, "$1:00$2"))
        _reject_unread(sheet, column, clocks.local, "but must be a time such as 13:45")
        return clocks

    def dates(self, column: int) -> Moments:
        import polars as pl

        sheet, cells = self._sheet, self._sheet.cells(column)
        if cells.dtype in (pl.Datetime, pl.Date):
            moments = _stored(cells)
        elif time_kind(sheet, column) == "number":  # a spreadsheet's days, or day 1, 2, ...
            first = _SPREADSHEET_1970 if mostly(sheet.sample(column), SERIAL) else 1
            moments = Moments((sheet.numbers(column, optional=True) - first) * DAY_US)
        else:
            texts = sheet.text(column)
            if mostly(sample := sheet.sample(column), DIGITS):
                texts = texts.str.pad_end(14, "0").str.replace(DIGITS, "$1-$2-$3 $4:$5:$6")
            elif mostly(sample, BARE_CLOCK):
                texts = texts.str.replace(BARE_CLOCK, "${1} ${2}:${3}")
            moments = parse_moments(texts, self._order)
            unread = np.isnan(moments.local)
            unread &= ~sheet.missing(column, unread) & ~sheet.matches(column, unread, _NO_DATE)
            sheet.reject(unread, column, "but must be a date and time: 2021-01-04 13:45")
        return Moments(_without_zero_dates(moments.local), moments.offsets)


def _with_colons(texts: "pl.Series", pattern: str) -> "pl.Series":
    if pattern == DOTTED:  # a spreadsheet keeps 8.30 as 8.3
        digits = (texts.cast(float, strict=False) * 100).round().cast(int, strict=False).cast(str)
        texts, pattern = digits.fill_null(texts), HHMM
    padded = texts.str.zfill(4 if pattern == HHMM else 6).zip_with(texts != "", texts)
    return padded.str.replace(pattern, "$1:$2" + ":$3" * (pattern == HHMMSS))


def _stored(cells: "pl.Series") -> Moments:
    """A column that its file types as dates."""
    import polars as pl

    utc = cells.dt.epoch("us").cast(pl.Float64).to_numpy(writable=True)
    if getattr(cells.dtype, "time_zone", None) is None:
        return Moments(utc)
    local = cells.dt.replace_time_zone(None).dt.epoch("us").cast(pl.Float64).to_numpy(writable=True)
    return Moments(local, local - utc)


def _without_zero_dates(local: Floats) -> Floats:
    """A simulator's log may well begin at such a date, so it is missing only far from the rest."""
    if (suspect := (local < DAY_US) | (local > 1e17)).any():
        suspect[suspect] = np.isin(local[suspect] // DAY_US, _ZERO_DAYS)
        others = local[~suspect & ~np.isnan(local)]
        if len(others):
            local[suspect & (abs(local - np.median(others)) > 365 * DAY_US)] = math.nan
    return local


def _reject_unread(sheet: Sheet, column: int, values: Floats, problem: str) -> None:
    unread = np.isnan(values)
    sheet.reject(unread & ~sheet.missing(column, unread), column, problem)


def _numbers(sheet: Sheet, columns: list[int], given: TimeUnit | None) -> Times:
    values = [sheet.numbers(column, optional=True) for column in columns]
    positive = values[0][values[0] > 0]
    typical = float(np.median(positive)) if len(positive) else 0.0
    unit: TimeUnit | None = given if given != "hhmm" else None
    unit = unit or next((it for it in _OF_UNIX if 5e8 < typical * MINUTES[it] * 60 < 5e9), None)
    unit = unit or _unit_of_title(sheet, columns[0], values[0])
    # A spreadsheet's dates of this century are about 45,000.
    if unit is None and len(positive) and positive.min() > 20_000:
        problem = "which may count minutes, a spreadsheet's days or seconds"
        raise sheet.error(0, columns[0], f"{problem}; set {_UNIT_KEY}")
    scale = MINUTES[unit or "minutes"]
    unix, serial = 8e6 < typical * scale < 8e7, unit == "days" and 20_000 < typical < 80_000
    for column, own in zip(columns, values, strict=True):
        if not (given or unix) and (titled := _unit_of_title(sheet, column, own)) not in (
            None,
            unit,
        ):
            sheet.note(f"{sheet.titles[column]} is read as {titled}")
            own *= MINUTES[str(titled)] / scale
        sheet.reject(huge := abs(own) > _MOST_MINUTES / scale, column, "which is too large")
        own[huge | ((own <= 0) & (unix or serial))] = math.nan
    since = " of a spreadsheet" if serial else " since 1970, in UTC" * unix
    sheet.note(f"times are read as {unit or 'minutes'}{since} ({_UNIT_KEY})")
    if unit is None:
        _warn_of_lost_colons(sheet, columns[0], np.concatenate(values))
    undated = [False] * len(values)
    return Times(values, undated, unix or serial, None, unit or "minutes", as_given=unit is None)


def _unit_of_title(sheet: Sheet, column: int, values: Floats) -> TimeUnit | None:
    """`Time (hrs)` also stands over 750 for 07:50."""
    unit = titled_unit(sheet, column)
    return None if unit == "hours" and _skips_minutes(values) else unit


def _warn_of_lost_colons(sheet: Sheet, column: int, values: Floats) -> None:
    dotted = np.nanmax(values, initial=0) <= 48
    if _skips_minutes((100 * values).round(6) if dotted else values):
        problem = "and no time ends in 60 to 99, so they may lack a colon"
        sheet.warn(column, f"{problem}; set {_UNIT_KEY}=hhmm or minutes")


def _skips_minutes(values: Floats) -> bool:
    """Whether numbers look like 750 for 07:50. Ten would do so by chance once in 165 times."""
    values = values[values >= 100]
    if not len(values) or values.max() > 4800 or (values % 1).any() or (values % 100 >= 60).any():
        return False
    return len(np.unique(values[values % 50 > 0])) >= 10


def _orders(sheet: Sheet, stamps: Sequence[Stamp], dialect: Dialect) -> list[DateOrder]:
    """The orders of day and month that the dates allow."""
    if dialect.date_order:
        return [dialect.date_order]
    matches = [match for column in _columns(stamps) for match in _year_last(sheet, column)]
    day_first, month_first = (sum(int(match[n]) > 12 for match in matches) for n in (1, 3))
    if month_first > day_first:
        return ["mdy"]
    # In 25-03-13, 25-03-14 and 25-03-15 the last number changes more than a year would.
    firsts, lasts = ({match[n] for match in matches} for n in (1, 4))
    if len(lasts) > len(firsts) and all(len(last) == 2 for last in lasts):
        return ["dmy", "ymd"]
    return ["dmy"] if day_first or all(match[2] == "." for match in matches) else ["dmy", "mdy"]


def _columns(stamps: Sequence[Stamp]) -> list[int]:
    return [column for stamp in stamps for column in stamp[:2] if column is not None]


def _year_last(sheet: Sheet, column: int) -> list[re.Match[str]]:
    if not sheet.sample(column).str.contains(_YEAR_LAST_START).any():
        return []
    days, _ = split_moments(sheet.text(column))
    return [match for day in days.unique() if (match := YEAR_LAST.fullmatch(day))]
