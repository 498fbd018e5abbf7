"""Lays a table of trips out on straight lines, a matrix or streets."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats, Ints
from ...files import InputFile, Sites
from ..model import (
    EARTH_RADIUS_KM,
    Layout,
    Matrix,
    embed,
    matrix_layout,
    nearest,
    open_layout,
    street_layout,
)
from .trip_table import TripTable

_ZONE_SPLITS = 3

Places = NDArray[Any]  # coordinates or, with a matrix or streets, the numbers of sites


def trip_layout(
    trips: TripTable,
    routes: tuple[Places, Places],
    bases: Places | None,
    roads: tuple[Sites | None, InputFile | None],
    speed_kmh: float,
) -> Layout:
    """Lay out the trips. `routes` are typical routes and a sample of them.

    `roads` holds the sites and the file of the matrix.
    """
    (typical, sample), (sites, file) = routes, roads
    radius = EARTH_RADIUS_KM if trips.geographic else 0.0
    if sites and sites.streets:
        return street_layout(sites.streets.streets, typical, sample, trips.routes, bases)
    if sites is None or sites.drives is None:
        centres = _centres(typical.reshape(-1, 2), radius, _ZONE_SPLITS)
        depot = _centres(typical[:, :2], radius, 0)
        return open_layout(centres, depot, sample, trips.routes, speed_kmh / 60, radius, bases)

    used = np.union1d(np.union1d(typical, trips.routes), typical[:0] if bases is None else bases)
    matrix = matrix_between(sites, used, file, speed_kmh)
    typical, sample, own = (np.searchsorted(used, it) for it in (typical, sample, trips.routes))
    bases = None if bases is None else np.searchsorted(used, bases)
    return matrix_layout(matrix, typical, sample, own, bases, sites.points[used], radius)


def matrix_between(sites: Sites, used: Ints, file: InputFile | None, speed_kmh: float) -> Matrix:
    """The matrix of the sites in use. Distances that the file lacks follow from the speed."""
    names, minutes, km = sites.between(used)
    if file:
        for warning in sites.service_warnings(used):
            file.warn(warning)
    return Matrix(names, minutes, minutes * speed_kmh / 60 if km is None else km)


def _centres(coordinates: Floats, radius: float, splits: int) -> Floats:
    """Split the places repeatedly across their widest axis. Return each part's middle place."""
    points = embed(coordinates, radius)
    mean = points.mean(axis=0)
    if splits:
        axis = points.std(axis=0).argmax()
        lower = points[:, axis] < mean[axis]
        if lower.any() and not lower.all():
            halves = coordinates[lower], coordinates[~lower]
            return np.vstack([_centres(half, radius, splits - 1) for half in halves])
    return coordinates[nearest(mean[None], points)]
