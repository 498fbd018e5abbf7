"""Sequential auctions, as in Mes, van der Heijden and Schuur (2013), section 4."""

from dataclasses import dataclass

import numpy as np

from ...sim._kernels import specialised
from ...sim.truckload._fleet import Fleet, Vehicle
from ...sim.truckload._policy import Policy
from ...sim.truckload._world import Job
from .bidder import Bidder
from .shipper import Shipper
from .trade import best_trade
from .vickrey import lots, vickrey


@dataclass
class Auction(Policy):
    """Each job goes to the lowest bidder at the second-lowest bid.

    Where jobs can be rejected, the cost of rejection is the reserve price.
    """

    bidder: Bidder
    shipper: Shipper
    trade: bool = False

    def start(self, fleet: Fleet) -> None:
        self._lots = lots(fleet.random)
        self._vickrey = specialised(vickrey, np.zeros(1), 0.0)
        self.bidder.start(fleet)
        self.shipper.start(fleet)

    def on_job(self, fleet: Fleet, job: Job) -> None:
        winner, bid, price = self._vickrey(self.bidder.bids(fleet, job), next(self._lots))
        if bid > job.rejection_cost and fleet.can_reject(job):
            fleet.reject(job)
            return
        loaded = fleet.rules.loaded_cost * job.duration
        price = loaded + max(bid, min(price, job.rejection_cost))
        if (later := self.shipper.next_round(fleet, job, loaded + bid, price)) is not None:
            fleet.set_timer(later, job)
            return
        self.bidder.award(fleet, job, fleet.vehicles[winner], price)
        fleet.pay(job, fleet.vehicles[winner], price)

    def on_timer(self, fleet: Fleet, token: Job) -> None:
        self.on_job(fleet, token)

    def on_free(self, fleet: Fleet, vehicle: Vehicle) -> None:
        if self.trade and (trade := best_trade(fleet, vehicle)):
            # The seller keeps the shipper's price and pays the buyer what it no longer spends.
            fee = trade.avoided_cost + fleet.rules.loaded_cost * trade.job.duration
            fleet.withdraw(trade.job)
            fleet.assign(trade.job, vehicle, 0)
            fleet.pay(trade.job, trade.seller, -fee)
            fleet.pay(trade.job, vehicle, fee)
        self.bidder.on_free(fleet, vehicle)

    def on_period(self, fleet: Fleet) -> None:
        self.bidder.on_period(fleet)
        self.shipper.on_period(fleet)
