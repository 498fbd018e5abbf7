"""A row for each vehicle: its base, its daily shift and its kind."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints
from ..input_file import InputFile
from ..tables import (
    DAY_MIN,
    SPAN,
    Clock,
    Columns,
    Dialect,
    Places,
    Stamp,
    mostly,
    read_times,
    time_kind,
)
from .ends import naming_columns
from .named_places import read_named_places
from .sites import Sites, read_place
from .titles import FLEET

_SHIFT = "shift_start", "shift_end"
_MOST_ALIKE, _MOST_SHOWN = 100_000, 6


@dataclass(frozen=True)
class FleetFile:
    """What the file does not have is None."""

    lines: Ints
    ids: list[str] | None
    sites: list[str] | None  # the bases by name,
    places: Places | None  # or else by coordinates
    shifts: Floats | None  # rows of start and end, in minutes after midnight
    kinds: list[str] | None
    notes: list[str]
    warnings: list[str]


def read_fleet(
    file: InputFile, sites: InputFile | None, matrix: InputFile | None, dialect: Dialect
) -> FleetFile:
    """Where sites are known, a base's name comes before its coordinates."""
    places, dialect = read_named_places(sites, matrix, dialect), dialect._replace(sheet=None)
    key = "fleet", dialect, *(other and other.digest for other in (sites, matrix))
    return file.parsed(key, lambda: _read(Columns(file, FLEET, dialect), places))


def _read(table: Columns, sites: Sites | None) -> FleetFile:
    sheet, ids = table.sheet, None
    if (column := table.use("vehicle")) is not None:
        sheet.reject_totals(column, "which looks like a spreadsheet's sum and no vehicle")
        repeated = ~sheet.text(column).is_first_distinct() & (sheet.text(column) != "")
        sheet.reject(repeated.to_numpy(), column, "like that of an earlier vehicle")
        ids = sheet.texts(column)
    kinds = None if (column := table.use("vehicle_kind")) is None else sheet.names(column).to_list()
    shifts, counts = _shifts(table), _counts(table)
    names, places = _bases(table, sites)
    if not table.taken:
        guess = table.proposal({}, ["vehicle", "base", *_SHIFT])
        raise table.not_found(["id", "site", *_SHIFT, "kind"], f" Name what it has, as in {guess}.")
    table.refuse_bad_rows()
    if not len(rows := np.repeat(np.arange(len(sheet)), counts)):
        raise sheet.file.error("it has no vehicle")
    ids = ids and [
        name if count == 1 else f"{name}-{number + 1}"
        for name, count in zip(ids, counts, strict=True)
        for number in range(count)
    ]
    names, kinds = (own and [own[row] for row in rows] for own in (names, kinds))
    places = places and Places(places.x[rows], places.y[rows], places.geographic)
    if shifts is not None:
        shifts = shifts[rows]
        sheet.note(f"its shifts are {_tally(_hours(*own) for own in shifts.tolist())}")
    if kinds:
        sheet.note(f"its kinds are {_tally(kind or 'none' for kind in kinds)}")
    return FleetFile(sheet.lines[rows], ids, names, places, shifts, kinds, *table.account())


def _bases(table: Columns, sites: Sites | None) -> tuple[list[str] | None, Places | None]:
    named = table.find("base")
    if (named is None or sites is None) and (places := read_place(table, "base_", "base_point")):
        return None, places
    if named is not None:
        table.take("base", named)
        return table.sheet.texts(named), None
    table.sheet.note("it has no bases, so all vehicles are based amid the origins")
    for column in naming_columns(table, sites)[:1] if sites and "base" not in table.chosen else ():
        advice = f"If that is the base, set {table.proposal({'base': column})}"
        table.sheet.warn(column, f"which names a site. {advice}")
    return None, None


def _counts(table: Columns) -> Ints:
    """How many vehicles each row stands for."""
    if (column := table.use("count")) is None:
        return np.ones(len(table.sheet), dtype=np.int64)
    counts = table.sheet.numbers(column)
    wrong = (counts < 0) | (counts % 1 != 0) | (np.nancumsum(counts) > _MOST_ALIKE)
    table.sheet.reject(wrong, column, f"but must be a whole number, with {_MOST_ALIKE:,} in all")
    return np.where(wrong, 0, counts).astype(np.int64)


def _hours(start: float, end: float) -> str:
    return "all day" if start == end else f"{Clock().show(start)} to {Clock().show(end)}"


def _tally(texts: Iterable[str]) -> str:
    counts = Counter(texts)
    shown = ", ".join(f"{text} ({count:,})" for text, count in counts.most_common(_MOST_SHOWN))
    return shown + " and more" * (len(counts) > _MOST_SHOWN)


def _shift_columns(table: Columns) -> list[int]:
    """Those of the start and the end, which may be one with 06:00-14:00, or none."""
    sheet, found = table.sheet, [table.use(name) for name in _SHIFT]
    if len(columns := [column for column in found if column is not None]) == 1:
        lacking = [_SHIFT[found.index(None)]]
        raise table.not_found(lacking, f" Name it with {table.proposal({}, lacking)}.")
    if columns:
        return columns
    if (both := table.find("shift", fits=lambda it: mostly(sheet.sample(it), SPAN))) is not None:
        table.take("shift", both)
        return [both, both]
    for column in table.unused if "shift" not in table.chosen else ():
        if time_kind(sheet, column) == "clock" or "shift" in sheet.titles[column].casefold():
            spans = mostly(sheet.sample(column), SPAN)
            guess = table.proposal({"shift": column}) if spans else table.proposal({}, _SHIFT)
            sheet.warn(column, f"but no shift is read; name its hours with {guess}")
            break
    return []


def _shifts(table: Columns) -> Floats | None:
    """A vehicle with neither a start nor an end works all day."""
    sheet, columns = table.sheet, _shift_columns(table)
    if not any(len(sheet.sample(column)) for column in columns):
        return None
    kinds, notes = [time_kind(sheet, column) for column in columns], sheet.notes.copy()
    if "clock" in kinds and set(kinds) <= {"clock", "number"}:
        stamps = Stamp(columns[0]), Stamp(columns[1], deadline=True)
        times = read_times(sheet, stamps, Dialect(time_unit="hhmm" if "number" in kinds else None))
        start, end = (values / 60e6 for values in times.values)
        sheet.notes[:] = notes  # those on times speak of trips
    elif set(kinds) == {"number"}:
        start, end = _numbers(table, columns)
    else:
        column = columns[kinds[0] in ("clock", "number")]
        raise sheet.error(0, column, "but a shift comes every day, and needs a time such as 06:00")
    for column, own, other in zip(columns, (start, end), (end, start), strict=True):
        sheet.reject(np.isnan(own) & ~np.isnan(other), column, "but a shift needs both its times")
    if columns[0] == columns[1]:
        sheet.reject(start == end, columns[0], "but must be two times, such as 06:00-14:00")
    sheet.reject((start < 0) | (start > DAY_MIN), columns[0], "which is no time of day")
    sheet.reject((end < 0) | (end > start + DAY_MIN), columns[1], "but a shift has a day at most")
    for row in np.flatnonzero((end >= 60) & (end < start) & (start <= DAY_MIN / 2))[:1]:
        problem = "which is the next morning. Write 17:00 for the afternoon, or 29:00 to confirm"
        sheet.warn(columns[1], problem, int(row))
    return np.nan_to_num(np.column_stack([start, end])) % DAY_MIN


def _numbers(table: Columns, columns: list[int]) -> Floats:
    """In the one unit that puts all times on quarters of an hour."""
    sheet = table.sheet
    values = np.array([sheet.numbers(column, optional=True) for column in columns])
    hours, minutes = np.divmod(values, 100)
    most = np.nanmax(values, initial=0)
    if most <= 1.5:
        return (values * DAY_MIN).round(6)  # as a spreadsheet keeps times of day
    readings = [60 * values] if most <= 48 else [values]
    if most > 48 and not (minutes >= 60).any():
        readings = [values] * (bool(most <= DAY_MIN)) + [60 * hours + minutes]
    if most <= 48 or len(readings) > 1:
        readings = [own for own in readings if not (own % 15 > 0).any()]
    if len(readings) != 1:
        side, row = np.unravel_index(np.nanargmax(values), values.shape)
        problem = "which can be read in several ways; write it like 14:30"
        raise sheet.error(int(row), columns[side], problem)
    found: Floats = readings[0]
    return found
