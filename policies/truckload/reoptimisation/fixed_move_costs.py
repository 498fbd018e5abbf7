"""The prices of moves where an arc takes the same time and cost for any vehicle at any hour.

Only a move whose bound is promising is priced exactly.
"""

import math

import numpy as np

from ....sim import Records, inline
from .problem import END, Problem, penalty, pickup_time
from .stops import OUT, STOP, least_penalty


@inline
def blank_stops(problem: Problem, count: int) -> Records:
    return np.zeros(count, STOP)


@inline
def unlinked_cost(problem: Problem, stops: Records, vehicle: int) -> float:
    """The cost of a schedule that is not in its links."""
    return stops[stops[vehicle].after].penalties


@inline
def first_misfit(problem: Problem, stops: Records, node: int) -> int:
    return int(END)  # numba would give the constant a type of its own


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
def best_predecessor(problem: Problem, stops: Records, job: int, ceiling: float) -> int:
    """The node behind which a job costs least; OUT if that is `ceiling` or more."""
    node, arcs = problem.nodes[job], problem.arcs
    best, chosen = ceiling, OUT
    for before in range(len(stops)):
        stop = stops[before]
        inward, onward = arcs[before, job], arcs[job, stop.after]
        pickup = pickup_time(node, stop.leaves + inward.time)
        arrival = pickup + node.duration + onward.time
        cost = inward.cost + onward.cost - stop.link + penalty(node, pickup)
        if cost + least_penalty(stops[stop.after], arrival) < best and stop.vehicle != OUT:
            cost += _added_penalties(problem, stops, stop.after, arrival)
            if cost < best:
                best, chosen = cost, before
    return chosen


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
        bound = cost + least_penalty(stops[theirs.after], there) + least_penalty(tail, here)
        bound -= tail.penalties + stops[theirs.after].penalties
        if bound < best and theirs.vehicle != OUT and theirs.vehicle != mine.vehicle:
            cost += _added_penalties(problem, stops, theirs.after, there)
            cost += _added_penalties(problem, stops, mine.after, here)
            if cost < best:
                best, chosen = cost, other
    return chosen
