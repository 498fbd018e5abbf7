"""Knowing ahead: foresight, hindsight and the degree of dynamism."""

import math
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from polars.testing import assert_frame_equal
from worlds import job, line_world, run

from deadhead.policies import Hindsight, Insert
from deadhead.policies.truckload.reoptimisation.mip import solve_mip
from deadhead.policies.truckload.reoptimisation.problem import pose
from deadhead.policies.truckload.reoptimisation.search import search
from deadhead.runner import episode, simulate
from deadhead.sim import InputError, Streams
from deadhead.sim.truckload import Policy, UnitSquare, run_world

REGIONS = "scenario=regions", "scenario.days=0.5", "scenario.learning_periods=1"
SHORT = *REGIONS, "scenario.period_days=0.3"


class Optimum(Policy):
    """Solves the MIP of the whole run, and then rejects everything."""

    hindsight = True

    def on_job(self, fleet, job):
        if not fleet.announcing:
            vehicles, jobs = np.arange(len(fleet.vehicles)), np.arange(job.id + 1)
            problem, plan = pose(fleet.board, 0.0, vehicles, jobs, len(jobs))
            self.solution = solve_mip(problem, search(problem, plan, 0, 0).plan, 10**6)
            for open_job in fleet.unassigned:
                fleet.reject(open_job)


def test_foresight_lets_a_vehicle_set_off_earlier_but_not_pick_up_earlier():
    world = line_world([job(30, 10, 20, due=30)])
    outcomes = [run_world(world, Insert(), Streams(0, 0), notice) for notice in (0, 4, 25, 99)]
    assert [outcome.pickup[0] for outcome in outcomes] == [40, 36, 30, 30]
    assert [outcome.metrics["cost_per_job"] for outcome in outcomes] == [110, 70, 10, 10]


def test_a_job_that_was_ready_before_its_announcement_is_not_picked_up_before_it():
    world = line_world([job(30, 10, 20, earliest=0)])
    assert run_world(world, Insert(), Streams(0, 0), 99).pickup[0] == 30


def test_foresight_leaves_the_jobs_and_what_is_measured_as_they_are():
    plain, early = (simulate(*SHORT, f"scenario.foresight={minutes}") for minutes in (0, 200))
    early.audit()
    demand = "announced", "earliest_pickup", "due", "origin_x", "measured"
    assert_frame_equal(plain.jobs.select(demand), early.jobs.select(demand))
    known = []
    with episode(*SHORT, "scenario.foresight=200", "policy=insert", kinds=["job"]) as steps:
        for event in steps:
            known.append(event.time)
            steps.delegate()
    assert known[:-1] == pytest.approx((plain.jobs["announced"] - 200).clip(0).to_list())


def test_with_a_whole_day_of_foresight_all_customers_of_a_tour_are_known_at_the_start():
    keys = "scenario=solomon", "scenario.customers=20"
    plain, early = (simulate(*keys, f"scenario.foresight={time}") for time in (0, 10_000))
    early.audit()
    assert early.jobs["announced"].equals(plain.jobs["announced"])
    assert early.metrics["dynamism_pct"] == 0 < plain.metrics["dynamism_pct"]
    with episode(*keys, "scenario.foresight=10000") as steps:
        assert steps.fleet.customers("confirmed") == plain.jobs["customer"].to_list()
        assert not steps.fleet.call_chances().any()


def test_a_negative_foresight_is_refused():
    with pytest.raises(InputError, match=r"scenario\.foresight must be 0 or more"):
        simulate(*SHORT, "scenario.foresight=-1")


@pytest.mark.parametrize(("foresight", "percent"), [(0, 30), (30, 10), (100, 0)])
def test_dynamism_is_the_mean_share_of_the_horizon_that_has_passed(foresight, percent):
    world = line_world([job(time, 0, 10, due=110) for time in (10, 40, 70)])
    outcome = run_world(world, Insert(), Streams(0, 0), foresight)
    assert outcome.metrics["dynamism_pct"] == pytest.approx(percent)


def test_hindsight_keeps_the_vehicle_for_a_job_that_is_yet_to_come():
    world = line_world([job(0, 0, 20), job(1, 0, 0.5, due=1)])
    assert run(world, Insert()).metrics["cost_per_job"] == (20 + 10 * 39) / 2
    assert run(world, Hindsight()).metrics["cost_per_job"] == 0.5 / 2


@pytest.mark.parametrize("replication", range(4))
def test_hindsight_finds_the_optimum_of_the_mip_in_a_small_run(replication):
    scenario = UnitSquare(vehicles=2, jobs=8, traffic_intensity=0.8)
    scenario.run(exact := Optimum(), streams := Streams(0, replication))
    outcome = scenario.run(Hindsight(), streams)
    outcome.audit()
    assert not exact.solution.at_limit
    assert 8 * outcome.metrics["cost_per_job"] == pytest.approx(exact.solution.cost)


def test_hindsight_does_not_depend_on_foresight_and_beats_replanning_in_a_long_run():
    scenario, streams = UnitSquare(vehicles=3, jobs=150), Streams(0, 0)
    one, two = (
        replace(scenario, foresight=notice).run(Hindsight(iterations=30_000), streams)
        for notice in (0, 2)
    )
    one.audit()
    myopic = simulate("scenario=unit_square", "scenario.vehicles=3", "scenario.jobs=150")
    assert one.metrics["cost_per_job"] == two.metrics["cost_per_job"]
    assert one.metrics["cost_per_job"] < myopic.metrics["cost_per_job"]


@pytest.mark.parametrize("seed", range(3))
def test_hindsight_finds_the_best_order_of_stops_for_one_vehicle(seed):
    random = np.random.default_rng(seed)
    times, ends = np.sort(random.integers(0, 40, 4)), random.integers(0, 30, (4, 2))
    jobs = [job(time, *pair, due=time + 25) for time, pair in zip(times, ends, strict=True)]
    least = math.inf
    for order in set(permutations([0, 0, 1, 1, 2, 2, 3, 3])):
        place, time, cost, aboard = 0, 0, 0, set()
        for number in order:
            unloads = number in aboard
            aboard ^= {number}
            drive = abs(ends[number, int(unloads)] - place)
            place, time = ends[number, int(unloads)], max(time + drive, times[number])
            cost += drive + (0 if unloads else 10 * max(0, time - times[number] - 25))
            cost += math.inf if len(aboard) > 2 else 0
        least = min(least, cost)
    outcome = run(line_world(jobs, capacities=((2.0,),)), Hindsight())
    assert 4 * outcome.metrics["total_cost_per_job"] == pytest.approx(least)


def test_hindsight_refuses_a_run_that_cannot_go_as_planned():
    with pytest.raises(InputError, match="does not support queues at terminals"):
        simulate("scenario=ols", "policy=hindsight")
