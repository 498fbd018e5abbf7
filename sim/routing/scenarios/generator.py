"""Seeded instances: in the manner of Solomon's classes R2, C2 and RC2, and of home deliveries."""

from typing import Literal

import numpy as np

from ...files import Source
from ..model import DEPOT, SITE

Layout = Literal["random", "clustered", "mixed"]

_CLUSTERED_SHARE = {"random": 0.0, "clustered": 1.0, "mixed": 0.5}
_SIDE = 100.0
_CLUSTER_SIZE = 10
_CLUSTER_SPREAD = 4.0
_MAX_DEMAND = 35
# These four are those of RC201.
_DAY = 960.0
_WINDOW = 120.0
_SERVICE = 10.0
_CAPACITY = 1000.0
# Home deliveries.
_HOUR = 3600.0
_SECONDS_A_UNIT = 50.0
_VAN = 145.0


def generate(layout: Layout, customers: int, seed: int) -> Source:
    """Customers around a central depot. At unit speed each can be served in a tour of its own."""
    random = np.random.default_rng(seed)
    points = random.uniform(0, _SIDE, (customers + 1, 2))
    points[DEPOT] = _SIDE / 2
    clustered = 1 + random.permutation(customers)[: round(_CLUSTERED_SHARE[layout] * customers)]
    centres = random.uniform(0.1 * _SIDE, 0.9 * _SIDE, (len(clustered), 2))
    own_centre = centres[np.arange(len(clustered)) // _CLUSTER_SIZE]
    points[clustered] = random.normal(own_centre, _CLUSTER_SPREAD).clip(0, _SIDE)
    points = points.round(1)

    from_depot = np.hypot(*(points - points[DEPOT]).T)
    sites = np.empty(customers + 1, SITE)
    sites["demand"] = random.integers(1, _MAX_DEMAND, customers + 1, endpoint=True)
    sites["ready"] = np.floor(random.uniform(from_depot, _DAY - from_depot - _SERVICE - _WINDOW))
    sites["due"] = sites["ready"] + _WINDOW
    sites["service"] = _SERVICE
    sites[DEPOT] = (0.0, 0.0, _DAY, 0.0)
    return Source(tuple(map(str, range(customers + 1))), points, sites, _CAPACITY)


def generate_deliveries(customers: int, seed: int) -> Source:
    """A grocer's day in whole seconds: most windows last two hours, and the others six."""
    source, random = generate("mixed", customers, seed), np.random.default_rng([seed, 1])
    x, y = _SECONDS_A_UNIT * source.points.T
    sites = np.empty(customers + 1, SITE)
    sites["demand"] = random.integers(1, 12, len(sites), endpoint=True)
    sites["ready"] = random.integers(3, 14, len(sites), endpoint=True) * _HOUR / 2
    sites["due"] = sites["ready"] + random.choice([2, 6], len(sites), p=[0.75, 0.25]) * _HOUR
    sites["service"] = random.integers(4, 15, len(sites), endpoint=True) * _HOUR / 60
    sites[DEPOT] = (0.0, 0.0, 13 * _HOUR, 0.0)
    matrix = np.hypot(x[:, None] - x, y[:, None] - y).round()
    return Source(source.ids, source.points, sites, _VAN, matrix)
