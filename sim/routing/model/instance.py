"""The part of a routing problem that is the same every day."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from ...arrays import Floats, Records
from ...files import SITE, Source

# A time or a load may pass its limit by this much, so that rounding errors decide nothing.
TOLERANCE = 1e-6

Rounding = Literal["exact", "truncated", "rounded"]
ROUNDINGS = {
    "exact": "exact, not rounded",
    "truncated": "truncated to one decimal",
    "rounded": "rounded to the nearest whole number",
}


class Network(NamedTuple):
    """An instance as kernels take it."""

    distance: Floats
    travel_time: Floats
    sites: Records
    capacity: float


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """The depot and everyone who may call, as read-only arrays indexed by place.

    Place 0 is the depot, whose window is the day. A customer's service must start between `ready`
    and `due`. `x` and `y` are NaN if the file has only a matrix.
    """

    ids: tuple[str, ...]  # as in the file
    x: Floats
    y: Floats
    demand: Floats
    ready: Floats
    due: Floats
    service: Floats
    distance: Floats  # [from, to]
    travel_time: Floats
    capacity: float

    def __post_init__(self) -> None:
        for field in fields(self):
            if isinstance(value := getattr(self, field.name), np.ndarray):
                value.flags.writeable = False

    @property
    def customers(self) -> range:
        return range(1, len(self.ids))

    @cached_property
    def network(self) -> Network:
        sites = np.empty(len(self.ids), SITE)
        for name in SITE.names or ():
            sites[name] = getattr(self, name)
        return Network(self.distance, self.travel_time, sites, float(self.capacity))


def instance_of(
    source: Source,
    rounding: Rounding = "exact",
    speed: float = 1.0,
    capacity: float | None = None,
    customers: int | None = None,
) -> Instance:
    """Make an instance of the depot and the first `customers`.

    If `capacity` is given, it replaces the source's own.
    """
    kept = slice(None if customers is None else customers + 1)
    x, y = source.points[kept].T.copy()
    if source.matrix is None:
        distance = np.hypot(x[:, None] - x, y[:, None] - y)
    else:
        distance = source.matrix[kept, kept].copy()
    if rounding == "truncated":
        distance = np.floor(10 * distance + 1e-9) / 10
    elif rounding == "rounded":
        distance = np.floor(distance + 0.5)
    travel_time = distance if speed == 1 else distance / speed
    demand, ready, due, service = (source.sites[name][kept].copy() for name in SITE.names or ())
    # Without windows the day is long enough for one vehicle to visit everyone in any order.
    due[np.isinf(due)] = ready.max() + service.sum() + travel_time.max(axis=1).sum()
    capacity = capacity or source.capacity or np.inf
    return Instance(
        source.ids[kept], x, y, demand, ready, due, service, distance, travel_time, capacity
    )


def in_whole_steps(instance: Instance) -> Instance:
    """Round drives and services up to whole steps, and shrink windows to whole steps."""
    times = ("travel_time", "service", "ready")
    rounded = {name: np.ceil(getattr(instance, name) - TOLERANCE) + 0.0 for name in times}
    due = np.maximum(np.floor(instance.due + TOLERANCE), rounded["ready"])
    return replace(instance, due=due, **rounded)
