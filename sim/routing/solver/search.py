"""Ruin and recreate under annealing, after Christiaens and Vanden Berghe's string removals.

An iteration cuts strings of stops out of neighbouring routes, and puts their customers back where
each is cheapest. We depart from the paper in that two cut routes may swap tails, a customer tries
its neighbours' routes first, an iteration ends once it cannot be accepted, and nothing blinks.

An optional customer stays out when its penalty is less than its cheapest insertion. It gets
another chance whenever an iteration cuts routes near it.
"""

import math
from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...kernels import bare_inline, bare_kernel
from ..model import DEPOT
from .annealing import draw
from .draft import (
    Draft,
    blank_like,
    carry_over,
    cheapest,
    copy_route,
    cut,
    insert,
    refresh,
    register,
    route_cost,
    swap_tails,
)
from .plan import UNROUTED
from .problem import Problem

# Temperatures, in units of the problem's spacing, for a search from scratch.
HOT, COLD = 2.5, 0.1

_FEWEST_STRINGS, _MOST_STRINGS, _LONGEST_STRING = 2, 4, 10
_SWAPS = 0.5  # the share of iterations that swap two tails
_NEAR = 16  # the routes of so many neighbours are tried first
_GOOD_PLACE = 1.5  # and no others, if one has a place for so many spacings or less
# The shares of iterations that insert at random, narrow windows first, and far customers first.
# The others begin with large demands.
_AT_RANDOM, _NARROW_FIRST, _FAR_FIRST = 0.35, 0.4, 0.1
_MOST_RETRIED = 12  # optional customers that were left out, in one iteration
# Neighbours can share a detour that none of them would pay for alone. So some iterations insert
# optional customers at a loss, of up to this many spacings in all.
_MOST_LOSS, _WITH_LOSS = 3.0, 0.5
_DRAWS = 1 << 8  # random numbers set aside for each iteration


class _Schedule(NamedTuple):
    iterations: int
    heat: float
    cooling: float
    seed: int


class _Bench(NamedTuple):
    """What a search works with, beside the draft that it changes."""

    kept: Draft  # the last solution accepted
    best: Draft
    touched: Bools  # by route, whether it differs from `kept`
    pool: Ints  # the customers to be inserted
    keys: Floats  # by which the pool is sorted
    near: Ints  # the routes of a customer's neighbours
    listed: Ints  # by route + 1, the mark of the last time that it was put in `near`


def improve(
    problem: Problem,
    draft: Draft,
    iterations: int,
    random: np.random.Generator,
    hot: float = HOT,
    cold: float = COLD,
) -> float:
    """Make `draft` the best solution found from it, and return that solution's cost."""
    cost, customers, routes = carry_over(problem, draft, draft), problem.customers, draft.rows
    if not (iterations and len(customers) and len(routes)):
        return cost
    bench = _Bench(
        kept=blank_like(draft),
        best=blank_like(draft),
        touched=np.zeros(len(routes), dtype=bool),
        pool=np.empty_like(customers),
        keys=np.empty(len(customers)),
        near=np.empty(_NEAR + 1, dtype=np.int64),
        listed=np.full(len(routes) + 1, -1),
    )
    cooling, seed = (cold / hot) ** (1 / iterations), int(random.integers(2**62))
    _search(problem, draft, bench, _Schedule(iterations, hot * problem.spacing, cooling, seed))
    return carry_over(problem, bench.best, draft)


@bare_kernel
def _search(problem: Problem, draft: Draft, bench: _Bench, schedule: _Schedule) -> None:
    for route in draft.rows:
        copy_route(draft, bench.kept, route)
        copy_route(draft, bench.best, route)
    heat, above_best, complete = schedule.heat, 0.0, False
    for iteration in range(schedule.iterations):
        counter = schedule.seed + iteration * (_DRAWS + len(bench.pool))
        heat *= schedule.cooling
        allowed = 1e-9 - heat * math.log(1 - draw(counter)[0])
        count, change = _ruin(problem, draft, bench, counter + 1)
        if not complete:
            for customer in problem.customers:
                if _is_missing(problem, draft, customer):
                    bench.pool[count] = customer
                    count, change = count + 1, change - problem.orders[customer].penalty
        _sort_pool(problem, bench, count, counter + _DRAWS - 1)
        change += _recreate(problem, draft, bench, count, allowed - change, counter)
        if not change < allowed:
            _restore(draft, bench)
            continue
        complete = _keep(problem, draft, bench, count)
        above_best += change
        if above_best < -1e-9:
            above_best = 0.0
            for route in draft.rows:
                copy_route(draft, bench.best, route)


@bare_inline
def _restore(draft: Draft, bench: _Bench) -> None:
    for route in draft.rows:
        if bench.touched[route]:
            bench.touched[route] = False
            copy_route(bench.kept, draft, route)


@bare_inline
def _is_missing(problem: Problem, draft: Draft, customer: int) -> bool:
    return bool((draft.route_of[customer] == UNROUTED) & (not problem.orders[customer].optional))


@bare_inline
def _keep(problem: Problem, draft: Draft, bench: _Bench, count: int) -> bool:
    """Accept the changes, which `route_of` learns of only now. True if no customer is missing."""
    for index in range(count):
        draft.route_of[bench.pool[index]] = UNROUTED
    for route in draft.rows:
        if bench.touched[route]:
            bench.touched[route] = False
            copy_route(draft, bench.kept, route)
            register(draft, route)
    complete = True
    for index in range(count):
        complete &= not _is_missing(problem, draft, bench.pool[index])
    return complete


@bare_inline
def _ruin(problem: Problem, draft: Draft, bench: _Bench, counter: int) -> tuple[int, float]:
    """Cut a string from each of the routes that pass nearest to a random customer.

    Returns the number of customers cut and the change of cost. That is infinite if a route
    needed one of them as a short cut.
    """
    pick, number, swap = draw(counter)
    strings = _FEWEST_STRINGS + int(number * (_MOST_STRINGS - _FEWEST_STRINGS + 1))
    count, change, other, other_gap = 0, 0.0, UNROUTED, 0
    retries = int(draw(~counter)[0] * (_MOST_RETRIED + 1))
    for customer in problem.neighbours[problem.customers[int(pick * len(problem.customers))]]:
        route, order = draft.route_of[customer], problem.orders[customer]
        if route == UNROUTED and order.optional and retries > 0:
            bench.pool[count] = customer
            count, change, retries = count + 1, change - order.penalty, retries - 1
        if route == UNROUTED or bench.touched[route]:
            continue
        bench.touched[route] = True
        gap, length = _string(draft, route, customer, counter + strings)
        for position in range(gap, gap + length):
            bench.pool[count] = draft.stops[route, position].place
            count += 1
        change -= route_cost(draft, route)
        cut(draft, route, gap, length)
        refresh(problem, draft, route)
        if other != UNROUTED and swap < _SWAPS:
            change -= route_cost(draft, other)
            swap_tails(problem, draft, route, gap, other, other_gap)
            change, swap = change + route_cost(draft, other), 1.0
        change += route_cost(draft, route)
        other, other_gap, strings = route, gap, strings - 1
        if strings == 0 or change == np.inf:
            break
    return count, change


@bare_inline
def _string(draft: Draft, route: int, customer: int, counter: int) -> tuple[int, int]:
    """The first position and the length of a random string that holds the customer."""
    position, end = 1, draft.tours[route].end
    while draft.stops[route, position].place != customer:
        position += 1
    size, shift, _ = draw(counter)
    length = 1 + int(size * min(_LONGEST_STRING, end - 1))
    return max(1, min(position - int(shift * length), end - length)), length


@bare_inline
def _sort_pool(problem: Problem, bench: _Bench, count: int, counter: int) -> None:
    """By one of four rules, each blurred so that the same pool can come in another order."""
    pool, keys, rule = bench.pool, bench.keys, draw(counter)[0] - _AT_RANDOM
    for index in range(count):
        customer = pool[index]
        order, key = problem.orders[customer], 1 + draw(counter + 1 + index)[0]
        if rule >= _NARROW_FIRST + _FAR_FIRST:
            key *= -order.demand
        elif rule >= _NARROW_FIRST:
            key = (4 + key) * -problem.distance[DEPOT, customer]
        elif rule >= 0:
            key *= order.due - max(order.ready, order.release)
        slot = index
        while slot > 0 and keys[slot - 1] > key:
            pool[slot], keys[slot] = pool[slot - 1], keys[slot - 1]
            slot -= 1
        pool[slot], keys[slot] = customer, key


@bare_inline
def _recreate(
    problem: Problem, draft: Draft, bench: _Bench, count: int, budget: float, mark: int
) -> float:
    """Insert the pool. Returns what that costs, or infinity as soon as it is over the budget."""
    cost = gains = 0.0  # those of holding that are still to come
    for index in range(count):
        gains += max(-problem.orders[bench.pool[index]].holding, 0.0)
    chance, size, _ = draw(~mark)
    loss = size * _MOST_LOSS * problem.spacing if chance < _WITH_LOSS else 0.0
    for index in range(count):
        if not cost < budget + gains:
            return np.inf
        customer = bench.pool[index]
        order = problem.orders[customer]
        gains -= max(-order.holding, 0.0)
        near = bench.near[: _list_near(problem, draft, bench, customer, mark + index)]
        limit = min(budget + gains - cost, order.penalty + loss if order.optional else np.inf)
        extra, route, position = cheapest(problem, draft, customer, near, limit)
        if extra > _GOOD_PLACE * problem.spacing + min(order.holding, 0.0):
            anywhere = cheapest(problem, draft, customer, draft.rows, extra)
            if anywhere[1] != UNROUTED:
                extra, route, position = anywhere
        if route == UNROUTED:
            cost += order.penalty
        else:
            insert(problem, draft, route, position, customer)
            bench.touched[route] = True
            cost += extra
            loss -= max(extra - order.penalty, 0.0) if order.optional else 0.0
    return cost


@bare_inline
def _list_near(problem: Problem, draft: Draft, bench: _Bench, customer: int, mark: int) -> int:
    """Put the routes of a customer's neighbours in `bench.near`, each once, and count them."""
    count, bench.listed[UNROUTED + 1] = 0, mark
    for neighbour in problem.neighbours[customer, :_NEAR]:
        route = draft.route_of[np.uint64(neighbour)]
        bench.near[np.uint64(count)] = route
        count += bench.listed[np.uint64(route + 1)] != mark
        bench.listed[np.uint64(route + 1)] = mark
    return count
