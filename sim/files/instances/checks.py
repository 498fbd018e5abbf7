"""The checks that an instance must pass in every layout."""

from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Floats
from ..input_file import InputFile
from ..tables import Sheet
from .source import DEPOT, MAX_CUSTOMERS, SITE, Source

# Above this, rounding errors in times and loads could pass the tolerance.
MAX_VALUE = 1e9


class Column(NamedTuple):
    """A number for each place, and where in the file each was found."""

    values: Floats
    sheet: Sheet | None = None  # None for a default
    number: int = 0

    @classmethod
    def read(cls, sheet: Sheet, number: int, signed: bool = False) -> "Column":
        column = cls(sheet.numbers(number), sheet, number)
        column.refuse(abs(column.values) > MAX_VALUE, f"but the limit is {MAX_VALUE:,.0f}")
        if not signed:
            column.refuse(column.values < 0, "but must be 0 or more")
        return column

    def refuse(self, wrong: Bools, problem: str) -> None:
        if self.sheet:
            self.sheet.reject(wrong, self.number, problem)


def read_value(file: InputFile, title: str, text: str, line: int) -> float:
    """Read a number that stands alone, such as the capacity."""
    return float(Column.read(Sheet.of_words(file, [title], [[text]], [line]), 0).values[0])


def read_capacity(file: InputFile, text: str, line: int) -> float:
    if (capacity := read_value(file, "the capacity", text, line)) == 0:
        raise file.error("the capacity is 0, but must be greater", line)
    return capacity


def check_size(file: InputFile, places: int, line: int) -> None:
    if not 1 <= places - 1 <= MAX_CUSTOMERS:
        limits = f"an instance has a depot and 1 to {MAX_CUSTOMERS:,} customers"
        raise file.error(f"{limits}, not {max(places - 1, 0):,}", line)


def assemble(
    ids: list[str],
    depot: int,
    columns: dict[str, Column],
    capacity: float | None,
    matrix: Floats | None = None,
    notes: tuple[str, ...] = (),
) -> Source:
    """Check that the columns agree with each other, and put the depot first."""
    demand, ready, due = columns["demand"], columns["ready"], columns["due"]
    is_depot = np.arange(len(ids)) == depot
    demand.refuse(is_depot & (demand.values > 0), "but the depot's must be 0")
    if capacity:
        demand.refuse(demand.values > capacity, f"which is more than the capacity of {capacity:g}")
    due.refuse(due.values < ready.values, "which is before the window opens")
    closing = due.values[depot]
    ready.refuse(ready.values > closing, f"which is after the depot closes at {closing:g}")
    due.refuse(is_depot & (due.values == ready.values), "so the depot's day has no length")

    order = np.argsort(~is_depot, kind="stable")
    sites = np.empty(len(ids), SITE)
    for name in SITE.names or ():
        sites[name] = columns[name].values[order]
    if columns["service"].sheet and sites["service"][DEPOT]:
        notes += ("The depot's service time is not used.",)
    sites["service"][DEPOT] = 0.0
    points = np.column_stack([columns["x"].values, columns["y"].values])[order]
    matrix = None if matrix is None else matrix[np.ix_(order, order)]
    releases = None
    if release := columns.get("release"):
        release.refuse(release.values > closing, f"which is after the depot closes at {closing:g}")
        releases = release.values[order]
    names = tuple(ids[row] for row in order)
    return Source(names, points, sites, capacity, matrix, notes, releases)
