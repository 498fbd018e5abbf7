"""A contraction hierarchy (Geisberger, Sanders, Schultes and Delling, 2008).

Nodes are taken out one by one, the least important first, and shortcuts keep the fastest routes
between the rest. Of routes that are equally fast, the one of least `length` counts.
"""

import heapq
import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, Records
from ..kernels import bare_inline, bare_kernel, kernel

OUT, IN, END = 0, 1, -1

# An arc is listed twice: among the outgoing ones of its tail, and the incoming ones of its head.
_LINK = np.dtype(
    [("node", np.int64), ("next", np.int64), ("time", float), ("length", np.int64), ("arcs", float)]
)
_REACHED = np.dtype([("time", float), ("length", np.int64), ("search", np.int64)])
_QUEUED = np.dtype([("time", float), ("node", np.int64)])
# A search for a way round a node gives up at these limits, which may add a needless shortcut.
_MOST_SETTLED, _MOST_QUEUED = 150, 2000


class Hierarchy(NamedTuple):
    """The graph during contraction. In the end, a node lists only more important neighbours."""

    firsts: Ints  # by node and direction, the first link of its list
    links: Records
    counters: Ints  # the number of links in use, and the number of searches so far
    reached: Records  # by node, the best route that a search has found
    queue: Records  # the binary heap of the search


def contract(count: int, tails: Ints, arcs: Records) -> tuple[Ints, Hierarchy]:
    """Contract a graph. Return its nodes from the most important down, and the hierarchy."""
    room = 8 * len(arcs) + 2
    while True:
        lists = np.full((count, 2), END), np.zeros(room, _LINK), np.zeros(2, np.int64)
        hierarchy = Hierarchy(*lists, np.zeros(count, _REACHED), np.zeros(_MOST_QUEUED, _QUEUED))
        order, levels = np.empty(count, np.int64), np.zeros(count)
        if _contract_all(hierarchy, tails, arcs, order, levels):
            return order, hierarchy
        room *= 2


@kernel
def _contract_all(
    graph: Hierarchy, tails: Ints, arcs: Records, order: Ints, levels: Floats
) -> bool:
    """Contract every node, updating priorities lazily. Return False if the links run out."""
    for number in range(len(arcs)):
        arc = arcs[number]
        _join(graph, tails[number], arc.head, arc.time, arc.length, 1.0)
    waiting = [(0.0, node) for node in range(len(order))]
    while waiting:
        _, node = heapq.heappop(waiting)
        priority = levels[node] + _bypass(graph, node, np.bool_(False))
        if waiting and priority > waiting[0][0]:
            heapq.heappush(waiting, (priority, node))
            continue
        _bypass(graph, node, np.bool_(True))
        if graph.counters[0] > len(graph.links):
            return False
        order[len(waiting)] = node
        for direction in range(2):
            link = graph.firsts[node, direction]
            while link != END:
                neighbour = graph.links[link].node
                _unlink(graph, neighbour, 1 - direction, node)
                levels[neighbour] = max(levels[neighbour], levels[node] + 1)
                link = graph.links[link].next
    return True


@bare_kernel
def _bypass(graph: Hierarchy, node: int, add: np.bool_) -> float:
    """Find the shortcuts that must replace a node, and return by how much the graph would grow."""
    links = graph.links
    removed = removed_arcs = added = added_arcs = longest = 0.0
    for direction in range(2):
        link = graph.firsts[node, direction]
        while link != END:
            removed, removed_arcs = removed + 1, removed_arcs + links[link].arcs
            if direction == OUT:
                longest = max(longest, links[link].time)
            link = links[link].next
    inward = graph.firsts[node, IN]
    while inward != END:
        before, outward = links[inward], graph.firsts[node, OUT]
        _search(graph, before.node, node, before.time + longest)
        while outward != END:
            after = links[outward]
            time, length = before.time + after.time, before.length + after.length
            if _improves(graph, after.node, time, length):
                arcs = before.arcs + after.arcs
                added, added_arcs = added + 1, added_arcs + arcs
                if add:
                    _join(graph, before.node, after.node, time, length, arcs)
            outward = after.next
        inward = before.next
    return 4 * added / max(removed, 1.0) + 2 * added_arcs / max(removed_arcs, 1.0)


@bare_kernel
def _search(graph: Hierarchy, source: int, avoided: int, limit: float) -> None:
    """Search for witness paths from `source` by Dijkstra's method, up to a time limit."""
    graph.counters[1] += 1
    start = graph.reached[source]
    start.time, start.length, start.search = 0.0, 0, graph.counters[1]
    queued = _push(graph.queue, 0, 0.0, source)
    for _ in range(_MOST_SETTLED):
        if not queued:
            return
        queued_at, node = graph.queue[0].time, graph.queue[0].node
        queued = _pop(graph.queue, queued)
        here, link = graph.reached[node], graph.firsts[node, OUT]
        while link != END and queued_at == here.time and queued < _MOST_QUEUED:
            arc = graph.links[link]
            time, length, link = here.time + arc.time, here.length + arc.length, arc.next
            if time <= limit and arc.node != avoided and _improves(graph, arc.node, time, length):
                there = graph.reached[arc.node]
                there.time, there.length, there.search = time, length, graph.counters[1]
                queued = _push(graph.queue, queued, time, arc.node)


@bare_inline
def _improves(graph: Hierarchy, node: int, time: float, length: int) -> bool:
    """Whether a route to a node is better than all that the latest search has found."""
    known = graph.reached[node]
    return bool(known.search != graph.counters[1] or better(time, length, known.time, known.length))


@bare_inline
def better(time: float, length: int, other_time: float, other_length: int) -> bool:
    return time < other_time or (time == other_time and length < other_length)


@bare_kernel
def _join(graph: Hierarchy, tail: int, head: int, time: float, length: int, arcs: float) -> None:
    """Add an arc, or improve the one that is there."""
    for direction in range(2):
        node, other = (tail, head) if direction == OUT else (head, tail)
        link = graph.firsts[node, direction]
        while link != END and graph.links[link].node != other:
            link = graph.links[link].next
        if link == END:
            link = graph.counters[0]
            graph.counters[0] += 1
            if link >= len(graph.links):
                return
            new = graph.links[link]
            new.node, new.next, new.time = other, graph.firsts[node, direction], math.inf
            graph.firsts[node, direction] = link
        arc = graph.links[link]
        if better(time, length, arc.time, arc.length):
            arc.time, arc.length, arc.arcs = time, length, arcs


@bare_inline
def _unlink(graph: Hierarchy, node: int, direction: int, other: int) -> None:
    previous, link = END, graph.firsts[node, direction]
    while graph.links[link].node != other:
        previous, link = link, graph.links[link].next
    if previous == END:
        graph.firsts[node, direction] = graph.links[link].next
    else:
        graph.links[previous].next = graph.links[link].next


@bare_inline
def _push(queue: Records, size: int, time: float, node: int) -> int:
    """Add a node to the heap, and return its size. numba's `heapq` would allocate a list."""
    slot = size
    while slot and queue[(slot - 1) // 2].time > time:
        queue[slot] = queue[(slot - 1) // 2]
        slot = (slot - 1) // 2
    queue[slot].time, queue[slot].node = time, node
    return size + 1


@bare_inline
def _pop(queue: Records, size: int) -> int:
    last, slot = size - 1, 0
    while 2 * slot + 1 < last:
        child = 2 * slot + 1
        if child + 1 < last and queue[child + 1].time < queue[child].time:
            child += 1
        if queue[child].time >= queue[last].time:
            break
        queue[slot], slot = queue[child], child
    queue[slot] = queue[last]
    return last
