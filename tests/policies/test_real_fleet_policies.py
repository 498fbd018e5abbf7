"""The policies with road matrices, congestion, random travel times, shifts and kinds."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from fleets import DAYTIME, NIGHT, fleet_world, full_world, random_world, trip
from hypothesis import given
from hypothesis import strategies as st
from worlds import run

from deadhead.policies import (
    AgentTsp,
    Auction,
    GapValueBidder,
    Insert,
    LocalControl,
    Lookahead,
    Reoptimise,
    Shipper,
)
from deadhead.sim.truckload import Shift


def least_cost(fleet, vehicles, jobs):
    if len(vehicles) == 1:
        return min(fleet.cost(vehicles[0], order) for order in permutations(jobs))
    shares = ({j for n, j in enumerate(jobs) if mask >> n & 1} for mask in range(2 ** len(jobs)))
    return min(
        least_cost(fleet, vehicles[:1], share) + least_cost(fleet, vehicles[1:], set(jobs) - share)
        for share in shares
    )


class AgainstBruteForce(Reoptimise):
    def on_job(self, fleet, job):
        super().on_job(fleet, job)
        jobs = [job for vehicle in fleet.vehicles for job in vehicle.schedule]
        planned = sum(fleet.cost(vehicle, vehicle.schedule) for vehicle in fleet.vehicles)
        assert planned == pytest.approx(least_cost(fleet, fleet.vehicles, jobs), abs=1e-4)


@given(st.integers(0, 10**6))
def test_search_finds_the_optimum_of_small_problems_with_shifts_and_kinds(seed):
    shifts, kinds = (DAYTIME, NIGHT, Shift(0, 120)), ("cold", "cold", "tank")
    world = random_world(seed, jobs=5, days=0.05, shifts=shifts, kinds=kinds)
    world.jobs["kind"] = [0, 1, 2, 0, 1]
    run(world, AgainstBruteForce(search_effort=30))


class BestOrder(AgentTsp):
    def bids(self, fleet, job):
        bids = super().bids(fleet, job)
        for vehicle in fleet.vehicles:
            best = least_cost(fleet, [vehicle], [*vehicle.schedule, job])
            added = best - fleet.cost(vehicle, vehicle.schedule)
            assert bids[vehicle.id] == pytest.approx(added, abs=1e-4)
        return bids


@given(st.integers(0, 10**6))
def test_agent_tsp_bids_on_the_best_order_under_any_mix_of_features(seed):
    world = random_world(seed, jobs=6, vehicles=1, days=0.05)
    run(world, Auction(BestOrder(waiting_cost=0.0), Shipper()))


@pytest.mark.slow
def test_mip_finds_the_optimum_on_a_matrix_with_short_cuts():
    for seed in range(40):
        world = random_world(seed, jobs=5, days=0.05, shifts=(), kinds=(), speed_by_hour=())
        run(world, AgainstBruteForce(solver="mip", search_effort=0))


@pytest.mark.parametrize("policy", [Insert, Lookahead])
def test_a_job_goes_to_a_far_vehicle_on_shift_and_of_its_kind(policy):
    rules = {"shifts": (NIGHT, DAYTIME, DAYTIME), "kinds": ("cold", "", "cold")}
    world = fleet_world([trip(600, 0, 5, due=700, kind="cold")], (0, 0, 40), **rules)
    assert run(world, policy()).vehicle.tolist() == [2]


def test_lookahead_does_not_wait_past_the_end_of_a_shift():
    world = fleet_world([trip(900, 20, 0, due=1500)], shifts=(DAYTIME,), overtime_cost=1)
    assert run(world, Lookahead()).delivery[0] <= 960
    assert run(fleet_world([trip(900, 20, 0, due=1500)]), Lookahead()).delivery[0] > 960


def test_what_cannot_plan_with_shifts_says_so():
    rules = fleet_world([trip(0, 0, 1)], shifts=(DAYTIME,)).rules
    assert "policy.solver=search" in Reoptimise(solver="mip").objection(rules)
    assert "shift" in LocalControl().objection(rules)


class NeverHoldsWhenOverdue(GapValueBidder):
    def on_free(self, fleet, vehicle):
        hold = fleet.hold

        def checked(vehicle, until):
            assert vehicle.schedule[0].latest_pickup >= fleet.now
            hold(vehicle, until)

        fleet.hold = checked
        super().on_free(fleet, vehicle)
        del fleet.hold


@pytest.mark.parametrize("recursive", [False, True])
def test_gap_values_take_no_slow_hour_for_slack(recursive):
    slow = (1.0,) * 7 + (0.5,) * 9 + (1.0,) * 8
    rules = {"speed_by_hour": slow, "shifts": (Shift(420, 660),) * 12, "kinds": ()}
    random = np.random.default_rng(1)
    times, ends = np.sort(random.uniform(0, 6000, 150)), random.uniform(0, 60, (150, 2))
    trips = [trip(time, *pair, due=time + 600) for time, pair in zip(times, ends, strict=True)]
    world = replace(fleet_world(trips, (0,) * 12, **rules), period_ends=(2500.0,))
    bidder = NeverHoldsWhenOverdue(recursive=recursive)
    assert run(world, Auction(bidder)).delivered.all()
    assert bidder.gap_values


def test_a_wait_that_may_be_cut_short_is_not_planned_as_a_break():
    world = full_world(1039, jobs=25, vehicles=4)
    assert {"hard_windows", "driving_limit"} <= world.rules.features
    assert run(world, Lookahead(search_effort=2)).metrics["on_time_pct"] == 100
