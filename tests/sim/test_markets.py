import numpy as np
import polars as pl
import pytest

from deadhead.policies.truckload.auctions.rivals import NaiveRivals
from deadhead.runner import simulate
from deadhead.sim import InputError
from deadhead.sim.streams import Streams
from deadhead.sim.truckload.scenarios.node_networks import Grid, Triangle

SHORT = "scenario.history_days=40", "scenario.warmup_days=5", "scenario.period_days=4"


def market(kind, policy):
    choices = "scenario=triangle", f"scenario.market={kind}", f"policy={policy}"
    return simulate(*choices, *SHORT, "scenario.days=20")


def route_shares(world, nodes):
    routes = world.jobs["origin"] * nodes + world.jobs["destination"]
    return np.bincount(routes, minlength=nodes**2).reshape(nodes, nodes) / len(routes)


def test_the_triangle_has_the_papers_demand():
    world = Triangle(NaiveRivals()).world(Streams(0, 0))
    shares = [[0, 0.05, 0.05], [0.15, 0, 0.15], [0.3, 0.3, 0]]
    assert route_shares(world, 3) == pytest.approx(np.array(shares), abs=0.005)
    assert world.jobs["duration"] == pytest.approx(60 + 10)
    assert (world.warmup / 1440, len(world.period_ends)) == (210, 14)


def test_origins_on_the_grid_fall_fivefold_from_row_to_row():
    world = Grid(NaiveRivals()).world(Streams(0, 0))
    by_row = route_shares(world, 9).sum(axis=1).reshape(3, 3).sum(axis=1)
    assert by_row == pytest.approx(np.array([25, 5, 1]) / 31, abs=0.005)
    assert world.jobs["length"].min() == 25


def test_outside_bids_have_the_mean_and_spread_of_the_history_on_each_route():
    world = Triangle(NaiveRivals(), market="virtual", history_days=40).world(Streams(0, 0))
    history = world.rules.history
    for origin, destination in (1, 2), (2, 0):
        seen, drawn = (
            bids[(jobs["origin"] == origin) & (jobs["destination"] == destination)]
            for jobs, bids in (
                (history.jobs, history.lowest_bids),
                (world.jobs, world.jobs["rejection_cost"]),
            )
        )
        assert (drawn.mean(), drawn.std()) == pytest.approx((seen.mean(), seen.std()), abs=1.5)


def test_replications_share_a_history_that_holds_none_of_their_jobs():
    scenario = Triangle(NaiveRivals(), market="open", days=5, history_days=40)
    first, second = (scenario.world(Streams(0, replication)) for replication in (0, 1))
    history = first.rules.history
    assert history.lowest_bids.tolist() == second.rules.history.lowest_bids.tolist()
    assert not set(history.jobs["announced"]) & set(first.jobs["announced"])


@pytest.mark.parametrize("kind", ["virtual", "closed"])
def test_the_naive_policy_has_no_relative_profit(kind):
    assert market(kind, "naive").metrics["relative_profit_pct"] == 0


def test_virtual_profit_is_relative_to_a_naive_vehicle_on_the_same_jobs():
    naive, own = (market("virtual", policy).metrics for policy in ("naive", "ve"))
    ratio = own["profit_per_vehicle"] / naive["profit_per_vehicle"]
    assert own["relative_profit_pct"] == pytest.approx(100 * (ratio - 1))


def test_a_policy_that_holds_no_auction_is_paid_the_outside_bid_too():
    assert market("virtual", "insert").metrics["relative_profit_pct"] == pytest.approx(0)


def test_open_profit_is_relative_to_the_mean_of_the_other_vehicles():
    result = market("open", "ve")
    profits = result.vehicles["profit"]
    ratio = profits[0] / profits[1:].mean()
    assert result.metrics["relative_profit_pct"] == pytest.approx(100 * (ratio - 1))
    assert ratio > 2
    own = result.jobs.filter("measured", pl.col("vehicle") == 0)
    assert result.metrics["own_on_time_pct"] == pytest.approx(100 * (own["lateness"] == 0).mean())


def test_closed_profit_is_the_saving_on_a_naive_fleet():
    naive, own = (market("closed", policy).metrics for policy in ("naive", "ve"))
    ratio = own["cost_per_job"] / naive["cost_per_job"]
    assert own["relative_profit_pct"] == pytest.approx(100 * (1 - ratio))


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (["scenario.market=open", "policy=insert"], "must be an auction"),
        (["scenario.market=open", "scenario.vehicles=1"], "scenario.vehicles must be between 2"),
        (["scenario.market=open", "scenario.history_days=0.1"], "history_days must be at least"),
        (["scenario.period_days=1e-9"], "scenario.period_days must be at least 0.071"),
        (["scenario.days=1e9"], "the limit is 10,000,000"),
    ],
)
def test_bad_settings_are_refused(overrides, message):
    with pytest.raises(InputError, match=message):
        simulate("scenario=triangle", *overrides)
