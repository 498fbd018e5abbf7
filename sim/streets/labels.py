"""Builds hierarchical hub labels (Abraham, Delling, Goldberg and Werneck, 2012).

Each node has two labels: the times from it to a few hubs, and those from a few hubs to it. The
fastest route between two nodes passes a hub that is in the labels of both.
"""

import math

import numpy as np

from ..arrays import Floats, Ints, Records
from ..errors import InputError
from ..kernels import bare_inline, bare_kernel
from .contraction import END, Hierarchy, better, contract
from .graph import LONGEST_MIN, Graph
from .router import ARC, BOUND_STEP, BOUNDS, LANDMARKS, NODE, Index, length_of

_FOUND = np.dtype([("time", float), ("length", np.int64)])
_MOST_ENTRIES = 100_000_000  # in all labels; each takes 20 bytes


def build_index(graph: Graph) -> Index:
    """Build the labels of a graph in which every node can reach every other."""
    count, bounds = len(graph.names), _bounds(graph)
    arcs: Records = np.zeros(len(graph.heads), ARC)
    arcs["head"], arcs["time"], arcs["length"] = graph.heads, graph.minutes, length_of(graph.km)
    nodes: Records = np.zeros(count, NODE)
    firsts = np.searchsorted(graph.tails, np.arange(count + 1))
    nodes["first_arc"], nodes["end_arc"] = firsts[:-1], firsts[1:]
    order, hierarchy = contract(count, graph.tails, arcs)

    found: Records = np.zeros(count, _FOUND)
    found["time"] = math.inf
    hubs, times, lengths = np.empty(0, np.uint32), np.empty(0), np.empty(0, np.int64)
    done = used = 0
    while done < count:
        if used > _MOST_ENTRIES:
            size = 20 * _MOST_ENTRIES / 1e9
            raise InputError(f"the index of its {count:,} nodes would take more than {size:g} GB")
        for column in (hubs, times, lengths):
            column.resize(used + used // 4 + 32 * count, refcheck=False)
        index = Index(nodes, arcs, hubs, times, lengths, bounds)
        done, used = _add_labels(index, hierarchy, order, found, done, used)
    for column in (hubs, times, lengths):
        column.resize(used, refcheck=False)
    return index


@bare_kernel
def _add_labels(
    index: Index, hierarchy: Hierarchy, order: Ints, found: Records, done: int, used: int
) -> tuple[int, int]:
    """Label nodes from the most important down, while there is room. Hubs are named by rank."""
    while done < len(order) and used + 3 * (done + 1) <= len(index.hubs):
        node = order[done]
        for direction in range(2):
            # The candidates lie behind the label's own room until they have all been tested.
            first = used + done + 1
            end = _gather(index, hierarchy, found, node, direction, first)
            index.nodes[node].first[direction] = used
            for entry in range(first, end):
                hub = index.hubs[entry]
                if not _covered(index, found, hub, index.nodes[order[hub]], 1 - direction):
                    index.hubs[used] = hub
                    index.times[used], index.lengths[used] = found[hub].time, found[hub].length
                    used += 1
            for entry in range(first, end):
                found[index.hubs[entry]].time = math.inf
            index.hubs[used], index.times[used], index.lengths[used] = done, 0.0, 0
            used += 1
            index.nodes[node].end[direction] = used
        done += 1
    return done, used


@bare_inline
def _gather(
    index: Index, hierarchy: Hierarchy, found: Records, node: int, direction: int, end: int
) -> int:
    """List the hubs of a node's more important neighbours, and note the best way to each."""
    link = hierarchy.firsts[node, direction]
    while link != END:
        arc = hierarchy.links[link]
        above, link = index.nodes[arc.node], arc.next
        for entry in range(above.first[direction], above.end[direction]):
            best = found[index.hubs[entry]]
            if best.time == math.inf:
                index.hubs[end] = index.hubs[entry]
                end += 1
            time, length = arc.time + index.times[entry], arc.length + index.lengths[entry]
            if better(time, length, best.time, best.length):
                best.time, best.length = time, length
    return end


@bare_inline
def _covered(index: Index, found: Records, hub: int, node: Records, direction: int) -> bool:
    """Whether the way to a hub is as good through a more important one."""
    own = found[hub]
    for entry in range(node.first[direction], node.end[direction] - 1):
        via = found[index.hubs[entry]]
        time, length = via.time + index.times[entry], via.length + index.lengths[entry]
        if not better(own.time, own.length, time, length):
            return True
    return False


def _bounds(graph: Graph) -> Records:
    """The times from and to a few landmarks, each as far as possible from the earlier ones."""
    from scipy.sparse.csgraph import dijkstra

    forward = graph.sparse(graph.minutes)
    backward = forward.T.tocsr()
    columns: list[Floats] = []
    apart = dijkstra(forward, indices=0)
    for number in range(LANDMARKS):
        away, back = (dijkstra(arcs, indices=apart.argmax()) for arcs in (forward, backward))
        if away.max() + back.max() >= LONGEST_MIN:
            raise InputError(f"a drive on it takes {away.max():,.0f} minutes; check its units")
        columns += [away, -back]
        apart = np.minimum(apart, away + back) if number else away + back
    bounds: Records = np.zeros(len(graph.names), BOUNDS)
    bounds["steps"] = np.floor(np.column_stack(columns) / BOUND_STEP)
    return bounds
