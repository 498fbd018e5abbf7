"""Bids with end values: Mes, van der Heijden and Schuur (2013), section 4.1."""

import math

from ....sim import Floats, Ints, inline, kernel
from ....sim.truckload import NONE, Board, Progress, outset, schedule_end, serve
from ..fleet_measures import schedule_size
from ..insertion import TOLERANCE
from ..values import end_value
from .contracts import MAX_SCHEDULE, forfeit

# End values as kernels take them: the table, its time step and the area of each zone.
Ends = tuple[Floats, float, Ints]


@inline
def worth_after(board: Board, ends: Ends, end: Progress, now: float) -> float:
    """The end value of a schedule."""
    table, step, areas = ends
    return end_value(table, areas[board.places[end.place].zone], (end.time - now) / step)


@inline
def _serve_rest(board: Board, progress: Progress, job: int, dropped: int) -> Progress:
    while job != NONE:
        if job != dropped:
            progress = serve(board, progress, job)
        job = board.successors[job]
    return progress


@inline
def _best_position(
    board: Board, ends: Ends, now: float, vehicle: int, job: int, dropped: int
) -> tuple[float, int, float]:
    """Insert a job. Return the least cost net of end value, the position and the cost."""
    before, following = outset(board, vehicle), board.vehicles[vehicle].first
    best, position = (math.inf, 0, 0.0), 0
    while True:
        if following == dropped != NONE:
            following = board.successors[following]
        end = _serve_rest(board, serve(board, before, job), following, dropped)
        net_cost = end.cost - worth_after(board, ends, end, now)
        if net_cost <= best[0] + TOLERANCE:
            best = net_cost, position, end.cost
        if following == NONE:
            return best
        before, following = serve(board, before, following), board.successors[following]
        position += 1


@kernel
def end_value_bids(
    board: Board,
    vehicles: Ints,
    ends: Ends,
    now: float,
    job: int,
    bids: Floats,
    positions: Ints,
    direct: Floats,
) -> None:
    """Fill in each vehicle's bid, its position, and the bid without opportunity cost."""
    keep = int(NONE)  # for the constant itself, numba would compile a second version
    for vehicle in vehicles:
        end = schedule_end(board, vehicle)
        net_cost, positions[vehicle], cost = _best_position(board, ends, now, vehicle, job, keep)
        bids[vehicle] = net_cost - end.cost + worth_after(board, ends, end, now)
        direct[vehicle] = cost - end.cost


@kernel
def end_value_swaps(
    board: Board,
    vehicles: Ints,
    ends: Ends,
    now: float,
    job: int,
    terms: Floats,
    bids: Floats,
    drops: Ints,
) -> None:
    """Lower the bids of vehicles that gain by dropping a job, and note its position."""
    for vehicle in vehicles:
        drops[vehicle] = NONE
        if schedule_size(board, vehicle) > MAX_SCHEDULE:
            continue
        end = schedule_end(board, vehicle)
        current = end.cost - worth_after(board, ends, end, now)
        dropped, position = board.vehicles[vehicle].first, 0
        while dropped != NONE:
            lost = forfeit(board, terms, dropped, now)
            if lost < math.inf:
                bid = _best_position(board, ends, now, vehicle, job, dropped)[0] - current + lost
                if bid < bids[vehicle] - TOLERANCE:
                    bids[vehicle], drops[vehicle] = bid, position
            dropped, position = board.successors[dropped], position + 1
