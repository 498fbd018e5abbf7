"""Reads the columns of times of a log, however they are written, as minutes on one scale."""

import math
import re
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Floats
from ...errors import FieldError, InputError
from .cells import title_words
from .clock import Clock
from .dialect import DAY_MIN, MINUTES, DateOrder, Dialect, TimeUnit
from .moments import DAY_US, EPOCH, NO_YEAR, YEAR_LAST, parse_clocks, split_moments
from .sheet import Sheet
from .stamps import (
    SPREADSHEET_1970,
    UNIT_KEY,
    Stamp,
    StampReader,
    reject_unread,
    unit_of_title,
    warn_of_lost_colons,
)
from .time_kinds import (
    WITH_UNITS,
    has_units,
    holds_dates,
    mostly,
    time_kind,
    titled_unit,
    without_colon,
)
from .zones import HOUR_US, is_zone, offsets_at, offsets_of_local

_LEAP_DAY = r"(?i)\b29\W*(feb|0?2\b)|(feb\w*|\b0?2)\W*29\b"
_MOST_MINUTES = 1e11
_OF_A_DAY = "clock", "number"
_OF_UNIX: tuple[TimeUnit, ...] = "seconds", "milliseconds", "microseconds", "nanoseconds"
_YEAR_LAST_START = r"^\d\d?[/.-] ?\d\d?[/.-]"


class Times(NamedTuple):
    """Columns of times, as the file's plain numbers or in microseconds. NaN is a missing time."""

    values: list[Floats]  # in UTC, if the file has zones
    undated: list[bool]  # for each column, whether it took its dates from the first column
    dated: bool = False  # microseconds count from 1970
    offsets: Floats | None = None  # from UTC, of the times in the first column
    unit: TimeUnit | None = None  # of plain numbers
    as_given: bool = False  # the numbers are the minutes of the run
    unix_unit: TimeUnit | None = None  # of the Unix times that the microseconds were made from

    @property
    def _unix(self) -> bool:
        return self.dated and self.unit not in (None, "days")

    def in_zone(self, zone: str, log_zone: str | None) -> "Times":
        """The same moments, with the times of day of a zone such as Europe/Berlin."""
        values = self.values
        if self.unit:
            since = SPREADSHEET_1970 if self.unit == "days" else 0
            values = [((it - since) * MINUTES[self.unit] * 60e6).round() for it in values]
        if not self.dated:
            key = "log_time_zone" if log_zone else "time_zone"
            raise FieldError(key, "is for times with dates, and the log's have none")
        if not self._unix and self.offsets is None:
            if log_zone is None:
                problem = f"is {zone}, but the log's times have no zone. Set scenario.log_time_zone"
                raise FieldError("time_zone", f"{problem} to UTC, or to {zone} if they are local")
            values = [it - offsets_of_local(log_zone, it) for it in values]
        unit = self.unit if self._unix else None
        return Times(values, self.undated, True, offsets_at(zone, values[0]), unix_unit=unit)

    def minutes(self, good: Bools) -> tuple[list[Floats], Clock]:
        """Convert to minutes from the midnight before the first column's earliest good time."""
        row = int(np.where(good, self.values[0], np.inf).argmin())
        start = float(np.nan_to_num(self.values[0][row]))
        if self.unit:
            scale = MINUTES[self.unit]
            days = 0.0 if self.as_given and start >= 0 else start * scale // DAY_MIN
            zero = days * DAY_MIN / scale
            day = days - SPREADSHEET_1970 * (self.unit == "days") if self.dated else None
            clock = Clock(day, 0.0 if self._unix else None, scale, zero)
            return [(it - zero) * scale for it in self.values], clock
        ahead = 0.0 if self.offsets is None else float(np.nan_to_num(self.offsets[row]))
        days = (start + ahead) // DAY_US if self.dated else 0.0
        clock = Clock(days if self.dated else None, None if self.offsets is None else ahead / 60e6)
        if self.unix_unit:
            scale = MINUTES[self.unix_unit]
            clock = clock._replace(unit_min=scale, zero=(days * DAY_US - ahead) / 60e6 / scale)
        return [(it - (days * DAY_US - ahead)) / 1e6 / 60 for it in self.values], clock


def read_times(sheet: Sheet, stamps: Sequence[Stamp], dialect: Dialect) -> Times:
    """Read columns of times on the scale of the first. A cell with no time is rejected."""
    for key in ("time_zone", "log_time_zone"):
        if (name := getattr(dialect, key)) is not None and not is_zone(name):
            raise FieldError(key, f"must be a name like Europe/Berlin or UTC, not {name}")
    times = _read_times(sheet, stamps, dialect)
    zone = dialect.time_zone or dialect.log_time_zone
    if zone is None or (not times.dated and dialect.log_time_zone == zone):
        return times
    return times.in_zone(zone, dialect.log_time_zone)


def read_dates(sheet: Sheet, column: int, dialect: Dialect) -> Floats:
    """Read dates as days from 1970. NaN is a missing date."""
    if not holds_dates(sheet, column) or mostly(sheet.sample(column), NO_YEAR):
        raise sheet.error(0, column, "but the column must hold dates with a year, as in 2021-01-04")
    orders = _orders(sheet, [Stamp(column)], dialect)
    days, *others = (
        StampReader(sheet, dialect._replace(time_unit=None), it).dates(column).local // DAY_US
        for it in orders
    )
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
    dialect = dialect._replace(time_unit="hhmm" if without_colon(sheet, first, unit) else unit)
    sheet, year = _with_years(sheet, _columns(stamps), dialect)
    orders = _orders(sheet, stamps, dialect)
    times, *others = (_joined(StampReader(sheet, dialect, order), stamps) for order in orders)
    for other in others:
        ours, theirs = (it.minutes(~np.isnan(it.values[0]))[0] for it in (times, other))
        if not np.array_equal(ours, theirs, equal_nan=True):
            column = next(column for column in _columns(stamps) if _year_last(sheet, column))
            raise _unclear_order(sheet, column, orders)
        sheet.note("dates are taken to have the day first (scenario.date_order)")
    if year:
        _across_new_year(sheet, first, times.values, year)
    return times


def read_durations(sheet: Sheet, column: int, unit: TimeUnit | None = None) -> Floats:
    """Read minutes from h:mm, `1 h 20 min` or numbers in the title's unit. NaN is a blank."""
    sample = sheet.sample(column)
    if has_units(sheet, column):
        groups = sheet.text(column).str.replace_all(",", ".").str.extract_groups(WITH_UNITS)
        parts = np.array([part.cast(float) for part in groups.struct.unnest()])
        minutes: Floats = np.array([60, 1, 1 / 60]) @ np.nan_to_num(parts)
        minutes[np.isnan(parts).all(axis=0)] = np.nan
        minutes[(sheet.text(column) == "0").to_numpy()] = 0.0
        reject_unread(sheet, column, minutes, "but must have a unit, like the others")
        return minutes
    if not sample.str.contains(":", literal=True).any():
        if unit := unit or titled_unit(sheet, column):
            sheet.note(f"{sheet.titles[column]} is read as {unit}")
        return sheet.numbers(column, optional=True) * MINUTES[unit or "minutes"]
    minutes = parse_clocks(sheet.text(column).str.strip_prefix("0 days ")).local / 1e6 / 60
    reject_unread(sheet, column, minutes, "but must be a time such as 1:45, like the others")
    return minutes


def _joined(reader: StampReader, stamps: Sequence[Stamp]) -> Times:
    """Read the stamps on one scale. A stamp with no date or zone takes that of the first."""
    sheet, (first, dated) = reader.sheet, reader.read(stamps[0])
    zones = _zones(sheet, stamps, reader.dialect) if dated else [None] * len(stamps)
    zoned = first.offsets is not None and np.isfinite(first.offsets).mean() >= 0.5
    zoned = zoned or zones[0] is not None
    values, undated, ahead = list[Floats](), list[bool](), list[Floats | None]()
    for stamp, zone in zip(stamps, zones, strict=True):
        (local, offsets), own_date = reader.read(stamp) if values else (first, dated)
        if own_date and not dated:
            problem = f"but {sheet.titles[stamps[0].column]} has no date; name the column"
            raise sheet.error(0, stamp.column, f"{problem} with scenario.columns.date")
        if dated and not own_date:
            local = local + first.local // DAY_US * DAY_US
        if offsets is None and (not own_date or reader.kind(stamp) != "moment"):
            offsets = first.offsets
        if zone is not None:
            own = offsets_of_local(zone, local)
            offsets = own if offsets is None else np.where(np.isnan(offsets), own, offsets)
        if offsets is not None:
            problem = "which ends in no time zone; give a window's two ends a column each"
            sheet.reject(offsets < -12 * HOUR_US, stamp.column, problem)
        has_zone = np.zeros(len(local), bool) if offsets is None else np.isfinite(offsets)
        problem = "but either all times have a time zone or none has (scenario.log_time_zone)"
        sheet.reject((has_zone != zoned) & ~np.isnan(local), stamp.column, problem)
        values.append(local - offsets if zoned and offsets is not None else local)
        ahead.append(offsets)
        borrowed = stamp.date is not None and stamp.date == stamps[0].date
        undated.append(not own_date or (borrowed and reader.kind(stamp) in _OF_A_DAY))
    if not dated:
        sheet.note("the times have no date, so all trips are announced on one day")
    return Times(values, undated, dated, ahead[0] if zoned else None)


def _zones(sheet: Sheet, stamps: Sequence[Stamp], dialect: Dialect) -> list[str | None]:
    """For each stamp, the zone of the times that state none. Its title may say UTC or local."""
    words = [set(title_words(sheet.titles[stamp.column]).split()) for stamp in stamps]
    in_utc = [bool(own & {"utc", "gmt"}) for own in words]
    usual = dialect.log_time_zone or ("UTC" if any(in_utc) else None)
    local = dialect.log_time_zone or dialect.time_zone
    return [
        "UTC" if utc else local if "local" in own else usual
        for own, utc in zip(words, in_utc, strict=True)
    ]


def _with_years(sheet: Sheet, columns: list[int], dialect: Dialect) -> tuple[Sheet, int | None]:
    """Add a year to dates that lack one. Return the new sheet, and the year if one was added."""
    lacking = [column for column in set(columns) if mostly(sheet.sample(column), NO_YEAR)]
    if not lacking:
        return sheet, None
    if dialect.time_zone or dialect.log_time_zone:
        raise sheet.error(0, min(lacking), "which has no year, but a time zone's hours need one")
    leap = any(sheet.text(it).str.contains(_LEAP_DAY).any() for it in lacking)
    year = 1972 if leap else 1973
    sheet.note(f"the dates have no year, so {year} stands for it")
    for column in lacking:
        texts = sheet.text(column).str.replace(
            NO_YEAR, f"$named${{days}}${{mark}}_{year}$time$clock"
        )
        texts = texts.str.replace(r"([/.-])_(19\d\d)", "$1$2").str.replace("_(19)", " $1")
        sheet = sheet.with_column(column, texts)
    return sheet, year


def _across_new_year(sheet: Sheet, column: int, values: list[Floats], year: int) -> None:
    """Move the dates that follow a gap of half a year to the year before."""
    days = np.unique(np.concatenate(values) // DAY_US)
    days = days[~np.isnan(days)]
    if len(gaps := np.flatnonzero(np.diff(days) > 183)):
        for own in values:
            own[own >= days[gaps[0] + 1] * DAY_US] -= (366 if year == 1972 else 365) * DAY_US
    march = (date(year, 3, 1) - EPOCH.date()).days * DAY_US
    if year == 1973 and (values[0] < march).any() and any((own >= march).any() for own in values):
        sheet.warn(column, "which has no year, so February is taken to have 28 days")


def _numbers(sheet: Sheet, columns: list[int], given: TimeUnit | None) -> Times:
    values = [sheet.numbers(column, optional=True) for column in columns]
    positive = values[0][values[0] > 0]
    typical = float(np.median(positive)) if len(positive) else 0.0
    unit: TimeUnit | None = given if given != "hhmm" else None
    unit = unit or next((it for it in _OF_UNIX if 5e8 < typical * MINUTES[it] * 60 < 5e9), None)
    unit = unit or unit_of_title(sheet, columns[0], values[0])
    # A spreadsheet's dates of this century are about 45,000.
    if unit is None and len(positive) and positive.min() > 20_000:
        problem = "which may count minutes, a spreadsheet's days or seconds"
        raise sheet.error(0, columns[0], f"{problem}; set {UNIT_KEY}")
    scale = MINUTES[unit or "minutes"]
    unix, serial = 8e6 < typical * scale < 8e7, unit == "days" and 20_000 < typical < 80_000
    for column, own in zip(columns, values, strict=True):
        titled = None if given or unix else unit_of_title(sheet, column, own)
        if titled and titled != unit:
            sheet.note(f"{sheet.titles[column]} is read as {titled}")
            own *= MINUTES[titled] / scale
        sheet.reject(huge := abs(own) > _MOST_MINUTES / scale, column, "which is too large")
        own[huge | ((own <= 0) & (unix or serial))] = math.nan
    since = " of a spreadsheet" if serial else " since 1970, in UTC" if unix else ""
    sheet.note(f"times are read as {unit or 'minutes'}{since} ({UNIT_KEY})")
    if unit is None:
        warn_of_lost_colons(sheet, columns[0], np.concatenate(values))
    undated = [False] * len(values)
    return Times(values, undated, unix or serial, None, unit or "minutes", as_given=unit is None)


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
