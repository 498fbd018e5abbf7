"""Lower bounds on the cost of inserting a job, in arithmetic that the compiler vectorises."""

import math
from typing import NamedTuple

import numpy as np

from ...sim import Records, bare_inline, not_inlined
from ...sim.truckload import NONE, Board, Conditions, travel_time
from .lower_bounds import (
    home_of,
    latest_ready,
    least_drive,
    least_duration,
    least_pace,
    relaxed_deadline,
)
from .openings import LANES, ROUNDING, Openings, lowered, raised

Single = np.float32
Point = tuple[Single, Single, Single]
_ZERO = Single(0)


class Terms(NamedTuple):
    """A job in single precision. Each number is rounded the way that lowers a bound."""

    origin: Point
    destination: Point
    blur: Single  # the time by which rounded points may lengthen a drive
    pace: Single
    now: Single
    earliest: Single
    ready: Single  # for its pickup by this time for certain, even against a rounded shift
    deadline: Single
    duration: Single
    empty_cost: Single
    delay_cost: Single


@bare_inline
def terms_of(board: Board, job: int, now: float) -> Terms:
    row, pace = board.jobs[job], board.pace * least_pace(board)
    a, b = board.places[row.origin], board.places[row.destination]
    extent = abs(a.x) + abs(a.y) + abs(a.z) + abs(b.x) + abs(b.y) + abs(b.z)
    return Terms(
        (Single(a.x), Single(a.y), Single(a.z)),
        (Single(b.x), Single(b.y), Single(b.z)),
        Single(ROUNDING * extent * pace),
        lowered(pace),
        lowered(now),
        lowered(row.earliest_pickup),
        Single(latest_ready(board, job) * (1 + 3 * ROUNDING)),
        raised(relaxed_deadline(board, job)),
        lowered(least_duration(board, job)),
        lowered(board.empty_cost),
        lowered(row.delay_cost),
    )


@bare_inline
def below_by_lines(
    conditions: Conditions | None, block: Records, terms: Terms, ceiling: float
) -> int:
    """A bit for each row of a block, set if its bound is below a ceiling."""
    lanes, limit = 0, Single(ceiling)
    for lane in range(LANES):
        inward = _line(block.source, lane, terms.origin, terms)
        onward = _line(block.target, lane, terms.destination, terms)
        bound = _bound(block, lane, terms, inward, onward)
        if conditions is not None:
            bound += _overtime(block, lane, terms, inward, onward)
        lanes |= int(bound < limit) << lane
    return lanes


@not_inlined
def below_by_roads(
    board: Board, table: Openings, number: int, job: int, terms: Terms, ceiling: float
) -> int:
    """Do what `below_by_lines` does, with drives that are looked up on roads."""
    lanes, block, new = 0, table.blocks[number], board.jobs[job]
    for lane in range(LANES):
        if block.credit[lane] == -math.inf:
            continue
        row, onward = table.rows[number * LANES + lane], 0.0
        inward = least_drive(board, row.vehicle, row.source, new.origin)
        if row.next == NONE:
            home = home_of(board, row.vehicle)
            if home != NONE:
                onward = travel_time(board, new.destination, home) * least_pace(board)
        else:
            onward = least_drive(board, row.vehicle, new.destination, board.jobs[row.next].origin)
        bound = _bound(block, lane, terms, lowered(inward), lowered(onward))
        bound += _overtime(block, lane, terms, lowered(inward), lowered(onward))
        lanes |= int(bound < ceiling) << lane
    return lanes


@bare_inline
def _line(points: Records, lane: int, point: Point, terms: Terms) -> Single:
    """Return the time of a straight drive, or 0 from NaN. On a sphere it is a lower bound."""
    x, y, z = points[0, lane] - point[0], points[1, lane] - point[1], points[2, lane] - point[2]
    return _larger(terms.pace * np.sqrt(x * x + y * y + z * z) - terms.blur, _ZERO)


@bare_inline
def _bound(block: Records, lane: int, terms: Terms, inward: Single, onward: Single) -> Single:
    """Add the cost of the two drives, the job's lateness and that of the most urgent later job."""
    pickup = _larger(_larger(block.leaves[lane], terms.now) + inward, terms.earliest)
    arrival = pickup + terms.duration + onward
    cost = terms.empty_cost * (inward + onward)
    cost += terms.delay_cost * _larger(pickup - terms.deadline, _ZERO)
    cost += block.rate[lane] * _larger(arrival - block.limit[lane], _ZERO)
    return Single(cost - block.credit[lane])


@bare_inline
def _larger(one: Single, other: Single) -> Single:
    """Unlike `max`, this is one instruction, and gives the second if the first is NaN."""
    return one if one > other else other


@bare_inline
def _overtime(block: Records, lane: int, terms: Terms, inward: Single, onward: Single) -> Single:
    """The least cost of overtime for a last job and the drive to the base after it."""
    closes, time_off = block.closes[lane], block.time_off[lane]
    pickup = _larger(_larger(block.leaves[lane], terms.now) + inward, terms.earliest)
    # A job that is not ready by the end of the shift may be left for the next.
    beyond = _larger(pickup + terms.duration - closes, _ZERO) if terms.ready < closes else _ZERO
    overtime = beyond + onward
    return Single(block.overtime_cost[lane] * (overtime if overtime < time_off else time_off))
