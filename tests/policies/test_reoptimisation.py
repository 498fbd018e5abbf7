"""SE, MYOPT and OPTUN, on problems small enough to solve by hand and on the papers' scenarios."""

import numpy as np
import pytest
from worlds import job, line_world, run

from deadhead.policies import Append, Insert
from deadhead.policies.truckload.reoptimisation.isolation import Optun
from deadhead.policies.truckload.reoptimisation.policy import Reoptimise, Resequence
from deadhead.runner import simulate
from deadhead.sim import InputError

solvers = pytest.mark.parametrize("solver", ["search", "mip"])


def total_cost(world, policy):
    return run(world, policy).metrics["cost_per_job"] * len(world.jobs)


class Watched:
    """Keeps the problems that a policy poses."""

    def start(self, fleet):
        super().start(fleet)
        self.problems = []

    def _solve(self, problem, current):
        self.problems.append(problem)
        return super()._solve(problem, current)


class WatchedMyopt(Watched, Reoptimise):
    pass


class WatchedOptun(Watched, Optun):
    pass


def test_append_adds_at_the_end_and_insert_anywhere():
    world = line_world([job(0, 0, 10), job(1, 20, 30), job(2, 10, 20)])
    assert total_cost(world, Append()) == pytest.approx(10 + 20)
    assert total_cost(world, Insert()) == pytest.approx(0)


@solvers
def test_resequence_changes_an_order_that_insertion_must_keep(solver):
    # While the first job is under way, A = 12 to 20 goes before B = 11 to 0: 2 + 9 against 1 + 12.
    # With C = 0 to 12 the best order is B, C, A at 1; keeping A before B, it is A, B, C at 11.
    world = line_world([job(0, 0, 10), job(1, 12, 20), job(2, 11, 0), job(3, 0, 12)])
    assert total_cost(world, Insert()) == pytest.approx(11)
    assert total_cost(world, Resequence(solver)) == pytest.approx(1)


@solvers
def test_myopt_moves_a_job_to_another_vehicle_and_resequence_does_not(solver):
    # The vehicles become free at 10 and at 20. The job from 14 goes to the first, which is then
    # the only one that can be at 10 in time for the last job.
    jobs = [job(0, 0, 10, due=0), job(0, 0, 20, due=0), job(1, 14, 50), job(2, 10, 0, due=10)]
    world = line_world(jobs, vehicles=2)
    assert total_cost(world, Resequence(solver)) == pytest.approx(14)
    assert total_cost(world, Reoptimise(solver)) == pytest.approx(6)


@solvers
@pytest.mark.parametrize(("answer_by", "cost"), [(1, 5 + 5), (2, 8)])
def test_myopt_undoes_a_rejection_only_within_the_response_time(solver, answer_by, cost):
    # Reaching 18 costs 8: too much for one job that is worth 5, but not for two.
    jobs = [job(0, 0, 10), job(1, 18, 30, answer_by=answer_by), job(2, 30, 40)]
    assert total_cost(line_world(jobs, rejection_cost=5), Reoptimise(solver)) == pytest.approx(cost)


@pytest.mark.parametrize("policy", [Insert, Resequence])
@pytest.mark.parametrize(("answer_by", "cost"), [(1, 5), (2, 0)])
def test_local_policies_try_rejected_jobs_again(policy, answer_by, cost):
    jobs = [job(0, 0, 10), job(1, 18, 30, answer_by=answer_by), job(2, 10, 18)]
    assert total_cost(line_world(jobs, rejection_cost=5), policy()) == pytest.approx(cost)


@solvers
@pytest.mark.parametrize("policy", [Resequence, Reoptimise])
@pytest.mark.parametrize(("answer_by", "rejected"), [(1, 2), (2, 1)])
def test_an_acceptance_is_undone_only_within_the_response_time(policy, solver, answer_by, rejected):
    jobs = [job(0, 0, 10), job(1, 13, 50, due=13, answer_by=answer_by), job(2, 10, 60, due=10)]
    outcome = run(line_world(jobs, rejection_cost=5), policy(solver))
    assert np.flatnonzero(outcome.rejected).tolist() == [rejected]


def test_the_cap_takes_the_last_jobs_of_each_queue_in_equal_shares():
    starts = [job(0, 0, 100, due=0), job(0, 0, -100, due=0)]
    east = [job(1, 100 + n, 101 + n) for n in range(5)]  # jobs 2 to 6
    west = [job(2, -100 - n, -101 - n) for n in range(3)]  # jobs 7 to 9
    policy = WatchedMyopt(max_jobs=5)
    assert total_cost(line_world([*starts, *east, *west, job(3, 105, 106)], 2), policy) == 0
    nodes = policy.problems[-1].nodes
    assert nodes["id"][2:].tolist() == [5, 6, 8, 9, 10]
    assert nodes["earliest"][:2].tolist() == [103, 101]


def test_an_urgent_job_goes_ahead_of_the_jobs_that_the_cap_leaves_out():
    queue = [job(1, 10 + n, 11 + n) for n in range(6)]
    world = line_world([job(0, 0, 10), *queue, job(2, 10, 9, due=10)])
    assert total_cost(world, Reoptimise(max_jobs=2)) == pytest.approx(1)


def test_optun_follows_the_papers_formulas():
    # The sample's origins are 0 and 8, and its destinations 2 and 20. So the isolation of 0, 2
    # and 8 is 4, that of 20 is 16, and the usual one is 10.
    policy = WatchedOptun(origin_weight=0.5, destination_weight=0.25, rejection_weight=0.1)
    run(line_world([job(0, 0, 2), job(1, 8, 20)], rejection_cost=50), policy)
    _, nodes, arcs, _ = policy.problems[1]
    assert arcs["time"][0, 1] == 6
    assert arcs["cost"][0, 1] == pytest.approx(6 + 0.5 * (4 - 4) + 0.25 * (16 - 10))
    assert nodes["rejection_cost"][1] == pytest.approx(50 * (1 + 0.1 * 7.5 / 6))

    run(line_world([job(0, 0, 20), job(1, 8, 2)], rejection_cost=50), policy)
    assert policy.problems[1].arcs["cost"][0, 1] == pytest.approx(12 + 0.5 * -12 + 0.25 * -6)


def test_optun_without_weights_is_myopt():
    weights = [f"policy.{name}_weight=0" for name in ("origin", "destination", "rejection")]
    scenario = "scenario=unit_square", "scenario.jobs=200"
    plain = simulate(*scenario, "policy=myopt").metrics
    assert simulate(*scenario, "policy=optun", *weights).metrics == plain


@pytest.mark.parametrize("policy", ["append", "insert", "resequence", "myopt", "optun"])
@pytest.mark.parametrize(
    "scenario",
    [
        "scenario=unit_square scenario.advance_notice=0.25 scenario.response_time=0.5",
        "scenario=unit_square scenario.diversion=false scenario.vehicles=1",
        "scenario=unit_square scenario.empty_cost=0 scenario.delay_cost=0",
        "scenario=regions scenario.learning_periods=0",
        "scenario=regions scenario.learning_periods=0 scenario.vehicles=2",
    ],
)
def test_every_policy_passes_the_audit(policy, scenario):
    result = simulate(f"policy={policy}", "scenario.jobs=150", *scenario.split())
    result.audit()
    assert result.metrics["delivered"] + result.metrics["rejected"] == 150


def test_the_two_solvers_give_the_same_run():
    scenario = "scenario=unit_square", "scenario.vehicles=3", "scenario.jobs=40", "policy=myopt"
    exact = simulate(*scenario, "policy.solver=mip", "policy.search_effort=0").metrics
    assert exact["solves"] == 40
    assert exact["solves_at_limit"] == 0
    searched = simulate(*scenario, "policy.search_effort=30").metrics
    assert searched["cost_per_job"] == pytest.approx(exact["cost_per_job"])


def test_a_backlog_does_not_enlarge_the_problems():
    overloaded = "scenario=regions", "scenario.learning_periods=0", "scenario.vehicles=2"
    metrics = simulate(*overloaded, "scenario.jobs=400", "policy=myopt").metrics
    assert metrics["saturated"]
    assert metrics["jobs_per_solve"] <= 30


@pytest.mark.parametrize(
    "setting", ["max_jobs=0", "search_effort=-1", "mip_nodes=0", "solver=cplex", "origin_weight=-1"]
)
def test_a_bad_setting_is_refused_by_name(setting):
    with pytest.raises(InputError, match=f"policy.{setting.partition('=')[0]}"):
        simulate("policy=optun", f"policy.{setting}")
