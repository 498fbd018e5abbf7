"""Routes for the calls that are known at the start of the day."""

import numpy as np

from ...arrays import Ints, Records
from ...streets import Streets
from .tours import reordered, tour_time

_TOURS = 8


def plan_first_routes(
    streets: Streets, calls: Records, depot: int, vehicles: int, day_min: float
) -> list[Ints] | None:
    """Cut a tour of all calls into routes of similar duration. None if they do not fit the day.

    Every vehicle gets a route if there are calls enough, so that the fleet spreads over the city.
    """
    router, random = streets.router, np.random.default_rng(0)
    best, least = None, np.inf
    for _ in range(_TOURS):
        tour = reordered(router, calls, depot, random.permutation(len(calls)), depot)
        parts = _split(streets, calls[tour], depot, min(vehicles, len(calls)))
        routes = [reordered(router, calls, depot, tour[part], depot) for part in parts]
        times = np.array([tour_time(router, calls, depot, route, depot) for route in routes])
        if (times <= day_min).all() and times @ times < least:
            best, least = routes, times @ times
    return best


def _split(streets: Streets, calls: Records, depot: int, count: int) -> list[slice]:
    """Cut a tour into `count` stretches whose durations have the least sum of squares."""
    nodes, size = calls["node"], len(calls)
    ends = np.cumsum(streets.times(np.append(nodes[:1], nodes[:-1]), nodes) + calls["service"])
    heads = streets.times(depot, nodes) + calls["service"] - ends
    durations = heads[:, None] + ends + streets.times(nodes, depot)  # by first and last call
    costs = np.where(np.tri(size, dtype=bool).T, durations**2, np.inf)
    totals, firsts = np.append(0.0, np.full(size, np.inf)), []
    for _ in range(count):
        options = totals[:-1, None] + costs
        firsts.append(options.argmin(axis=0))
        totals = np.append(np.inf, options.min(axis=0))
    parts, end = [], size
    for first in reversed(firsts):
        parts.append(slice(first[end - 1], end))
        end = first[end - 1]
    return parts[::-1]
