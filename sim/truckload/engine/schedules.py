"""When a vehicle would do the jobs or stops of a schedule, and at what cost.

Functions that take `conditions` are given `board.conditions`. numba drops the branch that does not
apply only where None is an argument, and so a plain fleet compiles and runs none of the rest.
"""

import math

from ...arrays import Ints, Records
from ...kernels import bare_inline, bare_kernel, not_inlined
from .board import NONE, Board, travel_time
from .conditions import Conditions, curve_penalty, overtime, shift_at
from .progress import Progress, driver_of, moved_on
from .shifts import setting_off, way_home
from .timing import Activity, time_drive, time_service

LATE_BY_ROUNDING = 1e-9
OVERLOAD_BY_ROUNDING = 1e-9  # a share of the capacity


@bare_inline
def outset(board: Board, vehicle: int) -> Progress:
    """Return a vehicle's progress before the first job or stop of its schedule."""
    row = board.vehicles[vehicle]
    return _standing(board, board.conditions, vehicle, row.place, row.time)


@bare_inline
def standing(board: Board, vehicle: int, place: int, time: float) -> Progress:
    """Return the progress of a vehicle that is free at a given place and time."""
    return _standing(board, board.conditions, vehicle, place, time)


@bare_inline
def with_way_home(board: Board, at: Progress) -> Progress:
    """Add the cost of the drive to the base to a progress that does not include it."""
    return _with_way_home(board, board.conditions, at)


@bare_inline
def serve(board: Board, before: Progress, job: int) -> Progress:
    """Return the progress after one more job, which is done as early as possible.

    The cost rises by that of empty driving, lateness and overtime. It is infinite if the vehicle
    cannot serve the job, or would miss a hard window.
    """
    return _serve(board, board.conditions, before, job)


@bare_inline
def visit(board: Board, before: Progress, stop: int) -> Progress:
    """Return the progress after one more stop, which is made as early as possible.

    The cost rises by that of all driving, lateness and overtime. It is infinite for an overload, a
    job of another kind or a missed hard window. A delivery must follow its pickup, unless the job
    is on board. The scenario must have a capacity.
    """
    return _visit(board, board.conditions, before, stop)


@bare_inline
def serve_chain(board: Board, progress: Progress, job: int) -> Progress:
    """Return the progress after a job and all the jobs that follow it in its schedule.

    For a vehicle that shares, the argument is a stop, and the stops that follow it are made.
    """
    while job != NONE:
        progress = serve_entry(board, board.conditions, progress, job)
        job = board.successors[job]
    return progress


@bare_inline
def serve_entry(
    board: Board, conditions: Conditions | None, before: Progress, entry: int
) -> Progress:
    if conditions is not None:  # noqa: SIM102  (numba drops the branch only in this form)
        if board.vehicles[before.vehicle].shares:
            return _visit(board, conditions, before, entry)
    return _serve(board, conditions, before, entry)


@bare_kernel
def schedule_end(board: Board, vehicle: int) -> Progress:
    """Return a vehicle's progress after the last job of its schedule."""
    return serve_chain(board, outset(board, vehicle), board.vehicles[vehicle].first)


@bare_kernel
def sequence_cost(board: Board, vehicle: int, jobs: Ints) -> float:
    progress = outset(board, vehicle)
    for job in jobs:
        progress = serve(board, progress, job)
    return progress.cost


@bare_kernel
def stops_cost(board: Board, vehicle: int, stops: Ints) -> float:
    progress = outset(board, vehicle)
    for stop in stops:
        progress = visit(board, progress, stop)
    return progress.cost


@bare_inline
def can_serve(board: Board, vehicle: int, job: int) -> bool:
    """Return whether a vehicle is of the kind that a job needs, and large enough for it."""
    return _suits(board.conditions, vehicle, job, board.jobs[job].kind)


@bare_inline
def shift_of(board: Board, vehicle: int, time: float) -> tuple[float, float]:
    """Return the start and end of a vehicle's shift at a time, or else of its next shift.

    Both are infinite for a vehicle that has no shifts.
    """
    return shift_at(board.conditions, vehicle, time)


@bare_inline
def _suits(conditions: Conditions | None, vehicle: int, job: int, kind: int) -> bool:
    if conditions is None:
        return True
    suits = kind == 0 or conditions.suits[conditions.duties[vehicle].kind, kind]
    for dimension in range(conditions.sizes.shape[1]):
        suits &= _fits(conditions.sizes[job, dimension], conditions.capacities[vehicle, dimension])
    return bool(suits)


@bare_inline
def _fits(load: float, capacity: float) -> bool:
    return load <= capacity * (1 + OVERLOAD_BY_ROUNDING)


@bare_inline
def _standing(
    board: Board, conditions: Conditions | None, vehicle: int, place: int, time: float
) -> Progress:
    if conditions is None:
        return Progress(place, time, 0.0, vehicle, 0.0, 0.0, time, 0)
    row, before_first = board.vehicles[vehicle], 2 * len(board.jobs) + vehicle
    free = Progress(place, time, 0.0, vehicle, 0.0, row.driven, row.busy_until, before_first)
    return _with_way_home(board, conditions, free)


@bare_inline
def _with_way_home(board: Board, conditions: Conditions | None, at: Progress) -> Progress:
    if conditions is None:
        return at
    if not (conditions.has_shifts or conditions.return_by < math.inf):
        return at
    home = way_home(board, conditions, at)[1]
    cost = at.cost + home
    return Progress(at.place, at.time, cost, at.vehicle, home, at.driven, at.busy_until, at.stop)


@bare_inline
def _serve(board: Board, conditions: Conditions | None, before: Progress, job: int) -> Progress:
    if conditions is not None:
        return _serve_on_duty(board, conditions, before, job)
    row = board.jobs[job]
    empty = travel_time(board, before.place, row.origin)
    pickup = max(before.time + empty, row.earliest_pickup)
    cost = board.empty_cost * empty + row.delay_cost * max(0.0, pickup - row.latest_pickup)
    cost += board.waiting_cost * (pickup - (before.time + empty))
    end = pickup + row.duration
    return Progress(row.destination, end, before.cost + cost, before.vehicle, 0.0, 0.0, end, 0)


@not_inlined
def _serve_on_duty(board: Board, conditions: Conditions, before: Progress, job: int) -> Progress:
    row, at = board.jobs[job], setting_off(board, conditions, before, job)
    cost = _without_way_home(board, conditions, at)
    for stop in (job, len(board.jobs) + job):
        drive, service = time_stop(board, conditions, at, stop)
        cost += _stop_cost(conditions, row, stop, at.vehicle, drive, service)
        if stop == job:
            cost += board.empty_cost * drive.length
            cost += board.waiting_cost * (service.start - drive.end)
        at = moved_on(row.origin if stop == job else row.destination, service.after, cost, at.stop)
    if not _suits(conditions, at.vehicle, job, row.kind):
        at = moved_on(at.place, driver_of(at), math.inf, at.stop)
    return _with_way_home(board, conditions, at)


@bare_inline
def _visit(board: Board, conditions: Conditions | None, before: Progress, stop: int) -> Progress:
    if conditions is None:
        raise ValueError("visit needs a scenario with a capacity; use serve for full loads")
    else:  # numba drops the branch only in this form
        return _visit_on_duty(board, conditions, before, stop)


@not_inlined
def _visit_on_duty(board: Board, conditions: Conditions, before: Progress, stop: int) -> Progress:
    is_pickup = stop < len(board.jobs)
    row = board.jobs[stop if is_pickup else stop - len(board.jobs)]
    at = setting_off(board, conditions, before, stop) if is_pickup else before
    drive, service = time_stop(board, conditions, at, stop)
    cost = _without_way_home(board, conditions, at) + board.empty_cost * drive.length
    cost += _stop_cost(conditions, row, stop, at.vehicle, drive, service)
    if not carry(conditions, at, stop, row.id):
        cost = math.inf
    if row.kind and not conditions.suits[conditions.duties[at.vehicle].kind, row.kind]:
        cost = math.inf
    after = moved_on(row.origin if is_pickup else row.destination, service.after, cost, stop)
    return _with_way_home(board, conditions, after)


@bare_inline
def _without_way_home(board: Board, conditions: Conditions, at: Progress) -> float:
    """Return the cost so far of a vehicle that goes on, with any fixed cost of using it."""
    cost = at.cost - at.homeward if at.homeward < math.inf else math.inf
    if conditions.vehicle_cost and at.place == conditions.duties[at.vehicle].base:
        cost += conditions.vehicle_cost
    return cost


@bare_inline
def time_stop(
    board: Board, conditions: Conditions, at: Progress, stop: int
) -> tuple[Activity, Activity]:
    """The drive to a stop and the service there, as they are planned."""
    if stop < len(board.jobs):
        job = board.jobs[stop]
        place, earliest, length = job.origin, job.earliest_pickup, job.loading
    else:
        job = board.jobs[stop - len(board.jobs)]
        place, earliest, length = job.destination, job.earliest_delivery, job.handling - job.loading
    drive = time_drive(conditions, driver_of(at), travel_time(board, at.place, place))
    service = time_service(conditions, drive.after, stop, earliest, length)
    if stop == job.id:
        conditions.loaded_at[stop] = service.end
    return drive, service


@bare_inline
def carry(conditions: Conditions, at: Progress, stop: int, job: int) -> bool:
    """Note the load after a stop, and return whether it fits."""
    fits, sign = True, 1.0 if stop == job else -1.0
    for dimension in range(conditions.sizes.shape[1]):
        load = conditions.loads[at.stop, dimension] + sign * conditions.sizes[job, dimension]
        conditions.loads[stop, dimension] = load
        fits &= _fits(load, conditions.capacities[at.vehicle, dimension])
    return fits


@bare_inline
def lateness_at(conditions: Conditions, job: Records, stop: int, service: Activity) -> float:
    if stop == job.id:
        latest = job.pickup_due if conditions.due_on_delivery else min(job.pickup_due, job.due)
        return float(max(0.0, service.start - latest))
    too_long = max(0.0, service.start - conditions.loaded_at[job.id] - job.max_ride)
    return float(max(too_long, service.end - job.due) if conditions.due_on_delivery else too_long)


@bare_inline
def _stop_cost(
    conditions: Conditions,
    job: Records,
    stop: int,
    vehicle: int,
    drive: Activity,
    service: Activity,
) -> float:
    """Return the cost of a stop's lateness and overtime."""
    lateness = lateness_at(conditions, job, stop, service)
    if conditions.hard_windows and lateness > conditions.excused[stop] + LATE_BY_ROUNDING:
        return math.inf
    cost = job.delay_cost * lateness
    if lateness > LATE_BY_ROUNDING and conditions.penalty_points.size:
        cost += curve_penalty(conditions, lateness)
    if conditions.has_shifts:
        cost += conditions.overtime_cost * overtime(conditions, vehicle, drive.start, service.end)
    return float(cost)
