"""Changes to routes that can be undone: taking jobs out, and putting them in again."""

import math
from typing import Any

import numpy as np

from ....sim import (
    Bools,
    Floats,
    Ints,
    Struct,
    StructType,
    bare_inline,
    define_struct,
    kernel,
    not_inlined,
)
from ....sim.truckload import NONE, Board, can_serve, least_travel_time
from ..random_numbers import below, uniform
from .insertion import are_twins, cheapest_insertion
from .routes import ON_BOARD, REJECTABLE, Routes, link, retime, start_of

_STRING = 10  # the most stops in a row that are taken from a route
_REMOVED = 7  # the mean number of stops in a ruin's strings; each takes its job's other stop along


class _DraftType(StructType):  # type: ignore[misc]
    pass


class Draft(Struct):  # type: ignore[misc]
    """The part of the plan that is being searched."""

    routes: Routes
    vehicles: Ints
    deliveries: Ints  # of all its jobs, which are on board, in a route, or out
    out: Ints  # the first `out_count` are the jobs that are in no route
    out_count: int
    changed: Bools  # by vehicle: its route differs from that in `kept`
    kept: Ints  # by node: the next in the plan that was accepted last
    best: Ints  # likewise in the best plan
    random: Ints
    # Working space, since a bare kernel cannot make arrays.
    closest: Ints  # by vehicle
    distances: Floats  # by vehicle
    keys: Floats  # by rank in `out`


define_struct(Draft, _DraftType)


@kernel
def new_draft(routes: Routes, seed: int) -> Draft:
    none, count = np.empty(0, np.int64), len(routes.nodes)
    links = np.empty(count, np.int64), np.empty(count, np.int64)
    changed = np.zeros(len(routes.vehicles), np.bool_)
    room = np.empty(len(changed), np.int64), np.empty(len(changed)), np.empty(count)
    return Draft(routes, none, none, none, len(none), changed, *links, np.full(1, seed), *room)


@bare_inline
def is_on_board(routes: Routes, job: int) -> bool:
    return bool(routes.nodes[job].state == ON_BOARD)


@not_inlined
def ruin(board: Board, draft: Draft, near: int) -> None:
    """Take strings of stops out of the routes that pass closest to a stop.

    This is the removal of Christiaens and Vanden Berghe, "Slack induction by string removals for
    vehicle routing problems". Each stop goes with the other half of its job.
    """
    routes, vehicles, random = draft.routes, draft.vehicles, draft.random
    nodes, count = routes.nodes, len(board.jobs)
    closest, distances = draft.closest, draft.distances[: len(vehicles)]
    used = stops = 0
    for row, vehicle in enumerate(vehicles):
        stop, distances[row] = nodes[start_of(board, vehicle)].next, math.inf
        used, stops = used + (stop < 2 * count), stops + routes.vehicles[vehicle].stops
        while stop < 2 * count:
            distance = least_travel_time(board, nodes[near].place, nodes[stop].place)
            if stop == near or distance < distances[row]:
                closest[row], distances[row] = stop, -1.0 if stop == near else distance
            stop = nodes[stop].next
    longest = min(_STRING, stops / max(1, used))
    strings = int(1 + uniform(random) * (4 * _REMOVED / (1 + longest) - 1))
    for _ in range(min(used, strings)):
        row = _lowest(distances)
        vehicle, stop, distances[row] = vehicles[row], closest[row], math.inf
        size = routes.vehicles[vehicle].stops
        length = min(size, int(1 + uniform(random) * min(size, longest)))
        first = min(max(1, nodes[stop].position - below(length, random)), size - length + 1)
        take_out(board, draft, vehicle, first, first + length)


@bare_inline
def _lowest(values: Floats) -> int:
    lowest = 0
    for index in range(len(values)):
        lowest = index if values[index] < values[lowest] else lowest
    return lowest


@not_inlined
def take_out(board: Board, draft: Draft, vehicle: int, first: int, last: int) -> None:
    """Take out the jobs with a stop at the positions from `first` up to, but not with, `last`."""
    routes, count = draft.routes, len(board.jobs)
    nodes, previous = routes.nodes, start_of(board, vehicle)
    stop = nodes[previous].next
    while stop < 2 * count:
        job = stop % count
        if first <= nodes[stop].position < last and nodes[count + job].vehicle != NONE:
            nodes[count + job].vehicle = NONE
            if not is_on_board(routes, job):
                nodes[job].vehicle = NONE
            draft.out[draft.out_count] = job
            draft.out_count += 1
        stop = nodes[stop].next
    stop = nodes[previous].next
    while stop != NONE:
        if nodes[stop].vehicle != NONE:
            if nodes[previous].next != stop:
                link(board, routes, vehicle, previous, stop)
            previous = stop
        stop = nodes[stop].next
    draft.changed[vehicle] = True
    retime(board, routes, vehicle)


@not_inlined
def recreate(board: Board, draft: Draft, new_vehicles: bool) -> None:
    """Put each job that is out where it costs least, unless leaving it out costs less.

    Without `new_vehicles`, no vehicle that has a fixed cost gets its first stop.
    """
    routes, out, left = draft.routes, draft.out, 0
    _order(board, draft)
    for job in out[: draft.out_count]:
        ceiling, chosen, twin = cost_of_leaving(board, routes, job), NONE, NONE
        before_pickup = before_delivery = NONE
        for vehicle in draft.vehicles:
            route = routes.vehicles[vehicle]
            if is_on_board(routes, job) and routes.nodes[job].vehicle != vehicle:
                continue
            if not route.stops:
                if route.fixed_cost and not (new_vehicles and route.fixed_cost < ceiling):
                    continue
                if are_twins(board, vehicle, twin):
                    continue
                twin = vehicle if board.vehicles[vehicle].first == NONE else twin
            if route.cost < math.inf and can_serve(board, vehicle, job):
                found = cheapest_insertion(board, routes, vehicle, job, ceiling)
                if found.before_delivery != NONE:
                    chosen, (ceiling, before_pickup, before_delivery) = vehicle, found
        if chosen == NONE:
            out[left], left = job, left + 1
        else:
            _put_in(board, draft, chosen, job, before_pickup, before_delivery)
    draft.out_count = left


@bare_inline
def cost_of_leaving(board: Board, routes: Routes, job: int) -> float:
    return board.jobs[job].rejection_cost if routes.nodes[job].state == REJECTABLE else math.inf


@bare_inline
def _order(board: Board, draft: Draft) -> None:
    """Sort the jobs that are out: those on board first, and the others by a random rule."""
    conditions: Any = board.conditions
    jobs, nodes, rule = draft.out[: draft.out_count], draft.routes.nodes, below(10, draft.random)
    keys = draft.keys
    for rank in range(len(jobs)):
        job = jobs[rank]
        pickup, delivery, key = nodes[job], nodes[len(board.jobs) + job], uniform(draft.random)
        if is_on_board(draft.routes, job):
            key = -math.inf
        elif rule == 0:
            key = -conditions.sizes[job, 0] + key * 1e-6
        elif rule in (1, 2):
            key = -board.jobs[job].length
        elif rule in (3, 4):
            key = min(pickup.latest, delivery.latest) - pickup.earliest
        elif rule == 5:
            key = pickup.earliest
        place = rank
        while place and keys[place - 1] > key:
            keys[place], jobs[place] = keys[place - 1], jobs[place - 1]
            place -= 1
        keys[place], jobs[place] = key, job


@bare_inline
def _put_in(
    board: Board, draft: Draft, vehicle: int, job: int, before_pickup: int, before_delivery: int
) -> None:
    routes = draft.routes
    _splice(board, routes, vehicle, before_delivery, len(board.jobs) + job)
    if not is_on_board(routes, job):
        _splice(board, routes, vehicle, before_pickup, job)
    draft.changed[vehicle] = True
    retime(board, routes, vehicle)


@not_inlined
def _splice(board: Board, routes: Routes, vehicle: int, before: int, stop: int) -> None:
    link(board, routes, vehicle, stop, routes.nodes[before].next)
    link(board, routes, vehicle, before, stop)


@not_inlined
def save(board: Board, draft: Draft, links: Ints, everything: bool) -> None:
    """Write the routes that have changed, or all, into `kept` or `best`."""
    nodes = draft.routes.nodes
    for vehicle in draft.vehicles:
        node = start_of(board, vehicle)
        while node != NONE and (everything or draft.changed[vehicle]):
            links[node] = nodes[node].next
            node = links[node]


@not_inlined
def restore(board: Board, draft: Draft, links: Ints, everything: bool) -> None:
    """Go back to `kept` or `best`, in the routes that have changed or in all."""
    routes, count = draft.routes, len(board.jobs)
    nodes = routes.nodes
    for delivery in draft.deliveries:
        holder = nodes[delivery].vehicle
        if holder != NONE and (everything or draft.changed[holder]):
            nodes[delivery].vehicle = NONE
            if not is_on_board(routes, delivery - count):
                nodes[delivery - count].vehicle = NONE
    for vehicle in draft.vehicles:
        if everything or draft.changed[vehicle]:
            node = start_of(board, vehicle)
            while links[node] != NONE:
                link(board, routes, vehicle, node, links[node])
                node = links[node]
            retime(board, routes, vehicle)
    draft.out_count = 0
    for delivery in draft.deliveries:
        if nodes[delivery].vehicle == NONE:
            draft.out[draft.out_count] = delivery - count
            draft.out_count += 1
