"""Cheapest insertion."""

import math
from typing import NamedTuple

from ...sim import Ints, inline, kernel
from ...sim.truckload import NONE, Board, outset, serve, serve_chain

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
def cheapest_vehicle(
    board: Board, vehicles: Ints | None, job: int, anywhere: bool
) -> tuple[int, int, float]:
    """The vehicle, position and cost of the best insertion. Of equal vehicles, the first.

    None stands for all vehicles, and is quicker to pass than an array.
    """
    chosen, best = 0, Insertion(math.inf, 0)
    for index in range(len(board.vehicles) if vehicles is None else len(vehicles)):
        vehicle = index if vehicles is None else vehicles[index]
        insertion = cheapest_position(board, vehicle, job, anywhere)
        if insertion.cost < best.cost - TOLERANCE:
            chosen, best = vehicle, insertion
    return chosen, best.position, best.cost
