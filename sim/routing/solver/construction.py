"""Parallel insertion by least impact (Zou and Dessouky 2018, section 3.3.1).

Two misprints are corrected: eq. 11 is max(l_j - e_i - t_ij, l_i - e_j - t_ij), and eq. 13 is a
difference. The position before the closing depot is allowed.
"""

from collections.abc import Sequence

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...kernels import inline, kernel
from ..model import Network
from .plan import Plan, detour, has_room, joins, put, refresh, serve

# The weights of section 4.2.
_SELF, _EXTERNAL, _INTERNAL = 0.33, 0.33, 0.34
_DETOUR, _DELAY, _GAP = 0.8, 0.1, 0.1


def construct(network: Network, plan: Plan, customers: Sequence[int]) -> list[int]:
    """Insert as many of the customers as fit, and return the others."""
    pool = np.array(customers, dtype=np.int64)
    waiting = np.ones(len(pool), dtype=bool)
    _insert_all(network, plan, pool, waiting, np.empty((len(pool), len(plan.ends))))
    return pool[waiting].tolist()


@kernel
def _insert_all(network: Network, plan: Plan, pool: Ints, waiting: Bools, impacts: Floats) -> None:
    """`impacts` holds each customer's least impact in each route, so only one column goes stale."""
    external = np.zeros(len(pool))  # eq. 11, before its division
    for i, customer in enumerate(pool):
        for route in range(len(plan.ends)):
            impacts[i, route] = best_position(network, plan, route, customer)[0]
        for other in pool:
            external[i] += _overlap(network, customer, other) if other != customer else 0.0
    for others in range(len(pool) - 1, -1, -1):
        least, chosen, target = np.inf, -1, -1
        for i in range(len(pool)):
            if waiting[i]:
                on_others = _EXTERNAL * external[i] / max(others, 1)
                for route in range(len(plan.ends)):
                    if impacts[i, route] + on_others < least:
                        least, chosen, target = impacts[i, route] + on_others, i, route
        if chosen < 0:
            return
        put(plan, target, best_position(network, plan, target, pool[chosen])[1], pool[chosen])
        refresh(network, plan, target)
        waiting[chosen] = False
        for i, customer in enumerate(pool):
            if waiting[i]:
                external[i] -= _overlap(network, customer, pool[chosen])
                impacts[i, target] = best_position(network, plan, target, customer)[0]


@inline
def _overlap(network: Network, customer: int, other: int) -> float:
    own, others = network.sites[customer], network.sites[other]
    return (
        max(others.due - own.ready, own.due - others.ready) - network.travel_time[customer, other]
    )


@kernel
def best_position(network: Network, plan: Plan, route: int, customer: int) -> tuple[float, int]:
    """The least weighted sum of self-impact and internal impact (eq. 9), and where it is."""
    site, travel_time = network.sites[customer], network.travel_time
    least, best = np.inf, -1
    if not has_room(network, plan, route, site.demand):
        return least, best
    for position in range(1, plan.ends[route] + 1):
        before, after = plan.stops[route, position - 1], plan.stops[route, position]
        leave = plan.visits[route, position - 1].leave
        done = serve(network, before, leave, customer)
        if joins(network, plan, customer, done, route, position):
            arrival, opens = leave + travel_time[before, customer], network.sites[after].ready
            delay = max(opens, done + travel_time[customer, after])
            delay -= max(opens, leave + travel_time[before, after])
            internal = _DETOUR * detour(network, before, customer, customer, after)
            internal += _DELAY * delay + _GAP * (site.due - arrival)
            impact = _SELF * max(arrival - site.ready, 0.0) + _INTERNAL * internal
            if impact < least:
                least, best = impact, position
    return least, best
