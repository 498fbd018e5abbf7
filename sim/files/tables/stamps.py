"""Reads the times in one column, or in a column of times and another of their dates."""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...arrays import Floats
from .dialect import MINUTES, DateOrder, Dialect, TimeUnit
from .moments import DAY_US, Moments, parse_clocks, parse_moments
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
    mostly,
    time_kind,
    titled_unit,
    warn_of_afternoons,
    without_colon,
)
from .zones import NAMED_ZONE, WINTER_NAMES, offsets_of_local, zone_of

if TYPE_CHECKING:
    import polars as pl

SPREADSHEET_1970 = 25_569
UNIT_KEY = "scenario.time_unit"

# What spreadsheets, Unix and databases show for a date that was never set.
_ZERO_DATES = (
    *("0001-01-01", "1753-01-01", "1899-12-30", "1899-12-31", "1900-01-01", "1904-01-01"),
    *("1969-12-31", "1970-01-01", "9999-12-31"),
)
_ZERO_DAYS = np.array(_ZERO_DATES, "datetime64[D]").astype(float)
_OFFSET = r":\d\d\S* ?(GMT|UTC)?[+-]\d\d"
_NO_DATE = r"^(0000-00-00|1900-01-00|00?[./]0?[01][./](1900|00)|0?1/0?0/(1900|00))"


class Stamp(NamedTuple):
    """The column of a time, and the column of its date if that stands apart."""

    column: int
    date: int | None = None
    deadline: bool = False  # if so, a date alone or a span of hours stands for its end


class StampReader:
    """Reads dates and times of day, with one given order of day and month."""

    def __init__(self, sheet: Sheet, dialect: Dialect, order: DateOrder) -> None:
        self.sheet, self.dialect, self._unit, self._order = sheet, dialect, dialect.time_unit, order

    def kind(self, stamp: Stamp) -> Kind | None:
        if stamp.date is not None and half_kind(self.sheet, stamp.column, self._unit) == "clock":
            return "clock"
        return time_kind(self.sheet, stamp.column, self._unit)

    def read(self, stamp: Stamp) -> tuple[Moments, bool]:
        """Return a stamp's times, and whether they have dates."""
        kind, title = self.kind(stamp), self.sheet.titles[stamp.column]
        if kind == "date":
            side = "end" if stamp.deadline else "start"
            self.sheet.note(f"{title} has dates alone, each read as the {side} of its day")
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
        undated = np.isnan(days) & ~np.isnan(clocks.local)
        self.sheet.reject(undated, stamp.date, "which is not a date")
        return Moments(days + clocks.local, clocks.offsets), True

    def _numbers_of_day(self, column: int) -> Moments:
        sheet = self.sheet
        numbers = sheet.numbers(column, optional=True)
        unit = self._unit or unit_of_title(sheet, column, numbers)
        sheet.note(f"{sheet.titles[column]} is read as {unit or 'minutes'} of the day ({UNIT_KEY})")
        if unit is None and 0 < np.nanmax(numbers, initial=0) <= 48:
            problem = "and all would be minutes of the day's first hour"
            sheet.warn(column, f"{problem}; set {UNIT_KEY}=hours, hhmm, days or minutes")
        elif unit is None:
            warn_of_lost_colons(sheet, column, numbers)
        return Moments((numbers * MINUTES.get(unit or "minutes", math.nan) * 60e6).round())

    def _clocks(self, column: int, deadline: bool) -> Moments:
        sheet = self.sheet
        (texts, names), sample = self._without_zones(column), sheet.sample(column)
        if pattern := without_colon(sheet, column, self._unit):
            example = "07.50" if pattern == DOTTED else "0750"
            sheet.note(f"times such as {example} are read as 07:50 ({UNIT_KEY})")
            texts = _with_colons(texts, pattern)
        if sample.str.contains(SPAN).any():
            sheet.note(f"of {sheet.titles[column]}, the {'end' if deadline else 'start'} is read")
            warn_of_afternoons(sheet, column)
            texts = texts.str.replace(SPAN, "$2" if deadline else "$1")
        if mostly(sample, ZERO_DAY):
            texts = texts.str.replace(ZERO_DAY, "")
        clocks = parse_clocks(texts.str.replace(WITH_H, "$1:$2").str.replace(HOUR_ALONE, "$1:00$2"))
        reject_unread(sheet, column, clocks.local, "but must be a time such as 13:45")
        return self._in_zones(column, clocks, names, dated=False)

    def _without_zones(self, column: int) -> tuple["pl.Series", "pl.Series | None"]:
        """Split a column into its times and the names of their zones, if it has any."""
        texts = self.sheet.text(column)
        named = self.sheet.sample(column).str.extract(NAMED_ZONE, 2).drop_nulls()
        if (named == "GMT").all() or mostly(self.sheet.sample(column), _OFFSET):
            return texts, None
        return texts.str.replace(NAMED_ZONE, "$1"), texts.str.extract(NAMED_ZONE, 2)

    def _in_zones(
        self, column: int, moments: Moments, names: "pl.Series | None", dated: bool = True
    ) -> Moments:
        if names is None:
            return moments
        offsets = np.full(len(names), math.nan) if moments.offsets is None else moments.offsets
        for name in names.drop_nulls().unique(maintain_order=True):
            rows, zone = (names == name).fill_null(False).to_numpy(), zone_of(name)
            if zone is not None and (dated or "/" not in zone):
                offsets[rows] = offsets_of_local(zone, moments.local[rows])
            elif self.dialect.log_time_zone is None:
                problem = f"whose time zone {name} is not clear. Set scenario.log_time_zone"
                raise self.sheet.error(int(rows.argmax()), column, f"{problem}, as in Asia/Kolkata")
            if dated and name in WINTER_NAMES and self.dialect.time_zone:
                summer = rows & (offsets_of_local(WINTER_NAMES[name], moments.local) != offsets)
                if summer.any():
                    problem = f"but {name} is winter time. If it means local time, remove the name"
                    self.sheet.warn(column, problem, int(summer.argmax()))
        return Moments(moments.local, offsets)

    def dates(self, column: int) -> Moments:
        import polars as pl

        sheet, cells = self.sheet, self.sheet.cells(column)
        if cells.dtype in (pl.Datetime, pl.Date):
            moments = _stored(cells)
        elif time_kind(sheet, column) == "number":  # a spreadsheet's days, or day 1, 2, ...
            first = SPREADSHEET_1970 if mostly(sheet.sample(column), SERIAL) else 1
            moments = Moments((sheet.numbers(column, optional=True) - first) * DAY_US)
        else:
            texts, names = self._without_zones(column)
            if mostly(sample := sheet.sample(column), DIGITS):
                texts = texts.str.pad_end(14, "0").str.replace(DIGITS, "$1-$2-$3 $4:$5:$6")
            elif mostly(sample, BARE_CLOCK):
                texts = texts.str.replace(BARE_CLOCK, "${1} ${2}:${3}")
            moments = self._in_zones(column, parse_moments(texts, self._order), names)
            unread = np.isnan(moments.local)
            unread &= ~sheet.missing(column, unread) & ~sheet.matches(column, unread, _NO_DATE)
            sheet.reject(unread, column, "but must be a date and time: 2021-01-04 13:45")
        return Moments(_without_zero_dates(moments.local), moments.offsets)


def _with_colons(texts: "pl.Series", pattern: str) -> "pl.Series":
    if pattern == DOTTED:  # a spreadsheet keeps 8.30 as 8.3
        digits = (texts.cast(float, strict=False) * 100).round().cast(int, strict=False).cast(str)
        texts, pattern = digits.fill_null(texts), HHMM
    padded = texts.str.zfill(4 if pattern == HHMM else 6).zip_with(texts != "", texts)
    return padded.str.replace(pattern, "$1:$2:$3" if pattern == HHMMSS else "$1:$2")


def _stored(cells: "pl.Series") -> Moments:
    """Read a column that its file stores as dates, and not as text."""
    import polars as pl

    utc = cells.dt.epoch("us").cast(pl.Float64).to_numpy(writable=True)
    if getattr(cells.dtype, "time_zone", None) is None:
        return Moments(utc)
    local = cells.dt.replace_time_zone(None).dt.epoch("us").cast(pl.Float64).to_numpy(writable=True)
    return Moments(local, local - utc)


def _without_zero_dates(local: Floats) -> Floats:
    """Treat a date such as 1970-01-01 as missing, if it lies far from the other dates.

    A simulator's log may well begin at such a date.
    """
    if (suspect := (local < DAY_US) | (local > 1e17)).any():
        suspect[suspect] = np.isin(local[suspect] // DAY_US, _ZERO_DAYS)
        others = local[~suspect & ~np.isnan(local)]
        if len(others):
            local[suspect & (abs(local - np.median(others)) > 365 * DAY_US)] = math.nan
    return local


def reject_unread(sheet: Sheet, column: int, values: Floats, problem: str) -> None:
    unread = np.isnan(values)
    sheet.reject(unread & ~sheet.missing(column, unread), column, problem)


def unit_of_title(sheet: Sheet, column: int, values: Floats) -> TimeUnit | None:
    """The unit that a title gives. But `Time (hrs)` may also stand over 750 for 07:50."""
    unit = titled_unit(sheet, column)
    return None if unit == "hours" and _skips_minutes(values) else unit


def warn_of_lost_colons(sheet: Sheet, column: int, values: Floats) -> None:
    dotted = np.nanmax(values, initial=0) <= 48
    if _skips_minutes((100 * values).round(6) if dotted else values):
        problem = "and no time ends in 60 to 99, so they may lack a colon"
        sheet.warn(column, f"{problem}; set {UNIT_KEY}=hhmm or minutes")


def _skips_minutes(values: Floats) -> bool:
    """Whether numbers look like 750 for 07:50. Ten random ones do so once in 165 times."""
    values = values[values >= 100]
    if not len(values) or values.max() > 4800 or (values % 1).any() or (values % 100 >= 60).any():
        return False
    return len(np.unique(values[values % 50 > 0])) >= 10
