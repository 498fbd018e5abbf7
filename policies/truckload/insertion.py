"""Cheapest insertion."""

import math
from typing import NamedTuple

import numpy as np

from ...sim import Floats, Ints, Records, bare_inline, inline, kernel
from ...sim.truckload import NONE, Board, Conditions, group_of, outset, serve, serve_chain

# Costs that differ by less than this are equal.
TOLERANCE = 1e-7

# The cost of a job for vehicles of a group that have nothing to do after a place and a time.
_KNOWN_COST = np.dtype([("group", np.int64), ("place", np.int64), ("time", float), ("cost", float)])
_MEMO_SIZE = 64


class Insertion(NamedTuple):
    cost: float  # of added empty driving and lateness
    position: int


@bare_inline
def cheapest_position(board: Board, vehicle: int, job: int, anywhere: bool) -> Insertion:
    """Return a job's cheapest position in one schedule. Of equal positions, the last wins.

    Without `anywhere`, only the end of the schedule is tried.
    """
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


@inline
def new_memo(vehicles: int) -> Records:
    """Make room for the costs that `remembered_position` finds. A small fleet needs none."""
    memo: Records = np.empty(_MEMO_SIZE if vehicles > _MEMO_SIZE else 0, _KNOWN_COST)
    for known in memo:
        known.place = NONE
    return memo


@bare_inline
def remembered_position(
    board: Board, memo: Records, vehicle: int, job: int, anywhere: bool
) -> Insertion:
    """Do `cheapest_position` only once for all like vehicles that stand at one place."""
    row, group = board.vehicles[vehicle], group_of(board.conditions, vehicle)
    alike = len(memo) and row.first == NONE and _is_rested(board.conditions, row)
    slot = (group + 7 * row.place) % _MEMO_SIZE if alike else NONE
    if slot != NONE:
        known = memo[slot]
        if known.place == row.place and known.time == row.time and known.group == group:
            return Insertion(known.cost, 0)
    insertion = cheapest_position(board, vehicle, job, anywhere)
    if slot != NONE:
        known = memo[slot]
        known.group, known.place, known.time = group, row.place, row.time
        known.cost = insertion.cost
    return insertion


@bare_inline
def _is_rested(conditions: Conditions | None, row: Records) -> bool:
    if conditions is None:
        return True
    return bool(row.driven == 0)


@kernel
def insertion_costs(
    board: Board, vehicles: Ints, job: int, anywhere: bool, costs: Floats, positions: Ints
) -> None:
    memo = new_memo(len(vehicles))
    for vehicle in vehicles:
        insertion = remembered_position(board, memo, vehicle, job, anywhere)
        costs[vehicle], positions[vehicle] = insertion


@kernel
def cheapest_vehicle(
    board: Board, vehicles: Ints | None, job: int, anywhere: bool
) -> tuple[int, int, float]:
    """The vehicle, position and cost of the best insertion. Of equal vehicles, the first.

    None stands for all vehicles, and is quicker to pass than an array.
    """
    chosen, best = 0, Insertion(math.inf, 0)
    if vehicles is not None:
        memo = new_memo(len(vehicles))
    for index in range(len(board.vehicles) if vehicles is None else len(vehicles)):
        if vehicles is None:
            vehicle, insertion = index, cheapest_position(board, index, job, anywhere)
        else:
            vehicle = vehicles[index]
            insertion = remembered_position(board, memo, vehicle, job, anywhere)
        if insertion.cost < best.cost - TOLERANCE:
            chosen, best = vehicle, insertion
    return chosen, best.position, best.cost
