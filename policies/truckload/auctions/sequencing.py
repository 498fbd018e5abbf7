"""The best order of one vehicle's jobs, by depth-first branch and bound."""

import numpy as np

from ....sim import Floats, Ints, inline, kernel
from ....sim.truckload import NONE, Board, Progress, outset, serve, serve_chain
from ..insertion import TOLERANCE, cheapest_position
from ..lower_bounds import least_drive, relaxed_deadline

MAX_JOBS = 12
# In place of a position: no insertion is as good as the order that was found.
REORDERED = -1


@kernel
def sequencing_costs(
    board: Board, vehicles: Ints, job: int, costs: Floats, positions: Ints, orders: Ints
) -> None:
    """Fill in what a job adds to each schedule if the schedule may be put in any order.

    A better order than any insertion goes into the vehicle's row of `orders`. A schedule that is
    too long for that row gets the cheapest insertion.
    """
    jobs = np.empty(orders.shape[1], np.int64)
    for vehicle in vehicles:
        costs[vehicle], positions[vehicle] = cheapest_position(board, vehicle, job, True)
        first = board.vehicles[vehicle].first
        jobs[0], count, following = job, 1, first
        while following != NONE and count < len(jobs):
            jobs[count], count, following = following, count + 1, board.successors[following]
        if following != NONE or count < 3:  # too many, or every order is an insertion
            continue
        start = outset(board, vehicle)
        present = serve_chain(board, start, first).cost
        inserted = present + costs[vehicle]
        best = _best_order(board, start, jobs[:count], inserted, orders[vehicle])
        if best < inserted:
            costs[vehicle], positions[vehicle] = best - present, REORDERED


@kernel
def expected_deliveries(
    board: Board, vehicles: Ints, job: int, positions: Ints, orders: Ints, times: Floats
) -> None:
    """When each vehicle would deliver a job: at its position, or else by its row of `orders`."""
    for vehicle in vehicles:
        progress, following = outset(board, vehicle), board.vehicles[vehicle].first
        for _ in range(positions[vehicle]):
            progress, following = serve(board, progress, following), board.successors[following]
        if positions[vehicle] == REORDERED:
            for earlier in orders[vehicle]:
                if earlier == job:
                    break
                progress = serve(board, progress, earlier)
        times[vehicle] = serve(board, progress, job).time


@kernel
def _best_order(board: Board, start: Progress, jobs: Ints, best: float, order: Ints) -> float:
    """The least cost of the jobs, with their `order`, if that is below `best`.

    The jobs before `depth` are placed, and each of the others is swapped to `depth` in turn.
    """
    path, tried, depth = [start] * (len(jobs) + 1), np.zeros(len(jobs), np.int64), 0
    while True:
        if tried[depth] < len(jobs):
            _swap(jobs, depth, tried[depth])
            path[depth + 1] = serve(board, path[depth], jobs[depth])
            if _lower_bound(board, path[depth + 1], jobs, depth + 1) < best - TOLERANCE:
                if depth + 1 < len(jobs):
                    depth += 1
                    tried[depth] = depth
                    continue
                best = path[depth + 1].cost
                for position in range(len(jobs)):
                    order[position] = jobs[position]
        elif depth == 0:
            return best
        else:
            depth -= 1
        _swap(jobs, depth, tried[depth])
        tried[depth] += 1


@inline
def _swap(jobs: Ints, a: int, b: int) -> None:
    jobs[a], jobs[b] = jobs[b], jobs[a]


@inline
def _lower_bound(board: Board, progress: Progress, jobs: Ints, placed: int) -> float:
    """Bound the cost of all orders that begin with the jobs that are placed.

    Each other job is taken to be reached from its nearest predecessor, and to be as late as if it
    came next.
    """
    bound = progress.cost - (progress.homeward if placed < len(jobs) else 0.0)
    for position in range(placed, len(jobs)):
        row = board.jobs[jobs[position]]
        direct = empty = least_drive(board, progress.vehicle, progress.place, row.origin)
        for other in range(placed, len(jobs)):
            if other != position:
                source = board.jobs[jobs[other]].destination
                empty = min(empty, least_drive(board, progress.vehicle, source, row.origin))
        if board.conditions is not None:  # a way by other jobs may be a short cut
            direct = empty
        pickup = max(progress.time + direct, row.earliest_pickup)
        lateness = max(0.0, pickup - relaxed_deadline(board, row.id))
        bound += board.empty_cost * empty + row.delay_cost * lateness
    return bound
