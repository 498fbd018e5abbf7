"""A heuristic for the off-line problem: ruin and recreate, with swaps of tails.

It begins by inserting the pending jobs in the current plan. Each round then forces a swap of two
schedules' tails, takes out the jobs that this makes late and a few others, puts them back where
they cost least, and makes the swaps of tails that now pay. A worse plan is kept with Metropolis's
probability, at a fixed temperature.
"""

import math

import numpy as np

from ....sim import Ints, Records, inline, kernel
from ..insertion import TOLERANCE
from ..random_numbers import below, uniform
from .moves import best_swap, insert, lay_out, remove, remove_misfits, swap_tails, total_cost
from .problem import END, Problem, Solution
from .stops import OUT

# A search ends after `effort` rounds per job without a better plan, or `effort` times this in all.
ROUNDS_PER_EFFORT = 100
# If the overdue jobs times their number per vehicle exceed this, the limit falls in proportion.
_BEARABLE = 20
_TEMPERATURE = 0.07  # as a share of the mean cost of an arc
_CANDIDATES = 5  # a forced swap gives a job the nearest of this many random predecessors
_MOST_LATE, _MOST_STRINGS = 4, 4  # taken out in a round: jobs per schedule, and strings of jobs
_LONGER = 0.6  # the chance that a string takes in one more job
_AT_NEWEST = 0.2  # the share of rounds that begin at the last node, where the plan has changed
# Once in this many rounds, a job is accepted at any cost, because some jobs pay only together.
_FORCE_EVERY = 4


@kernel
def search(problem: Problem, plan: Ints, effort: int, seed: int) -> Solution:
    """The best plan found from a given one. With an effort of 0 it is cheapest insertion."""
    random, pool = np.full(1, seed), np.empty(len(plan), np.int64)
    trial = lay_out(problem, plan)
    for job in pool[: _left_out(problem, trial, pool)]:
        insert(problem, trial, job, problem.nodes[job].rejection_cost)
    current, best = trial.copy(), trial.copy()
    current_cost = best_cost = total_cost(problem, trial)
    jobs = len(plan) - problem.vehicles
    # A few jobs have few orders, so need fewer rounds each.
    patience = effort * min(jobs, jobs * (len(plan) - 1) // 4)
    temperature = _TEMPERATURE * _mean_arc_cost(problem)
    rounds, last_gain, limit = 0, 0, effort * ROUNDS_PER_EFFORT / _congestion(problem)
    while rounds < min(last_gain + patience, limit):
        rounds += 1
        _ruin(problem, trial, random)
        _recreate(problem, trial, pool, rounds % _FORCE_EVERY == 1, random)
        _swap_where_changed(problem, trial, current)
        cost = total_cost(problem, trial)
        if cost < best_cost - TOLERANCE:
            best_cost, last_gain = cost, rounds
            _copy(trial, best)
        if cost < current_cost - temperature * math.log(uniform(random)):
            current_cost = cost
            _copy(trial, current)
        else:
            _copy(current, trial)
    found = np.empty(len(plan), np.int64)
    for node in range(len(plan)):
        found[node] = best[node].after
    return Solution(found, best_cost, rounds < last_gain + patience)


@inline
def _ruin(problem: Problem, stops: Records, random: Ints) -> None:
    job = len(stops) - 1 if uniform(random) < _AT_NEWEST else _any_job(problem, random)
    if stops[job].vehicle != OUT:
        old, new = stops[job].before, _near_predecessor(problem, stops, job, random)
        if new != OUT:
            swap_tails(problem, stops, old, new)
            job = stops[old].after
            for node in (old, new):
                remove_misfits(problem, stops, node)
                _remove_late(problem, stops, stops[node].after)
    for _ in range(1 + below(_MOST_STRINGS, random)):
        while job != END and stops[job].vehicle != OUT:
            following = stops[job].after
            remove(problem, stops, job)
            job = following if uniform(random) < _LONGER else END
        job = _any_job(problem, random)


@inline
def _near_predecessor(problem: Problem, stops: Records, job: int, random: Ints) -> int:
    """A node of another schedule that ends near a job's origin, or OUT."""
    least, chosen = math.inf, OUT
    for _ in range(_CANDIDATES):
        node = below(len(stops), random)
        cost, vehicle = problem.arcs[node, job].cost, stops[node].vehicle
        if cost < least and vehicle != OUT and vehicle != stops[job].vehicle:
            least, chosen = cost, node
    return chosen


@inline
def _remove_late(problem: Problem, stops: Records, job: int) -> None:
    removed = 0
    while stops[job].penalties > 0 and removed < _MOST_LATE:
        following = stops[job].after
        if stops[job].penalties > stops[following].penalties:
            remove(problem, stops, job)
            removed += 1
        job = following


@inline
def _recreate(problem: Problem, stops: Records, pool: Ints, forced: bool, random: Ints) -> None:
    """Insert the jobs that are out in random order, each unless rejecting it is cheaper."""
    for left in range(_left_out(problem, stops, pool), 0, -1):
        index = below(left, random)
        job, pool[index] = pool[index], pool[left - 1]
        insert(problem, stops, job, math.inf if forced else problem.nodes[job].rejection_cost)
        forced = False


@inline
def _swap_where_changed(problem: Problem, stops: Records, earlier: Records) -> None:
    for node in range(len(stops)):
        if stops[node].after != earlier[node].after and stops[node].vehicle != OUT:
            other = best_swap(problem, stops, node, -TOLERANCE)
            if other != OUT:
                swap_tails(problem, stops, node, other)


@inline
def _left_out(problem: Problem, stops: Records, pool: Ints) -> int:
    """Gather the jobs that are in no schedule at the front of the pool, and count them."""
    count = 0
    for job in range(problem.vehicles, len(stops)):
        pool[count] = job
        count += stops[job].vehicle == OUT
    return count


@inline
def _congestion(problem: Problem) -> float:
    """About how much a backlog slows a round: late jobs make moves costly to price."""
    first_free, overdue = math.inf, 0
    for vehicle in range(problem.vehicles):
        first_free = min(first_free, problem.nodes[vehicle].earliest)
    for node in problem.nodes:
        overdue += node.latest < first_free
    return max(1.0, overdue * overdue / problem.vehicles / _BEARABLE)


@inline
def _mean_arc_cost(problem: Problem) -> float:
    total, count = 0.0, len(problem.nodes)
    for node in range(count):
        for job in range(problem.vehicles, count):
            total += abs(problem.arcs[node, job].cost)
    return total / (count * (count - problem.vehicles))


@inline
def _copy(source: Records, target: Records) -> None:
    for node in range(len(source)):
        target[node] = source[node]


@inline
def _any_job(problem: Problem, random: Ints) -> int:
    return problem.vehicles + below(len(problem.nodes) - problem.vehicles, random)
