"""Parallel insertion by least impact (Zou and Dessouky 2018, section 3.3.1).

Two misprints are corrected: eq. 11 is max(l_j - e_i - t_ij, l_i - e_j - t_ij), and eq. 13 is a
difference. The position before the closing depot is allowed.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...kernels import inline, kernel
from ..model import Network
from .plan import Plan, detour, has_room, joins, put, refresh, serve


class Weights(NamedTuple):
    """The weights of the impact measure, in equations 9 and 15. The defaults are section 4.2's."""

    self_impact: float = 0.33
    external_impact: float = 0.33
    internal_impact: float = 0.34
    detour: float = 0.8
    delay: float = 0.1
    gap: float = 0.1


PAPER_WEIGHTS = Weights()


def construct(
    network: Network, plan: Plan, customers: Sequence[int], weights: Weights = PAPER_WEIGHTS
) -> list[int]:
    """Insert as many of the customers as fit, and return the others."""
    pool = np.array(customers, dtype=np.int64)
    waiting = np.ones(len(pool), dtype=bool)
    _insert_all(network, plan, weights, pool, waiting, np.empty((len(pool), len(plan.ends))))
    return pool[waiting].tolist()


@kernel
def _insert_all(
    network: Network, plan: Plan, weights: Weights, pool: Ints, waiting: Bools, impacts: Floats
) -> None:
    """`impacts` holds each customer's least impact in each route, so only one column goes stale."""
    external = np.zeros(len(pool))  # eq. 11, before its division
    for i, customer in enumerate(pool):
        for route in range(len(plan.ends)):
            impacts[i, route] = best_position(network, plan, weights, route, customer)[0]
        for other in pool:
            external[i] += _overlap(network, customer, other) if other != customer else 0.0
    for others in range(len(pool) - 1, -1, -1):
        least, chosen, target = np.inf, -1, -1
        for i in range(len(pool)):
            if waiting[i]:
                on_others = weights.external_impact * external[i] / max(others, 1)
                for route in range(len(plan.ends)):
                    if impacts[i, route] + on_others < least:
                        least, chosen, target = impacts[i, route] + on_others, i, route
        if chosen < 0:
            return
        position = best_position(network, plan, weights, target, pool[chosen])[1]
        put(plan, target, position, pool[chosen])
        refresh(network, plan, target)
        waiting[chosen] = False
        for i, customer in enumerate(pool):
            if waiting[i]:
                external[i] -= _overlap(network, customer, pool[chosen])
                impacts[i, target] = best_position(network, plan, weights, target, customer)[0]


@inline
def _overlap(network: Network, customer: int, other: int) -> float:
    own, others = network.sites[customer], network.sites[other]
    return (
        max(others.due - own.ready, own.due - others.ready) - network.travel_time[customer, other]
    )


@kernel
def best_position(
    network: Network, plan: Plan, weights: Weights, route: int, customer: int
) -> tuple[float, int]:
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
            internal = weights.detour * detour(network, before, customer, customer, after)
            internal += weights.delay * delay + weights.gap * (site.due - arrival)
            impact = weights.self_impact * max(arrival - site.ready, 0.0)
            impact += weights.internal_impact * internal
            if impact < least:
                least, best = impact, position
    return least, best
