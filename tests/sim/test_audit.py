"""The audit notices any wrong figure, in the metrics and in the tables."""

from functools import cache

import pytest

from deadhead.runner import simulate
from deadhead.sim.truckload.results.audit import audit

RUNS = {
    "rejection": "scenario=unit_square scenario.jobs=150 policy=my_my",
    "terminals": "scenario=ols scenario.time_between_jobs_s=900 scenario.vehicles=2 "
    "scenario.warmup_days=0.1 scenario.days=1.2 policy=my_my",
}
# A judgement, a bound, and what only the policy can know.
UNAUDITED = {"saturated", "loaded_bound_pct", "dynamism_pct", "busy_pct", "heavy_traffic"}
UNAUDITED |= {"rounds_per_job", "traded_pct", "dropped_pct", "schedule_length"}


@cache
def outcome_of(run):
    return simulate(*RUNS[run].split())._outcome


@pytest.mark.parametrize("run", RUNS)
def test_every_wrong_metric_is_noticed(run):
    outcome = outcome_of(run)
    outcome.audit()
    for name in outcome.metrics.keys() - UNAUDITED:
        wrong = outcome.metrics | {name: outcome.metrics[name] + 0.01}
        with pytest.raises(AssertionError, match=f"{name} of the run"):
            audit(outcome.world, outcome.tables(), wrong)


@pytest.mark.parametrize(
    ("table", "columns"),
    [
        ("jobs", "length lateness empty_distance cost price pickup_time delivery_time"),
        ("vehicles", "jobs late_jobs loaded_distance empty_distance income cost profit"),
    ],
)
def test_every_wrong_column_is_noticed(table, columns):
    outcome = outcome_of("rejection")
    for name in columns.split():
        tables = outcome.tables()
        tables[table] = tables[table] | {name: tables[table][name] + 1}
        with pytest.raises(AssertionError, match="it is not true that"):
            audit(outcome.world, tables, outcome.metrics)
