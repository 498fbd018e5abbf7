"""A plan that is being changed, and the moves that change it.

Moves are priced from the problem's arcs, or by serving the jobs where it has a board.
"""

import math
from collections.abc import Callable
from typing import Any

from numba import types
from numba.extending import overload

from ....sim import Ints, Records, inline, kernel
from . import fixed_move_costs, timed_move_costs
from .problem import END, Problem
from .stops import OUT


def _priced(plain: Any, on_board: Any) -> Callable[..., Any]:
    """Return a function that calls one of two kernels, so that only that one is compiled."""

    def either(problem: Problem, *rest: object) -> Any:
        return (plain if problem.board is None else on_board)(problem, *rest)

    def choose(problem: Any, *rest: object) -> Any:
        chosen = plain if problem[problem.fields.index("board")] == types.none else on_board
        return lambda problem, *rest: chosen(problem, *rest)

    options = {"forceinline": True, "error_model": "numpy"}
    overload(either, strict=False, jit_options=options)(choose)
    return either


_blank_stops = _priced(fixed_move_costs.blank_stops, timed_move_costs.blank_stops)
_retime = _priced(fixed_move_costs.retime, timed_move_costs.retime)
_unlinked_cost = _priced(fixed_move_costs.unlinked_cost, timed_move_costs.unlinked_cost)
_first_misfit = _priced(fixed_move_costs.first_misfit, timed_move_costs.first_misfit)
_best_predecessor = _priced(fixed_move_costs.best_predecessor, timed_move_costs.best_predecessor)
best_swap = _priced(fixed_move_costs.best_swap, timed_move_costs.best_swap)


@kernel
def lay_out(problem: Problem, plan: Ints) -> Records:
    """The stops of a plan."""
    stops = _blank_stops(problem, len(plan))
    for node, successor in enumerate(plan):
        stops[node].limit = math.inf
        if node >= problem.vehicles and successor == node:
            _leave_out(problem, stops, node)
        else:
            _link(stops, node, successor)
    for vehicle in range(problem.vehicles):
        stops[vehicle].vehicle, stops[vehicle].leaves = vehicle, problem.nodes[vehicle].earliest
        _retime(problem, stops, vehicle)
    return stops


@inline
def total_cost(problem: Problem, stops: Records) -> float:
    cost = 0.0
    for node in range(len(stops)):
        cost += stops[node].link
    for vehicle in range(problem.vehicles):
        cost += _unlinked_cost(problem, stops, vehicle)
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
def remove(problem: Problem, stops: Records, job: int) -> None:
    before = stops[job].before
    _link(stops, before, stops[job].after)
    _leave_out(problem, stops, job)
    _retime(problem, stops, before)


@inline
def insert(problem: Problem, stops: Records, job: int, ceiling: float) -> bool:
    """Put a job where it costs least, unless that costs `ceiling` or more."""
    chosen = _best_predecessor(problem, stops, job, ceiling)
    if chosen == OUT:
        return False
    _link(stops, job, stops[chosen].after)
    _link(stops, chosen, job)
    _retime(problem, stops, chosen)
    return True


@inline
def swap_tails(problem: Problem, stops: Records, one: int, other: int) -> None:
    """Let two nodes of different schedules exchange all that follows them (2-opt*)."""
    tail = stops[one].after
    _link(stops, one, stops[other].after)
    _link(stops, other, tail)
    _retime(problem, stops, one)
    _retime(problem, stops, other)


@inline
def remove_misfits(problem: Problem, stops: Records, node: int) -> None:
    """Take out the jobs behind a node that need another kind of vehicle."""
    job = _first_misfit(problem, stops, node)
    while job != END:
        remove(problem, stops, job)
        job = _first_misfit(problem, stops, node)
