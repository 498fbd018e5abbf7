"""When a vehicle would do the jobs of a schedule, and at what cost.

Functions that take `conditions` are given `board.conditions`. numba drops the branch that does not
apply only where None is an argument, and so a plain fleet compiles and runs none of the rest.
"""

import math
from typing import NamedTuple

from ...arrays import Ints, Records
from ...kernels import inline, kernel, not_inlined
from .board import NONE, Board, travel_time
from .conditions import Conditions, after_driving, overtime, shift_at


class Progress(NamedTuple):
    """A vehicle part of the way through a schedule, with the cost if it ended there."""

    place: int
    time: float
    cost: float
    vehicle: int
    homeward: float  # the part of the cost that is for the drive to its base after the shift


@inline
def outset(board: Board, vehicle: int) -> Progress:
    """A vehicle before the first job of its schedule."""
    row = board.vehicles[vehicle]
    return _outset(board, board.conditions, vehicle, row.place, row.time)


@inline
def serve(board: Board, before: Progress, job: int) -> Progress:
    """Do one more job as early as possible, paying for empty driving, lateness and overtime.

    The cost is infinite if the job needs another kind of vehicle.
    """
    return _serve(board, board.conditions, before, job)


@inline
def serve_chain(board: Board, progress: Progress, job: int) -> Progress:
    """Do a job and all that follow it in its schedule."""
    while job != NONE:
        progress = serve(board, progress, job)
        job = board.successors[job]
    return progress


@kernel
def schedule_end(board: Board, vehicle: int) -> Progress:
    """A vehicle after the last job of its schedule."""
    return serve_chain(board, outset(board, vehicle), board.vehicles[vehicle].first)


@kernel
def sequence_cost(board: Board, vehicle: int, jobs: Ints) -> float:
    progress = outset(board, vehicle)
    for job in jobs:
        progress = serve(board, progress, job)
    return progress.cost


@inline
def can_serve(board: Board, vehicle: int, job: int) -> bool:
    """Whether a vehicle is of the kind that a job needs."""
    return _suits(board.conditions, vehicle, board.jobs[job].kind)


@inline
def shift_of(board: Board, vehicle: int, time: float) -> tuple[float, float]:
    """The start and end of a vehicle's shift at a time, or else of its next; infinite if none."""
    return shift_at(board.conditions, vehicle, time)


@inline
def standing(board: Board, vehicle: int, place: int, time: float) -> Progress:
    """A vehicle that is free at a place and a time, with no cost behind it."""
    return _outset(board, board.conditions, vehicle, place, time)


@inline
def _suits(conditions: Conditions | None, vehicle: int, kind: int) -> bool:
    if conditions is None:
        return True
    return bool(kind == 0 or kind == conditions.duties[vehicle].kind)


@inline
def _outset(
    board: Board, conditions: Conditions | None, vehicle: int, place: int, time: float
) -> Progress:
    if conditions is None:
        return Progress(place, time, 0.0, vehicle, 0.0)
    homeward = _way_home(board, conditions, vehicle, place, time)[1]
    return Progress(place, time, homeward, vehicle, homeward)


@inline
def _serve(board: Board, conditions: Conditions | None, before: Progress, job: int) -> Progress:
    if conditions is not None:
        return _serve_on_duty(board, conditions, before, job)
    row = board.jobs[job]
    empty = travel_time(board, before.place, row.origin)
    pickup = max(before.time + empty, row.earliest_pickup)
    cost = board.empty_cost * empty + row.delay_cost * max(0.0, pickup - row.latest_pickup)
    cost += board.waiting_cost * (pickup - (before.time + empty))
    return Progress(row.destination, pickup + row.duration, before.cost + cost, before.vehicle, 0.0)


@not_inlined
def _serve_on_duty(board: Board, conditions: Conditions, before: Progress, job: int) -> Progress:
    row, vehicle = board.jobs[job], before.vehicle
    start = setting_off(board, conditions, before, job)
    arrival = after_driving(conditions, start.time, travel_time(board, start.place, row.origin))
    pickup = max(arrival, row.earliest_pickup)
    delivery = delivery_time(board, conditions, row, pickup)
    lateness = max(0.0, (delivery if conditions.due_on_delivery else pickup) - row.due)
    homeward = _way_home(board, conditions, vehicle, row.destination, delivery)[1]
    cost = board.empty_cost * (arrival - start.time) + row.delay_cost * lateness
    cost += board.waiting_cost * (pickup - arrival)
    cost += conditions.overtime_cost * overtime(conditions, vehicle, start.time, delivery)
    cost += homeward - start.homeward if _suits(conditions, vehicle, row.kind) else math.inf
    return Progress(row.destination, delivery, start.cost + cost, vehicle, homeward)


@inline
def delivery_time(
    board: Board, conditions: Conditions | None, job: Records, pickup: float
) -> float:
    """When a full load is planned to be delivered, if its loading starts at `pickup`."""
    if conditions is None:
        return float(pickup + job.duration)
    drive = travel_time(board, job.origin, job.destination)
    return float(after_driving(conditions, pickup + job.handling / 2, drive) + job.handling / 2)


@inline
def setting_off(board: Board, conditions: Conditions, progress: Progress, job: int) -> Progress:
    """Where and when a vehicle sets off for a job, or with NONE could: only within a shift."""
    vehicle = progress.vehicle
    while True:
        opens, closes = shift_at(conditions, vehicle, progress.time)
        place = conditions.duties[vehicle].base if conditions.return_to_base else progress.place
        if opens <= progress.time and not _postpones(
            board, conditions, vehicle, job, place, closes
        ):
            return progress
        back = _way_home(board, conditions, vehicle, progress.place, progress.time)[0]
        ready = max(back, shift_at(conditions, vehicle, back)[0])
        progress = Progress(place, ready, progress.cost, vehicle, 0.0)


@inline
def _postpones(
    board: Board, conditions: Conditions, vehicle: int, job: int, overnight: int, closes: float
) -> bool:
    """Whether a job that is not ready by the end of a shift is left for the next.

    It is, unless its lateness then would cost more than the overtime of waiting for it now.
    """
    if job == NONE or board.jobs[job].earliest_pickup < closes:
        return False
    row, reopens = board.jobs[job], shift_at(conditions, vehicle, closes)[0]
    arrival = after_driving(conditions, reopens, travel_time(board, overnight, row.origin))
    lateness = max(0.0, arrival - max(row.latest_pickup, row.earliest_pickup))
    waiting = row.earliest_pickup - closes
    return bool(row.delay_cost * lateness <= conditions.overtime_cost * waiting)


@not_inlined
def _way_home(
    board: Board, conditions: Conditions, vehicle: int, place: int, time: float
) -> tuple[float, float]:
    """When a vehicle with no more to do is off duty, and what its drive to the base costs."""
    opens, closes = shift_at(conditions, vehicle, time)
    leaves, base = closes if opens <= time else time, conditions.duties[vehicle].base
    if leaves == math.inf or place == base or not conditions.return_to_base:
        return leaves, 0.0
    back = after_driving(conditions, leaves, travel_time(board, place, base))
    cost = board.empty_cost * (back - leaves)
    return back, cost + conditions.overtime_cost * overtime(conditions, vehicle, leaves, back)
