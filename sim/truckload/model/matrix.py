"""Road times and distances between named sites, in place of straight lines."""

import numpy as np

from ...arrays import Floats, Ints
from .space import Layout, Matrix, Space, embed

_ZONES = 8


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
    centres = _central(matrix.times, typical.ravel(), _ZONES)
    (depot,) = _central(matrix.times, typical[:, 0], 1)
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
    space = Space(embed(drawn, radius), zones, len(centres), count, 1.0, radius, matrix=placed)
    placed_bases = None if bases is None else places[bases]
    return Layout(space, int(places[depot]), places[sample], places[routes], placed_bases)


def _central(times: Floats, visits: Ints, count: int) -> Ints:
    """Up to so many visited sites, each the one that most shortens the round trips to the rest."""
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
