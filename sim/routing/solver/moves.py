"""The seven operators of Zou and Dessouky (2018), section 3.3.2.

They are three kinds of move. Crossover swaps the tails of two routes, and 2opt-exchange reverses a
stretch. The others shift a chain of stops: relocate and relocate2 to another route, and reinsert,
or-opt2 and or-opt3 within their own.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Ints
from ...kernels import bare_inline, bare_kernel
from ..model import TOLERANCE, Network
from .plan import Plan, detour, has_room, joins, put, refresh, serve, take

OPERATORS = 7
CROSSOVER, RELOCATE, RELOCATE2, REINSERT, OR_OPT2, OR_OPT3, TWO_OPT = range(OPERATORS)


class Move(NamedTuple):
    """Positions `first` to `last` of `route` go before position `slot` of route `other`.

    A crossover swaps the tails that begin at `first` and `slot`. A reversal has no `slot`.
    """

    operator: int
    route: int
    first: int
    last: int
    other: int
    slot: int


@bare_inline
def propose(plan: Plan, routed: Ints, operator: int, pick: float, aim: float) -> Move:
    """A move of one of the `routed` customers. `pick` and `aim` are uniform in [0, 1)."""
    route, first, other, slot = _spots(plan, routed, operator, pick, aim)
    if operator == TWO_OPT:
        return Move(operator, route, min(first, slot), max(first, slot), route, 0)
    extra_stops = operator - REINSERT if operator >= REINSERT else int(operator == RELOCATE2)
    return Move(operator, route, first, first + extra_stops, other, slot)


@bare_inline
def _spots(
    plan: Plan, routed: Ints, operator: int, pick: float, aim: float
) -> tuple[int, int, int, int]:
    """The route and position of a customer, and of the slot that it aims at.

    The slots of other routes are those before each customer, then those before each depot. The
    choices are made by arithmetic, as a processor cannot predict random branches.
    """
    count, spot = len(routed), plan.spots[np.uint64(routed[np.uint64(pick * len(routed))])]
    target = int(aim * (count + len(plan.ends)))
    aimed = plan.spots[np.uint64(routed[np.uint64(min(target, count - 1))])]
    other, slot = aimed.route, aimed.position
    if target >= count:
        other, slot = target - count, plan.ends[target - count]
    own, own_slot = -int(operator >= REINSERT), 1 + int(aim * plan.ends[np.uint64(spot.route)])
    return spot.route, spot.position, spot.route & own | other & ~own, own_slot & own | slot & ~own


@bare_inline
def may_fit(
    network: Network, plan: Plan, routed: Ints, operator: int, pick: float, aim: float
) -> bool:
    """False if the windows alone rule out a proposal, whatever the driving times.

    After any move, the stop before the slot precedes the customer. The stop after the slot follows
    the customer or, in a crossover, the stop before it; unless it did so already.
    """
    route, first, other, slot = _spots(plan, routed, operator, pick, aim)
    return _may_precede(network, plan, other, slot - 1, route, first) & _may_precede(
        network, plan, route, first - int(operator == CROSSOVER), other, slot
    )


@bare_inline
def _may_precede(
    network: Network, plan: Plan, route: int, position: int, other: int, later: int
) -> bool:
    before = plan.stops[np.uint64(route), np.uint64(position)]
    after = plan.stops[np.uint64(other), np.uint64(later)]
    site, due = network.sites[np.uint64(before)], network.sites[np.uint64(after)].due
    in_time = site.ready + site.service <= due + 2 * TOLERANCE
    return bool(in_time | (position == 0) | (before == after))


@bare_inline
def is_proper(plan: Plan, move: Move) -> bool:
    """Whether a proposal moves customers only, in the way of its operator, to somewhere new."""
    if move.last >= plan.ends[move.route]:
        return False
    if move.operator < REINSERT:
        return move.other != move.route
    if move.operator == TWO_OPT:
        return move.first < move.last
    return move.slot < move.first or move.slot > move.last + 1


@bare_inline
def extra_length(network: Network, plan: Plan, move: Move) -> float:
    stops, distance = plan.stops, network.distance
    before, first = stops[move.route, move.first - 1], stops[move.route, move.first]
    last, after = stops[move.route, move.last], stops[move.route, move.last + 1]
    if move.operator == TWO_OPT:
        head, tail = plan.visits[move.route, move.first], plan.visits[move.route, move.last]
        inner = tail.reversed_length - head.reversed_length - (tail.length - head.length)
        outer = distance[before, last] + distance[first, after]
        return inner + outer - distance[before, first] - distance[last, after]
    left, right = stops[move.other, move.slot - 1], stops[move.other, move.slot]
    if move.operator == CROSSOVER:
        crossed = distance[before, right] + distance[left, first]
        return crossed - distance[before, first] - distance[left, right]
    return detour(network, left, first, last, right) - detour(network, before, first, last, after)


@bare_inline
def is_feasible(network: Network, plan: Plan, move: Move) -> bool:
    _, route, first, last, other, slot = move
    place, time = _leaving(plan, route, first - 1)
    if move.operator == TWO_OPT:
        for position in range(last, first - 1, -1):
            place, time = _visit(network, plan, place, time, route, position, position)
        return joins(network, plan, place, time, route, last + 1)
    if route == other and slot > last:
        place, time = _visit(network, plan, place, time, route, last + 1, slot - 1)
        place, time = _visit(network, plan, place, time, route, first, last)
        return joins(network, plan, place, time, route, slot)
    there, then = _leaving(plan, other, slot - 1)
    if move.operator == CROSSOVER:
        gain = _load(plan, other, slot, plan.ends[other]) - _load(
            plan, route, first, plan.ends[route]
        )
        return (
            joins(network, plan, place, time, other, slot)
            & joins(network, plan, there, then, route, first)
            & has_room(network, plan, route, gain)
            & has_room(network, plan, other, -gain)
        )
    there, then = _visit(network, plan, there, then, route, first, last)
    if route == other:
        there, then = _visit(network, plan, there, then, route, slot, first - 1)
        return joins(network, plan, there, then, route, last + 1)
    return (
        joins(network, plan, there, then, other, slot)
        & joins(network, plan, place, time, route, last + 1)
        & has_room(network, plan, other, _load(plan, route, first, last))
    )


@bare_inline
def _leaving(plan: Plan, route: int, position: int) -> tuple[int, float]:
    return plan.stops[route, position], plan.visits[route, position].leave


@bare_inline
def _load(plan: Plan, route: int, first: int, last: int) -> float:
    return plan.visits[route, last].load - plan.visits[route, first - 1].load


@bare_inline
def _visit(
    network: Network, plan: Plan, place: int, time: float, route: int, first: int, last: int
) -> tuple[int, float]:
    """Where and when a vehicle is after serving positions `first` to `last` of a route."""
    for position in range(first, last + 1):
        customer = plan.stops[route, position]
        place, time = customer, serve(network, place, time, customer)
    return place, time


@bare_kernel
def apply(network: Network, plan: Plan, move: Move) -> None:
    _, route, first, last, other, slot = move
    stops, ends = plan.stops, plan.ends
    if move.operator == TWO_OPT:
        for step in range((last - first + 1) // 2):
            left, right = first + step, last - step
            stops[route, left], stops[route, right] = stops[route, right], stops[route, left]
    elif move.operator == CROSSOVER:
        own_tail, other_tail = ends[route] - first, ends[other] - slot
        for step in range(max(own_tail, other_tail) + 1):
            left, right = first + step, slot + step
            stops[route, left], stops[other, right] = stops[other, right], stops[route, left]
        ends[route], ends[other] = first + other_tail, slot + own_tail
    else:
        for step in range(last - first + 1):
            if route != other:
                put(plan, other, slot + step, take(plan, route, first))
            elif slot < first:
                put(plan, route, slot + step, take(plan, route, first + step))
            else:
                put(plan, route, slot - 1, take(plan, route, first))
    refresh(network, plan, route)
    if other != route:
        refresh(network, plan, other)
