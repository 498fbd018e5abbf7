"""The arithmetic of one vehicle's tour: from a node, by way of calls, to the depot."""

import math

import numpy as np

from ...arrays import Floats, Ints, Records
from ...kernels import inline, kernel
from ...streets import Router, fastest_time

_LONGEST_SEGMENT = 30
_GAIN = 1e-9


@kernel
def tour_time(router: Router, calls: Records, start: int, route: Ints, depot: int) -> float:
    """Return the time that a tour takes for driving and service."""
    node, time = start, 0.0
    for number in route:
        time += fastest_time(router, node, calls[number].node) + calls[number].service
        node = calls[number].node
    return time + fastest_time(router, node, depot)


@kernel
def cheapest_insertions(
    router: Router, calls: Records, vehicles: Records, routes: Ints, call: int, depot: int
) -> tuple[Ints, Floats]:
    """By vehicle, the first of the best positions for a call, and the time that it adds there."""
    positions, added = np.zeros(len(vehicles), np.int64), np.full(len(vehicles), math.inf)
    new = calls[call]
    for number, vehicle in enumerate(vehicles):
        before = vehicle.node
        for position in range(vehicle.stops + 1 if vehicle.available else 0):
            after = calls[routes[number, position]].node if position < vehicle.stops else depot
            detour = fastest_time(router, before, new.node) + fastest_time(router, new.node, after)
            detour -= fastest_time(router, before, after)
            if detour + new.service < added[number]:
                positions[number], added[number] = position, detour + new.service
            before = after
    return positions, added


@kernel
def reordered(router: Router, calls: Records, start: int, route: Ints, depot: int) -> Ints:
    """Improve a route until no segment can be moved or reversed to make it quicker."""
    count = len(route) + 2
    nodes, order, times = np.full(count, depot), np.arange(count), np.empty((count, count))
    nodes[0] = start
    for position, number in enumerate(route):
        nodes[position + 1] = calls[number].node
    for row in range(count):
        for column in range(count):
            times[row, column] = fastest_time(router, nodes[row], nodes[column])
    first, unchanged = 0, 0
    while unchanged < len(route):
        first = first % len(route) + 1
        unchanged = 0 if _improve(times, order, first) else unchanged + 1
    better = route.copy()
    for position in range(len(route)):
        better[position] = route[order[position + 1] - 1]
    return better


@kernel
def _improve(times: Floats, order: Ints, first: int) -> bool:
    """Make the first move that pays, of a segment that begins at this position."""
    before, head, turning = order[first - 1], order[first], 0.0
    for last in range(first, min(len(order) - 1, first + _LONGEST_SEGMENT)):
        tail, after = order[last], order[last + 1]
        if last > first:  # what the segment itself would take longer in reverse
            turning += times[tail, order[last - 1]] - times[order[last - 1], tail]
        saved = times[before, head] + times[tail, after] - times[before, after]
        for gap in range(len(order) - 1):
            if first <= gap <= last:
                continue
            a, b = order[gap], (after if gap == first - 1 else order[gap + 1])
            forward = times[a, head] + times[tail, b]
            backward = times[a, tail] + times[head, b] + turning
            if min(forward, backward) - times[a, b] < saved - _GAIN:
                _move(order, first, last, gap, backward < forward)
                return True
    return False


@inline
def _move(order: Ints, first: int, last: int, gap: int, backward: bool) -> None:
    """Put a segment behind position `gap`. Reversing two stretches, and then both, swaps them."""
    if not backward:
        _reverse(order, first, last)
    if gap < first:
        _reverse(order, gap + 1, first - 1)
        _reverse(order, gap + 1, last)
    else:
        _reverse(order, last + 1, gap)
        _reverse(order, first, gap)


@inline
def _reverse(order: Ints, first: int, last: int) -> None:
    while first < last:
        order[first], order[last] = order[last], order[first]
        first, last = first + 1, last - 1
