"""Rows from which a plain analysis would draw a wrong conclusion."""

import warnings
from itertools import product

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from scipy import stats
from synthetic import factorial, rows_from, rows_of

from deadhead.analysis import (
    StatisticsWarning,
    anova,
    best,
    compare,
    effects,
    format_table,
    summarize,
)
from deadhead.analysis.pages import overview

pytestmark = pytest.mark.filterwarnings("error::deadhead.analysis.StatisticsWarning")

ROWS = rows_of(factorial())
DAYS = np.array([10.0, 50, 11, 60, 12, 70, 13, 14])
ANALYSES = [
    lambda rows: summarize(rows, "cost"),
    lambda rows: summarize(rows, "cost", by="policy"),
    lambda rows: compare(rows, "cost", "a"),
    lambda rows: best(rows, "cost"),
    lambda rows: effects(rows, "cost", "policy"),
    lambda rows: anova(rows, "cost"),
]


def by_term(table):
    return dict(table["term", "p_value"].iter_rows())


@pytest.mark.parametrize("fault", ["no row", None, np.inf, np.nan])
def test_a_policy_that_fails_on_its_expensive_days_gets_no_verdict(fault):
    rows = rows_from({"fragile": DAYS, "sound": 0.79 * DAYS, "plain": DAYS + np.arange(8)})
    bad = (pl.col("policy") == "fragile") & (pl.col("cost") > 40)
    if fault == "no row":
        rows = rows.filter(~bad)
    else:
        rows = rows.with_columns(cost=pl.when(bad).then(fault).otherwise("cost"))
    with pytest.warns(StatisticsWarning, match="in fragile. The rest may be the easy ones"):
        ranked, compared = best(rows, "cost"), compare(rows, "cost", "plain")
    assert ranked["rank", "among_best", "failed", "verdict"].rows() == [
        (None, False, 3, None),
        (1, True, 0, "best"),
        (2, False, 0, "beaten"),
    ]
    assert compared["n", "p_value", "saving_ci_low", "verdict"].row(0) == (5, None, None, None)
    assert compared["verdict"][1] == "better"
    with pytest.warns(StatisticsWarning):
        assert compare(rows, "cost", "fragile")["saving_pct"][0] == pytest.approx(21)
    assert overview(rows, ["cost"]).table["verdict"].to_list() == ["failed", "best", ""]


def test_a_cell_that_stopped_sooner_is_ranked_on_shared_days_unless_it_failed():
    days = np.array([10.0, 11, 12, 13, 50, 60])
    rows = rows_from({"short": days[:4], "long": days - [2, 2.1, 2, 2.1, 2, 2]})
    with pytest.warns(StatisticsWarning, match="Rivals have more replications than short"):
        assert best(rows, "cost")["rank", "verdict"].rows() == [(2, "beaten"), (1, "best")]
    rows = rows.with_columns(failed_replications=2 * (pl.col("policy") == "short"))
    with pytest.warns(StatisticsWarning, match="failed"):
        assert best(rows, "cost")["rank", "failed"].rows() == [(None, 2), (1, 0)]


def test_a_day_without_a_value_for_any_policy_is_nobodys_failure():
    rows = rows_from({"a": [1, np.nan, 3, 4], "b": [2, np.nan, 4.1, 5]})
    with pytest.warns(StatisticsWarning, match="left out of all cells"):
        assert best(rows, "cost")["n", "verdict"].rows() == [(3, "best"), (3, "beaten")]


@pytest.mark.parametrize("analysis", ANALYSES)
def test_rows_that_are_there_twice_count_once(analysis):
    twice = pl.concat([ROWS, ROWS.filter(policy="a")])
    assert_frame_equal(analysis(twice), analysis(ROWS))


def test_rows_of_one_replication_that_differ_are_averaged_with_a_warning():
    with pytest.warns(StatisticsWarning, match="Is the column of a setting missing"):
        table = summarize(ROWS["policy", "replication", "cost"], "cost")
    assert_frame_equal(table, summarize(ROWS, "cost", by="policy"))


@pytest.mark.parametrize("analysis", ANALYSES)
def test_a_frame_of_pandas_gives_the_same(analysis):
    frame = ROWS.to_pandas().astype({"policy": "category"}).set_index("replication")
    assert_frame_equal(analysis(frame), analysis(ROWS))
    assert format_table(ROWS.to_pandas(), "csv") == format_table(ROWS, "csv")


def test_a_group_counts_its_random_streams_and_only_complete_ones():
    rows = pl.concat(rows_of(factorial(), 2, seed).with_columns(seed=seed) for seed in (0, 1))
    streams = rows.filter(policy="a").group_by("seed", "replication").agg(pl.mean("cost"))
    expected = stats.ttest_1samp(streams["cost"], 0).confidence_interval()
    found = summarize(rows, "cost", by=["policy"])["n", "ci_low", "ci_high"].row(0)
    assert found == pytest.approx((4, *expected))
    with pytest.warns(StatisticsWarning) as caught:
        assert summarize(rows.slice(1), "cost", by="policy")["n"].to_list() == [3, 4, 4]
    assert "left out of a group" in str(caught[-1].message)


def test_the_saving_on_an_overloaded_fleet_is_unbounded_as_the_test_is_undecided():
    rows = rows_from({"overloaded": [40, 900, 60, 2400], "calm": [38, 45, 41, 44]})
    with pytest.warns(StatisticsWarning, match="unbounded for calm"):
        row = compare(rows, "cost", "overloaded").row(0, named=True)
    assert row["saving_pct"] == pytest.approx(100 * (1 - 168 / 3400))
    assert (row["saving_ci_low"], row["verdict"]) == (-np.inf, "undecided")
    assert overview(rows, ["cost"]).table["saving_pct"][1] == "95 (unbounded)"


def trials(own, base):
    """The comparison of each row of `own` with that of `base`."""
    cost = np.stack([base, own])
    policy, seed, replication = (index.ravel() for index in np.indices(cost.shape))
    columns = {"policy": policy.astype(str), "seed": seed, "replication": replication}
    with warnings.catch_warnings(action="ignore"):
        return compare(pl.DataFrame(columns | {"cost": cost.ravel()}), "cost", "0")


@pytest.mark.parametrize(
    ("n", "day", "own"), [(4, 0.1, 0.05), (10, 0.5, 0.2), (10, 1.0, 0.3), (10, 0.0, 0.8)]
)
def test_savings_are_covered_in_skewed_data_and_agree_with_the_test(n, day, own):
    random, shape = np.random.default_rng(n), (4000, n)
    days = random.lognormal(0, day, shape)
    table = trials(*(share * days * random.lognormal(0, own, shape) for share in (0.8, 1)))
    low, high = table["saving_ci_low"], table["saving_ci_high"]
    assert 0.94 <= ((low <= 20) & (high >= 20)).mean() <= 0.98
    assert (((low > 0) | (high < 0)) == (table["p_value"] < 0.05)).all()


@pytest.mark.parametrize(("spread", "least"), [(0.5, 0.92), (1.0, 0.83)])
def test_a_baseline_that_alone_is_skewed_costs_coverage_as_the_manual_says(spread, least):
    random = np.random.default_rng(0)
    own, base = (random.lognormal(-(s**2) / 2, s, (4000, 10)) for s in (0.1, spread))
    table = trials(0.8 * own, base)
    assert least < ((table["saving_ci_low"] <= 20) & (table["saving_ci_high"] >= 20)).mean() < 0.95


def test_a_saving_that_one_bad_day_makes_is_doubted():
    calm = 30 + np.sin(np.arange(10))
    assert compare(rows_from({"a": calm, "b": 0.9 * calm}), "cost", "a")["verdict"][0] == "better"
    with pytest.warns(StatisticsWarning, match="A few replications make most of the difference"):
        compare(rows_from({"a": [*calm[:9], 90], "b": 0.9 * calm}), "cost", "a")


def test_each_finite_end_of_a_saving_is_where_the_t_test_begins_to_reject():
    own, base = np.random.default_rng(0).normal([[[1]], [[-1]]], 1.5, (2, 500, 4))
    table = trials(own, base)
    low, high = table["saving_ci_low"], table["saving_ci_high"]
    assert ((low <= table["saving_pct"]) & (table["saving_pct"] <= high)).all()
    assert (((low > 0) | (high < 0)) == (table["p_value"] < 0.05)).all()
    for end in (low.to_numpy(), high.to_numpy()):
        finite = np.isfinite(end)
        size = base * np.sign(base.mean(axis=1, keepdims=True))
        rest = (base - own)[finite] - end[finite, None] / 100 * size[finite]
        assert 50 < finite.sum() < 450
        assert stats.ttest_1samp(rest, 0, axis=1).pvalue == pytest.approx(0.05)


def test_a_policys_own_factors_are_analysed_within_it():
    means = {("partial", e, h): 30 - e + e * h / 4 for e, h in product((1, 2, 5), (1, 2))}
    rows = rows_of({("reactive", None, None): 33} | means)
    rows = rows.rename({"scenario.vehicles": "policy.epochs", "scenario.window": "policy.horizon"})
    table, alone = anova(rows, "cost"), rows.filter(policy="partial")
    assert table["term", "df", "within"].rows()[:4] == [
        ("policy", 1, None),
        ("policy.epochs", 2, "partial"),
        ("policy.horizon", 1, "partial"),
        ("policy.epochs × policy.horizon", 2, "partial"),
    ]
    assert_frame_equal(table[1:4, :5], anova(alone, "cost")[:3, :5])
    assert table["share_pct"].sum() == pytest.approx(100)
    assert_frame_equal(*(effects(own, "cost", "policy.epochs") for own in (rows, alone)))


def test_an_unset_value_is_a_level_of_the_policy_that_varies_it():
    rows = rows_of({("a", None, 1): 30, ("b", None, 1): 20, ("b", 5, 1): 24}, noise=0)
    table = effects(rows.rename({"scenario.vehicles": "policy.limit"}), "cost", "policy.limit")
    assert table["effect"].to_list() == pytest.approx([-2, 2])


@pytest.mark.parametrize(("spread", "scale"), [(0.03, "log"), (0.5, "rank")])
def test_an_overloaded_level_does_not_hide_an_interaction(spread, scale):
    means = {
        (policy, vehicles, window): 30 + 3 * (policy == "b" and window == 600)
        for policy, vehicles, window in product("ab", (2, 5, 10), (300, 600))
    }
    rows = rows_of(means, common=0.3)
    swollen = 30 * pl.col("cost") * np.random.default_rng(1).lognormal(0, spread, rows.height)
    overloaded = pl.col("scenario.vehicles") == 2
    rows = rows.with_columns(cost=pl.when(overloaded).then(swollen).otherwise("cost"))
    with pytest.warns(StatisticsWarning, match="very unequal"):
        table, plain = anova(rows, "cost"), anova(rows, "cost", scale="linear")
    assert set(table["scale"]) == {scale}
    found, hidden = (by_term(one)["scenario.window × policy"] for one in (table, plain))
    assert found < min(0.001, hidden / 10)


@pytest.mark.parametrize("replications", [2, 3, 5, 10])
def test_equal_variances_keep_the_linear_scale(replications):
    for seed in range(10):
        assert anova(rows_of(factorial(), replications, seed), "cost")["scale"][0] == "linear"


def test_a_replayed_log_is_one_observation():
    rows = rows_from({"a": [15.79] * 5, "b": [15.62] * 5})
    rows = rows.with_columns(cpu_s=pl.int_range(10) / 7)
    with pytest.warns(StatisticsWarning, match="They count as n = 1"):
        tables = [analysis(rows) for analysis in ANALYSES]
    for table in tables[:-1]:
        assert set(table["n", "ci_low"].rows()) == {(1, None)}
    assert tables[2]["p_value"][0] is None
    assert tables[3]["verdict"].to_list() == ["behind", "ahead"]
    assert tables[5]["p_value"].is_null().all()
    assert overview(rows, ["cost"]).table["n", "cost"].rows() == [("1", "15.79"), ("1", "15.62")]


def test_a_policy_with_chance_is_tested_against_a_replayed_one():
    chancy = [15.1, 15.3, 15.2, 15.5, 15.0]
    with pytest.warns(StatisticsWarning, match="identical in a,"):
        row = compare(rows_from({"a": [15.79] * 5, "b": chancy}), "cost", "a").row(0, named=True)
    assert (row["n"], row["p_value"]) == (5, pytest.approx(stats.ttest_1samp(chancy, 15.79).pvalue))


def test_a_metric_that_never_varies_is_not_tested_though_others_do():
    rows = rows_from({"a": [5] * 4, "b": [6] * 4}).with_columns(other=pl.int_range(8))
    with pytest.warns(StatisticsWarning, match="neither it nor its baseline varies"):
        assert compare(rows, "cost", "a")["n", "p_value"].row(0) == (4, None)


def test_a_cell_without_a_baseline_is_named():
    rows = ROWS.remove(policy="a", **{"scenario.vehicles": 5})
    with pytest.warns(StatisticsWarning, match="No baseline .* leaves out the 4 cells with .*5"):
        assert compare(rows, "cost", "a")["scenario.vehicles"].to_list() == [10] * 4
