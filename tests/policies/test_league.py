"""What must hold for every truckload policy in every truckload scenario."""

import pytest
from commands import ROOT
from polars.testing import assert_frame_equal

from deadhead.runner import simulate
from deadhead.runner.design import make_design
from deadhead.runner.design.catalog import Catalog
from deadhead.sim import InputError

POLICIES = Catalog().load("experiment", "league")["policy"]
TRIPS = "scenario=trips", f"scenario.file={ROOT}/examples/trips.csv", "scenario.vehicles=3"
# Each is long enough for a policy to learn once, and to act on it.
SCENARIOS = {
    "unit_square": "scenario.jobs=260 scenario.advance_notice=0.3 scenario.response_time=0.2",
    "regions": "scenario.learning_periods=1 scenario.period_days=1.5 scenario.days=0.7",
    "triangle": "scenario.warmup_days=2 scenario.period_days=2 scenario.days=1",
    "grid": "scenario.warmup_days=2 scenario.period_days=2 scenario.days=1",
    "random_network": "scenario.nodes=4 scenario.warmup_days=0.15 scenario.days=0.05",
    "ols": "scenario.warmup_days=0.1 scenario.days=0.03",
    "trips": "scenario.resample=true scenario.repeats=15 scenario.period_days=10",
}


def test_the_league_has_every_truckload_policy():
    def fits(policy):
        try:
            return make_design(["scenario=regions", f"policy={policy}"])
        except InputError:
            return False

    others = "hindsight", "pool_batch", "pool_insert", "pool_search"
    assert sorted([*POLICIES, *others]) == sorted(filter(fits, Catalog().files("policy")))


@pytest.mark.slow  # the released results hold the same of shorter runs
@pytest.mark.parametrize("scenario", SCENARIOS)
@pytest.mark.parametrize("policy", POLICIES)
def test_a_policy_meets_the_same_jobs_and_passes_the_audit(policy, scenario):
    keys = (
        *(TRIPS if scenario == "trips" else [f"scenario={scenario}"]),
        *SCENARIOS[scenario].split(),
    )
    one = simulate(*keys, f"policy={policy}")
    one.audit()
    assert one.metrics["delivered"] > 0 == one.metrics["open"]
    demand = ["announced", "due", "origin_x", "destination_y"]
    assert_frame_equal(one.jobs[demand], simulate(*keys, "policy=append").jobs[demand])


@pytest.mark.parametrize("policy", POLICIES)
def test_at_twice_the_speed_times_halve_and_distances_do_not(policy):
    slow, fast = (
        simulate(*TRIPS, "scenario.handling_min=0", f"scenario.speed_kmh={kmh}", f"policy={policy}")
        for kmh in (60, 120)
    )
    assert fast.jobs["length"].equals(slow.jobs["length"])
    for one, km_per_min in ((slow, 1), (fast, 2)):
        carrying = one.jobs["delivery_time"] - one.jobs["pickup_time"]
        assert (carrying * km_per_min).to_list() == pytest.approx(one.jobs["length"].to_list())
        empty_km = one.metrics["empty_time_per_job"] * km_per_min
        assert empty_km == pytest.approx(one.metrics["empty_per_job"])
