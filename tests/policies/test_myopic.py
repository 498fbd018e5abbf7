import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from worlds import job, line_world, run

from deadhead.policies import Append, Insert
from deadhead.policies.truckload.auctions.auction import Auction
from deadhead.policies.truckload.auctions.bidder import Bidder
from deadhead.policies.truckload.auctions.shipper import Shipper
from deadhead.policies.truckload.auctions.vickrey import vickrey
from deadhead.policies.truckload.insertion import cheapest_vehicle
from deadhead.runner import simulate


def my_my():
    return Auction(Bidder(), Shipper())


def mean(metric, replications, *overrides):
    runs = (simulate(*overrides, replication=number) for number in range(replications))
    return np.mean([one.metrics[metric] for one in runs])


def test_append_takes_the_end_of_a_queue_and_insert_fills_a_gap():
    jobs = [job(0, 0, 5), job(1, 20, 30), job(2, 5, 20)]
    assert run(line_world(jobs), Append()).empty_time.tolist() == [0, 15, 25]
    assert run(line_world(jobs), Insert()).empty_time.tolist() == [0, 0, 0]


@pytest.mark.parametrize("policy", [Append, Insert, my_my])
def test_a_job_is_rejected_if_serving_it_costs_more(policy):
    world = line_world([job(0, 7, 0), job(20, 5, 0)], rejection_cost=6)
    assert run(world, policy()).rejected.tolist() == [True, False]


def test_insert_takes_up_a_rejected_job_in_its_response_time_and_append_does_not():
    world = line_world([job(0, 9, 10, answer_by=5), job(1, 0, 9)], rejection_cost=6)
    assert run(world, Insert()).rejected.tolist() == [False, False]
    assert run(world, Append()).rejected.tolist() == [True, False]


place, wait = st.integers(0, 20), st.integers(0, 30)


@given(st.lists(st.tuples(place, place, wait, wait), min_size=1, max_size=9), st.booleans())
def test_the_cheapest_insertion_equals_brute_force(trips, divert):
    def by_hand(fleet, vehicle, jobs):
        here, time, cost = fleet.coordinates(vehicle.place)[0], vehicle.time, 0
        for one in jobs:
            empty = abs(fleet.coordinates(one.origin)[0] - here)
            pickup = max(time + empty, one.earliest_pickup)
            cost += empty + 10 * max(0, pickup - one.due)
            here, time = fleet.coordinates(one.destination)[0], pickup + one.length
        return cost

    class Checked(Insert):
        def on_job(self, fleet, new):
            least = min(
                by_hand(fleet, v, [*v.schedule[:at], new, *v.schedule[at:]])
                - by_hand(fleet, v, v.schedule)
                for v in fleet.vehicles
                for at in range(len(v.schedule) + 1)
            )
            found = cheapest_vehicle(fleet.board, np.arange(2), new.id, True)[2]
            assert found == pytest.approx(least, abs=1e-6)
            super().on_job(fleet, new)

    jobs = [
        job(t, a, b, t + notice + slack, t + notice)
        for t, (a, b, notice, slack) in enumerate(trips)
    ]
    run(line_world(jobs, vehicles=2, divert_pickups=divert), Checked())


def test_the_lowest_bidder_wins_at_the_second_lowest_bid():
    # The first job leaves its vehicle at 10. For the second it bids 2 + 5, and the other 12 + 5.
    outcome = run(line_world([job(0, 0, 10), job(1, 12, 17)], vehicles=2), my_my())
    assert outcome.vehicle[0] == outcome.vehicle[1]
    assert outcome.tables()["jobs"]["price"].tolist() == [10, 17]
    assert sorted(outcome.vehicles["profit"]) == [0, 10]


def test_a_sole_bidder_is_paid_its_own_bid():
    outcome = run(line_world([job(0, 3, 10)]), my_my())
    assert (outcome.metrics["price_per_job"], outcome.metrics["profit_per_vehicle"]) == (10, 0)


def test_equal_bids_are_settled_by_lot():
    bids = np.array([3.0, 1.0, 1.0 + 1e-12, 2.0, 1.0])
    assert [vickrey(bids, 0 * bids, lot, np.inf)[0] for lot in (0.0, 0.5, 0.99)] == [1, 2, 4]


@pytest.mark.parametrize(
    ("policy", "table_2", "table_3"), [("append", 0.213, 0.061), ("insert", 0.198, 0.054)]
)
def test_costs_agree_with_tables_2_and_3_of_yang2004(policy, table_2, table_3):
    keys = "scenario=unit_square", f"policy={policy}"
    assert mean("cost_per_job", 30, *keys) == pytest.approx(table_2, rel=0.04)
    weights = "scenario.empty_cost=0.2", "scenario.delay_cost=1"
    assert mean("cost_per_job", 30, *keys, *weights) == pytest.approx(table_3, rel=0.06)


def test_my_my_agrees_with_table_4_of_mes2013():
    runs = [simulate("policy=my_my", replication=number).metrics for number in range(20)]
    names = "cost_per_job", "loaded_pct", "on_time_pct"
    cost, loaded, on_time = (np.mean([metrics[name] for metrics in runs]) for name in names)
    assert cost == pytest.approx(30.6, rel=0.03)
    assert loaded == pytest.approx(67.8, abs=0.5)
    assert on_time == pytest.approx(97.9, abs=0.7)
