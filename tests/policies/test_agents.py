import math
from dataclasses import replace
from itertools import permutations

import pytest
from hypothesis import given
from hypothesis import strategies as st
from worlds import job, line_world, run

from deadhead.policies.truckload.auctions.agents import AgentEnd, AgentInsert, AgentTsp
from deadhead.policies.truckload.auctions.auction import Auction
from deadhead.policies.truckload.auctions.dynamic_threshold import (
    LinearThreshold,
    QuadraticThreshold,
)
from deadhead.policies.truckload.auctions.shipper import Shipper
from deadhead.runner import simulate
from deadhead.sim.truckload import Policy

POLICIES = [
    "agent_end",
    "agent_insert",
    "agent_tsp",
    "agent_insert_smart",
    "local_control",
    "serial_scheduling",
]
SHORT = "scenario.warmup_days=0 scenario.days=0.2"


def last_bid(bidder, jobs):
    """One vehicle queues all jobs but the last. Returns its bid and schedule for that one."""

    class Queueing(Policy):
        def start(self, fleet):
            bidder.start(fleet)

        def on_job(self, fleet, new):
            (vehicle,) = fleet.vehicles
            self.bid = bidder.bids(fleet, new)[0]
            if new.id < len(jobs) - 1:
                fleet.assign(new, vehicle)
                return
            bidder.award(fleet, new, vehicle, 0.0)
            self.order = [queued.id for queued in vehicle.schedule]

    run(line_world(jobs, divert_pickups=True), policy := Queueing())
    return policy.bid, policy.order


def cost_by_hand(jobs, waiting_cost):
    place = time = cost = 0
    for _, origin, destination, due, earliest, _ in jobs:
        arrival = time + abs(origin - place)
        pickup = max(arrival, earliest)
        cost += abs(origin - place) + waiting_cost * (pickup - arrival) + 10 * max(0, pickup - due)
        place, time = destination, pickup + abs(destination - origin)
    return cost


def test_each_agent_bids_on_its_own_set_of_schedules():
    jobs = [job(0, 10, 12), job(0, 4, 10), job(0, 1, 4)]
    assert last_bid(AgentEnd(), jobs) == (9, [0, 1, 2])
    assert last_bid(AgentInsert(), jobs) == (1 + 6 - 10, [2, 0, 1])
    assert last_bid(AgentTsp(), jobs) == (1 - 18, [2, 1, 0])
    assert last_bid(AgentTsp(max_jobs=2), jobs) == (1 + 6 - 10, [2, 0, 1])


def test_a_bid_pays_for_added_waiting_and_gains_from_filling_a_wait():
    assert last_bid(AgentEnd(waiting_cost=0.5), [job(0, 2, 3, earliest=10)]) == (2 + 0.5 * 8, [0])
    filling = [job(0, 0, 1, earliest=20), job(0, 0, 3)]
    assert last_bid(AgentInsert(waiting_cost=2), filling) == (3 - 2 * 6, [1, 0])


def test_waiting_costs_the_profit_per_vehicle_and_unit_of_time_so_far():
    # The second job is won at 0 against a bid of 10, the only margin by time 50.
    jobs = [job(0, 0, 10), job(20, 10, 0), job(50, 0, 5, earliest=80)]
    outcome = run(line_world(jobs, vehicles=2), Auction(AgentInsert(), Shipper()))
    assert outcome.tables()["jobs"]["price"][2] == pytest.approx(5 + 30 * 10 / (2 * 50))


PLACE = st.integers(0, 20)


@given(
    st.lists(
        st.tuples(PLACE, PLACE, st.integers(0, 80), st.integers(1, 40)), min_size=3, max_size=7
    ),
    st.sampled_from([0, 0.7]),
)
def test_branch_and_bound_equals_brute_force(terms, waiting_cost):
    jobs = [job(0, a, b, due=start + slack, earliest=start) for a, b, start, slack in terms]
    bid, order = last_bid(AgentTsp(waiting_cost), jobs)
    least = min(cost_by_hand(each, waiting_cost) for each in permutations(jobs))
    assert bid == pytest.approx(least - cost_by_hand(jobs[:-1], waiting_cost), abs=1e-6)
    assert cost_by_hand([jobs[key] for key in order], waiting_cost) == pytest.approx(least)


class Prearranged(Auction):
    """Vehicle 0 has the first two jobs, and vehicle 1 the rest."""

    def on_job(self, fleet, new):
        self._tally.announce(fleet, new)
        fleet.assign(new, fleet.vehicles[new.id >= 2])


@pytest.mark.parametrize(
    ("offered", "due", "vehicle"),
    [
        (job(0, 10, 20), 1000, 0),
        (job(0, 10, 20, earliest=11), 1000, 1),  # not released
        (job(0, 10, 0), 1000, 1),  # going another way
        (job(0, 9, 21), 20, 1),  # makes the buyer's own job 4 late, which costs more than it saves
    ],
)
def test_a_vehicle_trades_for_a_job_that_fills_its_empty_move(offered, due, vehicle):
    jobs = [job(0, 0, 10), job(0, 20, 0, due), job(0, 0, 30), offered]
    outcome = run(line_world(jobs, vehicles=2), Prearranged(AgentInsert(), Shipper(), trade=True))
    assert outcome.vehicle[3] == vehicle
    assert outcome.metrics["traded_pct"] == (25 if vehicle == 0 else 0)
    # The seller pays the loaded move and the 20 of empty driving that it is spared.
    assert outcome.vehicles["income"].tolist() == ([30, -30] if vehicle == 0 else [0, 0])


def accepted_at(shipper, bid, due, destination=9):
    """When a bid is accepted on a route whose prices were 10 and 50, apart from the loaded move."""

    class Insisting(Policy):
        def start(self, fleet):
            shipper.start(fleet)

        def on_job(self, fleet, new):
            offer, price = [(9, 10), (9, 50), (bid, bid)][new.id]
            later = shipper.next_round(fleet, new, offer + new.duration, price + new.duration)
            if later is None:
                self.time = fleet.now
                fleet.assign(new, fleet.vehicles[0])
            else:
                fleet.set_timer(later, new)

        on_timer = on_job

    history = [job(0, 0, 10, due=0), job(0, 0, 10, due=0)]  # with no time for a second round
    run(line_world([*history, job(0, 1, destination, due)]), policy := Insisting())
    return policy.time


@pytest.mark.parametrize(
    ("kind", "thresholds"),
    [(LinearThreshold, [30, 35, 40, 45, 50]), (QuadraticThreshold, [30, 31.25, 35, 41.25, 50])],
)
def test_a_threshold_rises_from_the_mean_price_to_the_highest_and_then_gives_way(kind, thresholds):
    for past, threshold in enumerate(thresholds):  # six rounds fit before 27
        assert accepted_at(kind(), threshold, due=27) == 5 * past
        assert accepted_at(kind(), threshold + 0.01, due=27) == 5 * (past + 1)


@pytest.mark.parametrize(("due", "time"), [(-3, 0), (4, 0), (5, 5), (10, 10)])
def test_the_last_round_takes_any_bid_however_few_rounds_there_are(due, time):
    assert accepted_at(LinearThreshold(), 1e6, due) == time


def test_the_first_job_of_a_route_waits_for_the_last_round_or_takes_any_bid():
    assert accepted_at(LinearThreshold(), 0, due=27, destination=20) == 25
    assert accepted_at(LinearThreshold(new_route="accept"), 1e6, due=27, destination=20) == 0


def test_routes_from_one_origin_can_share_their_prices():
    shipper = LinearThreshold(prices_by="origin")
    assert accepted_at(shipper, 35, due=27, destination=20) == 5


@pytest.mark.parametrize("policy", [*POLICIES, "append", "insert", "my_my"])
@pytest.mark.parametrize(
    "scenario",
    [
        "ols scenario.demand=highly_dynamic",
        "ols scenario.diversion=true scenario.advance_notice_min=9 scenario.demand=dynamic",
        "random_network scenario.advance_notice_min=6",
    ],
)
def test_every_policy_passes_the_audit_and_none_beats_the_flow_bound(scenario, policy):
    one = simulate(*f"scenario={scenario} {SHORT} policy={policy}".split())
    one.audit()
    assert one.metrics["open"] == 0
    assert one.metrics["loaded_pct"] <= one.metrics["loaded_bound_pct"] <= 100


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize(
    "scenario",
    [
        "unit_square scenario.jobs=200 scenario.advance_notice=0.25",
        "regions scenario.jobs=200 scenario.learning_periods=0",
    ],
)
def test_the_policies_serve_demand_in_the_open_plane_too(scenario, policy):
    one = simulate(*f"scenario={scenario} policy={policy}".split())
    one.audit()
    assert one.metrics["delivered"] + one.metrics["rejected"] == 200
    assert math.isfinite(one.metrics["cost_per_job"])


@pytest.mark.parametrize("kind", [AgentEnd, AgentInsert, AgentTsp])
@pytest.mark.parametrize("first", [0, 1])
def test_of_equal_bids_the_earliest_delivery_wins(kind, first):
    # Both vehicles end at 10, where the last job starts: one at time 10, and the other at 16.
    jobs = [job(0, 0, 10, due=0), job(0, -3, 10, due=3)][:: 1 - 2 * first]
    world = line_world([*jobs, job(1, 10, 20)], vehicles=2)
    assert run(world, Auction(kind(), Shipper())).pickup[2] == 10


def test_a_reordered_schedule_names_the_new_jobs_own_delivery():
    bidder = AgentTsp()
    _, order = last_bid(bidder, [job(0, 10, 12), job(0, 1, 4), job(0, 4, 10)])
    assert (order, bidder.deliveries[0]) == ([1, 2, 0], 10)


def test_the_measures_of_an_auction_leave_out_the_warm_up():
    # The threshold of a new route refuses all: 3 rounds for the first job, and 2 for the second.
    world = line_world([job(0, 0, 10, due=10), job(15, 10, 20, due=20)])
    metrics = run(replace(world, warmup=12.0), Auction(AgentInsert(), LinearThreshold())).metrics
    assert (metrics["rounds_per_job"], metrics["schedule_length"]) == (2, 20 - 15)


def test_with_no_advance_notice_and_ties_by_lot_agent_insert_is_the_myopic_auction():
    ours, myopic = (
        simulate("scenario=ols", *f"policy={name} {SHORT}".split())
        for name in ("agent_insert policy.bidder.ties=lot", "my_my")
    )
    assert ours.jobs.equals(myopic.jobs)
