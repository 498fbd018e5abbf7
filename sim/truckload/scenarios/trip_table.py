"""Checks the table that a scenario's `trips` method returns."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...arrays import Bools, Floats
from ...errors import InputError, suggestion
from ...files import Sites
from .base import MAX_JOBS

NAMED = "origin", "destination"
PLANE = "origin_x", "origin_y", "destination_x", "destination_y"
SPHERE = "origin_lon", "origin_lat", "destination_lon", "destination_lat"
_KNOWN = (
    "id",
    "announced",
    "earliest_pickup",
    "due",
    "window_min",
    "handling_min",
    "kind",
    *NAMED,
    *PLANE,
    *SPHERE,
)


@dataclass(frozen=True)
class TripTable:
    """One replication's trips in order of announcement, with times in minutes."""

    ids: NDArray[np.str_] | None
    announced: Floats
    earliest_pickup: Floats
    due: Floats
    handling: Floats  # NaN where the trip has none of its own
    # Rows of origin x, origin y, destination x and destination y or, with a matrix, of two sites.
    routes: NDArray[Any]
    geographic: bool  # x and y are longitude and latitude
    kinds: NDArray[np.str_] | None

    @classmethod
    def of(
        cls, table: Any, window_min: float | None, source: str, sites: Sites | None = None
    ) -> "TripTable":
        """`window_min`, if set, replaces the due times. Errors name the `source`."""
        columns = _Columns(table, source)
        announced = columns.need("announced")
        columns.refuse(announced < 0, "announced", "but times count from 0")
        earliest = columns.optional("earliest_pickup")
        columns.refuse(earliest < announced, "earliest_pickup", "which is before its announcement")
        earliest = np.fmax(announced, earliest)
        if window_min is not None:
            due = earliest + window_min
        else:
            due = columns.optional("due")
            due = np.where(np.isnan(due), earliest + columns.duration("window_min"), due)
            columns.refuse(np.isnan(due), "due", "but a trip needs it, or a window_min")
            columns.refuse(due < earliest, "due", "which is before it can be picked up")
        routes, geographic = _routes(columns, source, sites)
        order = np.argsort(announced, kind="stable")
        ids = columns.given("id").astype(str)[order] if "id" in columns else None
        times = announced, earliest, due, columns.duration("handling_min")
        announced, earliest, due, handling = (column[order] for column in times)
        kinds = columns.names("kind")[order] if "kind" in columns else None
        return cls(ids, announced, earliest, due, handling, routes[order], geographic, kinds)


def _routes(columns: "_Columns", source: str, sites: Sites | None) -> tuple[NDArray[Any], bool]:
    if (sites and sites.drives) or any(name in columns for name in NAMED):
        if sites is None:
            raise InputError(f"{source} names its places, so set scenario.sites or scenario.matrix")
        for name in (name for name in NAMED if name not in columns):
            raise InputError(f"{source} gives no column {name}, with the names of sites")
        rows, where = sites.find(np.column_stack([columns.names(name) for name in NAMED]))
        for name, found in zip(NAMED, rows.T, strict=True):
            columns.refuse(found < 0, name, f"which is no site in {where}")
        return rows if sites.drives else sites.points[rows].reshape(-1, 4), sites.geographic
    geographic = any(name in columns for name in SPHERE)
    if geographic and any(name in columns for name in PLANE):
        raise InputError(f"{source} must give lat and lon, or x and y, but not both")
    routes = np.column_stack([columns.need(name) for name in (SPHERE if geographic else PLANE)])
    for name, values, limit in zip(SPHERE * geographic, routes.T, (180, 90) * 2, strict=False):
        columns.refuse(abs(values) > limit, name, f"but must be from -{limit} to {limit}")
    return routes, geographic


class _Columns:
    """A dictionary or a frame. One value stands for a whole column of it."""

    def __init__(self, table: Any, source: str) -> None:
        if not (hasattr(table, "keys") or hasattr(table, "columns")):
            wanted = "a dictionary of columns or a data frame"
            raise InputError(f"{source} must return {wanted}, not {type(table).__name__}")
        self._source = source
        self._given = {name: np.asarray(table[name]) for name in getattr(table, "columns", table)}
        for name in (name for name in self._given if name not in _KNOWN):
            raise InputError(f"{source} gives an unknown column {name}. {suggestion(name, _KNOWN)}")
        shapes = {name: column.shape for name, column in self._given.items() if column.ndim}
        if len(set(shapes.values())) != 1 or len(shape := max(shapes.values())) != 1:
            found = ", ".join(f"{name} has {'×'.join(map(str, it))}" for name, it in shapes.items())
            raise InputError(f"{source} must give a value for each trip in each column: {found}")
        self._count = shape[0]
        if self._count > MAX_JOBS:
            raise InputError(f"{source} gives {self._count:,} trips; the limit is {MAX_JOBS:,}")

    def __contains__(self, name: str) -> bool:
        return name in self._given

    def given(self, name: str) -> NDArray[Any]:
        return np.broadcast_to(self._given.get(name, np.nan), self._count)

    def names(self, name: str) -> NDArray[np.str_]:
        """As text, with "" for None and NaN."""
        if (values := self.given(name)).dtype.kind not in "Of":
            return values.astype(str)
        return np.array(["" if it is None or it != it else it for it in values], dtype=str)

    def optional(self, name: str) -> Floats:
        """NaN where there is no value."""
        try:
            if self.given(name).dtype.kind in "mM":  # would pass as a count of nanoseconds
                raise TypeError
            values = self.given(name).astype(float)
        except (TypeError, ValueError):
            problem = "must hold plain numbers: minutes, km or degrees"
            raise InputError(f"the column {name} of {self._source} {problem}") from None
        self.refuse(np.isinf(values), name, "but must be finite")
        return values

    def need(self, name: str) -> Floats:
        if name not in self:
            raise InputError(f"{self._source} gives no column {name}")
        self.refuse(np.isnan(values := self.optional(name)), name, "but must be a number")
        return values

    def duration(self, name: str) -> Floats:
        self.refuse((values := self.optional(name)) < 0, name, "but must be 0 or more")
        return values

    def refuse(self, wrong: Bools, name: str, problem: str) -> None:
        if wrong.any():
            row = int(wrong.argmax())
            value = self.given(name)[row] if name in self else "missing"
            raise InputError(f"{self._source}: {name} of trip {row} is {value}, {problem}")
