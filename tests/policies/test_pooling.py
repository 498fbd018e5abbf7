"""The policies that share vehicles, against brute force and arithmetic by hand."""

import math
from dataclasses import replace
from itertools import combinations_with_replacement, permutations

import numpy as np
import pytest
from commands import ROOT
from fleets import fleet_world, full_world, trip
from hypothesis import given, settings
from hypothesis import strategies as st
from networks import on_streets
from worlds import run

from deadhead.policies import Insert, PoolBatch, PoolInsert, PoolSearch
from deadhead.runner.design import make_design
from deadhead.sim import InputWarning

STEADY = {
    "speed_by_hour": (),
    "shifts": (),
    "rosters": (),
    "opening_hours": (),
    "max_driving": math.inf,
}


def least_added_cost(fleet, job):
    pickup, delivery = fleet.stops_of(job)
    return min(
        fleet.cost(vehicle, [*stops[:i], pickup, *stops[i:j], delivery, *stops[j:]])
        - fleet.cost(vehicle, stops)
        for vehicle in fleet.vehicles
        for stops in [vehicle.stops]
        for i, j in combinations_with_replacement(range(len(stops) + 1), 2)
    )


def planned_cost(fleet):
    return sum(fleet.cost(vehicle, vehicle.stops) for vehicle in fleet.vehicles)


class AgainstBruteForce(PoolInsert):
    def on_job(self, fleet, job):
        least, before = least_added_cost(fleet, job), planned_cost(fleet)
        super().on_job(fleet, job)
        if job in fleet.declined:
            assert least > job.rejection_cost
        else:
            assert planned_cost(fleet) - before == pytest.approx(least, abs=1e-5)


@pytest.mark.parametrize("rules", [STEADY, {}], ids=["steady", "any"])
@settings(max_examples=120)
@given(seed=st.integers(0, 10**6))
def test_pool_insert_equals_brute_force(rules, seed):
    run(full_world(seed, jobs=12, vehicles=2, days=0.3, **rules), AgainstBruteForce())


@settings(max_examples=80)
@given(seed=st.integers(0, 10**6))
def test_pool_insert_equals_brute_force_on_streets(seed):
    run(on_streets(full_world(seed, jobs=14, vehicles=4, days=0.2, **STEADY)), AgainstBruteForce())


class NoWorseThanInsertion(PoolSearch):
    def on_job(self, fleet, job):
        inserted = planned_cost(fleet) + min(least_added_cost(fleet, job), job.rejection_cost)
        super().on_job(fleet, job)
        rejected = job.rejection_cost if job in fleet.declined else 0
        on_a_matrix = fleet.coordinates(job.origin) != fleet.coordinates(job.origin)
        assert on_a_matrix or planned_cost(fleet) + rejected <= inserted + 1e-5


@given(st.integers(0, 10**6))
def test_the_search_never_leaves_a_plan_worse_than_insertion_does(seed):
    world = full_world(seed, jobs=12, vehicles=2, days=0.3)
    run(world, NoWorseThanInsertion(effort=30, slack_cost=0))


def shared(trips, capacity=2, bases=(0,), **rules):
    return fleet_world(trips, bases, capacities=((capacity,),) * len(bases), **rules)


@pytest.mark.parametrize("seed", range(5))
def test_the_search_finds_the_best_order_of_three_jobs(seed):
    ends = np.random.default_rng(seed).integers(-50, 50, (3, 2))
    world = shared([trip(0, *pair) for pair in ends], together=True)

    def length(order):
        aboard = np.cumsum([1 if stop < 3 else -1 for stop in order])
        if aboard.max() > 2 or any(order.index(job) > order.index(job + 3) for job in range(3)):
            return math.inf
        return np.abs(np.diff([0, *ends.T.ravel()[list(order)]])).sum()

    driving = 3 * run(world, PoolSearch(slack_cost=0)).metrics["driving_per_job"]
    assert driving == pytest.approx(min(map(length, permutations(range(6)))))


def test_sharing_saves_the_driving_that_two_jobs_have_in_common():
    world = shared([trip(0, 10, 50), trip(1, 20, 40)], handling=2)
    alone, together = run(world, Insert()).metrics, run(world, PoolInsert()).metrics
    assert alone["total_cost_per_job"] == pytest.approx((10 + 40 + 30 + 20) / 2)
    assert (alone["shared_pct"], alone["ride_factor"]) == (0, 1)
    expected = {
        "total_cost_per_job": 50 / 2,
        "cost_per_job": 10 / 2,
        "driving_per_job": 50 / 2,
        "shared_pct": 100,
        "occupancy": (10 + 2 * 20 + 10) / 50,
        "wait_per_job": (10 + 20) / 2,
        "ride_factor": (42 / 40 + 20 / 20) / 2,
        "loaded_pct": 80,
    }
    assert {name: together[name] for name in expected} == pytest.approx(expected)


def test_with_no_capacity_a_pooling_policy_carries_one_load_at_a_time():
    outcome = run(fleet_world([trip(0, 10, 50), trip(1, 20, 40)]), PoolInsert())
    assert outcome.delivery.tolist() == [50, 100]


def test_a_batch_is_assigned_at_the_least_cost_in_all():
    """The first job is nearer to the vehicle that the second needs more."""
    world = shared([trip(0.1, 9, 9), trip(0.2, -10, -10)], bases=(0, 20))
    assert run(world, PoolInsert()).vehicle.tolist() == [0, 0]
    outcome = run(world, PoolBatch(batch_min=1))
    assert (outcome.vehicle.tolist(), outcome.pickup.tolist()) == ([1, 0], [12, 11])


def test_a_batch_rejects_a_job_that_no_longer_fits():
    world = shared([trip(0, 10, 20, due=20.5)], hard_windows=True, rejection=True)
    world.jobs["rejection_cost"] = 100
    assert run(world, PoolInsert()).delivered.all()
    assert run(world, PoolBatch(batch_min=1)).rejected.all()


def test_a_vehicle_waits_where_its_next_stop_can_still_be_changed():
    world = shared([trip(0, 10, 20, earliest=100), trip(30, -5, 0, due=45)])
    assert run(world, PoolInsert()).lateness[1] > 0
    assert run(world, PoolSearch()).metrics["on_time_pct"] == 100


def test_a_ride_limit_keeps_a_detour_out():
    world = shared([trip(0, 0, 20), trip(0, 10, 5)], together=True, two_windows=True)
    assert run(world, PoolInsert()).ride[0] == 30
    world.jobs["max_ride"] = 25
    hard = replace(world, rules=replace(world.rules, hard_windows=True))
    assert run(hard, PoolInsert()).ride[0] == 20


def test_ranking_by_the_cost_without_loaded_driving_draws_a_warning():
    keys = "scenario=trips", f"scenario.file={ROOT}/examples/trips.csv", "scenario.capacity=2"
    assert make_design(keys).headline[0] == "total_cost_per_job"
    assert make_design([*keys[:2], "scenario.capacity=null,2"]).headline[0] == "total_cost_per_job"
    with pytest.warns(InputWarning, match="Rank by total_cost_per_job"):
        make_design([*keys, "metric=cost_per_job"])
