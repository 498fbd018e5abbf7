"""Measurements of a fleet and its space that several families of policies take."""

import numpy as np

from ...sim import Floats, Ints, inline, kernel
from ...sim.truckload import (
    NEVER,
    NONE,
    Board,
    Fleet,
    Progress,
    schedule_end,
    serve_chain,
    standing,
    travel_time,
)
from .insertion import TOLERANCE

# The shortest job in Mes, van der Heijden and van Harten (2007), to which they fit their periods.
_SHORTEST_JOB_MIN = 5.0


@inline
def schedule_size(board: Board, vehicle: int) -> int:
    count, job = 0, board.vehicles[vehicle].first
    while job != NONE:
        count, job = count + 1, board.successors[job]
    return count


@kernel
def mean_time_to_go(board: Board, now: float) -> float:
    """Return the mean time until the vehicles' schedules end."""
    total, count = 0.0, 0
    for vehicle in range(len(board.vehicles)):
        end = schedule_end(board, vehicle).time
        if end < NEVER:  # and so not after its last shift
            total, count = total + (end - now), count + 1
    return total / max(1, count)


@kernel
def is_plain_board(board: Board) -> bool:
    """Whether all vehicles are alike at all hours, and no detour is a short cut."""
    return board.conditions is None


@kernel
def can_wait(board: Board, vehicle: int, delay: float) -> bool:
    """Return whether a vehicle can start its schedule later at no further cost.

    The caller has found slack in the time windows. This checks that a rush hour, a break or the end
    of a shift does not use it up.
    """
    if is_plain_board(board):
        return True
    row = board.vehicles[vehicle]
    at = standing(board, vehicle, row.place, row.time + delay)
    # A wait may be cut short, so it does not count as a break from driving.
    unrested = Progress(
        at.place, at.time, at.cost, vehicle, at.homeward, at.driven, at.busy_until + delay, at.stop
    )
    later = serve_chain(board, unrested, row.first)
    return later.cost <= schedule_end(board, vehicle).cost + TOLERANCE


@kernel
def travel_times(board: Board, sources: Ints, targets: Ints) -> Floats:
    times = np.empty((len(sources), len(targets)))
    for row in range(len(sources)):
        for column in range(len(targets)):
            times[row, column] = travel_time(board, sources[row], targets[column])
    return times


@kernel
def longest_drive_to(board: Board, sources: Ints, target: int) -> float:
    longest = 0.0
    for source in sources:
        longest = max(longest, travel_time(board, source, target))
    return longest


def mean_trip_time(fleet: Fleet, routes: Ints) -> float:
    """Return the mean time of the drives on these routes, at the day's mean speed."""
    return float(_trip_times(fleet.board, np.ascontiguousarray(routes)).mean())


@kernel
def _trip_times(board: Board, routes: Ints) -> Floats:
    times = np.empty(len(routes))
    for row in range(len(routes)):
        times[row] = travel_time(board, routes[row, 0], routes[row, 1])
    return times


def fitted_period(fleet: Fleet, minutes: float) -> float:
    """Return a default period in minutes, shortened where the scenario's trips are short.

    The periods of Mes, van der Heijden and van Harten (2007) suit trips of five minutes or more.
    Shortening them in proportion makes them work in a scenario with another unit of time.
    """
    return minutes * min(1.0, mean_trip_time(fleet, fleet.sample) / _SHORTEST_JOB_MIN) or minutes
