"""The least that a drive or a job can take at any hour, for bounds on the cost of a schedule."""

import math

from ...sim import inline
from ...sim.truckload import DAY, Board, Conditions, travel_time


@inline
def least_pace(board: Board) -> float:
    """The time of a drive at the fastest hour, as a multiple of `travel_time`."""
    return _least_pace(board.conditions)


@inline
def least_duration(board: Board, job: int) -> float:
    """The time from a job's pickup to its delivery at the fastest hour."""
    row = board.jobs[job]
    if board.conditions is None:
        return float(row.duration)
    return float(row.handling + travel_time(board, row.origin, row.destination) * least_pace(board))


@inline
def relaxed_deadline(board: Board, job: int) -> float:
    """A time such that a job is at least as late as its pickup comes after it."""
    return _relaxed_deadline(board, board.conditions, job)


@inline
def least_homeward(board: Board, vehicle: int, place: int) -> float:
    """The cost of a vehicle's drive to its base at the fastest hour, with no overtime."""
    return _least_homeward(board, board.conditions, vehicle, place)


@inline
def drive_from_base(board: Board, vehicle: int, place: int) -> float:
    """The `travel_time` from a vehicle's base; infinite if it never returns there."""
    return _drive_from_base(board, board.conditions, vehicle, place)


@inline
def _least_pace(conditions: Conditions | None) -> float:
    if conditions is None:
        return 1.0
    return 1 / conditions.fastest


@inline
def _relaxed_deadline(board: Board, conditions: Conditions | None, job: int) -> float:
    if conditions is None:
        return float(board.jobs[job].latest_pickup)
    return float(board.jobs[job].due - conditions.due_on_delivery * least_duration(board, job))


@inline
def _least_homeward(board: Board, conditions: Conditions | None, vehicle: int, place: int) -> float:
    if conditions is None:
        return 0.0
    if not _returns(conditions, vehicle):
        return 0.0
    drive = travel_time(board, place, conditions.duties[vehicle].base)
    return board.empty_cost * drive / conditions.fastest


@inline
def _drive_from_base(
    board: Board, conditions: Conditions | None, vehicle: int, place: int
) -> float:
    if conditions is None:
        return math.inf
    if not _returns(conditions, vehicle):
        return math.inf
    return travel_time(board, conditions.duties[vehicle].base, place)


@inline
def _returns(conditions: Conditions, vehicle: int) -> bool:
    return bool(conditions.return_to_base and conditions.duties[vehicle].length < DAY)
