"""The decommitment policy of Mes, van der Heijden and Schuur (2013), section 4.3."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from ....sim import check_not_negative
from ....sim.truckload import Fleet, Job, Rules
from ..values import Areas, outlier_fence, regress
from .contracts import Contracts
from .learning import LEAST_AUCTIONS, MEMORY, job_features, objection_to_later_rounds, recall
from .shipper import Shipper


@dataclass
class DecommittingShipper(Shipper):
    """A shipper that lets a vehicle drop a job for a better one, against a penalty (DEC).

    The penalty is the expected rise in the job's lowest bid. Mes, van der Heijden and Schuur (2013)
    leave the form of that expectation open. Here it is linear in the time since the announcement,
    so the penalty is a rate times the time since the award.

    Bids are capped at Tukey's outer fence before the fit. Otherwise the rate runs away: the higher
    it is, the more of the dropped jobs come from spells of congestion, whose bids are the highest.
    """

    penalty_factor: float = 1.0

    def __post_init__(self) -> None:
        check_not_negative(self, "penalty_factor")
        self.bid_rise = 0.0  # per unit of time, as learnt

    def objection(self, rules: Rules) -> str | None:
        return objection_to_later_rounds(rules)

    def start(self, fleet: Fleet) -> None:
        self.contracts = self._contracts = Contracts()
        self._areas, self._loaded_cost = Areas(fleet), fleet.rules.loaded_cost
        self._seen: deque[tuple[int, float, float]] = deque(maxlen=MEMORY)

    def next_round(self, fleet: Fleet, job: Job, bid: float, price: float) -> None:
        now, loaded = fleet.now, self._loaded_cost * job.duration
        self._seen.append((job.id, now - job.announced, bid - loaded))
        self._contracts.sign(job, price - loaded, now, self.penalty_factor * self.bid_rise)

    def on_period(self, fleet: Fleet) -> None:
        if len(self._seen) < LEAST_AUCTIONS:
            return
        jobs, (ages, bids) = recall(fleet, self._seen)
        features = np.column_stack([ages, job_features(self._areas, jobs)])
        capped = np.minimum(bids, outlier_fence(bids))
        self.bid_rise = max(0.0, float(regress(features, capped)[0]))
        self._seen.clear()
