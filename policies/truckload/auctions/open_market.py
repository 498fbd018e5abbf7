"""The open market of Mes, van der Heijden and Schuur (2010), section 7."""

from ....sim import Floats, Ints
from ....sim.truckload import Fleet, Job, Vehicle
from .bidder import Bidder


class AmongRivals(Bidder):
    """The first vehicle follows a bidder, and all others are naive."""

    def __init__(self, own: Bidder) -> None:
        self._own = own

    def start(self, fleet: Fleet) -> None:
        super().start(fleet)
        self._own.start(fleet)
        self._own.invited = self.invited[:1]

    def bids(self, fleet: Fleet, job: Job) -> Floats:
        bids = super().bids(fleet, job)
        bids[0] = self._own.bids(fleet, job)[0]
        return bids

    def swap_bids(self, fleet: Fleet, job: Job, terms: Floats, bids: Floats, drops: Ints) -> None:
        own_bid = bids[:1].copy()
        super().swap_bids(fleet, job, terms, bids, drops)
        self._own.swap_bids(fleet, job, terms, own_bid, drops)
        bids[:1] = own_bid

    def award(self, fleet: Fleet, job: Job, vehicle: Vehicle, price: float) -> None:
        if vehicle.id == 0:
            self._own.award(fleet, job, vehicle, price)
        else:
            super().award(fleet, job, vehicle, price)

    def on_free(self, fleet: Fleet, vehicle: Vehicle) -> None:
        if vehicle.id == 0:
            self._own.on_free(fleet, vehicle)
