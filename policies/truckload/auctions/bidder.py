"""How vehicles price a job."""

from collections.abc import Callable

import numpy as np

from ....sim import Floats, Ints, placeholder, specialised
from ....sim.truckload import Fleet, Job, Rules, Vehicle
from ..insertion import insertion_costs
from ..values import EndValues
from .end_bids import Ends, end_value_swaps


class Bidder:
    """The myopic bidder (MY), by which each vehicle bids the cost of its cheapest insertion.

    Other bidders extend this class. One instance acts for all vehicles, so that an auction takes
    one call of a kernel.
    """

    # The vehicles whose bids count in the auction under way, in order. The others' are ignored.
    invited: Ints
    # When each vehicle would deliver by its latest bid, if that is to settle equal bids.
    deliveries: Floats | None = None
    _ends: Ends | None = None
    _swaps: Callable[..., None] | None = None

    def objection(self, rules: Rules) -> str | None:
        """Return the reason why the bidder cannot work under these rules, if there is one."""
        return None

    def start(self, fleet: Fleet) -> None:
        self.invited = np.arange(len(fleet.vehicles))
        self.costs = np.zeros(len(fleet.vehicles))
        self.positions = np.zeros(len(fleet.vehicles), dtype=np.int64)
        self._insertion_costs = specialised(
            insertion_costs, fleet.board, self.invited, 0, True, self.costs, self.positions
        )

    def bids(self, fleet: Fleet, job: Job) -> Floats:
        """Return each vehicle's bid, less the cost of the loaded move, which is equal for all."""
        self._insertion_costs(fleet.board, self.invited, job.id, True, self.costs, self.positions)
        return self.costs

    def swap_bids(self, fleet: Fleet, job: Job, terms: Floats, bids: Floats, drops: Ints) -> None:
        """Lower the bids of vehicles that gain by dropping a job on these contract terms.

        `drops` gets the position of that job in each schedule, or NONE.
        """
        if self._ends is None:
            self._ends = EndValues.zero(1).table, 1.0, np.zeros(len(fleet.zones), dtype=np.int64)
        arguments = fleet.board, self.invited, self._ends, fleet.now, job.id, terms, bids, drops
        self._swaps = self._swaps or specialised(end_value_swaps, *arguments)
        self._swaps(*arguments)

    def observe(self, fleet: Fleet, job: Job, winner: int, bid: float, price: float) -> None:
        """Learn from a job's first auction. The amounts omit the loaded move, as bids do."""

    def award(self, fleet: Fleet, job: Job, vehicle: Vehicle, price: float) -> None:
        """Schedule a job as the winner's latest bid assumed."""
        fleet.assign(job, vehicle, self.positions.item(vehicle.id))

    @placeholder
    def on_free(self, fleet: Fleet, vehicle: Vehicle) -> None:
        """Decide whether a vehicle waits or moves before it goes on."""

    def on_period(self, fleet: Fleet) -> None:
        """Learn from the auctions of the period that has ended."""

    def metrics(self) -> dict[str, float]:
        """Return the bidder's own metrics, which join those of the replication."""
        return {}
