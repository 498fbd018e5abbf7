"""The rule for values, the tests of claims, and the papers' files."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from scipy import stats
from synthetic import rows_of

from deadhead.analysis.columns import config_frame, with_cells
from deadhead.analysis.published import Findings, Paper, papers, tally, tally_by_cause
from deadhead.analysis.published.causes import KINDS, Cause
from deadhead.analysis.published.claims import Claim
from deadhead.analysis.published.estimate import Estimate
from deadhead.analysis.published.quantity import Runs, select
from deadhead.analysis.published.values import Value
from deadhead.runner.design import make_design


def runs_of(rows):
    rows, cells = with_cells(rows)
    return Runs(cells, rows)


def line(observations, published, metric="cost", versus="", replications=4):
    """Policy a has these observations, and policy b always 100."""
    rows = pl.DataFrame(
        {"scenario": "s", "policy": policy, "replication": number, metric: value}
        for number, own in enumerate(observations)
        for policy, value in (("a", float(own)), ("b", 100.0))
    )
    keys = {"metric": metric, "versus": versus, "published": published}
    value = Value(experiment="", source="", where="policy=a", replications=replications, **keys)
    return value.beside(runs_of(rows))


@pytest.mark.parametrize(
    ("ours", "published", "metric", "versus", "verdict"),
    [
        (30.4, "30", "cost", "", "agrees"),
        (30.4, "30.0", "cost", "", "close"),
        (31.6, "30.0", "cost", "", "differs"),
        (91.9, "90.0", "on_time_pct", "", "close"),
        (92.1, "90.0", "on_time_pct", "", "differs"),  # a share has 2 points, though 5% is more
        (62.9, "60.0", "extra_cost_pct", "", "close"),  # a cost, not a share
        (11.9, "10.0", "relative_profit_pct", "", "close"),  # a gain has the wider of the two
        (524, "500.0", "relative_profit_pct", "", "close"),
        (526, "500.0", "relative_profit_pct", "", "differs"),
        (88.1, "10.0", "cost", "saving policy=b", "close"),
        (90, "10.0", "cost", "excess policy=b", "differs"),
        (110, "10.0", "cost", "excess policy=b", "agrees"),
        (math.nan, "10.0", "cost", "", "not measured"),
    ],
)
def test_without_noise_a_verdict_follows_from_the_rule(ours, published, metric, versus, verdict):
    assert line([ours, ours], published, metric, versus)["verdict"] == verdict


@pytest.mark.parametrize(
    ("published", "replications", "verdict"),
    [
        ("14.5", 4, "agrees"),  # 3.182 × sqrt(1 + 1) + 0.05 = 4.55
        ("14.6", 4, "differs"),
        ("13.6", 16, "agrees"),  # 3.182 × sqrt(1 + 1/4) + 0.05 = 3.61
        ("13.7", 16, "differs"),
        ("11.1..19.1", 4, "agrees"),  # sqrt(3.182² + 4²) + 0.05 = 5.16
        ("11.2..19.2", 4, "differs"),
    ],
)
def test_agreement_allows_for_the_errors_of_both(published, replications, verdict):
    """The mean is 10, with a standard error of 1."""
    found = line([9, 9, 9, 13], published, replications=replications)
    assert (found["ours"], found["verdict"]) == ("10.0 ± 3.2", verdict)


def test_the_difference_is_relative_to_the_published_value():
    assert line([30, 30], "40.0")["difference_pct"] == "-25.0"
    assert line([-1, -1], "-4.0")["difference_pct"] == "75.0"


def test_the_interval_of_a_difference_is_that_of_the_paired_t_test():
    a, b = np.random.default_rng(0).normal(size=(2, 7))
    low, high = stats.ttest_rel(a, b).confidence_interval()
    difference = Estimate.mean(a) - Estimate.mean(b)
    assert difference.value - difference.margin() == pytest.approx(low)
    assert difference.value + difference.margin() == pytest.approx(high)
    assert Estimate.mean(np.append(a, np.nan)).margin() == pytest.approx(Estimate.mean(a).margin())


# Against a, policy b saves 10, 20 and 30% as the window widens, and c saves 40, 40 and 10%.
COSTS = {"a": (100, 100, 100), "b": (90, 80, 70), "c": (60, 60, 90)}
MEANS = {(name, 5, window): own[window] for name, own in COSTS.items() for window in range(3)}
SAVING, EACH = {"versus": "saving policy=a"}, {"each": ["scenario.window"]}


def verdict_on(rows, test, **keys):
    claim = Claim(experiment="", section="", text="", metric="cost", test=test, **keys)
    return claim.judged(runs_of(rows))["verdict"]


@pytest.mark.parametrize(
    ("test", "keys", "verdict"),
    [
        ("policy=c < policy=b < policy=a", {}, "holds"),
        ("policy=b,c < policy=a", EACH, "holds"),
        ("policy=c < policy=b", EACH, "fails"),
        ("policy=c < policy=b", EACH | {"most": True}, "holds"),
        ("policy=b < policy=c", EACH | {"most": True}, "fails"),
        (["policy=b < policy=a", "policy=a < policy=c"], {}, "fails"),
        ("policy=a < policy=a", {}, "fails"),
        ("9 < slope scenario.window policy=b < 11", SAVING, "holds"),
        ("0 < slope scenario.window policy=b,c", SAVING, "fails"),
        ("policy=b ~ 21", SAVING, "holds"),
        ("policy=b ~ 22", SAVING, "undecided"),
        ("policy=b ~ 23", SAVING, "fails"),
        ("policy=b / policy=c ~ 67", SAVING, "holds"),
    ],
)
def test_a_claim_is_judged_by_its_comparisons(test, keys, verdict):
    assert verdict_on(rows_of(MEANS, common=1, noise=0.3), test, **keys) == verdict


def test_pairing_decides_what_separate_intervals_cannot_and_one_replication_nothing():
    rows = rows_of({("a", 5, 1): 100, ("b", 5, 1): 101}, common=20, noise=0.1)
    assert verdict_on(rows, "policy=a < policy=b") == "holds"
    assert verdict_on(rows.filter(replication=0), "policy=a < policy=b") == "undecided"


def test_chance_alone_seldom_refutes_a_claim_of_many_comparisons():
    """Without the allowance, one in twenty even comparisons would fail 40% of the time."""
    means = {(policy, 5, window): 10 for policy in "ab" for window in range(20)}
    found = [
        verdict_on(rows_of(means, 5, seed), "policy=a < policy=b", **EACH) for seed in range(20)
    ]
    assert found.count("undecided") >= 18


@pytest.mark.parametrize(
    ("name", "sizes"),
    [
        ("yang2004", {"Table 2": 25, "Table 3": 25, "Table 4": 25}),
        ("mes2007", {"Table 4": 30, "Table 5": 30, "Table 6": 5}),
        # Less the relative profits of naive vehicles that are 0 by definition.
        ("mes2010", {"Table 1": 21 - 1, "Table 2": 35, "Table 3": 56 - 4}),
        ("mes2013", {"Table 4": 84, "Table 5": 84}),
        ("zou2018", {"Table 4.1": 18, "Table 4.2": 30, "Table 4.3": 50, "Table 4.4": 20}),
    ],
)
def test_a_papers_files_have_its_whole_tables_and_name_cells_that_are_run(name, sizes):
    paper, runs = Paper.named(name), {}
    assert name in papers()
    assert Counter(one.source for one in paper.values if "Table" in one.source) == sizes
    random = np.random.default_rng(0)
    for experiment in paper.experiments:
        design = make_design([f"experiment={experiment}"])
        cells = config_frame({cell.id: cell.config for cell in design.cells})
        for value in (one for one in paper.values if one.experiment == experiment):
            assert select(cells, value.where).height == 1, value
        cells = cells.filter(pl.col("cell").is_in(paper.needs(experiment, cells)))
        rows = cells.select("cell").join(pl.DataFrame({"replication": [0, 1]}), how="cross")
        metrics = {one.metric for one in (*paper.values, *paper.claims)}
        runs[experiment] = (
            cells,
            rows.with_columns(
                pl.Series(metric, 1 + random.random(rows.height)) for metric in metrics
            ),
        )
    counts = tally([Findings(paper, runs)]).row(0, named=True)
    assert "not measured" not in counts
    assert sum(int(counts[key]) for key in ("holds", "undecided", "fails")) == len(paper.claims)
    assert {one.cause for one in paper.values} - {""} == paper.causes.keys()
    assert {cause.kind for cause in paper.causes.values()} <= KINDS.keys()
    for experiment, cause in {(one.experiment, one.cause) for one in paper.values if one.cause}:
        assert make_design([f"experiment={experiment}", *paper.causes[cause].overrides[0]]).cells


def steady(cost):
    rows = {"scenario": "s", "policy": "a", "replication": [0, 1], "cost": float(cost)}
    return pl.DataFrame(rows)


def value_of(published, cause=""):
    keys = {"experiment": "e", "source": "", "where": "policy=a", "metric": "cost"}
    return Value(published=published, cause=cause, replications=2, **keys)


CAUSE = Cause(name="gap", kind="not_given", text="", trials=[], replications=2)


@pytest.mark.parametrize(
    ("published", "covered", "supported"),
    [("25", "100", "yes"), ("36", "62", "yes"), ("45", "40", "no"), ("10", "0", "no")],
)
def test_trials_support_a_cause_if_they_cover_most_of_the_difference(published, covered, supported):
    ours, *trials = (runs_of(steady(cost)) for cost in (20, 22, 30))
    found = CAUSE.evidence(value_of(published), ours, trials)
    assert found["trials"] == "22.0 to 30.0"
    assert (found["covered_pct"], found["supported"]) == (covered, supported)


def test_only_values_that_differ_are_counted_by_cause_and_those_with_none_are_unknown():
    values = [value_of("20", "gap"), value_of("30", "gap"), value_of("40"), value_of("50")]
    paper = replace(Paper.named("yang2004"), values=values, causes={"gap": CAUSE})
    rows, cells = with_cells(steady(20))
    counts = tally_by_cause([Findings(paper, {"e": (cells, rows)})]).row(0)
    assert counts == ("yang2004", "3", "0", "1", "0", "2")
