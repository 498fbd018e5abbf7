"""Named places: how a sites file is read, and how its names and drives are looked up."""

import re
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arrays import Bools, Floats, Ints
from ...errors import InputError
from ..input_file import InputFile
from ..tables import (
    Columns,
    Dialect,
    Places,
    far_limit,
    find_axes,
    holds_points,
    read_axes,
    read_points,
    some,
)
from .hints import SITE_HINTS
from .hours import find_hours, read_hours
from .street_map import StreetMap
from .titles import SITES

_LONG_MIN = 600.0  # no shorter drive draws a warning
_SAME_PLACE_MIN, _SAME_PLACE_KM = 10.0, 2.0
_MOST_COMPARED = 1000
_MOVED_M = 1000.0


class Drives(NamedTuple):
    """A matrix with a row for each source and a column for each target. NaN is a missing pair."""

    path: str
    minutes: Floats
    km: Floats | None
    moved_m: Floats | None = None  # how far a service moved each site to reach a road
    estimated: Bools | None = None  # the pairs for which the service took a straight line


@dataclass(frozen=True)
class Sites:
    """The rows of a sites file, or the sites of a matrix."""

    path: str
    lines: Ints
    names: dict[str, list[str]]  # by title, each column that may hold the names
    points: Floats  # rows of x and y; NaN where a row has none that can be used
    geographic: bool
    notes: list[str]
    warnings: list[str]
    drives: Drives | None = None
    streets: StreetMap | None = None
    key: Hashable = None  # differs between readings that may differ
    hours: Floats | None = None  # rows of when each opens and closes; NaN where it is always open

    @staticmethod
    def of_names(path: str, names: list[str]) -> "Sites":
        """Sites that come from no sites file, and have no places."""
        lines, points = np.zeros(len(names), np.int64), np.full((len(names), 2), np.nan)
        return Sites(path, lines, {"": names}, points, False, [], [])

    def where(self, title: str) -> str:
        return f"column {title} of {self.path}" if title else self.path

    def title_for(self, used: set[str]) -> str:
        """The title of the column that holds the most of these names."""
        if len(self.names) == 1:
            return next(iter(self.names))
        keys = set(map(plain_name, used))

        def matches(title: str) -> tuple[int, int]:
            names = self.names[title]
            return len(keys.intersection(map(plain_name, names))), len(used.intersection(names))

        return max(self.names, key=matches)

    def rows(self, title: str, used: Iterable[str]) -> dict[str, int]:
        """The row of each name, and of each other spelling in `used` that fits only one site."""
        rows, plain, repeats = _index(tuple(self.names[title]))
        for row in repeats:
            first = rows[name := self.names[title][row]]
            if self.drives or not np.array_equal(self.points[first], self.points[row], True):
                problem = f"{title} is {name!r}, which an earlier row puts in another place"
                raise InputError(f"{self.path}, line {self.lines[row]}: {problem}")
        others = {name: plain.get(plain_name(name), []) for name in used if name not in rows}
        return {name: found[0] for name, found in others.items() if len(found) == 1} | rows

    def find(self, names: NDArray[np.str_]) -> tuple[Ints, str]:
        """The row of each name, or -1 if it is unknown or has no place, and the column searched."""
        distinct, inverse = np.unique(names, return_inverse=True)
        used = set(distinct.tolist())
        rows = self.rows(title := self.title_for(used), used)
        found = np.array([rows.get(name, -1) for name in distinct.tolist()], dtype=np.int64)
        if not (self.drives or self.streets):
            found[np.isnan(self.points[found, 0])] = -1
        return found[inverse].reshape(names.shape), self.where(title)

    def between(self, rows: Ints) -> tuple[NDArray[np.str_], Floats, Floats | None]:
        """The names, minutes and km of these sites. It is an error if a pair is missing."""
        assert self.drives is not None
        path, minutes, km = self.drives[:3]
        names, pairs = np.array(next(iter(self.names.values())))[rows], np.ix_(rows, rows)
        minutes, km = minutes[pairs], None if km is None else km[pairs]
        for what, table in (("time", minutes), ("distance", minutes if km is None else km)):
            np.fill_diagonal(table, 0.0)
            if (table < 0).any():
                raise InputError(f"{path}: it has a negative {what} {_pairs(names, table < 0)}.")
            if (lacking := ~np.isfinite(table)).any():
                problem = "A vehicle may drive from any site in use to any other, in each direction"
                raise InputError(f"{path}: there is no {what} {_pairs(names, lacking)}. {problem}.")
        return names, minutes, km

    def service_warnings(self, rows: Ints) -> list[str]:
        """Warnings of what the routing service reported about these sites."""
        assert self.drives is not None
        path, _, _, moved, estimated = self.drives
        names, problems = np.array(next(iter(self.names.values())))[rows], []
        if moved is not None and (far := moved[rows] > _MOVED_M).any():
            pairs = zip(names[far], moved[rows][far] / 1000, strict=True)
            shown = some([f"{name} by {km:,.3g} km" for name, km in pairs])
            problems.append(f"to reach a road, the service moved {shown}. Check the coordinates")
        if estimated is not None and (guessed := estimated[np.ix_(rows, rows)]).any():
            problem = "so the service gave an estimate along a straight line"
            problems.append(f"there is no route {_pairs(names, guessed)}, {problem}")
        return [f"{path}: {problem}." for problem in problems]

    def odd_drives(self, rows: Ints) -> str | None:
        """A warning about drives between these sites that look like stand-ins for "no route"."""
        assert self.drives is not None
        names, minutes, km = self.between(rows)
        apart: Bools = ~np.eye(len(rows), dtype=bool)
        far = minutes > far_limit(np.maximum(minutes, minutes.T)[np.triu(apart)], _LONG_MIN)
        # Two sites with no time between them are one place, and equally far from the others.
        none = np.argwhere(apart & (minutes == 0))[:_MOST_COMPARED]
        others = (np.delete(abs(minutes[a] - minutes[b]), [a, b]) for a, b in none)
        gaps = np.array([np.median(gap) if len(gap) else 0.0 for gap in others])
        unlike = (gaps > _SAME_PLACE_MIN) | (minutes.T[tuple(none.T)] > 2 * _SAME_PLACE_MIN)
        unlike |= False if km is None else km[tuple(none.T)] > _SAME_PLACE_KM
        if not len(odd := np.vstack([np.argwhere(far), none[unlike]])):
            return None
        shown = [f"{minutes[a, b]:,g} minutes from {names[a]} to {names[b]}" for a, b in odd[:3]]
        advice = "Mend what stands for an unknown time, or set scenario.outliers=keep"
        return f"{self.drives.path}: it has {some(shown, len(odd))}. {advice}."


def _pairs(names: NDArray[np.str_], which: Bools) -> str:
    pairs = np.argwhere(which)
    return some([f"from {names[a]} to {names[b]}" for a, b in pairs[:3]], len(pairs))


@lru_cache(maxsize=4)
def _index(names: tuple[str, ...]) -> tuple[dict[str, int], dict[str, list[int]], list[int]]:
    """The first row of each name, those rows by plain name, and the rows that repeat a name."""
    rows: dict[str, int] = {}
    repeats = [row for row, name in enumerate(names) if name and rows.setdefault(name, row) != row]
    plain: dict[str, list[int]] = {}
    for name, row in rows.items():
        plain.setdefault(plain_name(name), []).append(row)
    return rows, plain, repeats


def plain_name(name: str) -> str:
    """A name without what spreadsheets change: letter case, spacing, 007 to 7 and 7 to 7.0."""
    number = re.fullmatch(r"0*(\d+)(?:\.0+)?", name)
    return number[1] if number else " ".join(name.casefold().split())


def read_sites(file: InputFile, dialect: Dialect, with_places: bool) -> Sites:
    """Read a sites file. Unless `with_places` is set, it may hold nothing but names."""
    table = Columns(file, SITES, dialect)
    sheet, named = table.sheet, table.use("site")
    if (places := read_place(table, "", "point")) is None:
        if with_places:
            raise table.not_found(["lat", "lon"], " Or name x and y in the same way.")
        places = Places(np.full(len(sheet), np.nan), np.full(len(sheet), np.nan), False)
    points = np.column_stack([places.x, places.y])
    points[~table.bad.good] = np.nan
    sheet.notes += [f"without a place, {cause}" for cause in table.bad.causes]
    sheet.bad = None  # a site without a place may not be used, but wrong hours are an error
    hours = read_hours(table, find_hours(table, ("opens", "closes", "opening_hours"))).T
    columns = [] if named is None else [named]
    columns += [] if table.chosen.get("site") else table.unused
    if not columns:
        raise table.not_found(["site"], " It holds the name of each place.")
    names = {sheet.titles[column]: sheet.texts(column) for column in columns}
    table.warn_of_unused(SITE_HINTS)
    table.taken |= {f"site {column}": column for column in table.unused}
    found = Sites(file.path, sheet.lines, names, points, places.geographic, *table.account(()))
    return found if np.isnan(hours).all() else replace(found, hours=hours)


def read_place(table: Columns, prefix: str, point: str, optional: bool = False) -> Places | None:
    """Read places from two columns of coordinates or one of points. None if it has neither."""
    names = [] if table.chosen.get(point) else find_axes(table, prefix)
    if missing := [name for name in names if table.use(name) is None]:
        raise table.not_found(missing)
    if names:
        return read_axes(table, names, optional)
    column = table.find(point)
    if column is None or not (table.chosen.get(point) or holds_points(table.sheet, column)):
        return None
    table.take(point, column)
    return read_points(table, column, optional)
