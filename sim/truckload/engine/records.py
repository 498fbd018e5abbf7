"""The kernels that announce jobs and lock stops. Only they see future jobs and the log."""

from typing import Any

from ...arrays import Ints, Records
from ...kernels import bare_inline, bare_kernel, kernel
from ...structs import Struct, StructType, define_struct
from .board import NONE, Board, advance, travel_time
from .conditions import Conditions
from .progress import Progress, moved_on
from .schedules import carry, lateness_at, outset, standing, time_stop
from .shifts import setting_off
from .timing import Activity


class _StateType(StructType):  # type: ignore[misc]
    pass


class State(Struct):  # type: ignore[misc]
    """The board and the data that no policy may see. One argument is quicker to pass than five."""

    board: Board
    all_jobs: Records
    all_places: Records
    stops: Records
    locked: Ints  # its one entry counts the stops and full loads that have been locked


define_struct(State, _StateType)


@kernel
def new_state(board: Board, jobs: Records, places: Records, stops: Records, locked: Ints) -> State:
    return State(board, jobs, places, stops, locked)


@bare_kernel
def announce(state: State, job: int) -> None:
    """Show a job and its places on the board, and advance to its time."""
    board = state.board
    board.jobs[job] = row = state.all_jobs[job]
    board.places[row.origin] = state.all_places[row.origin]
    board.places[row.destination] = state.all_places[row.destination]
    advance(board, row.announced)


@bare_kernel
def lock(state: State, vehicle: int, now: float, empty_time: float) -> float:
    """Take the first stop or full load from a schedule, and record it as it is planned.

    Return the time at which it ends.
    """
    board = state.board
    row = board.vehicles[vehicle]
    entry, row.time = row.first, max(now, row.time)
    end = _plan(state, board.conditions, vehicle, entry)
    state.stops[entry].empty_time += empty_time
    state.locked[0] += 1
    row.first, row.target = board.successors[entry], NONE
    board.revisions[vehicle] += 1
    return end


@bare_kernel
def lock_on_arrival(
    state: State, vehicle: int, now: float, empty_time: float, departure: float
) -> float:
    """Lock a stop that a vehicle has reached on a drive that could be diverted."""
    row = state.board.vehicles[vehicle]
    record, arrival = state.stops[row.first], row.arrives
    empty = _is_empty(state.board.conditions, row)
    row.place, row.time = row.target, now
    driving = arrival - departure
    end = lock(state, vehicle, now, empty_time + driving if empty else 0.0)
    record.set_off = record.departure = departure
    record.arrival, record.driving = arrival, driving
    return end


@bare_inline
def _is_empty(conditions: Conditions | None, row: Records) -> bool:
    if conditions is None:
        return True
    return bool(row.on_board == 0)


@bare_inline
def _plan(state: State, conditions: Conditions | None, vehicle: int, entry: int) -> float:
    if conditions is not None:
        return _plan_on_duty(state, conditions, vehicle, entry)
    board = state.board
    row, job = board.vehicles[vehicle], board.jobs[entry]
    arrival = row.time + travel_time(board, row.place, job.origin)
    start = max(arrival, job.earliest_pickup)
    loaded, end = start + job.loading, start + job.duration
    unloads = end - (job.handling - job.loading)
    _record(state, vehicle, entry, (row.time, arrival, start, loaded), True)
    _record(state, vehicle, len(board.jobs) + entry, (loaded, unloads, unloads, end), False)
    row.place, row.time = job.destination, end
    return float(end)


@bare_kernel
def _plan_on_duty(state: State, conditions: Conditions, vehicle: int, entry: int) -> float:
    board = state.board
    count, at, end = len(board.jobs), outset(board, vehicle), 0.0
    row = board.vehicles[vehicle]
    for stop in _stops_from(board, entry, not row.shares):
        drive, service = time_stop(board, conditions, at, stop)
        times, end = (drive.start, drive.end, service.start, service.end), service.end
        _record(state, vehicle, stop, times, row.on_board == 0)
        row.on_board += 1 if stop < count else -1
        at = _after_stop(board, at, stop, service)
    if row.shares:
        carry(conditions, at, entry, entry % count)
        for dimension in range(conditions.loads.shape[1]):
            load = conditions.loads[entry, dimension] if row.on_board else 0.0
            conditions.loads[at.stop, dimension] = load
    _expect(row, at)
    return end


@bare_inline
def _stops_from(board: Board, first: int, full_load: bool) -> range:
    """Return one stop, or the pickup and the delivery of a full load."""
    count = len(board.jobs)
    return range(first, 2 * count if full_load else first + 1, count)


@bare_inline
def _after_stop(board: Board, at: Progress, stop: int, service: Activity) -> Progress:
    """Return where and when a vehicle is free after a stop. No cost is counted."""
    return moved_on(stop_place(board, stop), service.after, 0.0, at.stop)


@bare_inline
def _record(
    state: State, vehicle: int, stop: int, times: tuple[float, float, float, float], empty: bool
) -> None:
    record = state.stops[stop]
    record.vehicle, record.number = vehicle, state.locked[0]
    record.departure, record.arrival, record.start, record.end = times
    record.set_off, record.driving = record.departure, record.arrival - record.departure
    record.empty_time = record.driving if empty else 0.0


@bare_inline
def _expect(row: Records, at: Progress) -> None:
    row.place, row.time, row.driven, row.busy_until = at.place, at.time, at.driven, at.busy_until


@bare_inline
def stop_place(board: Board, stop: int) -> int:
    """Return the place at which a stop is made."""
    if stop < len(board.jobs):
        return int(board.jobs[stop].origin)
    return int(board.jobs[stop - len(board.jobs)].destination)


@bare_kernel
def begin_loading(board: Board, vehicle: int, job: int, whole: bool, now: float) -> None:
    """Plan a locked pickup anew from now on, and with `whole` its delivery too."""
    _begin_loading(board, board.conditions, vehicle, job, whole, now)
    board.revisions[vehicle] += 1


@bare_inline
def _begin_loading(
    board: Board, conditions: Conditions | None, vehicle: int, job: int, whole: bool, now: float
) -> None:
    row = board.vehicles[vehicle]
    if conditions is None:
        row.time = now + board.jobs[job].duration
    else:
        at = standing(board, vehicle, board.jobs[job].origin, now)
        for stop in _stops_from(board, job, whole):
            at = _after_stop(board, at, stop, time_stop(board, conditions, at, stop)[1])
        _expect(row, at)


@bare_kernel
def excuse_lateness(board: Board) -> None:
    """Under hard windows, allow each stop to be as late as it is now planned to be.

    A slow drive or a cancellation can make a schedule late through no fault of the policy. Without
    this allowance, the schedule's cost would be infinite.
    """
    conditions: Any = board.conditions
    count = len(board.jobs)
    for vehicle, row in enumerate(board.vehicles):
        at, entry = outset(board, vehicle), row.first
        while entry != NONE:
            for stop in _stops_from(board, entry, not row.shares):
                if stop < count:
                    at = setting_off(board, conditions, at, stop)
                service = time_stop(board, conditions, at, stop)[1]
                lateness = lateness_at(conditions, board.jobs[stop % count], stop, service)
                if lateness > conditions.excused[stop]:
                    conditions.excused[stop] = lateness
                    board.revisions[vehicle] += 1
                at = _after_stop(board, at, stop, service)
            entry = board.successors[entry]
