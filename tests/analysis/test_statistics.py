import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from scipy import stats
from statsmodels.formula.api import ols
from statsmodels.stats.anova import anova_lm
from statsmodels.stats.multitest import multipletests
from synthetic import factorial, rows_of

from deadhead.analysis import anova, best, compare, effects, summarize, warmup
from deadhead.analysis.pages.summary_table import overview
from deadhead.analysis.statistics.precision import replications_needed

pytestmark = pytest.mark.filterwarnings("ignore::deadhead.analysis.StatisticsWarning")

ROWS = rows_of(factorial())
CONDITIONS = ["scenario.vehicles", "scenario.window"]


def values(rows, policy, vehicles=5, window=300):
    chosen = {"policy": policy, "scenario.vehicles": vehicles, "scenario.window": window}
    return rows.filter(**chosen).sort("replication")["cost"].to_numpy()


def test_a_summary_has_the_factors_and_students_interval():
    table = summarize(ROWS, "cost", confidence=0.9)
    assert table.columns[:8] == [
        "scenario",
        *CONDITIONS,
        "policy",
        "n",
        "mean",
        "ci_low",
        "ci_high",
    ]
    assert table.height == 12
    expected = stats.ttest_1samp(values(ROWS, "b"), 0).confidence_interval(0.9)
    assert table["ci_low", "ci_high"].row(1) == pytest.approx(tuple(expected))
    assert summarize(ROWS, "cost", by="policy")["n"].to_list() == [10, 10, 10]


def test_undefined_values_are_counted_and_one_value_has_no_interval():
    rows = pl.DataFrame({"policy": list("aaabbc"), "cost": [1.0, 3.0, np.nan, 2.0, None, None]})
    table = summarize(rows, "cost")
    assert table["n", "missing", "mean"].rows() == [(2, 1, 2.0), (1, 1, 2.0), (0, 1, None)]
    assert table["ci_low"].is_null().to_list() == [False, True, True]


def test_a_mistyped_metric_or_baseline_is_named():
    with pytest.raises(ValueError, match=r"no column cots\. Did you mean cost"):
        summarize(ROWS, "cots")
    with pytest.raises(ValueError, match="policy is a, b, c"):
        compare(ROWS, "cost", "z")


def test_comparisons_equal_scipys_paired_test_in_any_order_of_rows():
    table = compare(ROWS.sample(fraction=1, shuffle=True, seed=1), "cost", baseline="a")
    assert table.height == 8
    for row in table.iter_rows(named=True):
        own, base = (
            values(ROWS, p, *(row[key] for key in CONDITIONS)) for p in (row["policy"], "a")
        )
        expected = stats.ttest_rel(own, base)
        assert row["p_value"] == pytest.approx(expected.pvalue)
        assert (row["ci_low"], row["ci_high"]) == pytest.approx(
            tuple(expected.confidence_interval())
        )
        assert row["saving_pct"] == pytest.approx(100 * (1 - own.mean() / base.mean()))


@pytest.mark.parametrize(("ours", "theirs"), [("holm",) * 2, ("bonferroni",) * 2, ("bh", "fdr_bh")])
def test_corrections_equal_those_of_statsmodels(ours, theirs):
    table = compare(ROWS, "cost", "a", correction=ours)
    expected = multipletests(table["p_value"].to_numpy(), method=theirs)[1]
    assert table["p_adjusted"].to_numpy() == pytest.approx(expected)


def test_only_replications_that_both_cells_have_are_paired():
    rows = ROWS.filter((pl.col("policy") != "a") | (pl.col("replication") >= 3))
    row = compare(rows, "cost", "a").row(0, named=True)
    assert (row["n"], row["unpaired"]) == (7, 3)
    assert row["difference"] == pytest.approx((values(ROWS, "b") - values(ROWS, "a"))[3:].mean())


def test_a_baseline_may_lack_the_policys_factors_or_be_any_level():
    rows = rows_of({("reactive", 5, None): 30, ("partial", 5, 1): 27, ("partial", 5, 20): 24})
    rows = rows.rename({"scenario.window": "policy.num_epochs"})
    assert compare(rows, "cost", "reactive")["policy.num_epochs", "n"].rows() == [(1, 10), (20, 10)]
    with pytest.raises(ValueError, match="several cells fit the baseline"):
        compare(rows, "cost", "partial")
    assert compare(rows, "cost", {"policy": "partial", "policy.num_epochs": 1}).height == 2
    row = compare(ROWS, "cost", {"scenario.vehicles": 10}).row(2, named=True)
    assert row["difference"] == pytest.approx((values(ROWS, "c") - values(ROWS, "c", 10)).mean())


def test_identical_policies_are_both_among_the_best_and_a_worse_one_is_not():
    rows = rows_of({("a", 5, 1): 30, ("twin", 5, 1): 30, ("worse", 5, 1): 30.5}, noise=0)
    assert best(rows, "cost")["rank", "among_best"].rows() == [(1, True), (1, True), (3, False)]
    assert best(rows, "cost", minimize=False)["among_best"].to_list() == [False, False, True]
    assert compare(rows, "cost", "a")["p_value"][0] == 1


def test_intervals_and_the_best_set_cover_the_truth_as_often_as_they_claim():
    trials, size = 2000, 8
    random = np.random.default_rng(0)
    means = np.array([30.0, 27.0, 27.0, 27.0])
    cost = (
        means[:, None]
        + random.normal(0, 3, (trials, 1, size))
        + random.normal(0, 1, (trials, 4, size))
    )
    trial, policy, replication = (index.ravel() for index in np.indices(cost.shape))
    rows = pl.DataFrame(
        {
            "policy": policy.astype(str),
            "seed": trial,
            "replication": replication,
            "cost": cost.ravel(),
        }
    )

    def coverage(table, truth, prefix=""):
        return ((table[f"{prefix}ci_low"] <= truth) & (truth <= table[f"{prefix}ci_high"])).mean()

    comparisons = compare(rows, "cost", "0").filter(policy="1")
    found = [
        coverage(summarize(rows, "cost").filter(policy="0"), 30),
        coverage(comparisons, -3),
        coverage(comparisons, 10, "saving_"),
    ]
    assert found == pytest.approx([0.95] * 3, abs=0.015)
    assert 0.94 <= best(rows, "cost").filter(policy="1")["among_best"].mean() <= 0.99


@pytest.mark.parametrize("half_width", [0.15, 0.3, 0.5, 0.7])
def test_a_precision_target_is_met_and_keeps_the_coverage(half_width):
    random, covered = np.random.default_rng(1), []
    for sample in random.normal(size=(3000, 1000)):
        kept = sample[: replications_needed(sample, 10, 1000, lambda mean: half_width)]
        margin = stats.t.ppf(0.975, len(kept) - 1) * kept.std(ddof=1) / np.sqrt(len(kept))
        assert margin <= half_width
        covered.append(abs(kept.mean()) <= margin)
    assert np.mean(covered) == pytest.approx(0.95, abs=0.02)


def test_effects_recover_what_was_put_in():
    rows = rows_of(factorial(), noise=0).slice(1)
    main = effects(rows, "cost", "policy").sort("policy")
    assert main["effect"].to_list() == pytest.approx([-2, 0, 2])
    assert main["n", "dropped"].row(0) == (9, 1)
    both = effects(rows, "cost", "policy", "scenario.vehicles").sort("policy", "scenario.vehicles")
    assert both["effect"].to_list() == pytest.approx([-1, 1, 0, 0, 1, -1])
    assert effects(rows, "cost", *CONDITIONS)["effect"].to_list() == pytest.approx(
        [0] * 4, abs=1e-9
    )


@pytest.mark.parametrize("share", [1.0, 0.8])
def test_the_analysis_of_variance_equals_that_of_statsmodels(share):
    rows = ROWS.sample(fraction=share, seed=2)
    frame = rows.rename({"scenario.vehicles": "v", "scenario.window": "w"}).to_pandas()
    model = ols("cost ~ (C(v) + C(w) + C(policy))**2 + C(replication)", frame).fit()
    expected = anova_lm(model, typ=2).sort_values("sum_sq")
    table = anova(rows, "cost").sort("sum_sq")
    for ours, theirs in {"df": "df", "sum_sq": "sum_sq", "f": "F", "p_value": "PR(>F)"}.items():
        assert table[ours].to_numpy() == pytest.approx(expected[theirs].to_numpy(), nan_ok=True)


def test_tied_factors_make_one_term_and_a_policys_parameter_takes_its_part_of_the_policys():
    rows = ROWS.with_columns(
        (100 / pl.col("scenario.vehicles")).alias("scenario.gap"),
        pl.col("policy").replace_strict({"b": 1, "c": 2}, default=None).alias("policy.depth"),
        pl.col("policy").replace("c", "b"),
    )
    term = pl.col("term").str.replace("policy.depth", "policy")
    term = term.str.replace(" + scenario.gap", "", literal=True)
    joined = anova(rows, "cost").group_by(term, maintain_order=True).agg(pl.sum("df", "sum_sq"))
    assert_frame_equal(joined, anova(ROWS, "cost")[joined.columns])


def test_the_overview_shows_missing_replications_and_saturation():
    rows = rows_of({("a", 5, 1): 30, ("b", 5, 1): 20}).head(-2)
    rows = rows.with_columns(cell="policy", saturated=(pl.int_range(pl.len()) < 3).cast(pl.Float64))
    table = overview(rows, ["cost"], wanted={"a": 10, "b": 10}).table
    assert table["n", "verdict"].rows() == [
        ("10", "saturated (3)"),
        ("8 of 10", "best, baseline near overload"),
    ]


def test_welchs_average_narrows_toward_the_start():
    series = np.arange(20.0) ** 2
    smoothed = warmup([series - 1, [*(series + 1), 99]], window=2).curve["smoothed"].to_list()
    assert smoothed[:4] == pytest.approx([0, 5 / 3, 30 / 5, 55 / 5])
    assert smoothed[-2:] == [None, None]


def test_mser_equals_its_definition_and_notices_a_drift():
    noise = np.random.default_rng(3).normal(size=(4, 1000))
    series = noise + 10 * np.exp(-np.arange(1000) / 40)
    batches = series.mean(axis=0).reshape(-1, 5).mean(axis=1)
    by_definition = min(range(101), key=lambda d: batches[d:].var() / (200 - d))
    found = warmup(series)
    assert (found.truncate, found.settled) == (5 * by_definition, True)
    assert 100 <= found.truncate <= 300
    assert not warmup(noise + 50 * np.exp(-np.arange(1000) / 200)).settled
