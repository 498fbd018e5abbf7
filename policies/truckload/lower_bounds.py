"""The least that a drive or a job can take at any hour, for bounds on the cost of a schedule."""

import math

from ...sim import bare_inline
from ...sim.truckload import NEVER, NONE, Board, Conditions, travel_time


@bare_inline
def least_pace(board: Board) -> float:
    """Return the least ratio of a drive's time to `travel_time`, for any hour and vehicle."""
    return _least_pace(board.conditions)


@bare_inline
def least_duration(board: Board, job: int) -> float:
    """The time from a job's pickup to its delivery at the fastest hour."""
    row = board.jobs[job]
    if board.conditions is None:
        return float(row.duration)
    return float(row.handling + travel_time(board, row.origin, row.destination) * least_pace(board))


@bare_inline
def relaxed_deadline(board: Board, job: int) -> float:
    """Return a time such that a pickup after it makes the job late by at least as much."""
    return _relaxed_deadline(board, board.conditions, job)


@bare_inline
def least_homeward(board: Board, vehicle: int, place: int) -> float:
    """The cost of a vehicle's drive to its base at the fastest hour, with no overtime."""
    home = home_of(board, vehicle)
    if home == NONE:
        return 0.0
    return board.empty_cost * travel_time(board, place, home) * least_pace(board)


@bare_inline
def overtime_homeward(board: Board, vehicle: int) -> tuple[float, float]:
    """Return the cost of overtime, and for how long the last drive to the base must pay it.

    The drive begins after a shift, so that time is the vehicle's shortest time off.
    """
    return _overtime_homeward(board.conditions, vehicle)


@bare_inline
def latest_ready(board: Board, job: int) -> float:
    """A time by which a job is ready for its pickup; infinite where its site may be closed."""
    return math.inf if _has_site_hours(board.conditions) else float(board.jobs[job].earliest_pickup)


@bare_inline
def home_of(board: Board, vehicle: int) -> int:
    """The base to which a vehicle returns after its shifts, or NONE."""
    return _home_of(board.conditions, vehicle)


@bare_inline
def least_drive(board: Board, vehicle: int, source: int, target: int) -> float:
    """The empty driving between two places, at the fastest hour and perhaps by way of the base."""
    drive, home = travel_time(board, source, target), home_of(board, vehicle)
    if home != NONE and board.on_roads and not board.on_streets:  # a matrix may have short cuts
        drive = min(drive, travel_time(board, home, target))
    return drive * least_pace(board)


@bare_inline
def _least_pace(conditions: Conditions | None) -> float:
    if conditions is None:
        return 1.0
    return 1 / conditions.top_speed


@bare_inline
def _relaxed_deadline(board: Board, conditions: Conditions | None, job: int) -> float:
    if conditions is None:
        return float(board.jobs[job].latest_pickup)
    if conditions.due_on_delivery:
        return float(board.jobs[job].due - least_duration(board, job))
    return float(board.jobs[job].due)


@bare_inline
def _home_of(conditions: Conditions | None, vehicle: int) -> int:
    if conditions is None:
        return int(NONE)  # numba would give the constant a type of its own
    duty = conditions.duties[vehicle]
    calendar = conditions.calendars[duty.calendar]
    rests = calendar.period > 0 or conditions.windows[calendar.last].opens >= NEVER
    return int(duty.base) if conditions.return_to_base and rests else NONE


@bare_inline
def _overtime_homeward(conditions: Conditions | None, vehicle: int) -> tuple[float, float]:
    if conditions is None:
        return 0.0, 0.0
    calendar = conditions.calendars[conditions.duties[vehicle].calendar]
    windows = conditions.windows
    if conditions.has_breaks or not calendar.period:
        return 0.0, 0.0
    end, shortest = windows[calendar.last].closes - calendar.period, math.inf
    for row in range(calendar.first, calendar.last + 1):
        if windows[row].closes > end:  # it repeats
            shortest = min(shortest, windows[row].opens - end)
        if row > calendar.first:
            shortest = min(shortest, windows[row].opens - windows[row - 1].closes)
    return conditions.overtime_cost, max(0.0, shortest)


@bare_inline
def _has_site_hours(conditions: Conditions | None) -> bool:
    if conditions is None:
        return False
    return len(conditions.site_hours) > 0
