"""Sequential auctions, as in Mes, van der Heijden and Schuur (2013), section 4."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ....sim import Floats, RuleError, check_between, hook, specialised
from ....sim.truckload import MAX_VEHICLES, NONE, Fleet, Job, Policy, Rules, Vehicle, market_of
from ..shortlist import Shortlist
from ..support import PRICED_BY_SERVE, WITH_HARD_WINDOWS
from .bidder import Bidder
from .contracts import Contracts, forfeit
from .open_market import AmongRivals
from .shipper import Shipper
from .tally import Tally
from .trade import best_trade
from .vickrey import lots, vickrey


@dataclass
class Auction(Policy):
    """Auctions each job. The lowest bidder wins, and is paid the second-lowest bid.

    Where jobs can be rejected, the cost of rejection is the reserve price. With `candidates`, only
    so many vehicles bid: those that could insert the job most cheaply.
    """

    bidder: Bidder = field(default_factory=Bidder)
    shipper: Shipper = field(default_factory=Shipper)
    trade: bool = False
    candidates: int | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        check_between(self, 2, MAX_VEHICLES, "candidates")
        # Hard windows need myopic parts. Others would learn from infinite bids, or would put a job
        # off until it could not be rejected.
        self.supports = WITH_HARD_WINDOWS if self._myopic and not self.trade else PRICED_BY_SERVE

    @property
    def _myopic(self) -> bool:
        return type(self.bidder) is Bidder and type(self.shipper) is Shipper

    @property
    def wants_candidates(self) -> bool:
        """Whether `candidates` would save much time with a large fleet."""
        return self.candidates is None and not self._myopic

    @property
    def ignored_points(self) -> tuple[str, ...]:
        """The engine is quicker if it need not report every vehicle that becomes free."""
        inherited = getattr(self.on_free, "__func__", None) is Auction.on_free
        return ("free",) if inherited and not (self.trade or hook(self.bidder, "on_free")) else ()

    def objection(self, rules: Rules) -> str | None:
        of_parts = self.bidder.objection(rules) or self.shipper.objection(rules)
        return of_parts or super().objection(rules)

    def start(self, fleet: Fleet) -> None:
        self._lots = lots(fleet.random)
        self._vickrey = specialised(vickrey, np.zeros(1), np.zeros(1), 0.0, 0.0)
        self._no_deliveries = np.zeros(len(fleet.vehicles))
        self._cancelled: set[int] = set()
        self._tally = Tally(fleet)
        self._loaded_cost = fleet.rules.loaded_cost
        self._drops = np.full(len(fleet.vehicles), NONE)
        self._bidder = AmongRivals(self.bidder) if market_of(fleet.rules) == "open" else self.bidder
        self._shortlist = Shortlist(fleet)
        self._bidder.invited = self._shortlist.everyone
        self._bidder.start(fleet)
        self._usual_bids = getattr(self._bidder, "costs", self._no_deliveries)
        self.shipper.start(fleet)
        if contracts := self.shipper.contracts:
            self._forfeit = specialised(forfeit, fleet.board, contracts.terms, 0, 0.0)
        # Where bids are the costs of insertion, it changes nothing to leave out all but the lowest.
        self._sifts = type(self._bidder) is Bidder and not contracts and self._shortlist.pays
        self._invites_all = not self._sifts and self.candidates is None

    def on_job(self, fleet: Fleet, job: Job) -> None:
        self._tally.announce(fleet, job)
        if dropped := self._auction(fleet, job, first=True):
            self.on_timer(fleet, dropped)

    def on_timer(self, fleet: Fleet, token: Job) -> None:
        job = None if token.id in self._cancelled else token
        while job:
            self._tally.count("later_rounds", job)
            job = self._auction(fleet, job, first=False)

    def on_free(self, fleet: Fleet, vehicle: Vehicle) -> None:
        if self.trade and (trade := best_trade(fleet, vehicle)):
            # The seller keeps the shipper's price and pays the buyer what it no longer spends.
            fee = trade.avoided_cost + fleet.rules.loaded_cost * trade.job.duration
            self._tally.count("traded", trade.job)
            fleet.withdraw(trade.job)
            fleet.assign(trade.job, vehicle, 0)
            fleet.pay(trade.job, trade.seller, -fee)
            fleet.pay(trade.job, vehicle, fee)
        self._bidder.on_free(fleet, vehicle)

    def on_cancel(self, fleet: Fleet, job: Job) -> None:
        self._cancelled.add(job.id)

    def on_period(self, fleet: Fleet) -> None:
        self._bidder.on_period(fleet)
        self.shipper.on_period(fleet)

    def metrics(self) -> dict[str, float]:
        return self._tally.metrics() | self.bidder.metrics()

    def _auction(self, fleet: Fleet, job: Job, first: bool) -> Job | None:
        """Hold one round. Return the job that the winner has dropped, if any."""
        bidder, contracts = self._bidder, self.shipper.contracts
        reserve = job.rejection_cost if first or fleet.can_reject(job) else math.inf
        decide = self._vickrey if self._invites_all else self._invite(fleet, job)
        bids, lot = bidder.bids(fleet, job), next(self._lots)
        if bids is not self._usual_bids:
            bids = _checked(bids, len(fleet.vehicles))
        deliveries = self._no_deliveries if bidder.deliveries is None else bidder.deliveries
        winner, bid, price = decide(bids, deliveries, lot, reserve)
        if first:
            bidder.observe(fleet, job, winner, bid, price)
        if contracts:
            bidder.swap_bids(fleet, job, contracts.terms, bids, self._drops)
            winner, bid, price = decide(bids, deliveries, lot, reserve)
        if bid > reserve:
            fleet.reject(job)
            return None
        loaded = self._loaded_cost * job.duration
        if (later := self.shipper.next_round(fleet, job, loaded + bid, loaded + price)) is not None:
            fleet.set_timer(later, job)
            return None
        vehicle, dropped = fleet.vehicles[winner], None
        if contracts and (position := self._drops.item(winner)) != NONE:
            dropped = vehicle.schedule[position]
            self._decommit(fleet, contracts, dropped, vehicle)
            bidder.bids(fleet, job)  # to find the job's position in the shorter schedule
        bidder.award(fleet, job, vehicle, loaded + price)
        fleet.pay(job, vehicle, loaded + price)
        return dropped

    def _invite(self, fleet: Fleet, job: Job) -> Callable[..., tuple[int, float, float]]:
        """Choose the vehicles that bid, and return a function that holds their auction."""
        if self._sifts:
            invited = self._shortlist.contenders(fleet, job, 2)
        else:
            invited = self._shortlist.candidates(fleet, job, self.candidates)
        self._bidder.invited = invited

        def decide(bids: Floats, deliveries: Floats, *terms: float) -> tuple[int, float, float]:
            winner, bid, price = self._vickrey(bids[invited], deliveries[invited], *terms)
            return invited.item(winner), bid, price

        return decide

    def _decommit(self, fleet: Fleet, contracts: Contracts, job: Job, vehicle: Vehicle) -> None:
        lost = self._forfeit(fleet.board, contracts.terms, job.id, fleet.now)
        fleet.pay(job, vehicle, -lost - self._loaded_cost * job.duration)
        fleet.withdraw(job)
        self._tally.count("dropped", job)


def _checked(bids: ArrayLike, vehicles: int) -> Floats:
    """A user's bids as `vickrey` takes them."""
    bids = np.array(bids, dtype=float)
    if bids.shape != (vehicles,) or np.isnan(bids).any():
        raise RuleError(f"a bidder must bid a number for each of {vehicles} vehicles, not {bids}")
    return bids
