"""Reads a log of trips, and keeps an account of how."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...arrays import Bools, Floats, Ints
from ..input_file import InputFile
from ..tables import BadRows, Clock, Columns, Dialect, counted, lookup, text_array
from .ends import find_ends, read_ends
from .named_places import read_named_places
from .outliers import Outliers, find_outliers
from .proposal import columns_not_found
from .schedule import durations, find_schedule, read_schedule
from .sites import Sites
from .titles import LOG


@dataclass(frozen=True, eq=False)
class TripLog:
    """Every row of the file, in its order, with times in minutes. Bad rows hold anything."""

    lines: Ints
    bad: BadRows
    ids: NDArray[Any]  # text or whole numbers
    announced: Floats
    earliest_pickup: Floats
    due: Floats | None
    handling: Floats | None  # NaN where a row does not say
    routes: list[Floats]  # origin x, origin y, destination x, destination y
    geographic: bool  # x and y are longitude and latitude
    sites: Ints | None  # with a matrix, rows of origin and destination
    site_title: str | None  # of the column of the sites file that has the log's names
    kinds: tuple[list[str], Ints] | None  # the different ones, and each row's among them
    clock: Clock
    drift: Floats | None  # where the time zone changes, how far each row's is ahead of the clock's
    used: dict[str, str]  # the titles, by standard name
    ignored: list[str]
    outliers: list[Outliers]
    notes: list[str]  # what was assumed or passed over
    warnings: list[str]  # each begins with the path of its file

    @property
    def good(self) -> Bools:
        return self.bad.good

    def in_order(self, rows: Ints) -> Ints:
        """By announcement and then by content, so the order in the file makes no difference."""
        import polars as pl

        rows = rows[np.argsort(self.announced[rows], kind="stable")]
        earliest = None if self.earliest_pickup is self.announced else self.earliest_pickup
        ends = self.routes[::-1] if self.sites is None else self.sites.T
        keys = self.due, earliest, *ends, self.handling, self.ids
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


def read_trips(
    file: InputFile,
    sites: InputFile | None,
    matrix: InputFile | None,
    dialect: Dialect,
    with_due: bool,
    with_kinds: bool,
) -> TripLog:
    places = read_named_places(sites, matrix, dialect)
    others = tuple(other and (other.path, other.digest) for other in (sites, matrix))
    key = "trips", others, dialect, with_due, with_kinds
    return file.parsed(
        key, lambda: _read(Columns(file, LOG, dialect), places, with_due, with_kinds)
    )


def _read(table: Columns, sites: Sites | None, with_due: bool, with_kinds: bool) -> TripLog:
    sheet = table.sheet
    needed = find_schedule(table, with_due)
    labels = table.use("id")
    table.use("handling_min")
    kinds = _kinds(table) if with_kinds or table.chosen.get("kind") else None
    if needed := needed + find_ends(table, sites):
        raise columns_not_found(table, needed, sites)
    if labels is not None:
        sheet.reject_totals(labels, "which looks like a spreadsheet's sum and no trip")
    ends, handling = read_ends(table, sites), durations(table, "handling_min")
    schedule, unsure = read_schedule(table)
    ids, repeated = (sheet.lines, False) if labels is None else _ids(table, labels)
    repeated_ids = ids if repeated else None
    outliers = find_outliers(ends, schedule, unsure, handling, repeated_ids, table.bad.good)
    return TripLog(
        lines=sheet.lines,
        bad=table.bad,
        ids=ids,
        kinds=kinds,
        handling=handling,
        **schedule._asdict(),
        **ends._asdict(),
        used={name: sheet.titles[column] for name, column in table.taken.items()},
        ignored=[sheet.titles[column] for column in table.unused],
        outliers=outliers,
        notes=sheet.notes,
        warnings=table.account()[1],
    )


def _kinds(table: Columns) -> tuple[list[str], Ints] | None:
    if (column := table.use("kind")) is None:
        return None
    names = sorted((texts := table.sheet.names(column)).unique())
    return names, lookup(texts, {name: number for number, name in enumerate(names)}, 0)


def _ids(table: Columns, column: int) -> tuple[NDArray[Any], bool]:
    """Also whether one of them is repeated."""
    cells = table.sheet.cells(column)
    whole = cells.dtype.is_integer() and not cells.has_nulls()
    cells = cells if whole else table.sheet.text(column)
    if repeats := len(cells) - cells.n_unique():
        table.sheet.note(f"an id is repeated in {counted(repeats, 'row')}, each a trip of its own")
    return cells.to_numpy() if whole else text_array(cells), repeats > 0
