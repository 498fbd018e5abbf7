"""Ruin and recreate over the open stops of some vehicles, with simulated annealing."""

import math

import numpy as np

from ....sim import Floats, Ints, bare_inline, kernel, not_inlined
from ....sim.truckload import NONE, Board
from ..insertion import TOLERANCE
from ..random_numbers import below, uniform
from .edits import Draft, cost_of_leaving, recreate, restore, ruin, save, take_out
from .routes import ON_BOARD, REJECTABLE, describe_stop, load_route, start_of

_FLEET_SHARE = 0.6  # of the iterations, that go to doing with fewer vehicles where those cost
_PER_PAIR = 40  # iterations for each pair of open jobs, at the most


@kernel
def open_draft(board: Board, draft: Draft, vehicles: Ints, out: Ints, rejectable: bool) -> None:
    """Begin with the vehicles' schedules, and some jobs that are in none."""
    routes, count = draft.routes, len(board.jobs)
    room = len(out)
    for vehicle in vehicles:
        load_route(board, routes, vehicle)
        room += routes.vehicles[vehicle].stops
    deliveries, found = np.empty(room, np.int64), 0
    for vehicle in vehicles:
        stop = routes.nodes[start_of(board, vehicle)].next
        while stop < 2 * count:
            deliveries[found], found = stop, found + (stop >= count)
            stop = routes.nodes[stop].next
    draft.out = np.empty(room, np.int64)
    for rank, job in enumerate(out):
        describe_stop(board, routes, job)
        describe_stop(board, routes, count + job)
        if rejectable:
            routes.nodes[job].state = REJECTABLE
        draft.out[rank], deliveries[found], found = job, count + job, found + 1
    draft.vehicles, draft.deliveries, draft.out_count = vehicles, deliveries[:found], len(out)


@kernel
def improve(board: Board, draft: Draft, iterations: int, hot: float, cold: float) -> None:
    """Leave the best plan that is found in the draft's routes.

    The temperature falls from `hot` to `cold`, which are shares of the mean cost of a drive.
    """
    iterations = min(iterations, _PER_PAIR * len(draft.deliveries) ** 2)
    save(board, draft, draft.best, True)
    _accept(board, draft, True)
    if _removable(board, draft, np.zeros(0)) != NONE:
        iterations -= _use_fewer_vehicles(board, draft, int(_FLEET_SHARE * iterations))
    scale = _mean_drive_cost(board, draft)
    best = current = _cost(board, draft)
    for iteration in range(iterations):
        ruin(board, draft, _any_stop(board, draft))
        recreate(board, draft, True)
        cost = _cost(board, draft)
        temperature = scale * hot * (cold / hot) ** (iteration / iterations)
        if cost < current - temperature * math.log(uniform(draft.random)):
            current = cost
            if cost < best - TOLERANCE:
                best = cost
                save(board, draft, draft.best, True)
            _accept(board, draft, False)
        else:
            _undo(board, draft)
    restore(board, draft, draft.best, True)


@kernel
def _use_fewer_vehicles(board: Board, draft: Draft, iterations: int) -> int:
    """Empty one route after another, and return the iterations that were spent.

    A plan is accepted if it leaves fewer jobs out, or jobs that have been out less often. This is
    the fleet minimisation of Christiaens and Vanden Berghe.
    """
    absences, left, spent = np.zeros(len(board.jobs)), draft.out[: draft.out_count].copy(), 0
    while spent < iterations:
        if not draft.out_count:
            save(board, draft, draft.best, True)
            vehicle = _removable(board, draft, absences)
            if vehicle == NONE:
                break
            take_out(board, draft, vehicle, 0, len(draft.routes.nodes))
            _accept(board, draft, False)
            left = draft.out[: draft.out_count].copy()
        spent += 1
        ruin(board, draft, _any_stop(board, draft))
        recreate(board, draft, False)
        out = draft.out[: draft.out_count]
        better = len(out) < len(left) or _total(absences, out) < _total(absences, left)
        if better and _route_costs(draft) < math.inf:
            left = out.copy()
            _accept(board, draft, False)
        else:
            _undo(board, draft)
        for job in left:
            absences[job] += 1
    if not draft.out_count:
        save(board, draft, draft.best, True)
    restore(board, draft, draft.best, True)
    _accept(board, draft, True)
    return spent


@not_inlined
def _removable(board: Board, draft: Draft, absences: Floats) -> int:
    """Choose a route to empty, among those with a fixed cost. Return NONE if there is none.

    It is the route whose jobs are fewest and have been out least often.
    """
    routes, count = draft.routes, len(board.jobs)
    least, chosen, used = math.inf, NONE, 0
    for vehicle in draft.vehicles:
        route, weight = routes.vehicles[vehicle], 0.0
        stop = routes.nodes[start_of(board, vehicle)].next
        while stop < 2 * count:
            weight += 1 + (absences[stop % count] if len(absences) else 0.0)
            stop = routes.nodes[stop].next
        used += route.stops > 0
        if route.fixed_cost and route.stops and weight < least:
            least, chosen = weight, vehicle
    return chosen if used > 1 else NONE


@bare_inline
def _total(absences: Floats, jobs: Ints) -> float:
    total = 0.0
    for job in jobs:
        total += absences[job]
    return total


@bare_inline
def _accept(board: Board, draft: Draft, everything: bool) -> None:
    save(board, draft, draft.kept, everything)
    for vehicle in draft.vehicles:
        draft.changed[vehicle] = False


@bare_inline
def _undo(board: Board, draft: Draft) -> None:
    restore(board, draft, draft.kept, False)
    for vehicle in draft.vehicles:
        draft.changed[vehicle] = False


@bare_inline
def _any_stop(board: Board, draft: Draft) -> int:
    """Draw an open stop. Half of the time it belongs to a job that is out, if any is."""
    count, random = len(board.jobs), draft.random
    job = draft.deliveries[below(len(draft.deliveries), random)] - count
    if draft.out_count and below(2, random):
        job = draft.out[below(draft.out_count, random)]
    on_board = draft.routes.nodes[job].state == ON_BOARD
    return int(job + count if on_board or below(2, random) else job)


@bare_inline
def _route_costs(draft: Draft) -> float:
    cost = 0.0
    for vehicle in draft.vehicles:
        route = draft.routes.vehicles[vehicle]
        if route.stops or route.cost < math.inf:  # an idle vehicle may be too late to return
            cost += route.cost
    return cost


@not_inlined
def _cost(board: Board, draft: Draft) -> float:
    cost = _route_costs(draft)
    for job in draft.out[: draft.out_count]:
        cost += cost_of_leaving(board, draft.routes, job)
    return cost


@not_inlined
def _mean_drive_cost(board: Board, draft: Draft) -> float:
    total = 0.0
    for delivery in draft.deliveries:
        total += draft.routes.nodes[delivery].drive
    return board.empty_cost * total / max(1, len(draft.deliveries))
