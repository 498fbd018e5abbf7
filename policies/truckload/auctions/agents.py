"""The vehicle agents of Mes, van der Heijden and van Harten (2007), section 5.1."""

from dataclasses import dataclass, field
from typing import ClassVar, Literal

import numpy as np

from ....sim import FieldError, Floats, check_between, check_not_negative, specialised
from ....sim.truckload import (
    Board,
    Fleet,
    Job,
    Rules,
    Vehicle,
    with_travel_times,
    with_waiting_cost,
)
from .bidder import Bidder
from .sequencing import MAX_JOBS, REORDERED, expected_deliveries, sequencing_costs


@dataclass
class AgentInsert(Bidder):
    """A bidder that bids the driving, waiting and lateness that its cheapest insertion adds.

    This is AgentInsert of Mes, van der Heijden and van Harten (2007). Unless `waiting_cost` is set,
    waiting costs what a vehicle has earned per unit of time so far. That is the margin between the
    prices and the winning bids (section 7.2).

    A bid also names a time of delivery (section 4.3). The paper does not say what for. Here the
    earliest delivery wins among equal bids, unless `ties` is `lot`.

    With `empty_times=learnt`, an agent does not know how long an empty drive between two terminals
    takes, and bids by the fleet's earlier drives (section 3.1). A trade of jobs still uses the true
    times.
    """

    anywhere: ClassVar[bool] = True

    waiting_cost: float | None = None
    ties: Literal["earliest", "lot"] = field(default="earliest", kw_only=True)
    empty_times: Literal["known", "learnt"] = field(default="known", kw_only=True)

    def __post_init__(self) -> None:
        check_not_negative(self, "waiting_cost")

    def objection(self, rules: Rules) -> str | None:
        # With a penalty curve, a loaded drive is timed from the same table as an empty one.
        if self.empty_times == "learnt" and rules.penalty_curve:
            return (
                "it cannot price scenario.penalty with learnt empty times; "
                "use policy.bidder.empty_times=known"
            )
        return None

    def start(self, fleet: Fleet) -> None:
        super().start(fleet)
        if self.empty_times == "learnt" and not len(fleet.learnt_empty_times):
            problem = "can be learnt only between terminals, as in ols and random_network"
            raise FieldError("policy.bidder.empty_times", problem)
        self._profit = 0.0
        self._last_release = 0.0
        self._orders = np.zeros((len(fleet.vehicles), 0), dtype=np.int64)
        self.deliveries = np.zeros(len(fleet.vehicles))
        self._expected_deliveries = specialised(
            expected_deliveries,
            fleet.board,
            self.invited,
            0,
            self.positions,
            self._orders,
            self.deliveries,
        )

    def bids(self, fleet: Fleet, job: Job) -> Floats:
        board = self._board(fleet, job)
        self._price(board, job)
        if self.ties == "earliest":
            assert self.deliveries is not None
            self._expected_deliveries(
                board, self.invited, job.id, self.positions, self._orders, self.deliveries
            )
        return self.costs

    def award(self, fleet: Fleet, job: Job, vehicle: Vehicle, price: float) -> None:
        self._profit += price - fleet.rules.loaded_cost * job.duration - self.costs.item(vehicle.id)
        self._schedule(fleet, job, vehicle)

    def _price(self, board: Board, job: Job) -> None:
        self._insertion_costs(
            board, self.invited, job.id, self.anywhere, self.costs, self.positions
        )

    def _schedule(self, fleet: Fleet, job: Job, vehicle: Vehicle) -> None:
        fleet.assign(job, vehicle, self.positions.item(vehicle.id))

    def _board(self, fleet: Fleet, job: Job) -> Board:
        """The board on which to price a job."""
        now, board = fleet.now, fleet.board
        if self.empty_times == "learnt":
            board = with_travel_times(board, fleet.learnt_empty_times)
        self._last_release = max(self._last_release, job.earliest_pickup)
        if self._last_release <= now:  # no schedule has to wait
            return board
        cost = self.waiting_cost
        if cost is None:
            cost = max(0.0, self._profit / (len(fleet.vehicles) * now)) if now else 0.0
        return with_waiting_cost(board, float(cost))


class AgentEnd(AgentInsert):
    """A bidder like `AgentInsert` that puts a new job only at the end of a schedule."""

    anywhere = False


@dataclass
class AgentTsp(AgentInsert):
    """A bidder like `AgentInsert` that finds the best order of all jobs that are not locked.

    It searches by branch and bound. Where a schedule would have more than `max_jobs` jobs, it
    inserts the new job instead.
    """

    max_jobs: int = 9

    def __post_init__(self) -> None:
        super().__post_init__()
        check_between(self, 1, MAX_JOBS, "max_jobs")

    def start(self, fleet: Fleet) -> None:
        super().start(fleet)
        self._orders = np.zeros((len(fleet.vehicles), self.max_jobs), dtype=np.int64)
        self._sequencing_costs = specialised(
            sequencing_costs, fleet.board, self.invited, 0, self.costs, self.positions, self._orders
        )

    def _price(self, board: Board, job: Job) -> None:
        self._sequencing_costs(
            board, self.invited, job.id, self.costs, self.positions, self._orders
        )

    def _schedule(self, fleet: Fleet, job: Job, vehicle: Vehicle) -> None:
        if self.positions.item(vehicle.id) != REORDERED:
            super()._schedule(fleet, job, vehicle)
            return
        jobs = {other.id: other for other in (*vehicle.schedule, job)}
        order = self._orders[vehicle.id, : len(jobs)].tolist()
        fleet.replan({vehicle: [jobs[number] for number in order]})
