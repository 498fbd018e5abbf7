"""Who calls, and when: the demand model of Zou and Dessouky (2018), sections 3.1 and 4.1."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Bools, Floats
from ...files import DEPOT
from ...streams import Streams
from .instance import Instance


@dataclass(frozen=True)
class Day:
    """The calls of one day. The arrays are indexed by place."""

    instance: Instance
    request_probability: float
    advance: Bools
    announced: Floats  # infinite for those who never call
    foresight: float = 0.0

    @cached_property
    def known(self) -> Floats:
        """When a policy learns of each call."""
        return np.maximum(self.announced - self.foresight, self.instance.ready[DEPOT])

    @property
    def callers(self) -> list[int]:
        return np.flatnonzero(np.isfinite(self.announced)).tolist()


def draw_day(
    instance: Instance,
    advance_share: float,
    probability: float,
    streams: Streams,
    advance_seed: int | None = None,
) -> Day:
    """Draw a day. A higher share or probability adds callers to it, and removes none.

    With `advance_seed`, the same customers are known in advance on every day.
    """
    count, opening = len(instance.customers), instance.ready[DEPOT]
    advance = np.zeros(count + 1, dtype=bool)
    random = (streams if advance_seed is None else Streams(advance_seed, 0))["advance"]
    advance[1 + random.permutation(count)[: int(advance_share * count + 0.5)]] = True
    calls, quantile = streams["arrivals"].random((count + 1, 2)).T
    announced = opening + np.sqrt(quantile) * _calling_period(instance)
    announced[calls >= probability] = np.inf
    announced[advance] = opening
    announced[DEPOT] = np.inf
    return Day(instance, probability, advance, announced)


def known_day(instance: Instance, releases: Floats) -> Day:
    """Return a day on which every customer calls at a given time.

    Those who call by the time that the depot opens are known in advance.
    """
    opening = instance.ready[DEPOT]
    announced = np.maximum(releases[: len(instance.ids)], opening)
    announced[DEPOT] = np.inf
    return Day(instance, 1.0, announced == opening, announced)


def called_by(instance: Instance, time: float) -> Floats:
    """The chance that a dynamic customer who calls at all has done so by `time`.

    The time of a call is triangular, from the start of the day to its mode at the window's start.
    """
    period, elapsed = _calling_period(instance), max(time - instance.ready[DEPOT], 0.0)
    return np.divide(elapsed, period, out=np.ones_like(period), where=elapsed < period) ** 2


def _calling_period(instance: Instance) -> Floats:
    return np.maximum(instance.ready - instance.ready[DEPOT], 0.0)
