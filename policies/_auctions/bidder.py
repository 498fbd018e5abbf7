"""How vehicles price a job."""

import numpy as np

from ...sim._arrays import Floats, Ints
from ...sim._kernels import kernel, specialised
from ...sim.truckload._board import Board
from ...sim.truckload._fleet import Fleet, Vehicle
from ...sim.truckload._world import Job
from .._insertion import cheapest_position


@kernel
def insertion_costs(board: Board, job: int, anywhere: bool, costs: Floats, positions: Ints) -> None:
    for vehicle in range(len(board.vehicles)):
        costs[vehicle], positions[vehicle] = cheapest_position(board, vehicle, job, anywhere)


class Bidder:
    """Myopic vehicles (MY): each bids the cost of its cheapest insertion.

    Other bidders extend this class. One instance acts for all vehicles, so that an auction takes
    one call of a kernel.
    """

    def start(self, fleet: Fleet) -> None:
        self.costs = np.zeros(len(fleet.vehicles))
        self.positions = np.zeros(len(fleet.vehicles), dtype=np.int64)
        self._insertion_costs = specialised(
            insertion_costs, fleet.board, 0, True, self.costs, self.positions
        )

    def bids(self, fleet: Fleet, job: Job) -> Floats:
        """Each vehicle's bid, less the cost of the loaded move, which is the same for all."""
        self._insertion_costs(fleet.board, job.id, True, self.costs, self.positions)
        return self.costs

    def award(self, fleet: Fleet, job: Job, vehicle: Vehicle, price: float) -> None:
        """Schedule a job as the winner's latest bid assumed."""
        fleet.assign(job, vehicle, self.positions.item(vehicle.id))

    def on_free(self, fleet: Fleet, vehicle: Vehicle) -> None:
        """Decide whether a vehicle waits or moves before it goes on."""

    def on_period(self, fleet: Fleet) -> None:
        """Learn from the auctions of the period that has ended."""
