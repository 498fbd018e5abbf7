"""Finds fastest routes again with SciPy, so that the audit does not depend on the index."""

import numpy as np

from .network import Streets


class Dijkstra:
    def __init__(self, streets: Streets) -> None:
        self._streets, graph = streets, streets.graph
        self._by_time, self._by_length = graph.sparse(graph.minutes), graph.sparse(graph.km)
        self._drives: dict[tuple[str, str], tuple[float, float]] = {}

    def drive(self, source: str, target: str) -> tuple[float, float]:
        """The minutes between two named nodes, and the km of the shortest route that takes them."""
        if source == target:
            return 0.0, 0.0
        if (source, target) not in self._drives:
            nodes = self._streets.graph.nodes
            self._drives[source, target] = self._search(nodes[source], nodes[target])
        return self._drives[source, target]

    def _search(self, source: int, target: int) -> tuple[float, float]:
        from scipy.sparse.csgraph import dijkstra

        # The index only limits the search. If its time is too low, the result is infinite.
        graph, limit = self._streets.graph, 1.001 * float(self._streets.times(source, target))
        minutes = dijkstra(self._by_time, indices=source, limit=limit)
        on_fastest = minutes[graph.tails] + graph.minutes == minutes[graph.heads]
        self._by_length.data = np.where(
            on_fastest & (minutes[graph.heads] <= limit), graph.km, np.inf
        )
        km = dijkstra(self._by_length, indices=source, limit=graph.km.sum() + 1)
        return float(minutes[target]), float(km[target])
