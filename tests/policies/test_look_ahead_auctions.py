import math
from dataclasses import replace
from itertools import product

import numpy as np
import polars as pl
import pytest
from worlds import job, line_world, run

from deadhead.policies import NaiveRivals
from deadhead.policies.truckload.auctions.auction import Auction
from deadhead.policies.truckload.auctions.bidder import Bidder
from deadhead.policies.truckload.auctions.contracts import forfeit
from deadhead.policies.truckload.auctions.decommitment import DecommittingShipper
from deadhead.policies.truckload.auctions.opportunity import EndValueBidder, GapValueBidder
from deadhead.policies.truckload.auctions.reserve_prices import (
    DecommittingReserveShipper,
    ReservePriceShipper,
)
from deadhead.policies.truckload.auctions.shipper import Shipper
from deadhead.policies.truckload.auctions.vickrey import vickrey
from deadhead.policies.truckload.values import BidProcess, areas
from deadhead.runner import simulate
from deadhead.sim import InputError, Streams
from deadhead.sim.truckload import Grid, Triangle

MES2013 = ["my_my", "my_dec", "my_res", "ov_my", "ov_dec", "ov_res", "my_dec_res", "ov_dec_res"]
MES2010 = ["naive", "ve", "vea", "ve_vg", "ve_vgc", "ve_vgs", "vea_vgas", "vea_vgac"]
REGIONS = ["scenario=regions", "scenario.learning_periods=2", "scenario.period_days=4"]
TRIANGLE = ["scenario=triangle", "scenario.history_days=40", "scenario.warmup_days=5"]


def audited(*overrides, replication=0):
    result = simulate(*overrides, replication=replication)
    result.audit()
    return result


def test_the_price_is_the_second_bid_or_the_reserve_or_a_sole_bidders_own():
    assert vickrey(np.array([5.0, 2, 3]), np.zeros(3), 0.0, math.inf) == (1, 2, 3)
    assert vickrey(np.array([5.0, 2, 3]), np.zeros(3), 0.0, 2.5) == (1, 2, 2.5)
    assert vickrey(np.array([2.0]), np.zeros(1), 0.0, 9.0) == (0, 2, 9)
    assert vickrey(np.array([2.0]), np.zeros(1), 0.0, math.inf) == (0, 2, 2)


def test_of_equal_bids_the_earliest_deliveries_go_to_the_lot():
    bids, deliveries = np.array([1.0, 4, 1, 1]), np.array([7.0, 0, 8, 7])
    assert [vickrey(bids, deliveries, lot, math.inf)[0] for lot in (0.49, 0.5)] == [0, 3]


@pytest.mark.parametrize(
    ("scenario", "policies"),
    [
        ([*REGIONS, "scenario.days=4"], MES2013),
        ([*TRIANGLE, "scenario.market=virtual", "scenario.days=20"], MES2010),
        ([*TRIANGLE, "scenario.market=open", "scenario.days=20"], MES2010),
        ([*TRIANGLE, "scenario.period_days=4", "scenario.days=5"], MES2010),
        (["scenario=unit_square", "scenario.jobs=500", "scenario.advance_notice=0.5"], MES2013),
    ],
)
def test_each_preset_passes_the_audit_and_is_its_own_algorithm(scenario, policies):
    costs = {audited(*scenario, f"policy={name}").metrics["cost_per_job"] for name in policies}
    assert len(costs) == len(policies)


@pytest.mark.parametrize(
    ("bidder", "shipper"),
    list(product(["end_values", "gap_values"], ["myopic", "decommitment", "reserve_prices"])),
)
@pytest.mark.parametrize(
    "scenario",
    [
        [*TRIANGLE, "scenario.market=open", "scenario.days=2"],
        ["scenario=unit_square", "scenario.jobs=300", "scenario.response_time=0.5"],
    ],
)
def test_any_bidder_works_with_any_shipper_and_with_trade(scenario, bidder, shipper):
    parts = f"policy.bidder={bidder}", f"policy.shipper={shipper}", "policy.trade=true"
    assert audited(*scenario, "policy=my_my", *parts).metrics["open"] == 0


def test_ov_and_dec_each_beat_myopic_agents_and_together_beat_either():
    def cost(policy):
        runs = (
            simulate("scenario=regions", "scenario.learning_periods=2", policy, replication=n)
            for n in range(2)
        )
        return sum(result.metrics["cost_per_job"] for result in runs)

    myopic, ov, dec, both = (cost(f"policy={p}") for p in ("my_my", "ov_my", "my_dec", "ov_dec"))
    assert both < min(ov, dec) <= max(ov, dec) < myopic


def test_gap_values_add_to_the_profit_of_end_values():
    scenario = *TRIANGLE, "scenario.market=virtual", "scenario.days=100"
    ends, gaps = (simulate(*scenario, f"policy={name}").metrics for name in ("ve", "ve_vg"))
    assert 20 < ends["relative_profit_pct"] < gaps["relative_profit_pct"] - 10


def test_a_vehicle_that_bids_only_when_idle_earns_what_its_end_values_predict():
    """Algorithm 2 assumes such a vehicle. One that also bids while it is busy earns more."""

    class WhenIdle(EndValueBidder):
        def bids(self, fleet, new):
            return super().bids(fleet, new) + 1e9 * fleet.vehicles[0].locked

    scenario = Triangle(NaiveRivals(), "virtual", days=200.0, history_days=40.0)
    idle, busy = (
        scenario.run(Auction(kind(), Shipper()), Streams(0, 0)).metrics
        for kind in (WhenIdle, EndValueBidder)
    )
    assert idle["profit_per_min"] == pytest.approx(idle["time_value"], rel=0.06)
    assert busy["profit_per_min"] > 1.3 * busy["time_value"]


def test_gap_values_with_a_time_to_go_gain_in_the_closed_grid_with_one_pass():
    keys = "scenario.period_days=20", "scenario.warmup_days=60", "scenario.days=60"
    assert simulate("scenario=grid", *keys, "policy=vea_vgac").metrics["relative_profit_pct"] > 0


def test_shares_by_route_and_waits_by_row_agree_with_the_jobs():
    one = simulate(*TRIANGLE, "scenario.market=open", "scenario.days=10", "policy=naive")
    jobs = one.jobs.filter("measured")
    b_to_c = (pl.col("origin_x") == 50) & (pl.col("destination_x") == 25)
    c_to_b = (pl.col("origin_x") == 25) & (pl.col("destination_x") == 50)
    for name, own, route in [
        ("own_b_to_c_pct", True, b_to_c),
        ("own_c_to_b_pct", True, c_to_b),
        ("own_b_c_pct", True, b_to_c | c_to_b),
        ("rival_b_c_pct", False, b_to_c | c_to_b),
    ]:
        share = jobs.filter((pl.col("vehicle") == 0) == own).select(route.mean()).item()
        assert one.metrics[name] == pytest.approx(100 * share)

    one = simulate("scenario=grid", "scenario.warmup_days=0", "scenario.days=20", "policy=naive")
    across = one.jobs.filter((pl.col("origin_y") - pl.col("destination_y")).abs() == 50)
    waits = across.group_by("origin_y").agg(
        pl.len(), wait=(pl.col("pickup_time") - pl.col("announced")).mean()
    )
    reported = [one.metrics[f"wait_{way}_row"] for way in ("last_to_first", "first_to_last")]
    assert waits.sort("len")["wait"].to_list() == pytest.approx(reported)


@pytest.mark.parametrize("bidder", ["opportunity", "opportunity_net"])
def test_prices_stay_bounded_over_60_learning_periods(bidder):
    keys = "scenario.learning_periods=60", "scenario.days=10"
    result = simulate("policy=ov_my", f"policy.bidder={bidder}", *keys)
    period = pl.col("announced") // (10 * 1440)
    prices = result.jobs.group_by(period).agg(pl.col("price").mean()).sort("announced")["price"]
    assert prices[-20:].mean() < 1.05 * prices[1:21].mean()
    assert prices.max() < 1.5 * prices[0]


def test_what_was_learnt_ranks_the_nodes_by_their_demand():
    bidder = simulate(
        *TRIANGLE, "scenario.market=open", "scenario.days=1", "policy=ve"
    ).policy.bidder
    assert bidder.market.rate.sum(axis=1) * 15 == pytest.approx([0.1, 0.3, 0.6], abs=0.03)
    assert bidder.end_values.advantages.argsort().tolist() == [0, 1, 2]


def test_until_it_has_learnt_ov_is_myopic():
    scenario = "scenario.learning_periods=0", "scenario.days=3"
    myopic, ov = (simulate(*scenario, f"policy={name}").metrics for name in ("my_my", "ov_my"))
    assert ov == pytest.approx(myopic | {"time_value": 0}, nan_ok=True)


def test_a_bid_adds_the_end_value_lost_by_time_and_place():
    class Taught(EndValueBidder):
        def start(self, fleet):
            super().start(fleet)
            # Half a unit of profit per unit of time, and 4 more in the zone at 20.
            self._ends = 0.5 * np.arange(101.0)[:, None] + [0, 0, 4], 1.0, np.arange(3)

    outcome = run(line_world([job(0, 2, 20)]), Auction(Taught(), Shipper()))
    assert outcome.metrics["price_per_job"] == 2 + 18 + 0.5 * 20 - 4


def shuttle(last_jobs, **rules):
    """Until time 2000, urgent jobs go from 0 to 20. Then the two vehicles learn."""
    history = [job(time, 0, 20, due=time + 5) for time in range(0, 1950, 25)]
    return line_world(history + last_jobs, vehicles=2, period_ends=(2000.0,), **rules)


def test_idle_vehicles_move_to_where_the_jobs_are_unless_they_must_park():
    def empty_moves_before_the_last_job(**rules):
        world = shuttle([job(2001, 0, 20), job(2500, 0, 20)], **rules)
        moves = run(world, Auction(EndValueBidder(), Shipper())).tables()["moves"]
        idle = (moves["start"] > 2020) & (moves["start"] < 2500) & (moves["activity"] == "empty")
        return moves["to_x"][idle].tolist()

    assert empty_moves_before_the_last_job()[-1] == 0
    assert empty_moves_before_the_last_job(parking=1) == [10]


def test_vehicles_wait_in_gaps_but_are_not_late_by_it():
    scenario = *TRIANGLE, "scenario.market=virtual", "scenario.days=20", "scenario.delay_cost=1e6"

    def waits(policy):
        result = simulate(*scenario, f"policy={policy}")
        assert result.metrics["on_time_pct"] == 100
        jobs = result.jobs.drop_nulls("vehicle").sort("pickup_time")
        ready = pl.max_horizontal(pl.col("delivery_time").shift(), "announced")
        idle = pl.col("pickup_time") - ready - pl.col("empty_distance") * 60 / 50
        return len(jobs.filter(idle > 1e-6))

    assert waits("ve") == 0
    assert waits("ve_vg") > 0


def test_a_free_vehicle_starts_at_once_on_a_job_that_it_wins_and_bids_for_no_gap_before_it():
    """Section 4: the first job of a schedule is in execution. Gaps come after jobs (equation 4)."""

    class Watching(GapValueBidder):
        def bids(self, fleet, new):
            plain, (vehicle,) = EndValueBidder.bids(self, fleet, new)[0], fleet.vehicles
            bids = super().bids(fleet, new)
            if not vehicle.locked and not vehicle.schedule:
                idle[new.id] = bids[0] - plain
            return bids

    idle = {}
    scenario = Grid(
        NaiveRivals(), "virtual", 3000.0, days=100.0, history_days=40.0, warmup_days=0.0
    )
    outcome = scenario.run(Auction(Watching(), Shipper()), Streams(0, 0))
    assert max(map(abs, idle.values())) < 1e-9
    won = [number for number in idle if outcome.delivered[number]]
    moves = pl.DataFrame(
        {name: column.tolist() for name, column in outcome.tables()["moves"].items()}
    )
    announced = outcome.world.jobs["announced"][won]
    starts = moves.filter(pl.col("start").is_in(announced.tolist()))
    assert len(starts) == len(won)
    assert "empty" in starts["activity"]


def test_waiting_in_gaps_ends_however_wide_the_window():
    result = audited(*REGIONS, "scenario.days=1", "scenario.time_window_min=1e9", "policy=vea_vgac")
    assert result.jobs["delivery_time"].max() < 1e5


def test_many_zones_are_grouped_into_areas(monkeypatch):
    monkeypatch.setattr(areas, "MAX_AREAS", 4)
    bidder = audited("scenario=unit_square", "scenario.jobs=300", "policy=ve_vg").policy.bidder
    assert bidder.areas.centres.tolist() == [0, 2, 6, 8]
    assert bidder.end_values.table.shape[1] == 4


def two_vehicles(last_announced):
    """Vehicle 0 ends at 10 and wins a job from 20; the last job starts at 10 and is urgent."""
    jobs = [job(0, 0, 10), job(0, 50, 32), job(1, 20, 21, due=80)]
    world = line_world([*jobs, job(last_announced, 10, -100, due=10)], vehicles=2)
    space = replace(world.space, landmarks=len(world.space.points))
    return replace(world, space=space, starts=np.array([0, world.jobs["origin"][1]]))


@pytest.mark.parametrize("bidder", [Bidder, EndValueBidder, GapValueBidder])
@pytest.mark.parametrize(("bid_rise", "penalty"), [(0.0, 0), (2.0, 2 * 4)])
def test_a_vehicle_drops_a_job_returns_its_price_and_pays_the_penalty(bidder, bid_rise, penalty):
    shipper = DecommittingShipper()
    shipper.bid_rise = bid_rise
    world = two_vehicles(last_announced=5)
    outcome = run(world, Auction(bidder(), shipper))
    assert outcome.vehicle.tolist() == [0, 1, 1, 0]
    # Job 2 goes again at the second bid: vehicle 0 would drive 10 + 11 empty, and be 22 late.
    assert outcome.tables()["jobs"]["price"][2] == 1 + 21 + 10 * 22 - penalty
    assert (outcome.metrics["dropped_pct"], outcome.metrics["rounds_per_job"]) == (25, 5 / 4)
    assert outcome.vehicles["income"].sum() == outcome.tables()["jobs"]["price"].sum()


def test_a_job_cannot_be_dropped_at_the_instant_of_its_award():
    world = two_vehicles(last_announced=1)
    assert run(world, Auction(Bidder(), DecommittingShipper())).vehicle[2] == 0


def test_the_learnt_penalty_does_not_run_away_under_short_windows():
    """A minute late costs 10, and under 5% of the jobs are late; the bound allows for 25%."""
    keys = "policy=my_dec", "scenario.time_window_min=300", "scenario.learning_periods=20"
    for replication in range(3):
        result = simulate(*keys, "scenario.days=1", replication=replication)
        assert 0 < result.policy.shipper.bid_rise < 0.25 * 10


def test_a_high_bid_is_refused_until_the_last_round():
    jobs = [job(0, 0, 0.5), job(1, 20, 21, due=101)]
    shipper = ReservePriceShipper(round_interval=10.0, last_round_lead=35.0)
    # Rounds at 1, 11, ..., 61; one at 71 would be less than 35 before the deadline.
    assert run(line_world(jobs), Auction(Bidder(), shipper)).pickup[1] == 61 + 19.5


def test_the_last_round_leaves_time_to_come_from_farthest_away():
    jobs = [job(0, 0, 0.5), job(1, 20, 21, due=101)]
    # The longest empty drive is 21 and the longest to this origin 19.5: no round after 60.5.
    outcome = run(line_world(jobs), Auction(Bidder(), ReservePriceShipper(round_interval=10.0)))
    assert outcome.pickup[1] == 51 + 19.5
    assert outcome.metrics["rounds_per_job"] == (1 + 6) / 2


@pytest.mark.parametrize("varied", [(), ("scenario.resample=true", "scenario.repeats=10")])
def test_reserve_prices_cost_at_most_5_per_cent_more_than_insertion_on_an_order_log(data, varied):
    keys = "scenario=trips", f"scenario.file={data}/trips/day.csv", "scenario.vehicles=8", *varied
    insert, *reserve = (
        simulate(*keys, f"policy={name}").metrics["cost_per_job"]
        for name in ("insert", "my_res", "ov_res", "my_dec_res", "ov_dec_res")
    )
    assert max(reserve) < 1.05 * insert


def test_with_reserve_prices_the_penalty_for_dropping_is_the_rise_in_the_threshold():
    class Taught(DecommittingReserveShipper):
        def on_period(self, fleet):
            self.process = BidProcess(1.0, 0.0, np.tile((np.arange(50) + 0.5) / 50, (19, 1)))
            self.thresholds = self.process.thresholds()
            self._usual = lambda fleet, new: 0.0
            super().on_period(fleet)

    class Asking(Auction):
        def on_job(self, fleet, new):
            super().on_job(fleet, new)
            terms = self.shipper.contracts.terms
            self.lost = [forfeit(fleet.board, terms, 0, time) for time in (2, 12, 22, 32)]

    # Won at 0 with three rounds left, for which Moser's thresholds are 39/128, 3/8 and 1/2.
    policy = Asking(Bidder(), Taught(round_interval=10.0, last_round_lead=5.0))
    run(line_world([job(1, 0, 9, due=36)], period_ends=(0.5,)), policy)
    assert policy.lost == pytest.approx([0, 9 / 128, 25 / 128, math.inf], abs=1e-3)


def test_rounds_end_however_wide_the_window():
    jobs = [job(0, 0, 0.5), job(1, 20, 21, due=1e12)]
    shipper = ReservePriceShipper(round_interval=10.0, max_rounds=3)
    assert run(line_world(jobs), Auction(Bidder(), shipper)).pickup[1] == 21 + 19.5


def test_learnt_thresholds_rise_as_the_deadline_nears():
    shipper = simulate("policy=my_res", "scenario.days=1").policy.shipper
    assert (np.diff(shipper.thresholds[1:8]) < 0).all()


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (["policy=ov_my", "policy.bidder.time_step=0"], "policy.bidder.time_step must be greater"),
        (["policy=ve_vg", "policy.bidder.time_step=1e-6"], "time_step must be at least 0.04"),
        (["policy=my_dec", "policy.shipper.penalty_factor=-1"], "penalty_factor must be 0 or more"),
        (["policy=my_res", "policy.shipper.max_rounds=1"], "max_rounds must be between 2 and"),
        (["scenario=grid", "scenario.market=virtual", "policy=my_dec"], "bids on each only once"),
    ],
)
def test_bad_settings_are_refused(overrides, message):
    with pytest.raises(InputError, match=message):
        simulate(*overrides)
