"""The cheapest places for a job's two stops, in one route and in a fleet.

Each pair of positions is tested in constant time. The stops between the two are shifted one at a
time as the delivery moves back, and those after it are judged by their slack, as in Savelsbergh,
"The vehicle routing problem with time windows: minimizing route duration". They are gone through
only where soft windows or limits on rides leave the answer open.
"""

import math
from typing import Any, NamedTuple

from ....sim import Floats, Records, bare_inline, not_inlined
from ....sim.truckload import NONE, Board, can_serve, least_travel_time, travel_time
from ..insertion import TOLERANCE
from .routes import (
    ON_BOARD,
    Routes,
    describe_stop,
    is_current,
    leg,
    load_route,
    penalty_of,
    start_of,
    true_cost,
)

_ROOM = 1 + 5e-10  # times the capacity, for rounding; the engine allows twice as much


class Insertion(NamedTuple):
    cost: float
    before_pickup: int  # nodes; NONE if no insertion is cheaper than the ceiling
    before_delivery: int


class _Trial(NamedTuple):
    """A route with a job's pickup inserted, up to some node."""

    place: int
    leaves: float
    cost: float  # that is added so far, less the drive that led on from the node
    sooner: bool  # a stop on the way has become earlier, which may lengthen a ride


@not_inlined
def cheapest_insertion(
    board: Board, routes: Routes, vehicle: int, job: int, ceiling: float
) -> Insertion:
    """The best positions for a job whose stops are described, if they cost less than a ceiling.

    For a job that is on board, only the delivery is inserted.
    """
    conditions: Any = board.conditions
    nodes, loads, route = routes.nodes, routes.loads, routes.vehicles[vehicle]
    sizes, capacities, count = conditions.sizes, conditions.capacities, len(board.jobs)
    pickup, delivery, start = nodes[job], nodes[count + job], start_of(board, vehicle)
    on_board, metric, price = pickup.state == ON_BOARD, routes.metric, board.empty_cost
    slack_cost, has_rides = routes.slack_cost, conditions.has_rides
    # The most that the job can save on what the route costs now, other than by a short cut.
    credit = route.gap + (nodes[nodes[start].next].penalties if has_rides else 0.0)
    fixed = 0.0 if route.stops else route.fixed_cost
    best = Insertion(ceiling, NONE, NONE)
    routes.pricings += 1
    pricing, direct, first = routes.pricings, -1.0, start
    while nodes[first].next != NONE:
        before, following, at = nodes[first], nodes[nodes[first].next], first
        first = before.next
        if on_board:
            if at != start:
                break
            trial, loaded = _Trial(before.place, before.leaves, 0.0, False), 0.0
        else:
            soonest = penalty_of(pickup, before.leaves, pickup.latest, slack_cost)
            if soonest == math.inf or (metric and fixed + soonest - credit >= best.cost):
                break
            if not _fits(loads, at, sizes, job, 1.0, capacities, vehicle):
                continue
            most = best.cost + credit - fixed
            if metric and _too_far(board, route, before, following, pickup, most):
                continue
            inward = leg(board, route, before.place, pickup.place)
            begins = max(before.leaves + inward, pickup.earliest)
            cost = fixed + price * inward + penalty_of(pickup, begins, pickup.latest, slack_cost)
            if cost == math.inf:
                continue
            loaded = begins + pickup.service
            trial = _Trial(pickup.place, loaded, cost, False)
        latest = delivery.latest
        if delivery.pickup != NONE:
            latest = min(latest, loaded + delivery.max_ride)

        last = at
        onward = following.drive if on_board else leg(board, route, trial.place, following.place)
        while True:
            node = nodes[last]
            after = nodes[node.next]
            # With the delivery further back, the route goes on at this cost.
            through = trial.cost + price * (onward - after.drive)
            delay = trial.leaves + onward - after.arrival
            if metric and (delay > after.limit or through - credit >= best.cost):
                break
            if node.priced != pricing:
                node.priced, node.to_delivery = pricing, -1.0
                node.from_delivery = leg(board, route, delivery.place, after.place)
            if last == at and not on_board:
                if direct < 0:
                    direct = leg(board, route, pickup.place, delivery.place)
                inward = direct
            else:
                if node.to_delivery < 0:
                    node.to_delivery = leg(board, route, node.place, delivery.place)
                inward = node.to_delivery
            begins = max(trial.leaves + inward, delivery.earliest)
            late = penalty_of(delivery, begins, latest, slack_cost)
            cost = trial.cost + price * (inward + node.from_delivery - after.drive) + late
            if cost - (credit if metric else route.gap + after.penalties) < best.cost:
                arrival = begins + delivery.service + node.from_delivery
                unsure = has_rides and (trial.sooner or after.penalties > 0)
                room = best.cost + credit - cost if metric else math.inf
                cost += _later(nodes, node.next, arrival, before.position, unsure, slack_cost, room)
                if not routes.exact and cost - route.gap < best.cost:
                    added = NONE if on_board else job, count + job, at, last
                    cost = true_cost(board, routes, vehicle, added) - route.cost
                if cost < best.cost - TOLERANCE:
                    best = Insertion(cost, at, last)

            last = node.next
            if after.next == NONE or (metric and late == math.inf):
                break
            if not _fits(loads, last, sizes, job, 0.0 if on_board else 1.0, capacities, vehicle):
                break
            change = _shift(nodes, after, trial.leaves + onward, before.position, slack_cost)
            sooner = trial.sooner or after.shifted < after.leaves
            trial = _Trial(after.place, after.shifted, through + change, sooner)
            onward = nodes[after.next].drive
            if change + penalty_of(delivery, trial.leaves, latest, slack_cost) == math.inf:
                break
    return best


@bare_inline
def _fits(
    loads: Floats,
    node: int,
    sizes: Floats,
    job: int,
    times: float,
    capacities: Floats,
    vehicle: int,
) -> bool:
    """Return whether a vehicle has room after a node for `times` the size of a job."""
    fits = True
    for dimension in range(loads.shape[1]):
        load = loads[node, dimension] + times * sizes[job, dimension]
        fits &= load <= capacities[vehicle, dimension] * _ROOM
    return fits


@bare_inline
def _too_far(
    board: Board, route: Records, before: Records, after: Records, pickup: Records, ceiling: float
) -> bool:
    """Whether a pickup between two nodes is ruled out by a quick bound on its drives."""
    inward = least_travel_time(board, before.place, pickup.place) * route.pace
    arrival = before.leaves + inward
    if arrival - pickup.latest > pickup.excused:
        return True
    if after.place == NONE:
        return bool(board.empty_cost * inward >= ceiling)
    if max(arrival, pickup.earliest) + pickup.service - after.arrival > after.limit:
        return True
    onward = least_travel_time(board, pickup.place, after.place) * route.pace
    return bool(board.empty_cost * (inward + onward - after.drive) >= ceiling)


@bare_inline
def _shift(nodes: Records, node: Records, arrival: float, unmoved: int, slack_cost: float) -> float:
    """Let a stop be reached at another time, and return what that adds to its penalty.

    The nodes up to position `unmoved` keep their times.
    """
    begins, latest = max(arrival, node.earliest), node.latest
    node.shifted = begins + node.service
    if node.pickup != NONE:
        pickup = nodes[node.pickup]
        loaded = pickup.shifted if pickup.position > unmoved else pickup.leaves
        latest = min(latest, loaded + node.max_ride)
    return penalty_of(node, begins, latest, slack_cost) - node.penalty


@bare_inline
def _later(
    nodes: Records,
    number: int,
    arrival: float,
    unmoved: int,
    unsure: bool,
    slack_cost: float,
    ceiling: float,
) -> float:
    """Return what a new time of arrival at a node adds to the cost from there on.

    It is infinite once it reaches the ceiling. With `unsure`, a node's slack cannot be trusted, so
    every later node is priced.
    """
    added = 0.0
    while True:
        node = nodes[number]
        delay = arrival - node.arrival
        if delay > node.limit or added >= ceiling:
            return math.inf
        if 0 <= delay <= node.slack and not unsure:
            return added
        added += _shift(nodes, node, arrival, unmoved, slack_cost)
        unsure |= delay < 0
        if node.next == NONE:
            return added
        number, arrival = node.next, node.shifted + nodes[node.next].drive


@not_inlined
def cheapest_vehicles(
    board: Board, routes: Routes, job: int, ceiling: float, found: Records
) -> int:
    """Fill `found` with the vehicles that can insert a job most cheaply, and return their number.

    Its fields are `cost`, `vehicle`, `pickup_at` and `delivery_at`. The cheapest comes first.
    """
    conditions: Any = board.conditions
    row, nodes, count = board.jobs[job], routes.nodes, 0
    describe_stop(board, routes, job)
    describe_stop(board, routes, len(board.jobs) + job)
    pace, latest = 1 / conditions.top_speed, nodes[job].latest + nodes[job].excused
    # An idle vehicle that need not return pays for at least the two drives.
    one_way = not conditions.has_shifts and conditions.return_by == math.inf
    direct, twin = travel_time(board, row.origin, row.destination), NONE
    bounded = routes.exact and not conditions.has_rides
    for vehicle, state in enumerate(board.vehicles):
        if routes.metric:
            inward = least_travel_time(board, state.place, row.origin) * pace
            if state.time + inward > latest:
                continue
            idle = one_way and state.first == NONE
            if idle and board.empty_cost * (inward + direct * pace) >= ceiling:
                continue
            if bounded and _ruled_out(board, routes, vehicle, job, direct, ceiling):
                continue
        if not can_serve(board, vehicle, job):
            continue
        if len(found) == 1 and are_twins(board, vehicle, twin):
            continue
        if state.first == NONE:
            twin = vehicle
        if not is_current(board, routes, vehicle):
            load_route(board, routes, vehicle)
        if routes.vehicles[vehicle].cost == math.inf:
            continue
        best = cheapest_insertion(board, routes, vehicle, job, ceiling)
        if best.before_pickup != NONE:
            count = min(count + 1, len(found))
            offer = _make_room(found, count, best.cost)
            offer.cost, offer.vehicle = best.cost, vehicle
            offer.pickup_at = nodes[best.before_pickup].position
            offer.delivery_at = nodes[best.before_delivery].position
            if count == len(found):
                ceiling = found[-1].cost
    return count


@bare_inline
def _ruled_out(
    board: Board, routes: Routes, vehicle: int, job: int, direct: float, ceiling: float
) -> bool:
    """Whether quick bounds show that a job adds too much driving to a route, or cannot be in time.

    The route need not be current. If only time has passed, its stops have become no earlier.
    """
    nodes, route, state = routes.nodes, routes.vehicles[vehicle], board.vehicles[vehicle]
    start = nodes[start_of(board, vehicle)]
    pickup, delivery = nodes[job], nodes[len(board.jobs) + job]
    if route.revision != board.revisions[vehicle]:
        return False
    after, place, leaves = nodes[start.next], state.place, state.time
    drive, best_pickup = after.drive, math.inf
    if place != start.place or state.target != NONE:
        if state.target != after.place:
            return False
        drive = max(0.0, state.arrives - state.time)
    most = ceiling / board.empty_cost if board.empty_cost else math.inf  # of added driving
    last_pickup = pickup.latest + pickup.excused + TOLERANCE
    last_delivery = delivery.latest + delivery.excused + TOLERANCE
    while True:
        if best_pickup < most:
            inward = _least_leg(board, route, place, delivery.place)
            if leaves + inward <= last_delivery:
                detour = inward + _least_leg(board, route, delivery.place, after.place) - drive
                if best_pickup + max(0.0, detour) < most:
                    return False
        elif leaves > last_pickup:
            return True
        inward = _least_leg(board, route, place, pickup.place)
        both = inward + direct * route.pace
        if leaves + inward <= last_pickup and leaves + both <= last_delivery:
            detour = inward + _least_leg(board, route, pickup.place, after.place) - drive
            if detour < most and detour <= after.limit + TOLERANCE:
                if both + _least_leg(board, route, delivery.place, after.place) - drive < most:
                    return False
                best_pickup = min(best_pickup, max(0.0, detour))
        if after.next == NONE:
            return True
        place, leaves, after = after.place, after.leaves, nodes[after.next]
        drive = after.drive


@bare_inline
def _least_leg(board: Board, route: Records, source: int, target: int) -> float:
    return 0.0 if target == NONE else least_travel_time(board, source, target) * route.pace


@bare_inline
def are_twins(board: Board, vehicle: int, other: int) -> bool:
    """Whether a vehicle has nothing to do and is in the same state as another that has nothing."""
    conditions: Any = board.conditions
    if other == NONE or board.vehicles[vehicle].first != NONE:
        return False
    a, b = board.vehicles[vehicle], board.vehicles[other]
    same = a.place == b.place and a.time == b.time and a.driven == b.driven == 0
    return bool(same and conditions.duties[vehicle].group == conditions.duties[other].group)


@bare_inline
def _make_room(found: Records, count: int, cost: float) -> Records:
    """Move the dearer of the first `count` rows back, and return the row for this cost."""
    rank = count - 1
    while rank and found[rank - 1].cost > cost:
        found[rank] = found[rank - 1]
        rank -= 1
    return found[rank]
