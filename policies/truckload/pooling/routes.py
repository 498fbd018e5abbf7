"""The vehicles' stops as linked lists, with the times and slacks by which an insertion is priced.

With n jobs, nodes 0 to 2n - 1 are the stops. Then come the vehicles' starts, and their ends.

Where a drive takes the same time at any hour and nothing but a window delays a stop, these times
are exact. Otherwise they are those of a vehicle that always has the top speed and never rests. Its
cost is a lower bound, and `visit` gives the true one.
"""

import math
from typing import Any

import numpy as np

from ....sim import (
    Floats,
    Ints,
    Records,
    Struct,
    StructType,
    bare_inline,
    define_struct,
    kernel,
    not_inlined,
)
from ....sim.truckload import NONE, Board, outset, travel_time, visit
from ..lower_bounds import home_of

_ROUNDING = 5e-10  # of lateness that is none; the engine allows twice as much

# A job that is on board has a pickup that is in no route, but is marked with its vehicle.
ACCEPTED, REJECTABLE, ON_BOARD = range(3)

NODE = np.dtype(
    [
        ("next", np.int64),
        ("previous", np.int64),
        ("vehicle", np.int64),  # NONE if it is in no route
        ("position", np.int64),  # the start's is 0
        ("place", np.int64),  # NONE at the end of a vehicle that does not return
        ("state", np.int64),  # of a pickup's job
        ("pickup", np.int64),  # of a delivery with a limit on its ride, or NONE
        # The terms of its service. Times are those of its start.
        ("earliest", float),
        ("latest", float),
        ("wanted", float),  # a later start uses slack that is kept for jobs to come
        ("excused", float),  # the lateness beyond which a plan is not allowed
        ("max_ride", float),
        ("service", float),
        ("delay_cost", float),
        # As it is planned.
        ("drive", float),  # from the previous node
        ("arrival", float),
        ("leaves", float),
        ("penalty", float),  # for lateness and the use of slack
        ("penalties", float),  # from here on
        ("slack", float),  # an arrival later by so much costs nothing, here or further on
        ("limit", float),  # an arrival later by more is not allowed
        # While one job is priced.
        ("shifted", float),  # `leaves` with the job's pickup inserted
        ("to_delivery", float),
        ("from_delivery", float),  # to the next node
        ("priced", np.int64),  # the number of the pricing for which these two drives hold
    ]
)
ROUTE = np.dtype(
    [
        ("revision", np.int64),  # of the board, from which it was loaded
        ("stops", np.int64),
        ("pace", float),  # a drive's time as a multiple of `travel_time`
        ("shortcut", np.int64),  # a base by way of which a drive may be quicker, or NONE
        ("fixed_cost", float),  # of making any stop
        ("cost", float),  # infinite if the route is not allowed
        ("gap", float),  # by which the cost exceeds that of the nodes' times
    ]
)


class _RoutesType(StructType):  # type: ignore[misc]
    pass


class Routes(Struct):  # type: ignore[misc]
    nodes: Records
    loads: Floats  # after each node, by dimension
    vehicles: Records  # of ROUTE
    exact: bool
    metric: bool  # no detour is a short cut, or that is assumed
    kept_share: float  # of the time until a deadline, that is kept as slack
    slack_cost: float  # per unit of time of that slack that is used
    now: float
    pricings: int


define_struct(Routes, _RoutesType)


@kernel
def new_routes(board: Board, assume_metric: bool) -> Routes:
    metric = assume_metric or board.on_streets or not board.on_roads
    conditions: Any = board.conditions
    count = 2 * (len(board.jobs) + len(board.vehicles))
    rests = conditions.has_shifts or conditions.has_breaks
    exact = not (conditions.fastest > 1 or rests or len(conditions.site_hours))
    nodes: Records = np.zeros(count, NODE)
    vehicles: Records = np.zeros(len(board.vehicles), ROUTE)
    for route in vehicles:
        route.revision = NONE
    loads, none = np.zeros((count, conditions.sizes.shape[1])), 0.0
    return Routes(nodes, loads, vehicles, exact, metric, none, none, none, len(nodes))


@bare_inline
def start_of(board: Board, vehicle: int) -> int:
    return 2 * len(board.jobs) + vehicle


@bare_inline
def end_of(board: Board, vehicle: int) -> int:
    return 2 * len(board.jobs) + len(board.vehicles) + vehicle


@bare_inline
def leg(board: Board, route: Records, source: int, target: int) -> float:
    """The time of a drive by a route's vehicle."""
    if target == NONE:
        return 0.0
    time = travel_time(board, source, target)
    if route.shortcut != NONE:
        time = min(time, _by_way_of(board, source, route.shortcut, target))
    return time * route.pace


@not_inlined
def _by_way_of(board: Board, source: int, base: int, target: int) -> float:
    return travel_time(board, source, base) + travel_time(board, base, target)


@bare_inline
def penalty_of(node: Records, start: float, latest: float, slack_cost: float) -> float:
    """The cost of starting a service at a time. It is infinite if that is not allowed."""
    if start - latest > node.excused:
        return math.inf
    return node.delay_cost * max(0.0, start - latest) + slack_cost * max(0.0, start - node.wanted)


@bare_inline
def is_current(board: Board, routes: Routes, vehicle: int) -> bool:
    row, start = board.vehicles[vehicle], routes.nodes[start_of(board, vehicle)]
    same = routes.vehicles[vehicle].revision == board.revisions[vehicle]
    return bool(same and start.leaves == row.time and start.place == row.place)


@not_inlined
def load_route(board: Board, routes: Routes, vehicle: int) -> None:
    """Copy a vehicle's schedule from the board."""
    conditions: Any = board.conditions
    row, route = board.vehicles[vehicle], routes.vehicles[vehicle]
    duty = conditions.duties[vehicle]
    nodes, start, end = routes.nodes, start_of(board, vehicle), end_of(board, vehicle)
    home = duty.base if conditions.return_by < math.inf else home_of(board, vehicle)
    route.revision, route.pace = board.revisions[vehicle], 1 / (conditions.fastest * duty.speed)
    route.shortcut = home if conditions.has_shifts and not routes.metric else NONE
    route.fixed_cost = conditions.vehicle_cost if row.place == duty.base else 0.0
    nodes[start].place, nodes[start].leaves, nodes[start].vehicle = row.place, row.time, vehicle
    for dimension in range(routes.loads.shape[1]):
        routes.loads[start, dimension] = conditions.loads[start, dimension]
    _describe(routes, end, home, -math.inf, conditions.return_by)
    nodes[end].delay_cost, nodes[end].next = conditions.overtime_cost, NONE
    nodes[end].excused = _ROUNDING if conditions.hard_windows else math.inf

    previous, stop = start, row.first
    while stop != NONE:
        describe_stop(board, routes, stop)
        link(board, routes, vehicle, previous, stop)
        previous, stop = stop, board.successors[stop]
    link(board, routes, vehicle, previous, end)
    _mark_on_board(board, routes, vehicle)
    retime(board, routes, vehicle)


@bare_inline
def _mark_on_board(board: Board, routes: Routes, vehicle: int) -> None:
    """Mark the jobs that are on board. The limit on such a ride becomes a deadline."""
    conditions: Any = board.conditions
    nodes, count = routes.nodes, len(board.jobs)
    routes.pricings += 1
    stop = nodes[start_of(board, vehicle)].next
    while stop < 2 * count:
        node, job = nodes[stop], stop % count
        node.priced = routes.pricings
        if nodes[job].priced != routes.pricings:
            nodes[job].state, nodes[job].vehicle = ON_BOARD, vehicle
            node.latest = min(node.latest, conditions.loaded_at[job] + node.max_ride)
            node.pickup = NONE
        stop = node.next


@not_inlined
def describe_stop(board: Board, routes: Routes, stop: int) -> None:
    conditions: Any = board.conditions
    node, job = routes.nodes[stop], board.jobs[stop % len(board.jobs)]
    if stop == job.id:
        latest = job.pickup_due if conditions.due_on_delivery else min(job.pickup_due, job.due)
        _describe(routes, stop, job.origin, job.earliest_pickup, latest)
        node.service = job.loading
    else:
        latest = job.due - (job.handling - job.loading) if conditions.due_on_delivery else math.inf
        _describe(routes, stop, job.destination, job.earliest_delivery, latest)
        node.service, node.max_ride = job.handling - job.loading, job.max_ride
        if job.max_ride < math.inf and routes.exact:
            node.pickup = job.id
    node.delay_cost = job.delay_cost
    node.excused = conditions.excused[stop] + _ROUNDING if conditions.hard_windows else math.inf


@bare_inline
def _describe(routes: Routes, number: int, place: int, earliest: float, latest: float) -> None:
    node = routes.nodes[number]
    node.place, node.earliest, node.latest, node.wanted = place, earliest, latest, latest
    node.pickup = node.vehicle = NONE
    node.state, node.service = ACCEPTED, 0.0
    if routes.now < latest < math.inf:
        node.wanted = latest - routes.kept_share * (latest - routes.now)


@bare_inline
def link(board: Board, routes: Routes, vehicle: int, one: int, other: int) -> None:
    before, after = routes.nodes[one], routes.nodes[other]
    before.next, after.previous, after.vehicle = other, one, vehicle
    after.drive = leg(board, routes.vehicles[vehicle], before.place, after.place)


@not_inlined
def retime(board: Board, routes: Routes, vehicle: int) -> None:
    """Work out a route's times, loads, slacks and cost after its links have changed."""
    conditions: Any = board.conditions
    nodes, loads, sizes, count = routes.nodes, routes.loads, conditions.sizes, len(board.jobs)
    route, start, slack_cost = routes.vehicles[vehicle], start_of(board, vehicle), routes.slack_cost
    previous, number, driving = start, nodes[start].next, 0.0
    while number != NONE:
        node = nodes[number]
        node.position = nodes[previous].position + 1
        node.arrival = nodes[previous].leaves + node.drive
        node.leaves = max(node.arrival, node.earliest) + node.service
        driving += node.drive
        if number < 2 * count:
            job, sign = (number, 1.0) if number < count else (number - count, -1.0)
            for dimension in range(loads.shape[1]):
                loads[number, dimension] = loads[previous, dimension] + sign * sizes[job, dimension]
        previous, number = number, node.next
    route.stops = nodes[previous].position - 1

    slack, limit, penalties = math.inf, math.inf, 0.0
    while previous != start:
        node = nodes[previous]
        begins, latest = max(node.arrival, node.earliest), node.latest
        limit = begins - node.arrival + min(limit, latest + node.excused - begins)
        if node.pickup != NONE:
            latest = min(latest, nodes[node.pickup].leaves + node.max_ride)
        slack = begins - node.arrival + min(slack, max(0.0, min(latest, node.wanted) - begins))
        node.penalty = penalty_of(node, begins, latest, slack_cost)
        penalties += node.penalty
        node.slack, node.limit, node.penalties, previous = slack, limit, penalties, node.previous
    route.cost = board.empty_cost * driving + penalties + (route.fixed_cost if route.stops else 0.0)
    route.gap = 0.0
    if not routes.exact and route.cost < math.inf:
        cost = true_cost(board, routes, vehicle, (int(NONE), int(NONE), int(NONE), int(NONE)))
        route.cost, route.gap = cost, cost - route.cost


@not_inlined
def true_cost(board: Board, routes: Routes, vehicle: int, added: tuple[int, ...]) -> float:
    """A route's cost by `visit`. `added` has a pickup, a delivery, and the nodes before them."""
    pickup, delivery, before_pickup, before_delivery = added
    at, number, end = outset(board, vehicle), start_of(board, vehicle), end_of(board, vehicle)
    while True:
        if number == before_pickup and pickup != NONE:
            at = visit(board, at, pickup)
        if number == before_delivery:
            at = visit(board, at, delivery)
        number = routes.nodes[number].next
        if number == end or at.cost == math.inf:
            return at.cost
        at = visit(board, at, number)


@kernel
def route_stops(board: Board, routes: Routes, vehicle: int) -> Ints:
    """Return the numbers of a route's stops, in order."""
    stops = np.empty(routes.vehicles[vehicle].stops, np.int64)
    number = start_of(board, vehicle)
    for position in range(len(stops)):
        stops[position] = number = routes.nodes[number].next
    return stops
