"""How the end of a shift bears on a plan: when a vehicle can set off, and its drive to the base."""

import math

from ...kernels import bare_inline, not_inlined
from ..model import NEVER
from .board import NONE, Board, travel_time
from .calendar import LAST_MOMENT
from .conditions import Conditions, after_driving, overtime, shift_at, speed_of
from .progress import Progress, driver_of, moved_on
from .timing import Driver, after_break, time_drive, when_open


@bare_inline
def setting_off(board: Board, conditions: Conditions, at: Progress, job: int) -> Progress:
    """Return where and when a vehicle sets off for a pickup, which must be within a shift.

    With NONE for the job, return where and when it could first set off.
    """
    return _setting_off(board, conditions, at, job) if conditions.has_shifts else at


@not_inlined
def _setting_off(board: Board, conditions: Conditions, at: Progress, job: int) -> Progress:
    while True:
        opens, closes = shift_at(conditions, at.vehicle, at.time)
        place = conditions.duties[at.vehicle].base if conditions.return_to_base else at.place
        on_duty = opens <= at.time and after_break(conditions, at.vehicle, at.time) < closes
        if on_duty and not _postpones(board, conditions, at, job, place, closes):
            # A job that is left until after the last shift is never done.
            cost = at.cost + NEVER if at.time >= NEVER else at.cost
            return Progress(
                at.place, at.time, cost, at.vehicle, at.homeward, at.driven, at.busy_until, at.stop
            )
        back = way_home(board, conditions, at)[0]
        ready = max(back.time, shift_at(conditions, at.vehicle, back.time)[0])
        rested = Driver(at.vehicle, ready, back.driven, back.busy_until)
        at = moved_on(place, rested, at.cost, at.stop)


@bare_inline
def _postpones(
    board: Board, conditions: Conditions, at: Progress, job: int, overnight: int, closes: float
) -> bool:
    """Return whether a pickup that cannot start within a shift is left for the next shift.

    It is left, unless its lateness would cost more than the overtime of waiting for it now.
    """
    if job == NONE:
        return False
    row = board.jobs[job]
    ready = float(row.earliest_pickup)
    if len(conditions.site_hours):
        leaves = after_break(conditions, at.vehicle, at.time)
        there = max(ready, _arrival(board, conditions, at.vehicle, at.place, row.origin, leaves))
        is_open = when_open(conditions, job, there)
        if is_open > there:
            ready = is_open
    if ready < closes:
        return False
    reopens, closes_again = shift_at(conditions, at.vehicle, closes)
    arrival = _arrival(board, conditions, at.vehicle, overnight, row.origin, reopens)
    start = when_open(conditions, job, arrival)
    if reopens >= NEVER or (row.earliest_pickup < closes and start >= closes_again):
        return False
    lateness = max(0.0, start - max(row.latest_pickup, ready))
    if conditions.hard_windows:
        return bool(lateness == 0)
    return bool(row.delay_cost * lateness <= conditions.overtime_cost * (ready - closes))


@bare_inline
def _arrival(
    board: Board, conditions: Conditions, vehicle: int, source: int, target: int, time: float
) -> float:
    drive = travel_time(board, source, target) / speed_of(conditions, vehicle)
    return after_driving(conditions, time, drive)


@bare_inline
def way_home(board: Board, conditions: Conditions, at: Progress) -> tuple[Driver, float]:
    """Return a vehicle's state after its last drive to the base, and that drive's cost."""
    base = conditions.duties[at.vehicle].base
    if conditions.has_shifts:
        return _way_home_after_shift(board, conditions, at, base)
    if at.place == base:
        return driver_of(at), 0.0
    drive = time_drive(conditions, driver_of(at), travel_time(board, at.place, base))
    late = max(0.0, drive.end - conditions.return_by)
    if conditions.hard_windows and late > LAST_MOMENT:
        return drive.after, math.inf
    return drive.after, board.empty_cost * drive.length + conditions.overtime_cost * late


@not_inlined
def _way_home_after_shift(
    board: Board, conditions: Conditions, at: Progress, base: int
) -> tuple[Driver, float]:
    opens, closes = shift_at(conditions, at.vehicle, at.time)
    driver = Driver(at.vehicle, closes if opens <= at.time else at.time, at.driven, at.busy_until)
    if driver.time == math.inf or at.place == base or not conditions.return_to_base:
        return driver, 0.0
    drive = time_drive(conditions, driver, travel_time(board, at.place, base))
    late = overtime(conditions, at.vehicle, drive.start, drive.end)
    return drive.after, board.empty_cost * drive.length + conditions.overtime_cost * late
