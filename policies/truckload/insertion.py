"""Cheapest insertion, and the two rules of Yang, Jaillet and Mahmassani (2004) built on it."""

import math
from typing import NamedTuple

from ...sim import inline, kernel, specialised
from ...sim.truckload import NONE, Board, Fleet, Job, Policy, outset, serve, serve_chain

# Costs that differ by less than this are equal.
TOLERANCE = 1e-7


class Insertion(NamedTuple):
    cost: float  # of added empty driving and lateness
    position: int


@inline
def cheapest_position(board: Board, vehicle: int, job: int, anywhere: bool) -> Insertion:
    """The best place for a job in one schedule, or only its end. Of equal places, the latest."""
    before, following = outset(board, vehicle), board.vehicles[vehicle].first
    best, position = Insertion(math.inf, 0), 0
    while True:
        if anywhere or following == NONE:
            total = serve_chain(board, serve(board, before, job), following).cost
            if total <= best.cost + TOLERANCE:
                best = Insertion(total, position)
        if following == NONE:
            return Insertion(best.cost - before.cost, best.position)
        before, following = serve(board, before, following), board.successors[following]
        position += 1


@kernel
def cheapest_vehicle(board: Board, job: int, anywhere: bool) -> tuple[int, int, float]:
    """The vehicle, position and cost of the best insertion. Of equal vehicles, the first."""
    chosen, best = 0, Insertion(math.inf, 0)
    for vehicle in range(len(board.vehicles)):
        insertion = cheapest_position(board, vehicle, job, anywhere)
        if insertion.cost < best.cost - TOLERANCE:
            chosen, best = vehicle, insertion
    return chosen, best.position, best.cost


class Append(Policy):
    """BENCH (section 3.1): the end of the cheapest queue, or rejection; at once and for good."""

    _anywhere = False

    def start(self, fleet: Fleet) -> None:
        self._cheapest_vehicle = specialised(cheapest_vehicle, fleet.board, 0, True)
        self._vehicles = fleet.vehicles

    def on_job(self, fleet: Fleet, job: Job) -> None:
        vehicle, position, cost = self._cheapest_vehicle(fleet.board, job.id, self._anywhere)
        if cost > job.rejection_cost:
            fleet.reject(job)
        else:
            fleet.assign(job, self._vehicles[vehicle], position)


class Insert(Append):
    """NS (section 3.2): the cheapest position in any queue.

    Rejected jobs whose response time still runs are tried again at each arrival, newest first.
    """

    _anywhere = True

    def on_job(self, fleet: Fleet, job: Job) -> None:
        for pending in (job, *reversed(fleet.declined)):
            super().on_job(fleet, pending)
