"""The off-line problem (Yang, Jaillet and Mahmassani 2004, section 2): no more jobs will come.

The first nodes are the vehicles and the others are the jobs. A plan gives each node's successor:
a job, END where a schedule ends, or the node itself for a job that is left out.
"""

import math
from typing import NamedTuple

import numpy as np

from ....sim import Ints, Records, inline, kernel
from ....sim.truckload import NONE, Board, Progress, outset, serve, travel_time, with_way_home
from ..fleet_measures import schedule_size

END = 0  # no job has this number, as there is at least one vehicle

# A vehicle is like a job that takes no time, at the place and time at which the vehicle is free.
NODE = np.dtype(
    [
        ("id", np.int64),  # of the vehicle or job on the board
        ("origin", np.int64),
        ("destination", np.int64),
        ("earliest", float),  # pickup
        ("latest", float),
        ("duration", float),
        ("delay_cost", float),
        ("rejection_cost", float),  # infinite for a job that must be served
        ("driven", float),  # a vehicle's, as in `Progress`
        ("busy_until", float),
    ],
    align=True,
)
# From one node's destination to another's origin. The arc to END prices ending a schedule there.
ARC = np.dtype([("time", float), ("cost", float)], align=True)


class Problem(NamedTuple):
    vehicles: int
    nodes: Records
    arcs: Records
    # With real roads, hours, shifts or kinds, `serve` on this board gives the times and costs, and
    # the arcs add their surcharges.
    board: Board | None = None


class Solution(NamedTuple):
    plan: Ints
    cost: float
    at_limit: bool  # the solver was stopped before it was done


@inline
def pickup_time(node: Records, arrival: float) -> float:
    return max(arrival, node.earliest)


@inline
def penalty(node: Records, pickup: float) -> float:
    return node.delay_cost * max(0.0, pickup - node.latest)


@inline
def surcharge(board: Board, arc: Records) -> float:
    """What a policy has added to the cost of an arc's time."""
    return arc.cost - board.empty_cost * arc.time


@inline
def resume(board: Board, vehicle: int, place: int, time: float, state: Records) -> Progress:
    """A free vehicle whose driving since its last break is that of a node or a stop."""
    free = Progress(place, time, 0.0, vehicle, 0.0, state.driven, state.busy_until, 0)
    return with_way_home(board, free)


@kernel
def plan_cost(problem: Problem, plan: Ints) -> float:
    """The cost of arcs, lateness and rejections, with every job done as early as possible."""
    cost = 0.0
    for vehicle in range(problem.vehicles):
        cost = _add_schedule(problem, problem.board, plan, vehicle, cost)
    for job in range(problem.vehicles, len(plan)):
        if plan[job] == job:
            cost += problem.nodes[job].rejection_cost
    return cost


@inline
def _add_schedule(
    problem: Problem, board: Board | None, plan: Ints, node: int, cost: float
) -> float:
    nodes, arcs, time = problem.nodes, problem.arcs, problem.nodes[node].earliest
    if board is None:
        while plan[node] != END:
            arc, node = arcs[node, plan[node]], plan[node]
            pickup = pickup_time(nodes[node], time + arc.time)
            cost += arc.cost + penalty(nodes[node], pickup)
            time = pickup + nodes[node].duration
        return cost + arcs[node, END].cost
    at = resume(board, nodes[node].id, nodes[node].destination, time, nodes[node])
    while plan[node] != END:
        cost += surcharge(board, arcs[node, plan[node]])
        node = plan[node]
        at = serve(board, at, nodes[node].id)
    return cost + at.cost + arcs[node, END].cost


@kernel
def pose(
    board: Board, now: float, vehicles: Ints, pending: Ints, max_jobs: int
) -> tuple[Problem, Ints]:
    """The problem of some vehicles and pending jobs, and the current plan, which leaves these out.

    If there are more than `max_jobs`, the front of the longest schedules stays as it is.
    """
    lengths = np.empty(len(vehicles), np.int64)
    for node, vehicle in enumerate(vehicles):
        lengths[node] = schedule_size(board, vehicle)
    shares, shared = _share_evenly(lengths, max_jobs - len(pending))
    nodes = np.empty(len(vehicles) + shared + len(pending), NODE)
    plan = np.empty(len(nodes), np.int64)
    free = len(vehicles)
    for node, vehicle in enumerate(vehicles):
        progress, job = outset(board, vehicle), board.vehicles[vehicle].first
        for _ in range(lengths[node] - shares[node]):
            progress, job = serve(board, progress, job), board.successors[job]
        _describe_vehicle(nodes[node], vehicle, progress)
        last = node
        while job != NONE:
            _describe_job(nodes[free], board.jobs[job], now)
            plan[last] = free
            last, free, job = free, free + 1, board.successors[job]
        plan[last] = END
    for job in pending:
        _describe_job(nodes[free], board.jobs[job], now)
        plan[free] = free
        free += 1
    return Problem(len(vehicles), nodes, _arcs(board, len(vehicles), nodes), None), plan


@inline
def _share_evenly(lengths: Ints, room: int) -> tuple[Ints, int]:
    """How many jobs of each schedule fit in, taking one from each in turn, and their total."""
    shares, total, before = np.zeros(len(lengths), np.int64), 0, -1
    while total > before:
        before = total
        for index, length in enumerate(lengths):
            if shares[index] < length and total < room:
                shares[index] += 1
                total += 1
    return shares, total


@inline
def _describe_vehicle(node: Records, vehicle: int, free: Progress) -> None:
    node.id = vehicle
    node.origin = node.destination = free.place
    node.earliest, node.latest = free.time, math.inf
    node.driven, node.busy_until = free.driven, free.busy_until
    node.duration = node.delay_cost = node.rejection_cost = 0.0


@inline
def _describe_job(node: Records, job: Records, now: float) -> None:
    node.id, node.origin, node.destination = job.id, job.origin, job.destination
    node.earliest, node.latest = job.earliest_pickup, job.latest_pickup
    node.duration, node.delay_cost = job.duration, job.delay_cost
    node.rejection_cost = job.rejection_cost if now <= job.answer_by else math.inf


@inline
def _arcs(board: Board, vehicles: int, nodes: Records) -> Records:
    arcs = np.zeros((len(nodes), len(nodes)), ARC)
    for node in range(len(nodes)):
        for job in range(vehicles, len(nodes)):
            time = travel_time(board, nodes[node].destination, nodes[job].origin)
            arcs[node, job].time, arcs[node, job].cost = time, board.empty_cost * time
    return arcs
