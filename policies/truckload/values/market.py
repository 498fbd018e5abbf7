"""What a vehicle believes about jobs to come: Mes, van der Heijden and Schuur (2010), section 6."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ....sim import Floats, Ints, Records
from .gumbel import Gumbel

_LEAST_DEVIATION = 1e-9


@dataclass(frozen=True)
class Market:
    """Arrays are indexed [from area, to area]. Bids leave out the cost of the loaded move."""

    rate: Floats  # jobs per unit of time; 0 on a route never seen
    lowest_bid: Gumbel
    loaded_time: Floats
    window: Floats  # from announcement to latest pickup
    delay_cost: Floats
    empty_time: Floats
    empty_cost: float

    @classmethod
    def estimate(
        cls,
        jobs: Records,
        routes: Ints,
        bids: Floats,
        *,
        rank: Literal[1, 2],
        duration: float,
        empty_time: Floats,
        empty_cost: float,
    ) -> "Market":
        """From the jobs of a period, with the lowest (rank 1) or second-lowest bid on each."""
        shape, size = empty_time.shape, empty_time.size
        counts = np.bincount(routes, minlength=size)

        def mean(values: Floats) -> Floats:
            return (np.bincount(routes, values, size) / np.maximum(counts, 1)).reshape(shape)

        location, scale = fit_routes(routes, bids, size, rank)
        return cls(
            rate=counts.reshape(shape) / duration,
            lowest_bid=Gumbel(location.reshape(shape), scale.reshape(shape)),
            loaded_time=mean(jobs["duration"]),
            window=mean(jobs["latest_pickup"] - jobs["announced"]),
            delay_cost=mean(jobs["delay_cost"]),
            empty_time=empty_time,
            empty_cost=empty_cost,
        )

    @property
    def mean_loaded_time(self) -> float:
        return float(np.average(self.loaded_time, weights=self.rate))

    @property
    def busy_time(self) -> Floats:
        """[i, k, l]: the time to drive from area i to k and carry a job to l."""
        return self.empty_time[:, :, None] + self.loaded_time

    def direct_cost(self, time_to_go: float = 0.0) -> Floats:
        """[i, k, l]: the empty move and the lateness of that job, if i is still some way off."""
        empty_time = self.empty_time[:, :, None]
        lateness = np.maximum(0.0, time_to_go + empty_time - self.window)
        return self.empty_cost * empty_time + self.delay_cost * lateness


def fit_routes(routes: Ints, bids: Floats, size: int, rank: Literal[1, 2] = 1) -> Gumbel:
    """The lowest bid on each of `size` routes, by the method of moments.

    The variance within all routes counts as one more observation of each, so that a route seen
    once has a spread too. A route never seen gets the mean of all bids.
    """
    counts = np.bincount(routes, minlength=size)
    means = np.bincount(routes, bids, size) / np.maximum(counts, 1)
    means[counts == 0] = bids.mean()
    squares = np.bincount(routes, (bids - means[routes]) ** 2, size)
    pooled = squares.sum() / max(1, len(bids) - np.count_nonzero(counts))
    deviations = np.sqrt((squares + pooled) / np.maximum(counts, 1))
    return Gumbel.fit(means, np.maximum(deviations, _LEAST_DEVIATION), rank)
