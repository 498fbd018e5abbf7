"""A street network as nodes and one-way arcs."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Ints

# Times are multiples of this many minutes, about a nanosecond. Their sums, up to LONGEST_MIN, then
# have no rounding error, so that a route takes the same time however it is added up.
TICK = 2.0**-36
LONGEST_MIN = 2.0**17


@dataclass(frozen=True, eq=False, repr=False)
class Graph:
    """A directed graph with no loops and no parallel arcs. Its arcs are sorted by their tails."""

    names: NDArray[np.str_]
    points: Floats  # rows of x and y in km, or of longitude and latitude; NaN where unknown
    geographic: bool
    tails: Ints
    heads: Ints
    minutes: Floats
    km: Floats

    @cached_property
    def nodes(self) -> dict[str, int]:
        """Each node's number, by its name."""
        return {name: node for node, name in enumerate(self.names.tolist())}

    def sparse(self, weights: Floats) -> Any:
        """The arcs as SciPy's graph routines take them. An arc of no weight stays an arc."""
        from scipy.sparse import csr_array

        count = len(self.names)
        firsts = np.searchsorted(self.tails, np.arange(count + 1))
        return csr_array((weights, self.heads, firsts), shape=(count, count))

    def largest_part(self) -> Ints:
        """The nodes of the largest part in which each can reach every other."""
        from scipy.sparse.csgraph import connected_components

        _, parts = connected_components(self.sparse(np.ones(len(self.km))), connection="strong")
        return np.flatnonzero(parts == np.bincount(parts).argmax())

    def among(self, nodes: Ints) -> "Graph":
        """The subgraph of these nodes, which are numbered in this order."""
        numbers = np.full(len(self.names), -1)
        numbers[nodes] = np.arange(len(nodes))
        tails, heads = numbers[self.tails], numbers[self.heads]
        kept = np.flatnonzero((tails >= 0) & (heads >= 0))
        kept = kept[tails[kept].argsort(kind="stable")]
        arcs = tails[kept], heads[kept], self.minutes[kept], self.km[kept]
        return Graph(self.names[nodes], self.points[nodes], self.geographic, *arcs)


def simple_graph(
    names: NDArray[np.str_],
    points: Floats,
    geographic: bool,
    tails: Ints,
    heads: Ints,
    minutes: Floats,
    km: Floats,
) -> Graph:
    """Make a graph from arcs in any order. Loops and the slower of parallel arcs are dropped."""
    minutes = np.round(minutes / TICK) * TICK
    order = np.lexsort((km, minutes, heads, tails))
    first = np.diff((tails * len(names) + heads)[order], prepend=-1) != 0
    kept = order[first & (tails != heads)[order]]
    return Graph(names, points, geographic, tails[kept], heads[kept], minutes[kept], km[kept])
