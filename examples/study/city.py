"""A study's own demand, policy and metric. tune.py runs it.

deadhead run scenario=city.py:RushHour policy=my_my policy.bidder=myopic,city.py:Unhurried \
    measure=city.py:tail show=[lateness_p95]
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from deadhead.policies import Bidder
from deadhead.runner import Replication
from deadhead.sim.truckload import Fleet, Job, TripScenario


@dataclass(frozen=True)
class RushHour(TripScenario):
    """Ten hours in a square city of 20 km, with a peak from the third hour to the fifth."""

    per_hour: float = 9.0
    peak: float = 2.5  # times the usual rate

    def trips(self, random: np.random.Generator) -> dict[str, NDArray[np.float64]]:
        hours = np.arange(10)
        counts = random.poisson(self.per_hour * np.where((hours >= 2) & (hours < 4), self.peak, 1))
        announced = 60 * (np.repeat(hours, counts) + random.random(counts.sum()))
        origin_x, origin_y, destination_x, destination_y = 20 * random.random((4, len(announced)))
        return {
            "announced": announced,
            "due": announced + random.choice([60, 180], len(announced)),
            "origin_x": origin_x,
            "origin_y": origin_y,
            "destination_x": destination_x,
            "destination_y": destination_y,
        }


@dataclass
class Unhurried(Bidder):
    """A vehicle asks more the longer it is booked, which keeps room for urgent jobs."""

    markup: float = 0.1  # for each minute until its schedule ends

    def bids(self, fleet: Fleet, job: Job) -> NDArray[np.float64]:
        booked = np.array([vehicle.end_time - fleet.now for vehicle in fleet.vehicles])
        return super().bids(fleet, job) + self.markup * booked


def tail(one: Replication) -> dict[str, float | None]:
    return {"lateness_p95": one.jobs["lateness"].quantile(0.95)}
