"""A street network, each of whose nodes is a place."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints
from ...streets import Streets
from .matrix import ZONES, central
from .space import EARTH_RADIUS_KM, Layout, Space, embed

_MOST_COMPARED = 200  # of the typical visits, in choosing the zones' centres and the depot


@dataclass(frozen=True, kw_only=True)
class StreetSpace(Space):
    """Vehicles take the fastest route, and can turn at its next node. Places are node numbers."""

    even_speed = False
    turns_at_nodes = True

    streets: Streets

    def distances(self, sources: Ints, targets: Ints) -> Floats:
        return self.streets.distances(sources, targets)

    def times(self, sources: Ints, targets: Ints) -> Floats:
        return self.streets.times(sources, targets)


def street_layout(
    streets: Streets, typical: Ints, sample: Ints, routes: Ints, bases: Ints | None = None
) -> Layout:
    """Lay out demand between nodes. The arguments are as for `matrix_layout`."""
    count = len(streets.graph.names)
    centres = _central_nodes(streets, typical.T.ravel(), ZONES)
    (depot,) = _central_nodes(streets, typical[:, 0], 1)
    nodes = np.concatenate([centres, np.delete(np.arange(count), centres)])  # by place
    places, streets = np.argsort(nodes), streets.renumbered(nodes)  # by node
    zones = streets.nearest(np.arange(len(centres)))
    zones[: len(centres)] = np.arange(len(centres))
    graph = streets.graph
    radius = EARTH_RADIUS_KM if graph.geographic else 0.0
    points = embed(graph.points, radius)
    space = StreetSpace(
        points, zones, len(centres), count, 1.0, radius, graph.names, streets=streets
    )
    placed_bases = None if bases is None else places[bases]
    return Layout(space, int(places[depot]), places[sample], places[routes], placed_bases)


def _central_nodes(streets: Streets, visits: Ints, count: int) -> Ints:
    nodes, some = np.unique(visits[:: len(visits) // _MOST_COMPARED + 1], return_inverse=True)
    return nodes[central(streets.times(nodes[:, None], nodes), some, count)]
