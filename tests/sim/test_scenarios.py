import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from worlds import job, line_world, run

from deadhead.policies import Append
from deadhead.runner import simulate
from deadhead.sim.errors import AuditError
from deadhead.sim.truckload.results.audit import audit

DEMAND = ["announced", "earliest_pickup", "due", "origin_x", "origin_y", "destination_x"]
SHORT = ("scenario=regions", "scenario.days=5", "scenario.learning_periods=0")


class Restless:
    """It does not inherit from Policy, and draws many random numbers."""

    def on_job(self, fleet, job):
        fleet.assign(job, fleet.vehicles[fleet.random.integers(len(fleet.vehicles), size=50)[0]])


@pytest.mark.parametrize("scenario", [("scenario=unit_square",), SHORT])
def test_a_policy_that_draws_random_numbers_meets_the_same_jobs(scenario):
    restless = simulate(*scenario, "policy=Restless", policies=[Restless])
    restless.audit()
    assert_frame_equal(restless.jobs[DEMAND], simulate(*scenario, "policy=append").jobs[DEMAND])


def test_the_seed_and_the_replication_each_change_the_jobs():
    runs = [simulate(*SHORT), simulate(*SHORT, "seed=1"), simulate(*SHORT, replication=1)]
    assert len({one.jobs["announced"][0] for one in runs}) == 3
    assert simulate(*SHORT).metrics["cost_per_job"] == runs[0].metrics["cost_per_job"]


def test_unit_square_draws_what_the_paper_describes():
    keys = "scenario.jobs=20000", "scenario.advance_notice=0.5", "policy=append"
    jobs = simulate("scenario=unit_square", *keys).jobs
    notice = jobs["earliest_pickup"] - jobs["announced"]
    slack = jobs["due"] - jobs["earliest_pickup"] - jobs["length"]
    assert jobs["announced"].diff().mean() == pytest.approx(1 / (1.916 * 10 * 0.5), rel=0.02)
    assert jobs["length"].mean() == pytest.approx(0.5214, rel=0.01)
    assert (notice.mean(), notice.max()) == pytest.approx((0.5, 1.0), rel=0.02)
    assert (slack.mean(), slack.max()) == pytest.approx((2.0, 4.0), rel=0.02)
    assert jobs["vehicle"].is_null().equals(jobs["rejected"])


@pytest.mark.parametrize(
    ("balance", "weights"),
    [
        ("balanced", [1, 1, 1, 1]),
        ("slightly_unbalanced", [2, 3, 4, 5]),
        ("unbalanced", [1, 2, 3, 4]),
    ],
)
def test_regions_are_origins_in_the_proportions_of_table_1(balance, weights):
    jobs = simulate("scenario=regions", f"scenario.balance={balance}", "policy=append").jobs
    region = (jobs["origin_x"] > 50).cast(pl.Int8) + 2 * (jobs["origin_y"] < 50).cast(pl.Int8)
    assert np.bincount(region) / len(region) == pytest.approx(
        np.divide(weights, sum(weights)), abs=0.012
    )


def test_the_measured_jobs_do_not_depend_on_the_length_of_the_warm_up():
    short, long = (
        simulate("scenario.days=2", f"scenario.learning_periods={n}").jobs.filter("measured")
        for n in (0, 1)
    )
    assert short["origin_x"].equals(long["origin_x"])
    assert (long["announced"] - short["announced"]).to_numpy() == pytest.approx(10 * 1440)


def test_a_saturated_run_stops_early_is_marked_and_accounts_for_every_job():
    one = simulate("scenario.vehicles=2", "scenario.learning_periods=0", "policy=insert")
    one.audit()
    metrics = one.metrics
    assert metrics["saturated"] == 1
    assert 0 < metrics["open"] == metrics["announced"] - metrics["delivered"]


def test_a_growing_backlog_is_marked_even_if_the_run_reaches_its_end():
    marks = [
        simulate(*SHORT, f"scenario.vehicles={vehicles}", "policy=append").metrics
        for vehicles in (4, 10)
    ]
    assert [(metrics["saturated"], metrics["open"]) for metrics in marks] == [(1, 0), (0, 0)]


@pytest.mark.parametrize(
    ("table", "column", "value"),
    [
        ("moves", "end", 3.0),  # too fast
        ("moves", "to_x", 3.0),  # loads away from the origin
        ("jobs", "earliest_pickup", 5.0),
        ("jobs", "due", 0.0),  # lateness that the cost lacks
        ("jobs", "rejected", True),
        ("jobs", "price", 5.0),  # paid, but not received
    ],
)
def test_the_audit_finds_a_falsified_record(table, column, value):
    outcome = run(line_world([job(0, 4, 9), job(1, 9, 0)]), Append())
    tables = outcome.tables()
    tables[table][column] = tables[table][column].copy()
    tables[table][column][0] = value
    with pytest.raises(AuditError):
        audit(outcome.world, tables, outcome.metrics)
