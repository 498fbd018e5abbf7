"""The distribution of calls in Zhang, Luo, Florio and Van Woensel. A policy may know it."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...arrays import Floats, Ints, Records
from ...files import lengths_km
from ...streets import Graph

# Uniform; clustered and independent of time; clustered and dependent on time.
Pattern = Literal["UTI", "CTI", "CTD"]

CALL = np.dtype([("announced", float), ("node", np.int64), ("service", float)])
_SERVICE_MIN, _SERVICE_SD_MIN = 10.0, 2.5
# The longitude and latitude of the early cluster in Vienna, and of the late one.
_CENTRES = (16.443487, 48.249999), (16.315842, 48.192414)
_RADIUS_KM = 3.0
_LATE_AT_START, _LATE_AT_END = 0.2, 0.8
_ANYWHERE, _EARLY, _LATE = range(3)


def clusters_of(graph: Graph) -> Ints:
    """Return each node's cluster: 1 for the early one, 2 for the late one, and else 0."""
    x, y = graph.points.T
    near = [lengths_km(x, y, a, b, graph.geographic) < _RADIUS_KM for a, b in np.array(_CENTRES)]
    return np.select(near, [_EARLY, _LATE], _ANYWHERE)


@dataclass(frozen=True, eq=False)
class CallDemand:
    """Calls come at an even rate. With clusters, half are within them and half outside."""

    rate: float  # a minute
    pattern: Pattern
    day_min: float
    depot: int
    clusters: Ints  # see `clusters_of`

    def chances(self, nodes: Ints, minutes: Floats) -> Floats:
        """Return the chance that a call at each of the minutes is at the matching node."""
        groups, sizes = self._groups()
        shares = self._shares(minutes, sizes)[groups[nodes], np.arange(len(nodes))]
        return np.where(nodes == self.depot, 0.0, shares / sizes[groups[nodes]])

    def calls_at(self, random: np.random.Generator, minutes: Floats) -> Records:
        groups, sizes = self._groups()
        limits = self._shares(minutes, sizes).cumsum(axis=0)[:-1]
        chosen = (random.random(len(minutes)) >= limits).sum(axis=0)
        members = np.delete(np.arange(len(groups)), self.depot)
        members = members[groups[members].argsort(kind="stable")]
        calls: Records = np.zeros(len(minutes), CALL)
        calls["announced"] = minutes
        calls["node"] = members[(sizes.cumsum() - sizes)[chosen] + random.integers(sizes[chosen])]
        while (unset := calls["service"] <= 0).any():
            calls["service"][unset] = random.normal(_SERVICE_MIN, _SERVICE_SD_MIN, unset.sum())
        return calls

    def day(self, random: np.random.Generator) -> Records:
        """The calls that come after the start of a day, in order."""
        count = random.poisson(self.rate * self.day_min)
        return self.calls_at(random, np.sort(self.day_min * (1 - random.random(count))))

    def _groups(self) -> tuple[Ints, Ints]:
        """Each node's group of equally likely nodes, and the groups' sizes without the depot."""
        groups = np.full_like(self.clusters, _ANYWHERE) if self.pattern == "UTI" else self.clusters
        return groups, np.bincount(np.delete(groups, self.depot), minlength=3)

    def _shares(self, minutes: Floats, sizes: Ints) -> Floats:
        """A row for each group, and a column for each of the minutes."""
        shares = np.zeros((3, len(minutes)))
        if self.pattern == "CTI":
            shares[_LATE] = sizes[_LATE] / (sizes[_EARLY] + sizes[_LATE]) / 2
        elif self.pattern == "CTD":
            late = np.interp(minutes, [0, self.day_min], [_LATE_AT_START, _LATE_AT_END])
            shares[_LATE] = late / 2
        if self.pattern != "UTI":
            shares[_EARLY] = 0.5 - shares[_LATE]
        shares[_ANYWHERE] = 1 - shares.sum(axis=0)
        return shares
