"""Plans for sampled futures: carrying one over to other customers, and improving it.

The search is ruin and recreate under annealing: cut strings of stops out of neighbouring routes,
and put their customers back where they are cheapest.
"""

import math
from typing import NamedTuple

import numpy as np

from ...sim import Bools, Floats, Ints, inline, kernel
from ...sim.routing import DEPOT, TOLERANCE, Network
from ...sim.routing.solver import (
    UNROUTED,
    Plan,
    copy_route,
    copy_routes,
    detour,
    draw,
    has_room,
    joins,
    put,
    refresh,
    serve,
    take,
)

_MAX_STRINGS = 3
_MAX_STRING = 8
_COOLING = 0.1


class Future(NamedTuple):
    """One way in which the day may go on."""

    customers: Ints  # the confirmed, then those who are to call
    included: Bools  # the same, by place
    penalty: Floats  # by place, the cost of leaving a customer out


class Search(NamedTuple):
    neighbours: Ints  # by place, all places from near to far
    iterations: int
    heat: float
    seed: int


@kernel
def carry_over(network: Network, source: Plan, target: Plan, future: Future) -> float:
    """Make `target` a plan for a future that follows `source` where it can. Returns its cost.

    Only the stops of `source` are read, and they need not be feasible any more.
    """
    for customer in range(len(target.spots)):
        target.spots[customer].route = UNROUTED
    for route in range(len(source.ends)):
        start, end = target.visits[route, 0], 1
        place, time, load = target.stops[route, 0], start.leave, start.load
        for position in range(1, source.ends[route]):
            customer = source.stops[route, position]
            if future.included[customer]:
                done = serve(network, place, time, customer)
                loaded = load + network.sites[customer].demand
                if serve(network, customer, done, DEPOT) < np.inf and loaded <= network.capacity:
                    target.stops[route, end] = customer
                    place, time, load, end = customer, done, loaded, end + 1
        target.stops[route, end], target.ends[route] = DEPOT, end
        refresh(network, target, route)
    for customer in future.customers:
        if target.spots[customer].route == UNROUTED:
            _insert(network, target, customer)
    return _cost(target, future)


@inline
def _cost(plan: Plan, future: Future) -> float:
    cost = 0.0
    for route in range(len(plan.ends)):
        end = plan.visits[route, plan.ends[route]]
        # Where a matrix has short cuts, the removal of a stop can make a route late.
        cost += end.length if end.leave < np.inf else np.inf
    for customer in future.customers:
        if plan.spots[customer].route == UNROUTED:
            cost += future.penalty[customer]
    return cost


@kernel
def _insert(network: Network, plan: Plan, customer: int) -> int:
    """Put a customer where it adds least distance. Returns the route, or -1 if there is none."""
    site = network.sites[customer]
    least, best_route, best_position = np.inf, -1, -1
    for route in range(len(plan.ends)):
        if not has_room(network, plan, route, site.demand):
            continue
        for position in range(plan.ends[route], 0, -1):
            if plan.visits[route, position].latest + TOLERANCE < site.ready + site.service:
                break
            leave = plan.visits[route, position - 1].leave
            if leave > site.due + TOLERANCE:
                continue
            before, after = plan.stops[route, position - 1], plan.stops[route, position]
            extra = detour(network, before, customer, customer, after)
            if extra < least:
                done = serve(network, before, leave, customer)
                if joins(network, plan, customer, done, route, position):
                    least, best_route, best_position = extra, route, position
    if best_route >= 0:
        put(plan, best_route, best_position, customer)
        refresh(network, plan, best_route)
    return best_route


@kernel
def improve(
    network: Network, plan: Plan, best: Plan, kept: Plan, future: Future, search: Search
) -> float:
    """Search from `plan`, and leave the best stops found in `best`. Returns their cost.

    `kept` starts as a copy of `plan`, and holds the last accepted plan while a change is tried.
    """
    touched, pool = np.zeros(len(plan.ends), np.bool_), np.empty(len(future.customers), np.int64)
    cost = least = _cost(plan, future)
    copy_routes(plan, best)
    for iteration in range(search.iterations if len(pool) else 0):
        counter = search.seed + iteration * (len(pool) + _MAX_STRINGS + 2)
        _ruin(network, plan, future, search, counter, touched)
        _recreate(network, plan, future, counter + _MAX_STRINGS + 2, pool, touched)
        trial, heat = _cost(plan, future), search.heat * _COOLING ** (iteration / search.iterations)
        if trial < cost - heat * math.log(1 - draw(counter + _MAX_STRINGS + 1)[0]):
            cost = trial
            copy_routes(plan, kept)
            if cost < least - 1e-9:
                least = cost
                copy_routes(plan, best)
        else:
            _restore(network, plan, kept, touched)
        touched.fill(False)
    return least


@inline
def _restore(network: Network, plan: Plan, kept: Plan, touched: Bools) -> None:
    for spot in plan.spots:
        if spot.route != UNROUTED and touched[spot.route]:
            spot.route = UNROUTED
    for route in range(len(plan.ends)):
        if touched[route]:
            copy_route(kept, plan, route)
            refresh(network, plan, route)


@inline
def _ruin(
    network: Network, plan: Plan, future: Future, search: Search, counter: int, touched: Bools
) -> None:
    """Cut a string from each of the routes that pass nearest to a random customer."""
    pick, count, _ = draw(counter)
    strings = 1 + int(count * _MAX_STRINGS)
    for customer in search.neighbours[future.customers[int(pick * len(future.customers))]]:
        route, position = plan.spots[customer].route, plan.spots[customer].position
        if customer == DEPOT or route == UNROUTED or touched[route]:
            continue
        size, shift, _ = draw(counter + strings)
        length = 1 + int(size * min(_MAX_STRING, plan.ends[route] - 1))
        first = max(1, min(position - int(shift * length), plan.ends[route] - length))
        for _ in range(length):
            take(plan, route, first)
        refresh(network, plan, route)
        touched[route] = True
        strings -= 1
        if strings == 0:
            return


@inline
def _recreate(
    network: Network, plan: Plan, future: Future, counter: int, pool: Ints, touched: Bools
) -> None:
    """Insert the unrouted in random order."""
    count = 0
    for customer in future.customers:
        if plan.spots[customer].route == UNROUTED:
            other = int(draw(counter + count)[0] * (count + 1))
            pool[count] = pool[other]
            pool[other] = customer
            count += 1
    for index in range(count):
        route = _insert(network, plan, pool[index])
        if route >= 0:
            touched[route] = True
