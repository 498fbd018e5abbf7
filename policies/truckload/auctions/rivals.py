"""The naive vehicles of the markets in Mes, van der Heijden and Schuur (2010), section 7.1."""

from dataclasses import dataclass

import numpy as np

from ....sim import Floats, Records, Streams
from ....sim.truckload import Fleet, History, Job, World, run_world
from ..fleet_measures import mean_time_to_go
from ..values import Gumbel, fit_routes
from .auction import Auction
from .bidder import Bidder
from .shipper import Shipper


@dataclass(frozen=True)
class NaiveRivals:
    """The rival vehicles of a market, each of which bids the cost of its cheapest insertion.

    The scenario's places must be nodes.
    """

    def policy(self) -> Auction:
        return Auction(Bidder(), Shipper())

    def history(self, world: World, streams: Streams) -> History:
        witness = _Witness()
        run_world(world, Auction(witness, Shipper()), streams)
        jobs = world.jobs[: len(witness.lowest_bids)]  # a saturated run ends early
        time_to_go, duration = float(np.mean(witness.times_to_go)), float(jobs["announced"][-1])
        return History(jobs, np.array(witness.lowest_bids), time_to_go, duration)

    def outside_bids(self, history: History, jobs: Records, random: np.random.Generator) -> Floats:
        both = np.concatenate([history.jobs, jobs])
        nodes = 1 + max(both["origin"].max(), both["destination"].max())
        seen, wanted = np.split(both["origin"] * nodes + both["destination"], [len(history.jobs)])
        location, scale = fit_routes(seen, history.lowest_bids, nodes**2)
        return Gumbel(location[wanted], scale[wanted]).draw(random)


class _Witness(Bidder):
    """A myopic bidder that records the lowest bid of all vehicles but the first."""

    def __init__(self) -> None:
        self.lowest_bids: list[float] = []
        self.times_to_go: list[float] = []

    def observe(self, fleet: Fleet, job: Job, winner: int, bid: float, price: float) -> None:
        self.lowest_bids.append(min(self.costs[1:].tolist()))
        self.times_to_go.append(mean_time_to_go(fleet.board, fleet.now))
