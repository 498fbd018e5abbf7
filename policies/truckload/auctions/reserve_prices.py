"""The dynamic threshold policy of Mes, van der Heijden and Schuur (2013), section 4.2."""

import math
from collections import deque
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from ....sim import Floats, check_between, check_not_negative, check_positive
from ....sim.truckload import Fleet, Job, Rules
from ..fleet_measures import longest_drive_to, travel_times
from ..values import Areas, BidProcess, BidRegression, outlier_fence, regress
from .contracts import Contracts
from .learning import LEAST_AUCTIONS, MEMORY, job_features, objection_to_later_rounds, recall
from .shipper import Shipper

_SAMPLED_ROUTES = 200


class _Refusal(NamedTuple):
    bid: float
    rounds_left: int


@dataclass
class ReservePriceShipper(Shipper):
    """A shipper that refuses the lowest bid if it expects a lower one in a later round (RES).

    Until it has learnt, it refuses bids above the mean first bid, and so gets to see later rounds.

    With `solve=each_auction` it solves the recursion for each job, as Mes, van der Heijden and
    Schuur (2013) do. By default one solution serves all the jobs of a period. Bids far above the
    usual are then accepted, because they hold penalties for lateness, and waiting only adds to
    those.
    """

    round_interval: float | None = None  # unset: the mean driving time of a job
    last_round_lead: float | None = None  # before the latest pickup; unset: see `_lead`
    max_rounds: int = 20
    solve: Literal["each_period", "each_auction"] = field(default="each_period", kw_only=True)

    def __post_init__(self) -> None:
        check_positive(self, "round_interval")
        check_not_negative(self, "last_round_lead")
        check_between(self, 2, 1000, "max_rounds")
        # What has been learnt.
        self.process: BidProcess | None = None
        self.thresholds: Floats | None = None  # above the usual bid, by the number of rounds left
        self.ceiling = math.inf
        self.regression: BidRegression | None = None  # in place of these, for each_auction

    def objection(self, rules: Rules) -> str | None:
        return objection_to_later_rounds(rules)

    def start(self, fleet: Fleet) -> None:
        self._areas, self._loaded_cost = Areas(fleet), fleet.rules.loaded_cost
        self._interval = self.round_interval or self._areas.trip_time or 1.0
        origins, self._ends = (np.unique(end) for end in fleet.sample[:_SAMPLED_ROUTES].T)
        self._longest_drive = float(travel_times(fleet.board, self._ends, origins).max())
        self._refused: dict[int, _Refusal] = {}
        self._first_bids: deque[tuple[int, float]] = deque(maxlen=MEMORY)
        self._pairs: deque[tuple[int, float, float, int]] = deque(maxlen=MEMORY)
        self._rounds: deque[tuple[int, int, float, float]] = deque(maxlen=MEMORY)
        self._mean_bid = 0.0

    def next_round(self, fleet: Fleet, job: Job, bid: float, price: float) -> float | None:
        bid -= self._loaded_cost * job.duration
        if earlier := self._refused.pop(job.id, None):
            left = earlier.rounds_left - 1
            self._pairs.append((job.id, earlier.bid, bid, left))
        else:
            last_round = job.latest_pickup - self._lead(fleet, job)
            left = int(min((last_round - fleet.now) / self._interval, self.max_rounds - 1))
            if fleet.now == job.announced:  # and so not dropped by a vehicle
                self._first_bids.append((job.id, bid))
                self._mean_bid += (bid - self._mean_bid) / len(self._first_bids)
        if self.solve == "each_auction":
            self._rounds.append((job.id, max(0, left), bid, earlier.bid if earlier else math.nan))
        if left <= 0 or self._accepts(fleet, job, bid, left):
            self._agree(fleet, job, bid, price, max(0, left))
            return None
        self._refused[job.id] = _Refusal(bid, left)
        return fleet.now + self._interval

    def on_period(self, fleet: Fleet) -> None:
        """Learn from all periods so far, as late rounds are too rare in one."""
        if len(self._pairs) < LEAST_AUCTIONS:
            return
        if self.solve == "each_auction":
            jobs, (left, bids, before) = recall(fleet, self._rounds)
            features = job_features(self._areas, jobs)
            self.regression = BidRegression.estimate(features, left.astype(np.int64), bids, before)
            return
        jobs, (first,) = recall(fleet, self._first_bids)
        features = job_features(self._areas, jobs)
        weights = regress(features, np.minimum(first, outlier_fence(first)))
        self.ceiling = outlier_fence(first - features @ weights)
        jobs, (before, after, left) = recall(fleet, self._pairs)
        usual = job_features(self._areas, jobs) @ weights
        self.process = BidProcess.estimate(
            before - usual, after - usual, left.astype(np.int64), self.max_rounds - 1, self.ceiling
        )
        self.thresholds = self.process.thresholds()
        self._per_length = weights.item(0)
        by_zone = weights[1:].reshape(2, -1)[:, self._areas.of_zone]
        self._by_origin, self._by_destination = by_zone.tolist()

    def _accepts(self, fleet: Fleet, job: Job, bid: float, rounds_left: int) -> bool:
        if self.regression:
            return bid <= self._solved(fleet, job, bid, rounds_left).item(rounds_left)
        if self.thresholds is None:
            return bid <= self._mean_bid
        return not self.thresholds.item(rounds_left) < bid - self._usual(fleet, job) <= self.ceiling

    def _solved(self, fleet: Fleet, job: Job, bid: float, rounds_left: int) -> Floats:
        assert self.regression
        (features,) = job_features(self._areas, recall(fleet, [(job.id,)])[0])
        return self.regression.thresholds(features, rounds_left, bid)

    def _usual(self, fleet: Fleet, job: Job) -> float:
        usual = self._per_length * job.length + self._by_origin[fleet.zone(job.origin)]
        return float(usual + self._by_destination[fleet.zone(job.destination)])

    def _lead(self, fleet: Fleet, job: Job) -> float:
        """Return how long before the latest pickup the last round is held.

        By default, the winner then has time to end the longest empty drive, and to come from the
        farthest place.
        """
        if self.last_round_lead is not None:
            return self.last_round_lead
        return self._longest_drive + longest_drive_to(fleet.board, self._ends, job.origin)

    def _agree(self, fleet: Fleet, job: Job, bid: float, price: float, rounds_left: int) -> None:
        """Act on a bid that is accepted. A subclass signs a contract here."""


@dataclass
class DecommittingReserveShipper(ReservePriceShipper):
    """A shipper that sets reserve prices, and also lets vehicles drop jobs (DEC with RES).

    The penalty for dropping a job is the rise in its threshold (Mes, van der Heijden and Schuur
    2013, section 4.3). That is alpha(t, b) - alpha(s, b), for the bid b that was accepted at time
    s. The penalty steps up with each round interval that passes, and is infinite from the last
    round on. It is 0 until the shipper has learnt.
    """

    def start(self, fleet: Fleet) -> None:
        super().start(fleet)
        self.contracts = self._contracts = Contracts(self.max_rounds, self._interval)

    def on_period(self, fleet: Fleet) -> None:
        super().on_period(fleet)
        if self.process:
            self._grid = self.process.grid()
            self._prices = self.process.expected_prices(self._grid)

    def _agree(self, fleet: Fleet, job: Job, bid: float, price: float, rounds_left: int) -> None:
        thresholds = np.zeros(rounds_left)
        if self.regression:
            thresholds = self._solved(fleet, job, bid, rounds_left)[rounds_left:0:-1]
        elif self.process and rounds_left:
            deviation = bid - self._usual(fleet, job)
            rows = self._prices[rounds_left:0:-1]
            thresholds = np.array([np.interp(deviation, self._grid, row) for row in rows])
        steps = np.maximum(0.0, thresholds - thresholds[:1])
        self._contracts.sign(job, price - self._loaded_cost * job.duration, fleet.now, 0.0, steps)
