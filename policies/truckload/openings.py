"""The table of openings, from which the cost of an insertion is bounded.

An opening is a position in a schedule at which a job could be inserted. A vehicle's rows are worked
out anew only when its schedule has changed.
"""

import math

import numpy as np

from ...sim import Floats, Ints, Records, Struct, StructType, define_struct, inline, kernel
from ...sim.truckload import NONE, Board, outset, serve, shift_of, travel_time
from .fleet_measures import is_plain_board, schedule_size
from .lower_bounds import (
    home_of,
    least_drive,
    least_duration,
    least_homeward,
    least_pace,
    overtime_homeward,
    relaxed_deadline,
)

ROUNDING = 2e-6  # the share of a number by which bounds allow for single precision
LANES = 16
_STRIDE = 64  # vehicles that are looked at together for changes
_INSTANT = 1e-6  # rows expire this long before a shift ends
_GROWTH = 1.25  # a new table's size, as a multiple of the rows in use

# A block holds LANES rows by column and in single precision, so that the processor can take them in
# one step.
BLOCK = np.dtype(
    [
        ("source", np.float32, (3, LANES)),  # x, y and z of where the vehicle would come from
        ("target", np.float32, (3, LANES)),  # where it would go on to: a pickup, its base, or NaN
        ("leaves", np.float32, LANES),  # the soonest that it can leave the source
        ("credit", np.float32, LANES),  # the most that a job can save there; -inf in a blank row
        ("limit", np.float32, LANES),  # an arrival at the target after this adds lateness
        ("rate", np.float32, LANES),  # the least cost of that lateness per unit of time
        ("overtime_cost", np.float32, LANES),  # of the drive to the target, if that is the base
        ("time_off", np.float32, LANES),  # the longest time for which that cost is counted
        ("closes", np.float32, LANES),  # the end of the shift in which a job would be started
    ]
)
_ROW = np.dtype(
    [
        ("vehicle", np.int64),
        ("source", np.int64),
        ("leaves", float),
        ("spent", float),  # on the schedule before
        ("next", np.int64),  # the job that would follow, or NONE
    ]
)
_SPAN = np.dtype([("start", np.int64), ("stop", np.int64)])  # of rows; the last may be blank


class _OpeningsType(StructType):  # type: ignore[misc]
    pass


class Openings(Struct):  # type: ignore[misc]
    anywhere: bool  # if not, only the ends of the schedules are open
    spans: Records  # by vehicle: its rows
    revisions: Ints  # by vehicle: the board's revision from which its rows were made
    expiries: Floats  # by vehicle: the latest time for which its rows hold
    rows: Records
    blocks: Records  # of the same rows
    used: int  # the number of rows in use


define_struct(Openings, _OpeningsType)


@kernel
def new_openings(board: Board, anywhere: bool) -> Openings:
    count, rows = len(board.vehicles), np.empty(0, _ROW)
    by_vehicle = np.zeros(count, _SPAN), np.zeros(count, np.int64), np.zeros(count)
    table = Openings(anywhere, *by_vehicle, rows, np.empty(0, BLOCK), len(rows))
    _clear(board, table)
    return table


@kernel
def refresh(board: Board, table: Openings, now: float) -> None:
    """Bring the rows of all vehicles up to date."""
    while not _enter_changes(board, table, now):
        _clear(board, table)


@inline
def _enter_changes(board: Board, table: Openings, now: float) -> bool:
    count = len(table.spans)
    for start in range(0, count, _STRIDE):
        stop = min(start + _STRIDE, count)
        if _stale(board, table, start, stop, now):
            for vehicle in range(start, stop):
                stale = _stale(board, table, vehicle, vehicle + 1, now)
                if stale and not _enter(board, table, vehicle):
                    return False
    return True


@inline
def _stale(board: Board, table: Openings, start: int, stop: int, now: float) -> int:
    """How many of a range of vehicles have changed. With unsigned indices the loop vectorises."""
    latest, seen, expiries, count = board.revisions, table.revisions, table.expiries, 0
    for vehicle in range(np.uint64(start), np.uint64(stop)):
        count += (latest[vehicle] != seen[vehicle]) | (now > expiries[vehicle])
    return count


@kernel
def _clear(board: Board, table: Openings) -> None:
    """Begin an empty table with room to spare."""
    needed = 0
    for vehicle, span in enumerate(table.spans):
        needed += _row_count(board, table, vehicle)
        table.revisions[vehicle], span.start, span.stop = NONE, 0, 0
    count = int(_GROWTH * needed) // LANES + 1
    table.rows, table.blocks, table.used = np.empty(count * LANES, _ROW), np.zeros(count, BLOCK), 0
    _blank(table, 0, count * LANES)


@inline
def _row_count(board: Board, table: Openings, vehicle: int) -> int:
    return 1 + (schedule_size(board, vehicle) if table.anywhere else 0)


@inline
def _blank(table: Openings, start: int, stop: int) -> None:
    for row in range(start, stop):
        table.blocks[row // LANES].credit[row % LANES] = -math.inf


@kernel
def _enter(board: Board, table: Openings, vehicle: int) -> bool:
    """Write a vehicle's rows, and return False if the table is full.

    Rows that have outgrown their space move to the end of the table.
    """
    span, count = table.spans[vehicle], _row_count(board, table, vehicle)
    _blank(table, span.start, span.stop)
    if span.start + count > span.stop:
        if table.used + count > len(table.rows):
            return False
        span.start, span.stop = table.used, table.used + count
        table.used += count
    table.revisions[vehicle] = board.revisions[vehicle]
    table.expiries[vehicle] = _expiry(board, vehicle)

    at, job, index = outset(board, vehicle), board.vehicles[vehicle].first, span.start
    while True:
        row = table.rows[index]
        row.vehicle, row.source, row.next = vehicle, at.place, job
        row.leaves, row.spent = at.time, at.cost - at.homeward
        if job == NONE:
            break
        at, job, index = serve(board, at, job), board.successors[job], index + table.anywhere
    _look_back(board, table, span.start, index, at.cost)
    return True


@inline
def _look_back(board: Board, table: Openings, first: int, last: int, cost: float) -> None:
    """Fill the blocks for a schedule of a given cost, from its end to its start.

    In a plain fleet, a further job makes no other job earlier, so it saves only the drive that it
    replaces. Otherwise it may save all that the rest of the schedule costs above a lower bound.
    """
    end, plain = table.rows[last], is_plain_board(board)
    home, limit, rate, drive = home_of(board, end.vehicle), math.inf, 0.0, 0.0
    _fill(board, table, last, home, (cost - end.spent, limit, rate))
    least = least_homeward(board, end.vehicle, end.source)
    if home != NONE:
        overtime_cost, time_off = overtime_homeward(board, end.vehicle)
        block, lane = table.blocks[last // LANES], last % LANES
        block.overtime_cost[lane], block.time_off[lane] = lowered(overtime_cost), lowered(time_off)
        block.closes[lane] = raised(shift_of(board, end.vehicle, end.leaves)[1])
        homeward = travel_time(board, end.source, home) * least_pace(board)
        least += overtime_cost * min(homeward, time_off)
    for index in range(last - 1, first - 1, -1):
        row = table.rows[index]
        job, own = board.jobs[row.next], relaxed_deadline(board, row.next)
        if plain:  # the lateness that it has already is not in the credit
            own = max(own, table.rows[index + 1].leaves - job.duration)
        inherited = limit - drive - least_duration(board, job.id)
        limit, rate = min(own, inherited), job.delay_cost if own <= inherited else rate
        drive = least_drive(board, row.vehicle, row.source, job.origin)
        credit = board.empty_cost * drive if plain else cost - row.spent - least
        _fill(board, table, index, job.origin, (credit, limit, rate))
        least += board.empty_cost * drive


@inline
def _fill(
    board: Board, table: Openings, index: int, target: int, terms: tuple[float, float, float]
) -> None:
    row, block, lane = table.rows[index], table.blocks[index // LANES], index % LANES
    credit, limit, rate = terms
    a, b = board.places[row.source], board.places[target]
    block.source[0, lane], block.source[1, lane], block.source[2, lane] = a.x, a.y, a.z
    block.target[0, lane], block.target[1, lane], block.target[2, lane] = b.x, b.y, b.z
    if target == NONE:
        block.target[0, lane] = math.nan
    block.leaves[lane], block.rate[lane] = lowered(_soonest(board, row)), lowered(rate)
    block.overtime_cost[lane] = 0.0
    block.credit[lane], block.limit[lane] = raised(credit), raised(limit)


@inline
def _soonest(board: Board, row: Records) -> float:
    """Return a lower bound on when a vehicle leaves the source of a row.

    A vehicle that is off its shift counts as leaving just in time to pass its base when the shift
    starts.
    """
    opens, home = shift_of(board, row.vehicle, row.leaves)[0], home_of(board, row.vehicle)
    if opens > row.leaves and home != NONE:
        opens -= travel_time(board, row.source, home) * least_pace(board)
    return float(max(row.leaves, opens))


@inline
def _expiry(board: Board, vehicle: int) -> float:
    """Return until when a vehicle's bounds hold, if nothing happens but that time passes."""
    row = board.vehicles[vehicle]
    if row.first == NONE == row.target:
        return max(row.time, shift_of(board, vehicle, row.time)[1] - _INSTANT)
    if is_plain_board(board) and row.first != NONE and row.target == board.jobs[row.first].origin:
        # On its way there it comes no nearer to another job than by what it has driven.
        arrival = row.time + travel_time(board, row.place, row.target)
        return max(arrival, board.jobs[row.first].earliest_pickup)
    return row.time


@inline
def raised(number: float) -> np.float32:
    return np.float32(number + ROUNDING * abs(number))


@inline
def lowered(number: float) -> np.float32:
    return np.float32(number * (1 - ROUNDING))
