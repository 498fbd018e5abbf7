"""A street network with its index, which is built once and then kept in the cache."""

import hashlib
import os
import zipfile
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Floats, Ints
from ..cache import cache_folder
from ..kernels import kernel
from ..sources import reach, syntax_digest
from .graph import Graph
from .labels import build_index
from .router import Index, Router, fastest_time, first_step, km_of, new_router

MAX_NODES = 400_000


@dataclass(frozen=True, eq=False, repr=False)
class Streets:
    """Streets on which every node can reach every other. Queries broadcast like NumPy."""

    graph: Graph
    index: Index

    @cached_property
    def router(self) -> Router:
        return new_router(self.index)

    def times(self, sources: Ints | int, targets: Ints | int) -> Floats:
        """The minutes of the fastest routes."""
        shape, sources, targets = self._pairs(sources, targets)
        return _times(self.router, sources, targets).reshape(shape)

    def distances(self, sources: Ints | int, targets: Ints | int) -> Floats:
        """The km of the fastest routes. Among equally fast routes, the shortest counts."""
        shape, sources, targets = self._pairs(sources, targets)
        return km_of(_lengths(self.router, sources, targets)).reshape(shape)

    def routes(self, sources: Ints, targets: Ints) -> tuple[Ints, Ints]:
        """The nodes of the fastest routes, end to end, and for each node its route's number."""
        _, sources, targets = self._pairs(sources, targets)
        nodes, numbers = _routes(self.router, sources, targets).reshape(-1, 2).T
        return nodes, numbers

    def nearest(self, centres: Ints) -> Ints:
        """For each node, the index of the centre to which its round trip is quickest."""
        from scipy.sparse.csgraph import dijkstra

        arcs = self.graph.sparse(self.graph.minutes)
        there, back = (dijkstra(it, indices=centres) for it in (arcs, arcs.T.tocsr()))
        return (there + back).argmin(axis=0)

    def renumbered(self, order: Ints) -> "Streets":
        """The same network, whose node `n` is this one's `order[n]`. The labels are shared."""
        index, arcs = self.index, self.index.arcs.copy()
        arcs["head"] = np.argsort(order)[arcs["head"]]
        index = index._replace(nodes=index.nodes[order], arcs=arcs, bounds=index.bounds[order])
        return Streets(self.graph.among(order), index)

    def _pairs(
        self, sources: Ints | int, targets: Ints | int
    ) -> tuple[tuple[int, ...], Ints, Ints]:
        both = np.array(np.broadcast_arrays(sources, targets), dtype=np.int64)
        if both.size and not 0 <= both.min() <= both.max() < len(self.index.nodes):
            raise IndexError(f"nodes are numbered from 0 to {len(self.index.nodes) - 1}")
        return both.shape[1:], both[0].ravel(), both[1].ravel()

    def __getstate__(self) -> dict[str, Any]:
        return {"graph": self.graph, "index": self.index}


def index_streets(graph: Graph) -> Streets:
    """Index a graph, or load the index if the same code has built it for the same arcs."""
    content = hashlib.sha256()
    for file in sorted(reach([Path(__file__)])):
        content.update(syntax_digest(file).encode())
    for column in (graph.tails, graph.heads, graph.minutes, graph.km):
        content.update(column.tobytes())
    # For a small network, building the index is quicker than reading it from a file.
    large = len(graph.names) > 1000
    folder = cache_folder(f"streets-{content.hexdigest()[:24]}") if large else None
    if folder is None:
        return Streets(graph, build_index(graph))
    kept, partial = folder / "index.npz", folder / f"{os.getpid()}.npz"
    damaged = OSError, EOFError, KeyError, ValueError, zipfile.BadZipFile
    with suppress(*damaged), kept.open("rb") as stream, np.load(stream) as stored:
        return Streets(graph, Index(*(stored[name] for name in Index._fields)))
    index = build_index(graph)
    with suppress(OSError):
        np.savez(partial, **index._asdict())
        partial.replace(kept)
    return Streets(graph, index)


@kernel
def _times(router: Router, sources: Ints, targets: Ints) -> Floats:
    times = np.empty(len(sources))
    for pair in range(len(sources)):
        times[pair] = fastest_time(router, sources[pair], targets[pair])
    return times


@kernel
def _lengths(router: Router, sources: Ints, targets: Ints) -> Ints:
    lengths = np.empty(len(sources), np.int64)
    for pair in range(len(sources)):
        source, target = sources[pair], targets[pair]
        lengths[pair] = 0 if source == target else first_step(router, source, target).route_length
    return lengths


@kernel
def _routes(router: Router, sources: Ints, targets: Ints) -> Ints:
    visits = []
    for pair in range(len(sources)):
        node = sources[pair]
        while True:
            visits.append(node)
            visits.append(pair)
            if node == targets[pair]:
                break
            node = first_step(router, node, targets[pair]).node
    return np.array(visits)
