"""Finds the nodes of a street network for named sites and for coordinates."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ...arrays import Bools, Floats, Ints
from ..tables import lengths_km

if TYPE_CHECKING:  # it would load numba for every file that is read
    from ...streets import Streets


class Snapped(NamedTuple):
    nodes: Ints
    metres: Floats  # by which each place has moved; infinite if it cannot be found


@dataclass(frozen=True, eq=False)
class StreetMap:
    path: str
    streets: "Streets"
    site_nodes: Ints  # for each site, its node, or -1 if it is not a node itself
    snap_m: float

    def snap(self, points: Floats, sites: Ints | None = None) -> Snapped:
        """The nearest node of each point. A point of a site that is itself a node keeps it."""
        nodes = np.full(len(points), -1)
        if sites is not None:
            nodes[sites >= 0] = self.site_nodes[sites[sites >= 0]]
        metres = np.where(nodes < 0, np.inf, 0.0)
        wanted = (nodes < 0) & np.isfinite(points).all(axis=1)
        if wanted.any() and len(self._tree[1]):
            tree, numbers = self._tree
            nodes[wanted] = numbers[tree.query(self._embedded(points[wanted]))[1]]
            graph = self.streets.graph
            (x, y), (to_x, to_y) = points[wanted].T, graph.points[nodes[wanted]].T
            metres[wanted] = 1000 * lengths_km(x, y, to_x, to_y, graph.geographic)
        return Snapped(nodes, metres)

    def too_far(self, snapped: Snapped) -> Bools:
        return (snapped.metres > self.snap_m) | (snapped.nodes < 0)

    def describe(self, metres: float) -> str:
        """Say why a place is too far from the streets. The text follows "the place"."""
        if metres == np.inf:
            return f"is not a node that was kept of {self.path}, and cannot be moved to one"
        away = f"{metres:,.0f} m" if metres < 10_000 else f"{metres / 1000:,.0f} km"
        limit = f"scenario.snap_m allows {self.snap_m:g} m"
        return f"is {away} from the nearest node of {self.path}, and {limit}"

    def mismatch(self, geographic: bool) -> str | None:
        """Say why such places cannot be on the map, if so. The text follows "the places"."""
        if geographic == self.streets.graph.geographic:
            return None
        given, needed = ("lat and lon", "x and y") if geographic else ("x and y", "lat and lon")
        return f"have {given}, but the nodes of {self.path} have {needed}"

    def off_the_map(self, points: Floats) -> str:
        """Say where the streets and these places lie, and guess why they are apart."""
        own = f"The streets span {_extent(self.streets.graph.points)}"
        exchanged = ~self.too_far(self.snap(points[:1000, ::-1]))
        if exchanged.mean() > 0.5:
            advice = "Its two coordinates seem swapped: see scenario.columns and point_order"
        elif self.streets.graph.geographic:
            advice = "Check that the streets are those of the same city"
        else:
            advice = "Check that both have the same projection, and scenario.distance_unit"
        return f"{own}, and its places {_extent(points)}. {advice}"

    @cached_property
    def _tree(self) -> tuple[Any, Ints]:
        """A k-d tree of the nodes, and their numbers. Of nodes at one spot, it has the first."""
        from scipy.spatial import KDTree

        points = self.streets.graph.points
        placed = np.flatnonzero(np.isfinite(points).all(axis=1))
        spots, firsts = np.unique(points[placed], axis=0, return_index=True)
        return KDTree(self._embedded(spots)), placed[firsts]

    def _embedded(self, points: Floats) -> Floats:
        """Coordinates in which the nearest point by straight line is the nearest on the ground."""
        if not self.streets.graph.geographic:
            return points
        east, north = np.radians(points).T
        ring = np.cos(north)
        return np.column_stack([ring * np.cos(east), ring * np.sin(east), np.sin(north)])


def how_far_moved(metres: Floats) -> str:
    """Say how far places were moved to their nodes. The text follows "the places"."""
    if not metres.any():
        return "are all at nodes"
    median, most = np.median(metres), metres.max()
    return f"move to the nearest node, by {median:,.0f} m in the median and {most:,.0f} m at most"


def _extent(points: Floats) -> str:
    (left, bottom), (right, top) = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
    return f"{left:.6g} to {right:.6g} east and {bottom:.6g} to {top:.6g} north"
