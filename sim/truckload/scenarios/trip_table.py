"""Checks the table that a scenario's `trips` method returns."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arrays import Bools, Floats, Ints
from ...errors import InputError, suggestion
from ...files import Sites, StreetMap
from .base import MAX_JOBS

NAMED = "origin", "destination"
PLANE = "origin_x", "origin_y", "destination_x", "destination_y"
SPHERE = "origin_lon", "origin_lat", "destination_lon", "destination_lat"
# The sites whose opening hours hold at ends that are given by their coordinates.
SITE_OF = "origin_site", "destination_site"
_KNOWN = (
    *("id", "announced", "earliest_pickup", "latest_pickup", "earliest_delivery", "due"),
    *("window_min", "handling_min", "load_min", "unload_min", "kind", "size", "cancelled"),
    *("served_by", "picked_up", "delivered"),
    *NAMED,
    *PLANE,
    *SPHERE,
    *SITE_OF,
)


class TripKeys(NamedTuple):
    """The `scenario.*` keys that complete a table of trips."""

    window_min: float | None
    max_wait_min: float | None
    handling_min: float
    keep: tuple[str, ...]  # with the column of `metrics_by`


@dataclass(frozen=True)
class TripTable:
    """One replication's trips in order of announcement, with times in minutes.

    What the trips do not have is None.
    """

    ids: NDArray[np.str_] | None
    announced: Floats
    earliest_pickup: Floats
    due: Floats  # infinite where only the pickup has a limit
    handling: Floats
    # Rows of origin x, origin y, destination x and destination y or of two sites or nodes.
    routes: NDArray[Any]
    geographic: bool  # x and y are longitude and latitude
    kinds: NDArray[np.str_] | None
    loading: Floats | None  # the part of `handling` at the origin
    pickup_due: Floats | None  # infinite where a trip has none
    earliest_delivery: Floats | None  # 0 where a trip has none
    sizes: dict[str, Floats]  # by dimension
    cancelled: Floats | None  # NaN where a trip is not
    sites: Ints | None  # rows of origin and destination in the sites file, or -1
    served_by: NDArray[np.str_] | None  # "" where it is blank
    picked_up: Floats | None  # as logged, or NaN
    delivered: Floats | None
    kept: dict[str, NDArray[Any]]

    @classmethod
    def of(cls, table: Any, keys: TripKeys, source: str, sites: Sites | None) -> "TripTable":
        """Check a table of trips and complete it. Errors name it as `source`."""
        columns = _Columns(table, source, keys.keep)
        announced = columns.need("announced")
        columns.refuse(announced < 0, "announced", "but times count from 0")
        earliest = columns.optional("earliest_pickup")
        columns.refuse(earliest < announced, "earliest_pickup", "which is before its announcement")
        earliest = np.fmax(announced, earliest)
        pickup_due, earliest_delivery, due = _windows(columns, earliest, keys)
        whole, load, unload = map(columns.duration, ("handling_min", "load_min", "unload_min"))
        handling, loading = split_handling(whole, load, unload, keys.handling_min)
        if (cancelled := columns.if_any("cancelled")) is not None:
            columns.refuse(cancelled < announced, "cancelled", "which is before its announcement")
        routes, geographic, rows = _routes(columns, source, sites)
        if sites and sites.streets:
            routes = _nodes(routes, geographic, rows, source, sites.streets)
        trips = cls(
            ids=columns.given("id").astype(str) if "id" in columns else None,
            announced=announced,
            earliest_pickup=earliest,
            due=due,
            handling=handling,
            routes=routes,
            geographic=geographic,
            kinds=columns.names("kind") if "kind" in columns else None,
            loading=loading,
            pickup_due=pickup_due,
            earliest_delivery=earliest_delivery,
            sizes=columns.sizes(),
            cancelled=cancelled,
            sites=rows,
            served_by=columns.names("served_by") if "served_by" in columns else None,
            picked_up=columns.if_any("picked_up"),
            delivered=columns.if_any("delivered"),
            kept={name: columns.kept(name) for name in keys.keep},
        )
        return trips._in_order()

    def _in_order(self) -> "TripTable":
        order = np.argsort(self.announced, kind="stable")

        def arranged(value: Any) -> Any:
            if isinstance(value, dict):
                return {name: column[order] for name, column in value.items()}
            return value[order] if isinstance(value, np.ndarray) else value

        return TripTable(**{name: arranged(value) for name, value in vars(self).items()})


def split_handling(
    whole: Floats, load: Floats, unload: Floats, default: float
) -> tuple[Floats, Floats | None]:
    """The handling time, and its part at the origin if any trip gives a part. NaN is a blank.

    A blank part is the rest of the trip's own whole, or else half of the default.
    """
    if np.isnan(load).all() and np.isnan(unload).all():
        return np.nan_to_num(whole, nan=default), None
    half = np.nan_to_num(whole, nan=default) / 2
    load, unload = (
        np.where(np.isnan(own), np.where(np.isnan(whole - other), half, whole - other), own)
        for own, other in ((load, unload), (unload, load))
    )
    return load.clip(0) + unload.clip(0), load.clip(0)


def _windows(
    columns: "_Columns", earliest: Floats, keys: TripKeys
) -> tuple[Floats | None, Floats | None, Floats]:
    """The latest pickups, the earliest deliveries and the due times."""
    too_early = "which is before it can be picked up"
    latest = columns.optional("latest_pickup")
    columns.refuse(latest < earliest, "latest_pickup", too_early)
    if keys.max_wait_min is not None:
        latest = np.fmin(latest, earliest + keys.max_wait_min)
    if keys.window_min is not None:
        due = earliest + keys.window_min
    else:
        due = columns.optional("due")
        due = np.where(np.isnan(due), earliest + columns.duration("window_min"), due)
        unlimited = np.isnan(due) & np.isnan(latest)
        columns.refuse(unlimited, "due", "but a trip needs it, or a window_min")
        columns.refuse(due < earliest, "due", too_early)
        due[np.isnan(due)] = np.inf
    delivery = columns.optional("earliest_delivery")
    return (
        None if np.isnan(latest).all() else np.where(np.isnan(latest), np.inf, latest),
        np.nan_to_num(delivery).clip(0) if (delivery > earliest).any() else None,
        due,
    )


def _routes(
    columns: "_Columns", source: str, sites: Sites | None
) -> tuple[NDArray[Any], bool, Ints | None]:
    """The routes, whether they are geographic, and the rows of their sites."""
    if (sites and sites.drives) or any(name in columns for name in NAMED):
        if sites is None:
            raise InputError(f"{source} names its places, so set scenario.sites or scenario.matrix")
        if lacking := [name for name in NAMED if name not in columns]:
            raise InputError(f"{source} gives no column {lacking[0]}, with the names of sites")
        rows = columns.sites(NAMED, sites)
        return rows if sites.drives else sites.points[rows].reshape(-1, 4), sites.geographic, rows
    geographic = any(name in columns for name in SPHERE)
    if geographic and any(name in columns for name in PLANE):
        raise InputError(f"{source} must give lat and lon, or x and y, but not both")
    routes = np.column_stack([columns.need(name) for name in (SPHERE if geographic else PLANE)])
    if geographic:
        for name, values, limit in zip(SPHERE, routes.T, (180, 90, 180, 90), strict=True):
            columns.refuse(abs(values) > limit, name, f"but must be from -{limit} to {limit}")
    if sites and any(name in columns for name in SITE_OF):
        return routes, geographic, columns.sites(SITE_OF, sites)
    return routes, geographic, None


def _nodes(
    routes: Floats, geographic: bool, sites: Ints | None, source: str, streets: StreetMap
) -> Ints:
    if mismatch := streets.mismatch(geographic):
        raise InputError(f"{source}: its places {mismatch}")
    snapped = streets.snap(routes.reshape(-1, 2), None if sites is None else sites.ravel())
    if (far := streets.too_far(snapped)).any():
        trip, end = divmod(int(far.argmax()), 2)
        problem = streets.describe(snapped.metres[far][0])
        raise InputError(f"{source}: the {NAMED[end]} of trip {trip} {problem}")
    return snapped.nodes.reshape(-1, 2)


class _Columns:
    """The columns of a dictionary or a frame. A single value stands for a whole column."""

    def __init__(self, table: Any, source: str, keep: tuple[str, ...]) -> None:
        if not (hasattr(table, "keys") or hasattr(table, "columns")):
            wanted = "a dictionary of columns or a data frame"
            raise InputError(f"{source} must return {wanted}, not {type(table).__name__}")
        self._source = source
        self._given = {name: np.asarray(table[name]) for name in getattr(table, "columns", table)}
        for name in self._given:
            if name not in (*_KNOWN, *keep) and not str(name).startswith(("size_", "kept_")):
                hint = suggestion(name, _KNOWN)
                raise InputError(f"{source} gives an unknown column {name}. {hint}")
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
        """A column as text, with "" for None and NaN."""
        if (values := self.given(name)).dtype.kind not in "Of":
            return values.astype(str)
        return np.array(["" if it is None or it != it else it for it in values], dtype=str)

    def optional(self, name: str) -> Floats:
        """A column as numbers, with NaN where there is no value."""
        if name not in self:
            return np.full(self._count, np.nan)
        try:
            if self.given(name).dtype.kind in "mM":  # would pass as a count of nanoseconds
                raise TypeError
            values = self.given(name).astype(float)
        except (TypeError, ValueError):
            problem = "must hold plain numbers: minutes, km or degrees"
            raise InputError(f"the column {name} of {self._source} {problem}") from None
        self.refuse(np.isinf(values), name, "but must be finite")
        return values

    def if_any(self, name: str) -> Floats | None:
        if name not in self or np.isnan(values := self.optional(name)).all():
            return None
        return values

    def sizes(self) -> dict[str, Floats]:
        names = (name for name in self._given if name.partition("_")[0] == "size")
        return {name.partition("_")[2]: self.duration(name) for name in names}

    def kept(self, name: str) -> NDArray[Any]:
        """A column to keep. It is called `kept_NAME` if the engine uses a column of its name."""
        own = f"kept_{name}" if f"kept_{name}" in self else name
        if own not in self:
            problem = f"gives no column {name} for scenario.keep or scenario.metrics_by"
            raise InputError(f"{self._source} {problem}")
        return self.names(own) if self.given(own).dtype.kind == "O" else self.given(own)

    def sites(self, ends: tuple[str, str], sites: Sites) -> Ints:
        """The rows of both ends in the sites file, or -1 for an end with no column."""
        rows, where = sites.find(np.column_stack([self.names(name) for name in ends]))
        for name, found in zip(ends, rows.T, strict=True):
            self.refuse((found < 0) & (name in self), name, f"which is not a site in {where}")
        return rows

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
