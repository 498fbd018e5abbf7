"""The prices of moves where they depend on the vehicle and the hour, so that `serve` must tell.

An arc's cost then counts only as far as it departs from that of its time, as a surcharge. The
bounds take every drive at the fastest hour's speed, and miss only short cuts by way of a base.
"""

import math
from typing import Any

import numpy as np

from ....sim import Records, bare_inline, inline, not_inlined
from ....sim.truckload import Board, Progress, can_serve, serve, shift_of
from ..lower_bounds import least_duration, least_homeward, least_pace, relaxed_deadline
from .problem import END, Problem, penalty, resume, surcharge
from .stops import OUT, STOP, least_penalty

# Here `link` is the surcharge, `limit` is the latest arrival with which no job need be late, and
# `penalties` only points out the late jobs.
_STOP = np.dtype(
    [
        ("ready", float),  # when the vehicle can next set off
        ("homeward", float),  # as in `Progress`
        ("driven", float),
        ("busy_until", float),
        ("spent", float),  # the cost of the schedule so far
        ("left", float),  # its cost after this node
        ("least_drives", float),  # the least cost of the drives between the jobs from here on
        ("least_home", float),  # the least cost of the drive to the base after the last job
        *STOP.descr,  # these come last, or numba would treat this type as a subtype of STOP
    ],
    align=True,
)


@inline
def blank_stops(problem: Problem, count: int) -> Records:
    return np.zeros(count, _STOP)


@inline
def unlinked_cost(problem: Problem, stops: Records, vehicle: int) -> float:
    return stops[vehicle].left


@not_inlined
def retime(problem: Problem, stops: Records, start: int) -> None:
    """Bring a schedule up to date after its links have changed from one node on."""
    board: Any = problem.board
    nodes, arcs, vehicle = problem.nodes, problem.arcs, stops[start].vehicle
    node, spent = start, stops[start].spent
    if node == vehicle:
        stops[node].driven, stops[node].busy_until = nodes[node].driven, nodes[node].busy_until
    at = resume(board, nodes[vehicle].id, nodes[node].destination, stops[node].leaves, stops[node])
    while True:
        stop = stops[node]
        stop.vehicle, stop.leaves, stop.homeward = vehicle, at.time, at.homeward
        stop.driven, stop.busy_until = at.driven, at.busy_until
        stop.ready = max(at.time, shift_of(board, at.vehicle, at.time)[0])
        stop.spent = spent + (at.cost - at.homeward)
        stop.link = surcharge(board, arcs[node, stop.after])
        if stop.after == END:
            break
        node = stop.after
        at = serve(board, at, nodes[node].id)

    total, least_home = spent + at.cost, least_homeward(board, at.vehicle, at.place)
    limit, rate, penalties, least_drives = math.inf, 0.0, 0.0, 0.0
    while node != vehicle:
        job, stop = nodes[node], stops[node]
        onward = arcs[node, stop.after].time * least_pace(board)
        own = relaxed_deadline(board, job.id)
        inherited = limit - onward - least_duration(board, job.id)
        limit, rate = min(own, inherited), job.delay_cost if own <= inherited else rate
        penalties += penalty(job, stop.leaves - job.duration)
        least_drives += board.empty_cost * onward
        stop.limit, stop.rate, stop.penalties = limit, rate, penalties
        stop.left, stop.least_drives, stop.least_home = total - stop.spent, least_drives, least_home
        node = stop.before
    stops[vehicle].left = total


@not_inlined
def best_predecessor(problem: Problem, stops: Records, job: int, ceiling: float) -> int:
    """The node behind which a job costs least; OUT if that is `ceiling` or more."""
    board: Any = problem.board
    node, arcs = problem.nodes[job], problem.arcs
    pace = least_pace(board)
    duration, deadline = least_duration(board, node.id), relaxed_deadline(board, node.id)
    best, chosen = ceiling, OUT
    for before in range(len(stops)):
        stop, tail = stops[before], stops[stops[before].after]
        inward, onward = arcs[before, job], arcs[job, stop.after]
        pickup = max(node.earliest, stop.ready, stop.leaves + inward.time * pace)
        cost = surcharge(board, inward) + surcharge(board, onward) - stop.link - stop.left
        drives = board.empty_cost * (inward.time + onward.time) * pace
        bound = drives + tail.least_drives + tail.least_home
        bound += node.delay_cost * max(0.0, pickup - deadline)
        bound += least_penalty(tail, pickup + duration + onward.time * pace)
        if cost + bound < best and stop.vehicle != OUT:
            at = serve(board, _progress(problem, stops, before), node.id)
            cost += _cost_with(problem, stops, at, stop.after, best - cost)
            if cost < best:
                best, chosen = cost, before
    return chosen


@not_inlined
def best_swap(problem: Problem, stops: Records, one: int, ceiling: float) -> int:
    """The node with which a swap of tails costs least; OUT if that is `ceiling` or more."""
    board: Any = problem.board
    mine, arcs = stops[one], problem.arcs
    best, chosen = ceiling, OUT
    for other in range(len(stops)):
        theirs = stops[other]
        if theirs.vehicle == OUT or theirs.vehicle == mine.vehicle:
            continue
        taken, given = arcs[one, theirs.after], arcs[other, mine.after]
        cost = surcharge(board, taken) + surcharge(board, given)
        cost -= mine.link + theirs.link + mine.left + theirs.left
        least_given = _least_cost(board, theirs, given, stops[mine.after])
        if cost + least_given + _least_cost(board, mine, taken, stops[theirs.after]) < best:
            at, room = _progress(problem, stops, one), best - cost - least_given
            cost += _cost_with(problem, stops, at, theirs.after, room)
            at = _progress(problem, stops, other)
            cost += _cost_with(problem, stops, at, mine.after, best - cost)
            if cost < best:
                best, chosen = cost, other
    return chosen


@inline
def first_misfit(problem: Problem, stops: Records, node: int) -> int:
    """The first job behind a node that needs another kind of vehicle, or END."""
    board: Any = problem.board
    vehicle, job = problem.nodes[stops[node].vehicle].id, stops[node].after
    while job != END and can_serve(board, vehicle, problem.nodes[job].id):
        job = stops[job].after
    return job


@bare_inline
def _least_cost(board: Board, stop: Records, arc: Records, tail: Records) -> float:
    drive = arc.time * least_pace(board)
    arrival = max(stop.ready, stop.leaves + drive)
    return board.empty_cost * drive + tail.least_drives + least_penalty(tail, arrival)


@bare_inline
def _progress(problem: Problem, stops: Records, node: int) -> Progress:
    stop, place = stops[node], problem.nodes[node].destination
    vehicle = problem.nodes[stop.vehicle].id
    cost = stop.homeward
    return Progress(place, stop.leaves, cost, vehicle, cost, stop.driven, stop.busy_until, 0)


@bare_inline
def _cost_with(problem: Problem, stops: Records, at: Progress, job: int, ceiling: float) -> float:
    """The cost after a job and all that follow it; infinite once it must reach `ceiling`."""
    board: Any = problem.board
    while job != END:
        if at.cost - at.homeward + stops[job].least_drives >= ceiling:
            return math.inf
        at, job = serve(board, at, problem.nodes[job].id), stops[job].after
    return at.cost
