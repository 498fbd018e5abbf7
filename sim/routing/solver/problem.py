"""A static problem as ruin and recreate takes it."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints, Records
from ..model import DEPOT, SITE, Instance
from .annealing import spacing

_ORDER = np.dtype(
    [
        *SITE.descr,
        ("release", float),  # its route does not start before this
        ("cutoff", float),  # nor after this
        ("holding", float),  # the cost, or if negative the gain, if its route waits for a release
        ("penalty", float),  # the cost of leaving it out
        ("optional", bool),  # whether it may be left out although it fits somewhere
        ("wanted", bool),  # whether it is one of the problem's customers
    ],
    align=True,
)
_NEIGHBOURS = 64
# What a unit of unavoidable waiting or lateness between two places adds to their distance.
_WAITING, _LATENESS = 0.2, 2.0


class Problem(NamedTuple):
    """The cost of a solution is its distance, its holding costs and its penalties."""

    distance: Floats  # [from, to]
    inbound: Floats  # the same as [to, from], so that all ways to a place lie together
    travel_time: Floats
    capacity: float
    orders: Records  # by place
    customers: Ints
    neighbours: Ints  # by place, those that are nearest in space and time, itself first
    spacing: float


def problem_of(instance: Instance, customers: Sequence[int] | Ints, **terms: Floats) -> Problem:
    """`terms` are any of `release`, `cutoff`, `holding` and `penalty`, by place.

    Without penalties, a customer is left out only if it fits nowhere.
    """
    orders, chosen = np.zeros(len(instance.ids), _ORDER), np.array(customers, dtype=np.int64)
    for name in SITE.names or ():
        orders[name] = getattr(instance, name)
    orders["release"], orders["cutoff"], orders["wanted"][chosen] = -np.inf, np.inf, True
    inbound, neighbours, orders["penalty"] = _surroundings(instance)
    for name, values in terms.items():
        orders[name][1:] = values[1:]
    return Problem(
        distance=instance.distance,
        inbound=inbound,
        travel_time=instance.travel_time,
        capacity=float(instance.capacity),
        orders=orders,
        customers=chosen,
        neighbours=neighbours,
        spacing=spacing(instance),
    )


@lru_cache(maxsize=2)
def _surroundings(instance: Instance) -> tuple[Floats, Ints, float]:
    """The inbound distances, the neighbours, and a length that no solution reaches."""
    reach = instance.service[:, None] + instance.travel_time
    waiting = np.maximum(instance.ready - instance.due[:, None] - reach, 0)
    lateness = np.maximum(instance.ready[:, None] - instance.due + reach, 0)
    apart = instance.distance + _WAITING * waiting + _LATENESS * lateness
    # Ties are broken by number, as an unstable sort would break them by the kind of processor.
    size, scale = len(apart), 2**32 / (apart.max() or 1.0)
    ranks = (np.minimum(apart, apart.T) * scale).astype(np.int64) * size + np.arange(size)
    np.fill_diagonal(ranks, np.arange(size) - size)
    longest = instance.distance.max(axis=1).sum() + instance.distance[DEPOT].sum() + 1
    return instance.distance.T.copy(), np.sort(ranks, axis=1)[:, :_NEIGHBOURS] % size, longest
