"""The mixed-integer program of Yang, Jaillet and Mahmassani (2004, section 2), solved by HiGHS.

It has the paper's optima and a tighter relaxation:

- A schedule ends in one END arc, not in an arc to any one of the vehicles.
- A known plan bounds how late each job can be. Arcs that would make it later are left out, and
  each timing constraint gets the least large number that it needs.
- Each arc implies an earliest pickup and a least delay.
- Two jobs cannot follow each other both ways.
"""

from typing import NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csr_array

from ....sim import Bools, Floats, Ints
from .problem import END, Problem, Solution, plan_cost

_SLACK = 1e-6  # added to bounds, so that rounding cannot cut off the known plan
_NEGLIGIBLE = 1e-4  # as a share of the horizon, a time too short to rule out a cycle of jobs


class _Bounds(NamedTuple):
    """What holds in every plan worth finding. Times count from when the first vehicle is free."""

    start: float
    low: Floats  # on each node's pickup
    high: Floats
    gap: Floats  # from one node's pickup to the next one's
    soonest: Floats  # the pickup at the end of an arc
    delay: Floats  # the lateness of that pickup
    allowed: Bools


class _Rows:
    """Constraints of the form low <= sum of terms <= high, added a block at a time."""

    def __init__(self) -> None:
        self._terms: list[tuple[Floats, ...]] = []
        self._sides: list[tuple[Floats, ...]] = []
        self._count = 0

    def add(self, low: Floats, high: float, *terms: tuple[Ints, Ints, ArrayLike]) -> None:
        """A term is rows within the block, columns and coefficients."""
        for rows, columns, values in terms:
            self._terms.append(np.broadcast_arrays(self._count + rows, columns, values))
        self._sides.append(np.broadcast_arrays(low, high))
        self._count += len(low)

    def pass_to(self, highs: highspy.Highs) -> None:
        rows, columns, values = map(np.concatenate, zip(*self._terms, strict=True))
        low, high = map(np.concatenate, zip(*self._sides, strict=True))
        matrix = csr_array((values, (rows, columns)), shape=(self._count, highs.getNumCol()))
        entries = matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
        _check(highs.addRows(self._count, low, high, *entries), "take the constraints")


def solve_mip(problem: Problem, known: Ints, max_nodes: int, max_s: float = np.inf) -> Solution:
    """An optimal plan, or the best one at the limit on seconds or on nodes of the search tree.

    `known` is a plan that serves every job that must be served. The result is never worse.
    """
    known_cost = plan_cost(problem, known)
    bounds = _bounds(problem, known, known_cost)
    sources, targets = np.nonzero(bounds.allowed)
    highs = _model(problem, bounds, sources, targets)
    _check(highs.setOptionValue("mip_max_nodes", max_nodes), "take the limit on nodes")
    _check(highs.setOptionValue("time_limit", float(max_s)), "take the limit on time")
    arcs = np.arange(len(sources))
    used = (known[sources] == targets).astype(float)
    _check(highs.setSolution(len(arcs), arcs, used), "take the known plan")
    at_limit = _run(highs)
    solution = highs.getSolution()
    if solution.value_valid:
        plan = targets[np.array(solution.col_value)[arcs] > 0.5]
        if (cost := plan_cost(problem, plan)) < known_cost - _SLACK:
            return Solution(plan, cost, at_limit)
    return Solution(known, known_cost, at_limit)


def _run(highs: highspy.Highs) -> bool:
    """Solve, and return whether a limit was reached.

    HiGHS has one scheduler in a process, and refuses a solve that asks for another number of
    threads than it was made with. So none is kept from other code's solves, nor left for them.
    """
    highspy.Highs.resetGlobalScheduler(True)
    try:
        _check(highs.run(), "solve")
    finally:
        highspy.Highs.resetGlobalScheduler(True)
    status, known = highs.getModelStatus(), highspy.HighsModelStatus
    if status not in (known.kOptimal, known.kSolutionLimit, known.kTimeLimit):
        raise RuntimeError(f"HiGHS ended a solve as: {highs.modelStatusToString(status)}")
    return bool(status != known.kOptimal)


def _check(status: highspy.HighsStatus, task: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise RuntimeError(f"HiGHS failed to {task}")


def _arc_costs(problem: Problem) -> Floats:
    """The arcs' costs with rejections on the diagonal; infinite into a vehicle, except as END."""
    costs = problem.arcs["cost"].copy()
    np.fill_diagonal(costs, problem.nodes["rejection_cost"])
    costs[:, : problem.vehicles] = np.inf
    costs[:, END] = problem.arcs["cost"][:, END]
    return costs


def _bounds(problem: Problem, known: Ints, known_cost: float) -> _Bounds:
    vehicles, nodes, arcs, _ = problem
    start = nodes["earliest"][:vehicles].min()
    low, latest = nodes["earliest"] - start, nodes["latest"] - start
    gap = nodes["duration"][:, None] + arcs["time"]
    np.fill_diagonal(gap, 0.0)
    low = _soonest_pickups(low, gap, vehicles)
    soonest = np.maximum(low[:, None] + gap, low)
    delay = np.maximum(0.0, soonest - latest)
    np.fill_diagonal(delay, 0.0)

    costs = _arc_costs(problem)
    spare = known_cost - _assignment_bound(costs, vehicles) + _SLACK
    with np.errstate(divide="ignore"):
        high = np.minimum(low.max() + gap.max(axis=1).sum(), latest + spare / nodes["delay_cost"])
    high = np.maximum(high, low) + _SLACK
    high[:vehicles] = low[:vehicles]
    allowed = np.isfinite(costs) & (soonest <= high)
    allowed[:, END] = allowed[np.arange(len(nodes)), known] = True
    return _Bounds(start, low, high, gap, soonest, delay, allowed)


def _soonest_pickups(earliest: Floats, gap: Floats, vehicles: int) -> Floats:
    """Bound each pickup from below. In a matrix, a way by other jobs may be quickest."""
    soonest = earliest.copy()
    soonest[vehicles:] = np.inf
    while True:
        reached = np.maximum(earliest, (soonest[:, None] + gap).min(axis=0))[vehicles:]
        if not (reached < soonest[vehicles:] - _SLACK / len(gap)).any():
            return soonest
        soonest[vehicles:] = reached


def _assignment_bound(costs: Floats, vehicles: int) -> float:
    """The least cost if time played no part. Each vehicle's column stands for END."""
    costs = costs.copy()
    costs[:, :vehicles] = costs[:, [END]]
    return costs[linear_sum_assignment(costs)].sum()


def _model(problem: Problem, bounds: _Bounds, sources: Ints, targets: Ints) -> highspy.Highs:
    """The columns are the allowed arcs, then each node's pickup time, delay and rank."""
    count, size = len(problem.nodes), len(sources)
    highs = highspy.Highs()
    for option, value in {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0}.items():
        _check(highs.setOptionValue(option, value), f"take the option {option}")
    zeros = np.zeros(count)
    lower = np.concatenate([np.zeros(size), bounds.low, zeros, zeros])
    upper = np.concatenate([np.ones(size), bounds.high, zeros + np.inf, zeros + count])
    arc_costs = _arc_costs(problem)[sources, targets]
    costs = np.concatenate([arc_costs, zeros, problem.nodes["delay_cost"], zeros])
    whole = np.full(size, highspy.HighsVarType.kInteger)
    _check(highs.addVars(len(costs), lower, upper), "take the variables")
    _check(highs.changeColsCost(len(costs), np.arange(len(costs)), costs), "take the costs")
    _check(highs.changeColsIntegrality(size, np.arange(size), whole), "take the integer variables")
    _constraints(problem, bounds, sources, targets).pass_to(highs)
    return highs


def _constraints(problem: Problem, bounds: _Bounds, sources: Ints, targets: Ints) -> _Rows:
    """The numbers in the comments are those of the paper's constraints."""
    vehicles, count = problem.vehicles, len(problem.nodes)
    arcs, jobs = np.arange(len(sources)), np.arange(vehicles, count)
    pickup, delay, rank = len(arcs) + np.arange(3 * count).reshape(3, count)
    rows, each, zeros = _Rows(), jobs - vehicles, np.zeros(len(jobs))

    into = arcs[targets != END]
    head, ends = targets[into] - vehicles, (sources[into], targets[into])
    rows.add(np.ones(count), 1.0, (sources, arcs, 1.0))  # (1)
    rows.add(zeros + 1, 1.0, (head, into, 1.0))  # (2)
    rows.add(zeros, np.inf, (each, pickup[jobs], 1.0), (head, into, -bounds.soonest[ends]))  # (4)
    rows.add(zeros, np.inf, (each, delay[jobs], 1.0), (head, into, -bounds.delay[ends]))

    latest, loops = problem.nodes["latest"] - bounds.start, arcs[sources == targets]
    loops = loops[sources[loops] != END]
    excused = np.maximum(0.0, bounds.low - latest)[sources[loops]]  # a rejected job is not late
    terms = (each, delay[jobs], 1.0), (each, pickup[jobs], -1.0)
    rows.add(-latest[jobs], np.inf, *terms, (sources[loops] - vehicles, loops, excused))  # (7)

    def order(values: Ints, links: Ints, step: Floats, large: Floats) -> None:
        """Along each of these arcs that is used, a value rises by at least a step."""
        row = np.arange(len(links))
        rise = (row, values[targets[links]], 1.0), (row, values[sources[links]], -1.0)
        rows.add(step - large, np.inf, *rise, (row, links, -large))

    links = arcs[(sources >= vehicles) & (targets != END) & (sources != targets)]
    first, second = sources[links], targets[links]
    gap = bounds.gap[first, second]
    order(pickup, links, gap, np.maximum(0.0, bounds.high[first] + gap - bounds.low[second]))  # (5)
    instant = links[gap <= _NEGLIGIBLE * bounds.high.max()]
    order(rank, instant, np.ones(len(instant)), np.full(len(instant), float(count)))

    pairs = np.minimum(first, second) * count + np.maximum(first, second)
    distinct, pair = np.unique(pairs, return_inverse=True)
    rows.add(np.zeros(len(distinct)), 1.0, (pair, links, 1.0))
    return rows
