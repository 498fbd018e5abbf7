"""A file of named places."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats, Ints
from ...errors import InputError
from ..input_file import InputFile
from ..tables import Columns, Dialect, Places, find_axes, holds_points, read_axes, read_points
from .titles import SITES


class Drives(NamedTuple):
    """With a row per source and a column per target. NaN is a pair that the file lacks."""

    path: str
    minutes: Floats
    km: Floats | None


@dataclass(frozen=True)
class Sites:
    """The rows of a sites file, or the sites of a matrix."""

    path: str
    lines: Ints
    names: dict[str, list[str]]  # by title, each column that may hold the names
    points: Floats  # rows of x and y; NaN where a row has none that can be used
    geographic: bool
    notes: list[str]
    doubts: list[str]
    drives: Drives | None = None

    def where(self, title: str) -> str:
        return f"column {title} of {self.path}" if title else self.path

    def title_for(self, used: set[str]) -> str:
        """The column with most of these names."""
        return max(self.names, key=lambda title: len(used.intersection(self.names[title])))

    def rows(self, title: str) -> dict[str, int]:
        rows: dict[str, int] = {}
        for row, name in enumerate(self.names[title]):
            first = rows.setdefault(name, row)
            if not name or first == row:
                continue
            if self.drives or not np.array_equal(self.points[first], self.points[row], True):
                problem = f"{title} is {name!r}, which an earlier row puts in another place"
                raise InputError(f"{self.path}, line {self.lines[row]}: {problem}")
        rows.pop("", None)
        return rows

    def find(self, names: NDArray[np.str_]) -> tuple[Ints, str]:
        """The row of each name, or -1 if it has none or no place, and where it was looked for."""
        distinct, inverse = np.unique(names, return_inverse=True)
        rows = self.rows(title := self.title_for(set(distinct.tolist())))
        found = np.array([rows.get(name, -1) for name in distinct.tolist()], dtype=np.int64)
        if not self.drives:
            found[np.isnan(self.points[found, 0])] = -1
        return found[inverse].reshape(names.shape), self.where(title)

    def between(self, rows: Ints) -> tuple[NDArray[np.str_], Floats, Floats | None]:
        """The names, minutes and km of these sites alone, all of whose pairs must be given."""
        assert self.drives is not None
        path, minutes, km = self.drives
        names, pairs = np.array(next(iter(self.names.values())))[rows], np.ix_(rows, rows)
        minutes, km = minutes[pairs], None if km is None else km[pairs]
        for what, table in (("time", minutes), ("distance", minutes if km is None else km)):
            np.fill_diagonal(table, 0.0)
            if len(lacking := np.argwhere(~np.isfinite(table))):
                shown = ", ".join(f"from {names[a]} to {names[b]}" for a, b in lacking[:3])
                more = f" and for {len(lacking) - 3:,} more pairs" * (len(lacking) > 3)
                problem = "A vehicle may drive from any site in use to any other, in each direction"
                raise InputError(f"{path}: there is no {what} {shown}{more}. {problem}.")
        return names, minutes, km


def read_sites(file: InputFile, dialect: Dialect, with_places: bool) -> Sites:
    """Without `with_places`, the file may have nothing but names."""
    table = Columns(file, SITES, dialect)
    sheet, named = table.sheet, table.use("site")
    if (places := read_place(table, "", "point")) is None:
        if with_places:
            guess = table.proposal({}, ["lat", "lon"])
            raise table.not_found(["lat", "lon"], f" Name them with {guess}, or give x and y.")
        places = Places(np.full(len(sheet), np.nan), np.full(len(sheet), np.nan), False)
    columns = [] if named is None else [named]
    columns += [] if table.chosen.get("site") else table.unused
    if not columns:
        raise table.not_found(["site"], " It holds the name of each place.")
    points = np.column_stack([places.x, places.y])
    points[~table.bad.good] = np.nan
    names = {sheet.titles[column]: sheet.texts(column) for column in columns}
    sheet.notes += [f"without a place, {cause}" for cause in table.bad.causes]
    table.taken |= {f"site {column}": column for column in table.unused}
    return Sites(file.path, sheet.lines, names, points, places.geographic, *table.account())


def read_place(table: Columns, prefix: str, point: str) -> Places | None:
    """From two columns of coordinates or from one of points, if the table has either."""
    names = [] if table.chosen.get(point) else find_axes(table, prefix)
    if missing := [name for name in names if table.use(name) is None]:
        raise table.not_found(missing, f" Name it with {table.proposal({}, missing)}.")
    if names:
        return read_axes(table, names)
    column = table.find(point)
    if column is None or not (table.chosen.get(point) or holds_points(table.sheet, column)):
        return None
    table.take(point, column)
    return read_points(table, column)
