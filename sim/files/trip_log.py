"""Reads a log of trips. docs/own-data.md describes the columns."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bools, Floats
from ..errors import FieldError, suggestion
from .input_file import InputFile
from .sheet import Sheet, column_key
from .times import DAY_MIN, DateOrder, TimeUnit, read_durations, read_times

_ENDS = {"origin": ("origin", "pickup"), "destination": ("destination", "dest", "delivery")}
_AXES = {"lat": ("lat", "latitude"), "lon": ("lon", "lng", "long", "longitude"), "x": "x", "y": "y"}
# Each column's name in `scenario.columns`, and the titles under which it is found unaided.
_TITLES = (
    {name: (name,) for name in ("announced", "earliest_pickup", "due", "handling_min")}
    | {"id": ("id", "order_id"), "window_min": ("window_min",), "site": ("site", "site_id", "id")}
    | {end: (*words, *(f"{word}_id" for word in words)) for end, words in _ENDS.items()}
    | {axis: tuple(words) for axis, words in _AXES.items()}
    | {
        f"{end}_{axis}": tuple(f"{word}_{suffix}" for word in words for suffix in suffixes)
        for end, words in _ENDS.items()
        for axis, suffixes in _AXES.items()
    }
)


class Dialect(NamedTuple):
    """What the user has said about how the files are written."""

    columns: tuple[tuple[str, str], ...]
    encoding: str | None
    decimal: str | None
    date_order: DateOrder | None
    time_unit: TimeUnit | None


@dataclass(frozen=True)
class TripLog:
    """Trips in order of announcement, with times in minutes."""

    ids: NDArray[np.str_]
    announced: Floats
    earliest_pickup: Floats
    due: Floats
    handling: Floats  # NaN where the log does not say
    routes: Floats  # rows of origin x, origin y, destination x, destination y
    geographic: bool  # x and y are longitude and latitude
    notes: list[str]


class _Columns:
    """A sheet whose columns are asked for by their standard names."""

    def __init__(self, file: InputFile, dialect: Dialect) -> None:
        self._chosen = dict(dialect.columns)
        titles = [*self._chosen.values(), *(title for own in _TITLES.values() for title in own)]
        known = set(map(column_key, titles))
        self.sheet = Sheet.read(file, known.__contains__, dialect.encoding, dialect.decimal)

    def find(self, name: str) -> int | None:
        if name not in self._chosen:
            return self.sheet.find(*_TITLES[name])
        if (column := self.sheet.find(self._chosen[name])) is None:
            hint = suggestion(self._chosen[name], self.sheet.titles)
            problem = f"there is no column {self._chosen[name]}, as scenario.columns says. {hint}"
            raise self.sheet.file.error(problem, self.sheet.header_line)
        return column

    def need(self, name: str, alternative: str = "") -> int:
        if (column := self.find(name)) is None:
            raise self.sheet.file.error(
                f"there is no column {name} among {', '.join(self.sheet.titles)}. "
                f"Name the right one with scenario.columns.{name}=TITLE{alternative}.",
                self.sheet.header_line,
            )
        return column

    def refuse(self, wrong: Bools, column: int, problem: str) -> None:
        if wrong.any():
            raise self.sheet.error(int(wrong.argmax()), column, problem)

    def points(self, prefix: str, alternative: str = "") -> tuple[Floats, bool]:
        """Rows of (x, y), and whether these are longitude and latitude."""
        if self.find(f"{prefix}lat") is None and self.find(f"{prefix}x") is not None:
            axes = [self.sheet.numbers(self.need(prefix + axis)) for axis in "xy"]
            return np.column_stack(axes), False
        axes = []
        for axis, limit in (("lon", 180), ("lat", 90)):
            column = self.need(prefix + axis, alternative)
            axes.append(self.sheet.numbers(column))
            self.refuse(abs(axes[-1]) > limit, column, f"but must be from -{limit} to {limit}")
        return np.column_stack(axes), True


@lru_cache(maxsize=8)
def read_trips(
    file: InputFile, sites: InputFile | None, dialect: Dialect, window_min: float | None
) -> TripLog:
    """`window_min`, if set, replaces the log's due times."""
    for name in dict(dialect.columns).keys() - _TITLES.keys():
        problem = f"maps standard names to your titles, and {name} is no standard name."
        raise FieldError("columns", f"{problem} {suggestion(name, _TITLES)}")
    log, notes = _Columns(file, dialect), []
    announced, earliest, due, passes_midnight = _schedule(log, dialect, window_min)
    routes, geographic = _routes_by_site(log, sites, dialect) if sites else _routes(log)
    handling = _durations(log, "handling_min")
    labels = log.find("id")
    ids = np.array(log.sheet.lines if labels is None else log.sheet.texts(labels), dtype=str)
    if labels is not None:
        log.sheet.refuse_totals(labels, "which looks like a spreadsheet's sum and no trip")
    if passes_midnight:
        notes.append(f"{passes_midnight:,} times before their announcement count as the next day's")
    if repeats := len(ids) - len(np.unique(ids)):
        notes.append(f"{repeats:,} rows repeat an id, and each is a trip of its own")
    # Equal times are ordered by content, so the order of the rows makes no difference.
    order = np.lexsort((ids, handling, *routes.T, earliest, due, announced))
    columns = ids[order], announced[order], earliest[order], due[order], handling[order]
    return TripLog(*columns, routes[order], geographic, notes)


def _schedule(
    log: _Columns, dialect: Dialect, window_min: float | None
) -> tuple[Floats, Floats, Floats, int]:
    """Announcement, earliest pickup and due time, and how many times were moved past midnight."""
    columns = {"announced": log.need("announced")}
    if (release := log.find("earliest_pickup")) is not None:
        columns["earliest_pickup"] = release
    windows = log.find("window_min")
    if window_min is None and (windows is None or log.find("due") is not None):
        columns["due"] = log.need("due", ", or give all trips a scenario.window_min")
    values, undated = read_times(
        log.sheet, [*columns.values()], dialect.date_order, dialect.time_unit
    )
    times, moved = dict(zip(columns, values, strict=True)), 0
    announced = start = times["announced"]
    log.refuse(np.isnan(announced), columns["announced"], "but must be a time")
    for name in list(columns)[1:]:
        early = times[name] < start
        if undated:
            times[name][early] += DAY_MIN
            moved += int(early.sum())
        what = "the announcement" if start is announced else "the announcement or earliest pickup"
        log.refuse(times[name] < start, columns[name], f"which is before {what}")
        start = np.fmax(start, times[name]) if name == "earliest_pickup" else start

    due = times.get("due", np.full(len(start), np.nan))
    length = _durations(log, "window_min") if window_min is None else window_min
    due = np.where(np.isnan(due), start + length, due)
    log.refuse(np.isnan(due), columns.get("due", windows or 0), "but a trip needs a deadline")
    return announced, start, due, moved


def _durations(log: _Columns, name: str) -> Floats:
    if (column := log.find(name)) is None:
        return np.full(len(log.sheet.rows), np.nan)
    minutes = read_durations(log.sheet, column)
    log.refuse(minutes < 0, column, "but must be 0 or more")
    return minutes


def _routes(log: _Columns) -> tuple[Floats, bool]:
    alternative = "; or give x and y in km, or a file of places as scenario.sites"
    origins, geographic = log.points("origin_", alternative)
    destinations, alike = log.points("destination_", alternative)
    if geographic != alike:
        problem = "origins and destinations must both have lat and lon, or both x and y"
        raise log.sheet.file.error(problem, log.sheet.header_line)
    return np.hstack([origins, destinations]), geographic


def _routes_by_site(log: _Columns, file: InputFile, dialect: Dialect) -> tuple[Floats, bool]:
    sites = _Columns(file, dialect)
    points, geographic = sites.points("")
    columns, rows = (log.need("origin"), log.need("destination")), dict[str, int]()
    if (names := sites.find("site")) is None:
        used = {name for column in columns for name in log.sheet.texts(column)}
        shared = [len(used & set(sites.sheet.texts(c))) for c in range(len(sites.sheet.titles))]
        names = shared.index(max(shared))
    for row, name in enumerate(sites.sheet.texts(names)):
        if name and (points[rows.setdefault(name, row)] != points[row]).any():
            raise sites.sheet.error(row, names, "which an earlier row puts in another place")
    ends = []
    for column in columns:
        found = np.array([rows.get(name, -1) for name in log.sheet.texts(column)])
        where = f"column {sites.sheet.titles[names]} of {file.path}"
        log.refuse(found < 0, column, f"which is not in {where}")
        ends.append(points[found])
    return np.hstack(ends), geographic
