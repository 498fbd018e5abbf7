"""A row for each vehicle: its base, its daily shift and its kind."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints
from ..input_file import InputFile
from ..tables import DAY_MIN, Columns, Dialect, Places, Stamp, read_times, time_kind
from .sites import read_place
from .titles import FLEET

_SHIFT = "shift_start", "shift_end"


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
    doubts: list[str]


def read_fleet(file: InputFile, dialect: Dialect, by_name: bool) -> FleetFile:
    """`by_name` says that sites are known, so that a base's name comes before its coordinates."""
    return file.parsed(("fleet", dialect, by_name), lambda: _read(file, dialect, by_name))


def _read(file: InputFile, dialect: Dialect, by_name: bool) -> FleetFile:
    table = Columns(file, FLEET, dialect._replace(sheet=None))
    sheet, ids, sites, places = table.sheet, None, None, None
    if (column := table.use("vehicle")) is not None:
        sheet.reject_totals(column, "which looks like a spreadsheet's sum and no vehicle")
        repeated = ~sheet.text(column).is_first_distinct().to_numpy()
        sheet.reject(repeated, column, "like that of an earlier vehicle")
        ids = sheet.texts(column)
    named = table.find("base")
    if named is None or not by_name:
        places = read_place(table, "base_", "base_point")
    if named is not None and places is None:
        table.take("base", named)
        sites = sheet.texts(named)
    kinds = None if (column := table.use("vehicle_kind")) is None else sheet.names(column).to_list()
    shifts = _shifts(table)
    if not table.taken:
        guess = table.proposal({}, ["vehicle", "base", *_SHIFT])
        raise table.not_found(["id", "site", *_SHIFT, "kind"], f" Name what it has, as in {guess}.")
    table.refuse_bad_rows()
    return FleetFile(sheet.lines, ids, sites, places, shifts, kinds, *table.account())


def _shifts(table: Columns) -> Floats | None:
    """A vehicle with neither a start nor an end works all day."""
    sheet, found = table.sheet, [table.use(name) for name in _SHIFT]
    columns = [column for column in found if column is not None]
    if len(columns) == 1:
        lacking = [_SHIFT[found.index(None)]]
        raise table.not_found(lacking, f" Name it with {table.proposal({}, lacking)}.")
    if not columns:
        for column in table.unused:
            if time_kind(sheet, column) == "clock" or "shift" in sheet.titles[column].casefold():
                doubt = f"line {sheet.lines[0]}: {sheet.describe(0, column)}, but no shift is read"
                sheet.doubts.append(f"{doubt}; name it with {table.proposal({}, _SHIFT)}")
                break
    if not any(len(sheet.sample(column)) for column in columns):
        return None
    kinds = [time_kind(sheet, column) for column in columns]
    if "clock" in kinds and set(kinds) <= {"clock", "number"}:
        stamps = [Stamp(column) for column in columns]
        times = read_times(sheet, stamps, Dialect(time_unit="hhmm" if "number" in kinds else None))
        start, end = (values / 60e6 for values in times.values)
    elif set(kinds) == {"number"}:
        start, end = _numbers(table, columns)
    else:
        column = columns[kinds[0] in ("clock", "number")]
        raise sheet.error(0, column, "but a shift comes every day, and needs a time such as 06:00")
    sheet.notes[:] = [note for note in sheet.notes if "scenario.time_unit" not in note]
    sheet.notes[:] = [note for note in sheet.notes if "no date" not in note]
    for column, own, other in zip(columns, (start, end), (end, start), strict=True):
        sheet.reject(np.isnan(own) & ~np.isnan(other), column, "but a shift needs both its times")
    sheet.reject((start < 0) | (start > DAY_MIN), columns[0], "which is no time of day")
    sheet.reject((end < 0) | (end > start + DAY_MIN), columns[1], "but a shift has a day at most")
    return np.nan_to_num(np.column_stack([start, end])) % DAY_MIN


def _numbers(table: Columns, columns: list[int]) -> Floats:
    sheet = table.sheet
    values = np.array([sheet.numbers(column, optional=True) for column in columns])
    most = np.nanmax(values, initial=0)
    if most > DAY_MIN and not (values % 100 >= 60).any():
        side, row = np.argwhere(values > DAY_MIN)[0]
        raise sheet.error(int(row), columns[side], "which may count minutes; write it like 22:00")
    unit, scale = (
        ("days", DAY_MIN) if most <= 1.5 else ("hours", 60) if most <= 48 else ("minutes", 1)
    )
    sheet.note(f"shifts are read as {unit} after midnight, as they have no colon")
    return (values * scale).round(6)
