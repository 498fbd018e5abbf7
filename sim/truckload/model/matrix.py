"""Road times and distances between named sites, in place of straight lines."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats, Ints
from ...errors import InputError
from .space import Layout, Space, embed

ZONES = 8


@dataclass(frozen=True)
class Matrix:
    """The drives between named sites, with a row per source and a column per target.

    It need be neither symmetric nor metric: a vehicle takes the drive as given, even where a way
    through a third site is quicker. The diagonal is not used, as staying at a site takes no time.
    """

    names: NDArray[np.str_]
    times: Floats
    distances: Floats

    def __post_init__(self) -> None:
        count = len(self.names)
        for what, table in (("time", self.times), ("distance", self.distances)):
            if table.shape != (count, count):
                raise InputError(f"a matrix of {count} sites needs {count} × {count} {what}s")
            wrong = ~(np.isfinite(table) & (table >= 0) | np.eye(count, dtype=bool))
            if wrong.any():
                source, target = np.argwhere(wrong)[0]
                pair = f"from {self.names[source]} to {self.names[target]}"
                raise InputError(f"the {what} {pair} is {table[source, target]}, not 0 or more")


@dataclass(frozen=True, kw_only=True)
class MatrixSpace(Space):
    """Sites with a row each in a matrix. The points serve only to draw them."""

    even_speed = False

    matrix: Matrix

    def distances(self, sources: Ints, targets: Ints) -> Floats:
        return self.matrix.distances[sources, targets]

    def times(self, sources: Ints, targets: Ints) -> Floats:
        return self.matrix.times[sources, targets]


def matrix_layout(
    matrix: Matrix,
    typical: Ints,
    sample: Ints,
    routes: Ints,
    bases: Ints | None = None,
    coordinates: Floats | None = None,
    radius: float = 0.0,
) -> Layout:
    """Lay out demand between the sites of a matrix. All sites are given as its row numbers.

    `typical`, `sample` and `routes` have rows of (origin, destination); the zones and the depot are
    chosen to suit the first. `coordinates` has a row per site, only to draw it, and may hold NaN.
    """
    count = len(matrix.names)
    centres = central(matrix.times, typical.ravel(), ZONES)
    (depot,) = central(matrix.times, typical[:, 0], 1)
    sites = np.concatenate([centres, np.setdiff1d(np.arange(count), centres)])  # by place
    places = np.argsort(sites)  # by site
    pairs = np.ix_(sites, sites)
    times, distances = matrix.times[pairs].astype(float), matrix.distances[pairs].astype(float)
    for table in (times, distances):
        np.fill_diagonal(table, 0.0)
    zones = (times[:, : len(centres)] + times[: len(centres)].T).argmin(axis=1)
    zones[: len(centres)] = np.arange(len(centres))
    drawn = np.full((count, 2), np.nan) if coordinates is None else coordinates[sites]
    placed = Matrix(np.asarray(matrix.names)[sites], times, distances)
    points = embed(drawn, radius)
    space = MatrixSpace(
        points, zones, len(centres), count, 1.0, radius, placed.names, matrix=placed
    )
    placed_bases = None if bases is None else places[bases]
    return Layout(space, int(places[depot]), places[sample], places[routes], placed_bases)


def central(times: Floats, visits: Ints, count: int) -> Ints:
    """Choose up to `count` central sites among those that are visited.

    Each in turn is the site that most shortens the round trips from the visits to their nearest
    chosen site.
    """
    sites, weights = np.unique(visits, return_counts=True)
    between = times[np.ix_(sites, sites)].astype(float)
    between += between.T
    np.fill_diagonal(between, 0.0)
    chosen: list[int] = []
    nearest = np.full(len(sites), np.inf)
    while len(chosen) < count and nearest.any():
        best = int((np.minimum(between, nearest) @ weights).argmin())
        chosen.append(best)
        nearest = np.minimum(nearest, between[best])
    return sites[chosen]
