"""Routes as ruin and recreate holds them, and the cheapest way to add a customer."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import Ints, Records
from ...kernels import bare_inline, bare_kernel
from ..model import DEPOT, TOLERANCE
from .plan import UNROUTED, Routes, Start
from .problem import Problem

_STOP = np.dtype(
    [
        ("place", np.uint64),  # unsigned, so that no index is checked for being negative
        ("leave", float),  # the earliest end of service
        ("busy", float),  # the driving and service until then, without waits
        ("latest", float),  # the latest arrival that keeps this and all later windows
        ("arc", float),  # the distance from the stop before
    ],
    align=True,
)
_TOUR = np.dtype(
    [
        ("end", np.int64),  # the position of the closing depot
        ("start", float),  # when the vehicle is free
        ("start_load", float),
        ("departure", float),  # the start, or the last release if that is later
        ("cutoff", float),  # the earliest of its customers' cutoffs
        ("load", float),
        ("length", float),  # infinite if the route breaks a rule
        ("holding", float),  # the sum of its customers' holding costs
    ],
    align=True,
)


class Draft(NamedTuple):
    """Row r of `stops` has its vehicle's start, then customers, then the depot."""

    stops: Records
    tours: Records
    route_of: Ints  # by customer
    rows: Ints  # 0, 1, 2 and so on

    @property
    def routes(self) -> Routes:
        rows = zip(self.stops["place"], self.tours["end"].tolist(), strict=True)
        return [places[1:end].tolist() for places, end in rows]


def make_draft(places: int, starts: Sequence[Start], routes: Sequence[Sequence[int]] = ()) -> Draft:
    """A draft with a row for each start, for `carry_over` to complete. The first get `routes`."""
    stops, tours = np.empty((len(starts), places + 1), _STOP), np.zeros(len(starts), _TOUR)
    visited, ends = stops["place"], tours["end"]
    visited[:, 0], tours["start"], tours["start_load"] = np.reshape(starts, (-1, 3)).T
    ends[:] = 1
    for row, route in enumerate(routes):
        visited[row, 1 : len(route) + 1], ends[row] = route, len(route) + 1
    return Draft(stops, tours, np.full(places, UNROUTED), np.arange(len(starts)))


def blank_like(draft: Draft) -> Draft:
    return Draft(np.empty_like(draft.stops), draft.tours.copy(), draft.route_of.copy(), draft.rows)


@bare_kernel
def carry_over(problem: Problem, source: Draft, target: Draft) -> float:
    """Make `target` a solution that follows `source` where it can, and return its cost.

    Only the order of stops is read from `source`, which may be `target` itself. Its stops need be
    neither feasible nor customers of this problem. Those it lacks are inserted in the given order,
    unless they are optional.
    """
    for place in range(len(target.route_of)):
        target.route_of[place] = UNROUTED
    cost = 0.0
    for route in range(len(source.tours)):
        _follow(problem, source, target, route)
        register(target, route)
        cost += route_cost(target, route)
    for customer in problem.customers:
        if target.route_of[customer] == UNROUTED:
            routes = target.rows[: 0 if problem.orders[customer].optional else len(target.rows)]
            extra, route, position = cheapest(problem, target, customer, routes, np.inf)
            if route != UNROUTED:
                insert(problem, target, route, position, customer)
            target.route_of[customer] = route
            cost += problem.orders[customer].penalty if route == UNROUTED else extra
    return cost


@bare_inline
def _follow(problem: Problem, source: Draft, target: Draft, route: int) -> None:
    """Copy the stops that are wanted. While the route breaks a rule, drop the first at fault."""
    stops, tour, end = target.stops[route], target.tours[route], 1
    for position in range(1, source.tours[route].end):
        place = source.stops[route, position].place
        if problem.orders[place].wanted:
            stops[end].place = place
            end += 1
    stops[end].place, tour.end = DEPOT, end
    refresh(problem, target, route)
    while tour.length == np.inf and tour.end > 1:
        late = 1
        while late < tour.end - 1 and not _is_late(problem, target, route, late):
            late += 1
        cut(target, route, late, 1)
        refresh(problem, target, route)


@bare_inline
def _is_late(problem: Problem, draft: Draft, route: int, position: int) -> bool:
    stop = draft.stops[route, position]
    order = problem.orders[stop.place]
    return bool(stop.leave - order.service > order.due + TOLERANCE)


@bare_inline
def route_cost(draft: Draft, route: int) -> float:
    tour = draft.tours[route]
    return float(tour.length + (tour.holding if tour.departure > tour.start else 0.0))


@bare_inline
def cheapest(
    problem: Problem, draft: Draft, customer: int, routes: Ints, limit: float
) -> tuple[float, int, int]:
    """The least extra cost of a visit below `limit`, with its route and position, or UNROUTED."""
    place = np.uint64(customer)
    order, travel_time = problem.orders[place], problem.travel_time
    inbound, outbound = problem.inbound[place], problem.distance[place]
    release, ready, service, due = order.release, order.ready, order.service, order.due + TOLERANCE
    room, soonest = problem.capacity + TOLERANCE - order.demand, ready + service - TOLERANCE
    least, best_route, best_position = limit, UNROUTED, np.int64(0)
    for route in routes:
        stops, tour = draft.stops[np.uint64(route)], draft.tours[np.uint64(route)]
        cannot_wait = release > min(stops[0].latest + TOLERANCE, tour.cutoff)
        if cannot_wait | (tour.departure > order.cutoff) | (tour.load > room):
            continue
        held, holds = tour.departure > tour.start, release > tour.start
        holding = order.holding if held | holds else 0.0
        holding += tour.holding if holds & (not held) else 0.0
        way_in = inbound[stops[0].place]
        for position in range(np.uint64(1), np.uint64(tour.end + 1)):
            after = stops[position]
            extra, way_in = way_in + outbound[after.place] - after.arc, inbound[after.place]
            if (extra + holding < least) & (after.latest >= soonest):
                before = stops[position - np.uint64(1)]
                leave = max(before.leave, release + before.busy)
                start = max(leave + travel_time[before.place, place], ready)
                onward = start + service + travel_time[place, after.place]
                if (start <= due) & (onward <= after.latest + TOLERANCE):
                    least, best_route, best_position = extra + holding, route, np.int64(position)
                elif leave > due:
                    break
    return least, best_route, int(best_position)


@bare_inline
def insert(problem: Problem, draft: Draft, route: int, position: int, customer: int) -> None:
    """Put a customer before `position`, where it is known to fit."""
    stops, tour, order = draft.stops[route], draft.tours[route], problem.orders[customer]
    for later in range(tour.end, position - 1, -1):
        stops[np.uint64(later + 1)] = stops[np.uint64(later)]
    before, new, after = stops[position - 1], stops[position], stops[position + 1]
    new.place, new.arc = customer, problem.distance[before.place, customer]
    tour.length += new.arc + problem.distance[customer, after.place] - after.arc
    after.arc = problem.distance[customer, after.place]
    tour.end += 1
    tour.load += order.demand
    tour.holding += order.holding
    tour.cutoff = min(tour.cutoff, order.cutoff)
    first = 1 if order.release > tour.departure else position
    tour.departure = max(tour.departure, order.release)
    _retime(problem, draft, route, first, position)


@bare_inline
def cut(draft: Draft, route: int, first: int, count: int) -> None:
    """Take out a string of stops, and leave the route to be refreshed."""
    stops, tour = draft.stops[route], draft.tours[route]
    tour.end -= count
    for position in range(first, tour.end + 1):
        stops[np.uint64(position)].place = stops[np.uint64(position + count)].place


@bare_inline
def swap_tails(problem: Problem, draft: Draft, route: int, gap: int, other: int, slot: int) -> None:
    """Swap the stops from `gap` and from `slot` on, unless that makes a route break a rule."""
    tour, others = draft.tours[route], draft.tours[other]
    for _ in range(2):  # a second swap undoes the first
        own_tail, other_tail = tour.end - gap, others.end - slot
        for step in range(max(own_tail, other_tail) + 1):
            left, right = draft.stops[route, gap + step], draft.stops[other, slot + step]
            left.place, right.place = right.place, left.place
        tour.end, others.end = gap + other_tail, slot + own_tail
        refresh(problem, draft, route)
        refresh(problem, draft, other)
        if tour.length + others.length < np.inf:
            return


@bare_kernel
def refresh(problem: Problem, draft: Draft, route: int) -> None:
    """Work out all that follows from a route's places."""
    stops, tour = draft.stops[route], draft.tours[route]
    departure, load, length, holding = tour.start, tour.start_load, 0.0, 0.0
    place, cutoff = stops[0].place, np.inf
    for position in range(1, tour.end + 1):
        stop = stops[np.uint64(position)]
        order = problem.orders[stop.place]
        stop.arc, place = problem.distance[place, stop.place], stop.place
        departure, load = max(departure, order.release), load + order.demand
        length, holding = length + stop.arc, holding + order.holding
        cutoff = min(cutoff, order.cutoff)
    tour.cutoff = cutoff
    tour.departure, tour.load, tour.length, tour.holding = departure, load, length, holding
    stops[0].busy, stops[tour.end].latest = 0.0, problem.orders[DEPOT].due
    late = _retime(problem, draft, route, 1, tour.end - 1)
    if tour.end > 1 and (late or departure > cutoff or load > problem.capacity + TOLERANCE):
        tour.length = np.inf


@bare_inline
def _retime(problem: Problem, draft: Draft, route: int, first: int, last: int) -> bool:
    """Renew the earliest times from `first` on and the latest up to `last`. True if it is late."""
    stops, tour, travel_time = draft.stops[route], draft.tours[route], problem.travel_time
    stops[0].leave, late = tour.departure, False
    place, leave, busy = stops[first - 1].place, stops[first - 1].leave, stops[first - 1].busy
    for position in range(first, tour.end + 1):
        stop = stops[np.uint64(position)]
        order, drive = problem.orders[stop.place], travel_time[place, stop.place]
        late |= leave + drive > order.due + TOLERANCE
        leave, busy = max(leave + drive, order.ready) + order.service, busy + drive + order.service
        place, stop.leave, stop.busy = stop.place, leave, busy
    place, latest = stops[last + 1].place, stops[last + 1].latest
    for position in range(last, 0, -1):
        stop = stops[np.uint64(position)]
        order = problem.orders[stop.place]
        latest = min(order.due, latest - (travel_time[stop.place, place] + order.service))
        place, stop.latest = stop.place, latest
    stops[0].latest = latest - travel_time[stops[0].place, place]
    return late


@bare_inline
def register(draft: Draft, route: int) -> None:
    """Note which route its customers are on."""
    for position in range(1, draft.tours[route].end):
        draft.route_of[draft.stops[route, position].place] = route


@bare_inline
def copy_route(source: Draft, target: Draft, route: int) -> None:
    stops, copies = source.stops[route], target.stops[route]
    target.tours[route] = source.tours[route]
    for position in range(np.uint64(source.tours[route].end + 1)):
        copies[position] = stops[position]
