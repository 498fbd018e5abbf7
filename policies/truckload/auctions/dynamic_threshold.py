"""DynamicThreshold of Mes, van der Heijden and van Harten (2007), section 5.2."""

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import ClassVar, Literal

from ....sim import check_positive
from ....sim.truckload import Fleet, Job
from ..fleet_measures import fitted_period
from ..insertion import TOLERANCE
from .shipper import Shipper


@dataclass(slots=True)
class _Prices:
    count: int = 0
    total: float = 0.0
    highest: float = -math.inf

    def add(self, price: float) -> None:
        self.count += 1
        self.total += price
        self.highest = max(self.highest, price)

    def threshold(self, rise: float) -> float:
        """Return the price that lies a share `rise` of the way from the mean to the highest."""
        mean = self.total / self.count
        return mean + (self.highest - mean) * rise


@dataclass
class LinearThreshold(Shipper):
    """A shipper that refuses bids above a rising threshold, and asks again a period later.

    The threshold rises from the mean price of the job's route in the first round to the route's
    highest price in the last round but one. The last round takes any bid. A route is a pair of
    zones, and prices are kept without the cost of the loaded move, which differs between the jobs
    of a route. With `prices_by=origin`, which is not in the paper, routes from one zone share them.

    The paper does not say what holds before a route has a price. By default its thresholds are then
    zero, as nothing has been paid, so its first job waits for the last round.
    """

    power: ClassVar[int] = 1

    period: float | None = None  # unset: 5 minutes
    prices_by: Literal["route", "origin"] = "route"
    new_route: Literal["wait", "accept"] = "wait"

    def __post_init__(self) -> None:
        check_positive(self, "period")

    def start(self, fleet: Fleet) -> None:
        self._period = self.period or fitted_period(fleet, 5.0)
        self._prices: dict[tuple[int, int | None], _Prices] = defaultdict(_Prices)

    def next_round(self, fleet: Fleet, job: Job, bid: float, price: float) -> float | None:
        destination = fleet.zone(job.destination) if self.prices_by == "route" else None
        prices = self._prices[fleet.zone(job.origin), destination]
        loaded = fleet.rules.loaded_cost * job.duration
        past = round((fleet.now - job.announced) / self._period)
        rounds = (job.latest_pickup - job.announced) // self._period + 1
        if past < rounds - 1 and self._refuses(prices, bid - loaded, past, rounds):
            return job.announced + (past + 1) * self._period
        prices.add(price - loaded)
        return None

    def _refuses(self, prices: _Prices, bid: float, past: int, rounds: float) -> bool:
        if not prices.count:
            return self.new_route == "wait"
        rise = (past / (rounds - 2)) ** self.power if past else 0.0
        return bid > prices.threshold(rise) + TOLERANCE


class QuadraticThreshold(LinearThreshold):
    """A shipper like `LinearThreshold` whose threshold rises with the square of the round."""

    power = 2
