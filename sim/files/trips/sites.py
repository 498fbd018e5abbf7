"""A file of named places."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints
from ..input_file import InputFile
from ..tables import Columns, Dialect, Places, find_axes, holds_points, read_axes, read_points
from .titles import SITES


@dataclass(frozen=True)
class Sites:
    """The rows of the file, in its order."""

    file: InputFile
    lines: Ints
    names: dict[str, list[str]]  # by title, each column that may hold the names
    points: Floats  # rows of x and y; NaN where a row has none that can be used
    geographic: bool
    notes: list[str]
    doubts: list[str]

    def title_for(self, used: set[str]) -> str:
        """The column with most of these names."""
        return max(self.names, key=lambda title: len(used.intersection(self.names[title])))

    def rows(self, title: str) -> dict[str, int]:
        rows: dict[str, int] = {}
        for row, name in enumerate(self.names[title]):
            first = rows.setdefault(name, row)
            if name and not np.array_equal(self.points[first], self.points[row], equal_nan=True):
                problem = f"{title} is {name!r}, which an earlier row puts in another place"
                raise self.file.error(problem, int(self.lines[row]))
        rows.pop("", None)
        return rows


def read_sites(file: InputFile, dialect: Dialect) -> Sites:
    table = Columns(file, SITES, dialect._replace(sheet=None))
    sheet, named = table.sheet, table.use("site")
    if (places := read_place(table, "", "point")) is None:
        guess = table.proposal({}, ["lat", "lon"])
        raise table.not_found(["lat", "lon"], f" Name them with {guess}, or give x and y.")
    columns = table.unused if named is None else [named]
    if "site" not in table.chosen and named is not None:
        columns += table.unused
    if not columns:
        raise table.not_found(["site"], " It holds the name of each place.")
    points = np.column_stack([places.x, places.y])
    points[~table.bad.good] = np.nan
    names = {sheet.titles[column]: sheet.texts(column) for column in columns}
    notes = [*sheet.notes, *(f"without a place, {cause}" for cause in table.bad.causes)]
    return Sites(file, sheet.lines, names, points, places.geographic, notes, sheet.doubts)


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
