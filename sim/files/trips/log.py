"""Reads a log of trips, and notes how it was read."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...arrays import Bools, Floats, Ints
from ...errors import suggestion
from ..input_file import InputFile
from ..tables import (
    BadRows,
    Clock,
    Columns,
    Dialect,
    Hint,
    column_key,
    counted,
    has_units,
    lookup,
    mostly,
    rough_numbers,
    text_array,
)
from .ends import find_ends, read_ends
from .hints import DUE_HINT, HANDLING_HINT, KIND_HINT, LOG_HINTS, SIZE_HINT
from .kinds import read_kinds
from .outliers import Outliers, find_outliers
from .proposal import columns_not_found
from .schedule import Wanted, durations, find_schedule, read_schedule
from .sites import Sites
from .titles import LOG

_DURATIONS = "handling_min", "load_min", "unload_min"


@dataclass(frozen=True, eq=False)
class TripLog:
    """Every row of a log in the file's order, in minutes. The values of bad rows mean nothing."""

    lines: Ints
    bad: BadRows
    ids: NDArray[Any]  # text or whole numbers
    announced: Floats
    earliest_pickup: Floats
    due: Floats | None
    other_times: dict[str, Floats]  # by standard name; NaN where a row has none
    durations: dict[str, Floats]  # those of handling_min, load_min and unload_min that it has
    sizes: dict[str, Floats]  # by dimension
    served_by: NDArray[np.str_] | None
    kept: dict[str, NDArray[Any]]  # the columns that `Wanted.keep` names
    routes: list[Floats]  # origin x, origin y, destination x, destination y
    geographic: bool  # x and y are longitude and latitude
    sites: Ints | None  # with a matrix, rows of origin and destination
    nodes: Ints | None  # with streets, rows of origin and destination
    site_title: str | None  # of the column of the sites file that has the log's names
    named: dict[str, Ints]  # for each end that is a site, its rows in the sites file
    kinds: tuple[list[str], Ints] | None  # the distinct kinds, and each row's index among them
    clock: Clock
    drift: Floats | None  # if the clocks change, how far each row's time is ahead of `clock`
    changes: list[tuple[float, float]] | None  # the minute of each such change, and the new drift
    used: dict[str, str]  # the titles, by standard name
    ignored: list[str]
    outliers: list[Outliers]
    notes: list[str]  # what was assumed or passed over
    warnings: list[str]  # each begins with the path of its file

    @property
    def good(self) -> Bools:
        return self.bad.good

    def in_order(self, rows: Ints) -> Ints:
        """Sort rows by announcement and then by content, so the file's order does not matter."""
        import polars as pl

        rows = rows[np.argsort(self.announced[rows], kind="stable")]
        earliest = None if self.earliest_pickup is self.announced else self.earliest_pickup
        ends = self.routes[::-1] if self.sites is None else self.sites.T
        ends = ends if self.nodes is None else self.nodes.T
        keys = self.due, earliest, *ends, *self.durations.values(), self.ids
        # Each key sorts only the stretches of rows that all keys before it leave tied.
        places, groups = np.arange(len(rows)), self.announced[rows]
        for key in (key for key in keys if key is not None):
            same = groups[1:] == groups[:-1]
            tied = np.append(same, False) | np.append(False, same)
            if not tied.any():
                break
            places, groups = places[tied], groups[tied]
            values = key[rows[places]].astype(str if key is self.ids else float, copy=False)
            frame = pl.DataFrame({"group": groups, "value": values})
            order = frame.select(pl.arg_sort_by("group", "value")).to_series().to_numpy()
            rows[places], values = rows[places][order], values[order]
            differs = values[1:] != values[:-1]
            differs &= values[:-1] == values[:-1]  # NaN comes last, and ties with NaN
            groups = np.append(0, np.cumsum(differs | (groups[1:] != groups[:-1])))
        return rows


def read_trips(file: InputFile, places: Sites | None, dialect: Dialect, wanted: Wanted) -> TripLog:
    key = "trips", places and places.key, dialect, wanted
    return file.parsed(key, lambda: _read(Columns(file, LOG, dialect), places, wanted))


def _read(table: Columns, sites: Sites | None, wanted: Wanted) -> TripLog:
    sheet, served_by = table.sheet, table.use("served_by")
    needed = find_schedule(table, wanted)
    labels = table.use("id")
    for name in _DURATIONS:
        _find_duration(table, name)
    kinds = _kinds(table, wanted)
    sizes = _sizes(table, wanted.dimensions)
    if needed := needed + find_ends(table, sites):
        raise columns_not_found(table, needed, sites)
    if labels is not None:
        sheet.reject_totals(labels, "which looks like a spreadsheet's sum, and not like a trip")
    ends, (parts, handling) = read_ends(table, sites), _handling(table)
    schedule, unsure = read_schedule(table, wanted)
    kept = {name: _kept(table, name) for name in wanted.keep}
    ids, repeated = (sheet.lines, False) if labels is None else _ids(table, labels)
    repeated_ids = ids if repeated else None
    outliers = find_outliers(ends, schedule, unsure, handling, repeated_ids, table.bad.good)
    return TripLog(
        lines=sheet.lines,
        bad=table.bad,
        ids=ids,
        kinds=kinds,
        durations=parts,
        sizes=sizes,
        served_by=None if served_by is None else text_array(sheet.names(served_by)),
        kept=kept,
        **schedule._asdict(),
        **ends._asdict(),
        used={name: sheet.titles[column] for name, column in table.taken.items()},
        ignored=[sheet.titles[column] for column in table.unused],
        outliers=outliers,
        notes=sheet.notes,
        warnings=table.account(_hints(table, wanted))[1],
    )


def _hints(table: Columns, wanted: Wanted) -> list[Hint]:
    if not wanted.due:  # the key replaces them
        table.sheet.warned.update(set(table.titled(DUE_HINT.words)) - set(table.titled("pick")))
    applies = {
        DUE_HINT: "due" not in table.taken,
        HANDLING_HINT: not any(name.startswith(("handling", "load")) for name in table.taken),
        KIND_HINT: wanted.kinds,
        SIZE_HINT: bool(wanted.dimensions),
    }
    return [*LOG_HINTS, *(hint for hint in applies if applies[hint])]


def _find_duration(table: Columns, name: str) -> None:
    """Take the column of a duration, unless a title such as `load_time` leaves its unit open."""
    sheet, seconds = table.sheet, name.replace("_min", "_s")
    if table.use(seconds) is not None or (column := table.find(name)) is None:
        return
    if name not in table.chosen and column_key(sheet.titles[column]).endswith(("time", "tion")):
        texts = sheet.sample(column)
        numbers = rough_numbers(texts).to_numpy()
        typical = np.median(numbers[numbers > 0]) if (numbers > 0).any() else 0
        short_times = mostly(texts, r"^0$|^0?[0-2]:\d\d(:\d\d)?$", 0.9)
        if not (2 < typical < 60 or short_times or has_units(sheet, column)):
            advice = f"{table.proposal({name: column})} for minutes, or {seconds} for seconds"
            sheet.warn(column, f"which is not used, as its unit is not clear. Set {advice}")
            return
    table.take(name, column)


def _handling(table: Columns) -> tuple[dict[str, Floats], Floats | None]:
    """The log's durations by name, and the least handling time that each trip has by them."""
    found = {name: own for name in _DURATIONS if (own := durations(table, name)) is not None}
    for name in _DURATIONS:
        if (own := durations(table, name.replace("_min", "_s"))) is not None:
            found[name] = own
    whole, parts = found.get("handling_min"), [found[it] for it in _DURATIONS[1:] if it in found]
    if not parts:
        return found, whole
    least = np.nansum(parts, axis=0)
    if whole is not None:
        both = np.sum(parts, axis=0) if len(parts) == 2 else np.nan
        wrong = (least > whole + 1e-6) | (both < whole - 1e-6)
        column = table.taken.get("handling_min", table.taken.get("handling_s", 0))
        table.sheet.reject(wrong, column, "but not loading plus unloading")
    return found, least if whole is None else np.fmax(least, whole)


def _sizes(table: Columns, dimensions: tuple[str, ...]) -> dict[str, Floats]:
    sheet, sizes = table.sheet, {}
    for name in table.dimensions("size"):
        dimension, column = name.partition("_")[2], table.find(name)
        if column is not None and dimension in dimensions:
            table.take(name, column)
            sizes[dimension] = sheet.numbers(column, optional=True)
            sheet.reject(sizes[dimension] < 0, column, "but must be 0 or more")
        elif column is not None:
            capacity = name.replace("size", "capacity", 1)
            advice = f"a fleet with a column {capacity}" if dimension else "scenario.capacity"
            sheet.warn(column, f"which is not used, as no vehicle has a {capacity}. Set {advice}")
    return sizes


def _kept(table: Columns, name: str) -> NDArray[Any]:
    """A column for `scenario.keep`: numbers if every cell is plainly one, and else text."""
    sheet = table.sheet
    if (column := sheet.find(name)) is None and (column := table.taken.get(name)) is None:
        problem = f"there is no column {name} for scenario.keep or scenario.metrics_by"
        raise sheet.file.error(f"{problem}. {suggestion(name, sheet.titles)}", sheet.header_line)
    if column in table.unused:
        table.take(sheet.titles[column], column)
    texts = sheet.text(column)
    if texts.str.contains(r"^(0|-?[1-9]\d{0,14})$").all():
        return texts.cast(int).to_numpy()
    if texts.str.contains(r"^(-?(0|[1-9]\d{0,14})(\.\d+)?)?$").all() and (texts != "").any():
        return texts.cast(float, strict=False).to_numpy()
    return text_array(texts)


def _kinds(table: Columns, wanted: Wanted) -> tuple[list[str], Ints] | None:
    asked = {"kind": wanted.kinds, "skills": wanted.skills}
    texts = read_kinds(table, *(name for name in asked if asked[name] or table.chosen.get(name)))
    if texts is None:
        return None
    names = sorted(texts.unique())
    return names, lookup(texts, {name: number for number, name in enumerate(names)}, 0)


def _ids(table: Columns, column: int) -> tuple[NDArray[Any], bool]:
    """The ids of the trips, and whether any of them is repeated."""
    cells = table.sheet.cells(column)
    whole = cells.dtype.is_integer() and not cells.has_nulls()
    cells = cells if whole else table.sheet.text(column)
    if repeats := len(cells) - cells.n_unique():
        table.sheet.note(f"an id is repeated in {counted(repeats, 'row')}, each a trip of its own")
    return cells.to_numpy() if whole else text_array(cells), repeats > 0
