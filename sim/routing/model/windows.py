"""Tests of whether a route keeps its time windows.

A route must keep its windows even if any of its anticipated stops are dropped. That matters only
where a detour through a stop is quicker than the direct way, as it can be in a user's matrix.
"""

import numpy as np

from ...arrays import Bools, Ints
from ...files import DEPOT
from ...kernels import kernel
from .instance import TOLERANCE, Network


@kernel
def latest_departure(network: Network, stops: Ints, anticipated: Bools) -> float:
    """The last moment to leave `stops[0]` for the others, or -inf if no moment is early enough.

    This is the paper's push-forward recursion. The last of `stops` is the depot.
    """
    latest = np.empty(len(stops))
    latest[-1] = network.sites[DEPOT].due
    leave = np.inf
    for position in range(len(stops) - 2, -1, -1):
        here, leave = stops[position], np.inf
        for later in range(position + 1, len(stops)):
            leave = min(leave, latest[later] - network.travel_time[here, stops[later]])
            if not anticipated[stops[later]]:
                break
        site = network.sites[here]
        latest[position] = min(site.due, leave - site.service)
        if position > 0 and latest[position] + TOLERANCE < site.ready:
            return -np.inf
    return leave


@kernel
def cheapest_position(
    network: Network, stops: Ints, anticipated: Bools, time: float, customer: int
) -> tuple[float, int]:
    """The least extra distance of a visit to `customer`, and the stop that it then follows."""
    distance = network.distance
    trial = np.empty(len(stops) + 1, np.int64)
    for position in range(len(stops)):
        trial[position + 1] = stops[position]
    least, best = np.inf, -1
    for position in range(len(stops) - 1):
        before, after = stops[position], stops[position + 1]
        trial[position], trial[position + 1] = before, customer
        extra = distance[before, customer] + distance[customer, after] - distance[before, after]
        if extra < least and time <= latest_departure(network, trial, anticipated) + TOLERANCE:
            least, best = extra, position
    return least, best
