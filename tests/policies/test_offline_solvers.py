"""The two solvers of the off-line problem, against enumeration."""

import math
from itertools import permutations

import highspy
import numpy as np
import pytest

from deadhead.policies.truckload.reoptimisation.mip import solve_mip
from deadhead.policies.truckload.reoptimisation.problem import ARC, END, NODE, Problem, plan_cost
from deadhead.policies.truckload.reoptimisation.search import search


def random_problem(seed, vehicles, jobs, slack=1.0):
    """Odd seeds have arc costs that differ from times, some negative, and costs for ending."""
    random, count = np.random.default_rng(seed), vehicles + jobs
    origins, destinations = random.random((2, count, 2))
    nodes, arcs = np.zeros(count, NODE), np.zeros((count, count), ARC)
    nodes["earliest"] = 1000 + 1.5 * random.random(count) * random.integers(2, size=count)
    nodes["latest"] = nodes["earliest"] + slack * random.random(count)
    nodes["duration"] = np.linalg.norm(origins - destinations, axis=1)
    nodes["delay_cost"] = random.choice([0.0, 0.2, 1.0, 10.0], count)
    nodes["rejection_cost"] = np.where(random.random(count) < 0.5, random.random(count), np.inf)
    nodes["latest"][:vehicles] = np.inf
    for field in ("duration", "delay_cost", "rejection_cost"):
        nodes[field][:vehicles] = 0.0
    times = np.linalg.norm(destinations[:, None] - origins[vehicles:], axis=2)
    arcs["time"][:, vehicles:] = arcs["cost"][:, vehicles:] = times
    if seed % 2:
        arcs["cost"] += random.uniform(-0.2, 0.2, (count, count))
    return Problem(vehicles, nodes, arcs)


def empty_plan(problem):
    plan = np.arange(len(problem.nodes))
    plan[: problem.vehicles] = END
    return plan


def schedule_cost(problem, vehicle, jobs):
    nodes, arcs = problem.nodes, problem.arcs
    at, time, cost = vehicle, nodes["earliest"][vehicle], 0.0
    for job in jobs:
        time = max(time + arcs["time"][at, job], nodes["earliest"][job])
        cost += arcs["cost"][at, job]
        cost += nodes["delay_cost"][job] * max(0, time - nodes["latest"][job])
        at, time = job, time + nodes["duration"][job]
    return cost + arcs["cost"][at, END]


def brute_force(problem, vehicle=0, left=None):
    left = set(range(problem.vehicles, len(problem.nodes))) if left is None else left
    if vehicle == problem.vehicles:
        return sum(problem.nodes["rejection_cost"][job] for job in left)
    return min(
        schedule_cost(problem, vehicle, jobs) + brute_force(problem, vehicle + 1, left - set(jobs))
        for length in range(len(left) + 1)
        for jobs in permutations(left, length)
    )


def checked_cost(problem, solution):
    """A solution's cost, after checking that it serves or rejects each job once."""
    plan, cost, seen = solution.plan, 0.0, []
    for vehicle in range(problem.vehicles):
        jobs, node = [], vehicle
        while (node := plan[node]) != END:
            jobs.append(node)
        cost += schedule_cost(problem, vehicle, jobs)
        seen += jobs
    rejected = [job for job in range(problem.vehicles, len(plan)) if plan[job] == job]
    assert sorted(seen + rejected) == list(range(problem.vehicles, len(plan)))
    cost += problem.nodes["rejection_cost"][rejected].sum()
    assert solution.cost == pytest.approx(cost)
    assert plan_cost(problem, plan) == pytest.approx(cost)
    return cost


@pytest.mark.parametrize(("vehicles", "jobs"), [(1, 1), (1, 3), (1, 6), (2, 5), (3, 4), (4, 2)])
def test_both_solvers_find_the_optimum_of_small_problems(vehicles, jobs):
    for seed in range(16):
        problem = random_problem(seed, vehicles, jobs)
        optimum = pytest.approx(brute_force(problem), abs=1e-5)
        inserted = search(problem, empty_plan(problem), 0, seed)
        exact = solve_mip(problem, inserted.plan, 10_000)
        assert checked_cost(problem, exact) == optimum
        assert not exact.at_limit
        assert checked_cost(problem, search(problem, empty_plan(problem), 30, seed)) == optimum


def test_jobs_that_take_no_time_cannot_serve_each_other_in_a_cycle():
    problem = random_problem(0, vehicles=1, jobs=3)
    problem.nodes["duration"] = problem.nodes["delay_cost"] = 0.0
    problem.nodes["rejection_cost"][1:] = math.inf
    problem.arcs[1:] = (0.0, 0.0)
    problem.arcs[0, 1:] = (5.0, 5.0)
    problem.arcs["cost"][3, 2] = 1.0
    solution = solve_mip(problem, np.array([3, END, 1, 2]), 100)
    assert checked_cost(problem, solution) == pytest.approx(5.0)


def test_a_solver_at_its_limit_says_so_and_is_no_worse_than_insertion():
    problem = random_problem(2, vehicles=2, jobs=12, slack=3.0)
    inserted = search(problem, empty_plan(problem), 0, 0)
    stopped = solve_mip(problem, inserted.plan, 1)
    assert stopped.at_limit
    assert checked_cost(problem, stopped) <= inserted.cost

    problem = random_problem(2, vehicles=5, jobs=120)
    stopped = search(problem, empty_plan(problem), 1, 0)
    assert stopped.at_limit
    assert checked_cost(problem, stopped) < search(problem, empty_plan(problem), 0, 0).cost


def test_mip_and_other_code_can_take_turns_at_highs_with_different_numbers_of_threads():
    problem = random_problem(3, vehicles=2, jobs=5)
    inserted = search(problem, empty_plan(problem), 0, 0)
    assert inserted.cost > (optimum := brute_force(problem)) + 0.01
    for _ in range(2):
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", 4)
        highs.addVar(0.0, 1.0)
        assert highs.run() == highspy.HighsStatus.kOk
        assert solve_mip(problem, inserted.plan, 1000).cost == pytest.approx(optimum)


def test_a_model_that_highs_refuses_is_an_error():
    problem = random_problem(3, vehicles=2, jobs=5)
    with pytest.raises(RuntimeError, match="HiGHS failed to take the limit on nodes"):
        solve_mip(problem, search(problem, empty_plan(problem), 0, 0).plan, -1)


def test_a_search_depends_on_its_seed_alone():
    problem = random_problem(4, vehicles=5, jobs=40)
    first, other, again = (search(problem, empty_plan(problem), 1, seed).plan for seed in (1, 2, 1))
    assert first.tolist() == again.tolist() != other.tolist()
