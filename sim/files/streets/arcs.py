"""The nodes and arcs that the reader of each format returns."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats, Ints
from ..tables import lengths_km


class Nodes(NamedTuple):
    names: NDArray[np.str_]
    points: Floats  # rows of x and y in km, or of longitude and latitude; NaN where unknown
    geographic: bool

    def straight_km(self, tails: Ints, heads: Ints) -> Floats:
        (x, y), (to_x, to_y) = self.points[tails].T, self.points[heads].T
        return lengths_km(x, y, to_x, to_y, self.geographic)


class Arcs(NamedTuple):
    """One-way arcs as the file has them, with loops and parallel ones."""

    nodes: Nodes
    tails: Ints
    heads: Ints
    minutes: Floats
    km: Floats
    notes: list[str]  # what was assumed or passed over, as clauses
