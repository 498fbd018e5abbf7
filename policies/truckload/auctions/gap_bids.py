"""Bids with gap values: Mes, van der Heijden and Schuur (2010), equations 1, 2 and 4."""

import math
from typing import NamedTuple

import numpy as np

from ....sim import Floats, Ints, Records, inline, kernel
from ....sim.truckload import NONE, Board, outset, serve, travel_time
from ..fleet_measures import schedule_size
from ..insertion import TOLERANCE
from ..values import GAP, MAX_SLACK_STEPS, GapModel, schedule_premium, set_flexibilities, steps_left
from .contracts import MAX_SCHEDULE, forfeit
from .end_bids import Ends, worth_after


class Values(NamedTuple):
    ends: Ends
    model: GapModel
    states: Records
    recursive: bool


@kernel
def _schedule(board: Board, vehicle: int) -> Ints:
    """A vehicle's jobs, followed by a spare entry."""
    count = schedule_size(board, vehicle)
    jobs, job = np.empty(count + 1, np.int64), board.vehicles[vehicle].first
    for position in range(count):
        jobs[position], job = job, board.successors[job]
    return jobs


@kernel
def _plan(
    board: Board, ends: Ends, now: float, vehicle: int, jobs: Ints, gaps: Records
) -> tuple[float, float]:
    """Fill in the gap before each job. Return the cost of the jobs, and that net of end value."""
    before, (_, step, areas) = outset(board, vehicle), ends
    for position in range(len(jobs)):
        gap, job = gaps[position], board.jobs[jobs[position]]
        gap.start = areas[board.places[before.place].zone]
        gap.end = areas[board.places[job.origin].zone]
        gap.drive, gap.opens = travel_time(board, before.place, job.origin), before.time
        before = serve(board, before, jobs[position])
        gap.pickup = before.time - job.duration
        gap.latest_pickup = min(job.latest_pickup, job.earliest_pickup + MAX_SLACK_STEPS * step)
    set_flexibilities(gaps)
    return before.cost, before.cost - worth_after(board, ends, before, now)


@inline
def _starts_at_once(board: Board, now: float, vehicle: int, job: int) -> bool:
    """Return whether a free vehicle starts a new job at once, with no gap (section 4)."""
    if board.vehicles[vehicle].time > now:
        return False
    own = board.vehicles[vehicle].first
    while own != NONE and own != job:
        own = board.successors[own]
    return own == NONE


@inline
def _independent_premium(values: Values, gaps: Records) -> float:
    total = 0.0
    for gap in gaps:
        left = steps_left(values.model, gap, values.states.shape[1] - 1)
        total += values.states[gap.end, left, gap.start].premium
    return total


@kernel
def _appraise(
    board: Board, values: Values, now: float, vehicle: int, jobs: Ints, limit: float
) -> tuple[float, float]:
    """Return a schedule's cost, and its cost net of the end value and the gap values.

    The net cost is only a lower bound where it is above `limit`.
    """
    gaps = np.empty(len(jobs), GAP)
    cost, net_cost = _plan(board, values.ends, now, vehicle, jobs, gaps)
    if len(jobs) and _starts_at_once(board, now, vehicle, jobs[0]):
        gaps = gaps[1:]
    premium = _independent_premium(values, gaps)
    # The recursion only lowers a premium, so most positions are ruled out without it.
    if values.recursive and premium > 0 and net_cost - premium <= limit:
        premium = schedule_premium(values.model, values.states, gaps, values.recursive)[0]
    return cost, net_cost - premium


@kernel
def _best_position(
    board: Board, values: Values, now: float, vehicle: int, jobs: Ints, limit: float
) -> tuple[float, int, float]:
    """Try the last of the jobs at each position. Return net cost, position and cost of the best."""
    best = limit, NONE, 0.0
    for position in range(len(jobs) - 1, -1, -1):
        cost, net_cost = _appraise(board, values, now, vehicle, jobs, best[0])
        if net_cost < best[0] - TOLERANCE:
            best = net_cost, position, cost
        if position:
            jobs[position - 1], jobs[position] = jobs[position], jobs[position - 1]
    return best


@kernel
def gap_value_bids(
    board: Board,
    vehicles: Ints,
    values: Values,
    now: float,
    job: int,
    bids: Floats,
    positions: Ints,
    direct: Floats,
) -> None:
    """Fill in each vehicle's bid, its position, and the bid without opportunity cost."""
    for vehicle in vehicles:
        jobs = _schedule(board, vehicle)
        cost, net_cost = _appraise(board, values, now, vehicle, jobs[:-1], math.inf)
        jobs[-1] = job
        best = _best_position(board, values, now, vehicle, jobs, math.inf)
        bids[vehicle], positions[vehicle] = best[0] - net_cost, best[1]
        direct[vehicle] = best[2] - cost


@kernel
def gap_value_swaps(
    board: Board,
    vehicles: Ints,
    values: Values,
    now: float,
    job: int,
    terms: Floats,
    bids: Floats,
    drops: Ints,
) -> None:
    """Lower the bids of vehicles that gain by dropping a job, and note its position."""
    for vehicle in vehicles:
        jobs, drops[vehicle] = _schedule(board, vehicle)[:-1], NONE
        if len(jobs) > MAX_SCHEDULE:
            continue
        current = _appraise(board, values, now, vehicle, jobs, math.inf)[1]
        for position in range(len(jobs)):
            lost = forfeit(board, terms, jobs[position], now)
            if lost == math.inf:
                continue
            others = np.empty(len(jobs), np.int64)
            for kept in range(len(jobs) - 1):
                others[kept] = jobs[kept + (kept >= position)]
            others[-1] = job
            limit = bids[vehicle] + current - lost
            best = _best_position(board, values, now, vehicle, others, limit)
            if best[1] != NONE:
                bids[vehicle], drops[vehicle] = best[0] - current + lost, position


@kernel
def first_gap_decision(
    board: Board, values: Values, now: float, vehicle: int
) -> tuple[int, float, float]:
    """Decide what a vehicle does in the gap before its first job (section 5.3).

    Return the area to move to or NONE, the time to wait first, and the gap's flexibility.
    """
    jobs = _schedule(board, vehicle)[:-1]
    gaps = np.empty(len(jobs), GAP)
    _plan(board, values.ends, now, vehicle, jobs, gaps)
    gap = gaps[0]
    if gap.start == gap.end:
        return NONE, 0.0, gap.flexibility
    states = schedule_premium(values.model, values.states, gaps, values.recursive)[1]
    left, waits = steps_left(values.model, gap, len(states) - 1), 0
    while states[left - waits, gap.start].choice == gap.start:
        waits += 1
    target = states[left - waits, gap.start].choice
    return NONE if target == gap.end else target, waits * values.model.step, gap.flexibility
