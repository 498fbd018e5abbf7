"""A plan that is being changed, and the moves that change it.

Each node has a stop, which holds enough about the schedule before and after it to bound the cost
of a move in constant time. Only a move whose bound is promising is priced exactly.
"""

import math

import numpy as np

from ....sim import Ints, Records, inline, kernel
from .problem import END, Problem, penalty, pickup_time

OUT = -1

STOP = np.dtype(
    [
        ("before", np.int64),
        ("after", np.int64),
        ("vehicle", np.int64),  # OUT for a job that is in no schedule
        ("leaves", float),  # when the node is done; infinite if it is OUT
        ("link", float),  # the cost of the arc to the next node
        ("limit", float),  # the latest arrival that adds no lateness from here on
        ("rate", float),  # the delay cost of the job that sets this limit
        ("penalties", float),  # for lateness, from here on
    ],
    align=True,
)


@kernel
def lay_out(problem: Problem, plan: Ints) -> Records:
    stops = np.zeros(len(plan), STOP)
    for node, successor in enumerate(plan):
        stops[node].limit = math.inf
        if node >= problem.vehicles and successor == node:
            _leave_out(problem, stops, node)
        else:
            _link(stops, node, successor)
    for vehicle in range(problem.vehicles):
        stops[vehicle].vehicle, stops[vehicle].leaves = vehicle, problem.nodes[vehicle].earliest
        retime(problem, stops, vehicle)
    return stops


@inline
def total_cost(problem: Problem, stops: Records) -> float:
    cost = 0.0
    for node in range(len(stops)):
        cost += stops[node].link
    for vehicle in range(problem.vehicles):
        cost += stops[stops[vehicle].after].penalties
    return cost


@inline
def _link(stops: Records, node: int, successor: int) -> None:
    stops[node].after, stops[successor].before = successor, node


@inline
def _leave_out(problem: Problem, stops: Records, job: int) -> None:
    stop = stops[job]
    stop.vehicle, stop.after, stop.leaves = OUT, job, math.inf
    stop.link = problem.nodes[job].rejection_cost


@inline
def retime(problem: Problem, stops: Records, start: int) -> None:
    """Bring a schedule up to date after its links have changed from one node on."""
    nodes, arcs = problem.nodes, problem.arcs
    node, vehicle, time = start, stops[start].vehicle, stops[start].leaves
    while stops[node].after != END:
        job = stops[node].after
        stops[node].link = arcs[node, job].cost
        time = pickup_time(nodes[job], time + arcs[node, job].time) + nodes[job].duration
        stops[job].vehicle, stops[job].leaves = vehicle, time
        node = job
    stops[node].link = arcs[node, END].cost
    limit, rate, penalties = math.inf, 0.0, 0.0
    while node != vehicle:
        job, stop = nodes[node], stops[node]
        pickup = stop.leaves - job.duration
        own, inherited = max(job.latest, pickup), limit - arcs[node, stop.after].time - job.duration
        limit, rate = min(own, inherited), job.delay_cost if own <= inherited else rate
        penalties += penalty(job, pickup)
        stop.limit, stop.rate, stop.penalties = limit, rate, penalties
        node = stop.before


@inline
def _added_penalties(problem: Problem, stops: Records, job: int, arrival: float) -> float:
    """The change in penalties from a job on if its vehicle arrives there at another time."""
    added = -stops[job].penalties
    while arrival > stops[job].limit or stops[job].penalties > 0:
        node, following = problem.nodes[job], stops[job].after
        pickup = pickup_time(node, arrival)
        added += penalty(node, pickup)
        arrival, job = pickup + node.duration + problem.arcs[job, following].time, following
    return added


@inline
def _least_penalty(stop: Records, arrival: float) -> float:
    """What the job that sets a stop's limit would pay in addition."""
    return stop.rate * max(0.0, arrival - stop.limit)


@inline
def remove(problem: Problem, stops: Records, job: int) -> None:
    before = stops[job].before
    _link(stops, before, stops[job].after)
    _leave_out(problem, stops, job)
    retime(problem, stops, before)


@inline
def insert(problem: Problem, stops: Records, job: int, ceiling: float) -> bool:
    """Put a job where it costs least, unless that costs `ceiling` or more."""
    node, arcs = problem.nodes[job], problem.arcs
    best, chosen = ceiling, OUT
    for before in range(len(stops)):
        stop = stops[before]
        inward, onward = arcs[before, job], arcs[job, stop.after]
        pickup = pickup_time(node, stop.leaves + inward.time)
        arrival = pickup + node.duration + onward.time
        cost = inward.cost + onward.cost - stop.link + penalty(node, pickup)
        if cost + _least_penalty(stops[stop.after], arrival) < best and stop.vehicle != OUT:
            cost += _added_penalties(problem, stops, stop.after, arrival)
            if cost < best:
                best, chosen = cost, before
    if chosen == OUT:
        return False
    _link(stops, job, stops[chosen].after)
    _link(stops, chosen, job)
    retime(problem, stops, chosen)
    return True


@inline
def swap_tails(problem: Problem, stops: Records, one: int, other: int) -> None:
    """Let two nodes of different schedules exchange all that follows them (2-opt*)."""
    tail = stops[one].after
    _link(stops, one, stops[other].after)
    _link(stops, other, tail)
    retime(problem, stops, one)
    retime(problem, stops, other)


@inline
def best_swap(problem: Problem, stops: Records, one: int, ceiling: float) -> int:
    """The node with which a swap of tails costs least; OUT if that is `ceiling` or more."""
    mine, arcs = stops[one], problem.arcs
    tail = stops[mine.after]
    best, chosen = ceiling, OUT
    for other in range(len(stops)):
        theirs = stops[other]
        taken, given = arcs[one, theirs.after], arcs[other, mine.after]
        cost = taken.cost + given.cost - mine.link - theirs.link
        there, here = mine.leaves + taken.time, theirs.leaves + given.time
        bound = cost + _least_penalty(stops[theirs.after], there) + _least_penalty(tail, here)
        bound -= tail.penalties + stops[theirs.after].penalties
        if bound < best and theirs.vehicle != OUT and theirs.vehicle != mine.vehicle:
            cost += _added_penalties(problem, stops, theirs.after, there)
            cost += _added_penalties(problem, stops, mine.after, here)
            if cost < best:
                best, chosen = cost, other
    return chosen
