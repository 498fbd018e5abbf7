"""An effect goes to the right factor, and a verdict keeps its error rate."""

import base64
import io
import re

import numpy as np
import polars as pl
import pytest
from synthetic import factorial, rows_from, rows_of

from deadhead.analysis import (
    StatisticsWarning,
    anova,
    best,
    compare,
    effects,
    plot_intervals,
    summarize,
    warmup,
)
from deadhead.analysis.pages import Report, overview
from deadhead.analysis.pages.findings import on_policies
from deadhead.analysis.pages.summary_table import study_of
from deadhead.runner.commands.cli import main

NOISE = np.array([0.1, -0.1, 0.2, -0.2, 0, 0])
DAYS = np.array([38.0, 42, 40, 44, 36, 40])


def report(rows, metric="cost"):
    return Report("sweep", rows, [metric], None, {}, [])


@pytest.mark.parametrize("counts", [(2, 6), (2, 2, 6)])
def test_the_effect_of_a_file_is_not_credited_to_the_number_that_is_read_from_it(counts):
    means = {(p, n, f"{k}.csv"): 60 / n for k, n in enumerate(counts) for p in "ab"}
    rows = rows_of(means).rename({"scenario.window": "scenario.fleet"})
    term, freedom = anova(rows, "cost").row(0)[:2]
    assert (term, freedom) == ("scenario.fleet + scenario.vehicles", len(counts) - 1)
    assert "What matters: fleet file with fleet size" in " ".join(report(rows).findings)


def test_tied_factors_are_named_together():
    means = {("a", 5, 1): 10, ("b", 5, 1): 15, ("a", 6, 2): 30, ("b", 6, 2): 25}
    rows, both = rows_of(means), "scenario.vehicles + scenario.window"
    assert anova(rows, "cost")["term"].to_list()[:3] == [both, "policy", f"{both} × policy"]
    text = " ".join(report(rows).findings)
    assert "Where the fleet size is 5 and the window is 1, a is best." in text
    assert re.search(r"The best average is 1\S+ with fleet size 5, window 1, and the worst 2", text)
    with pytest.warns(StatisticsWarning, match="change together"):
        effects(rows, "cost", "scenario.window")


def equal_policies(seed, policies, conditions, shared):
    """A `shared` part of a policy's noise is the same under all conditions."""
    random = np.random.default_rng(seed)
    cost = shared * random.normal(size=(policies, 1, 10))
    cost = 10 + cost + (1 - shared) * random.normal(size=(policies, conditions, 10))
    policy, condition, replication = (index.ravel() for index in np.indices(cost.shape))
    columns = {"policy": policy.astype(str), "scenario.k": condition, "replication": replication}
    return pl.DataFrame(columns | {"scenario": "noise", "cost": cost.ravel()})


@pytest.mark.parametrize(
    ("policies", "conditions", "shared", "sweeps"),
    [
        (2, 20, 0, 20),
        *(
            pytest.param(*design, 1000, marks=pytest.mark.slow)
            for design in [(2, 20, 0), (2, 20, 0.8), (2, 3, 0), (4, 8, 0)]
        ),
    ],
)
def test_one_of_equal_policies_is_called_best_in_at_most_one_sweep_in_twenty(
    policies, conditions, shared, sweeps
):
    wrong = 0
    for seed in range(sweeps):
        study = study_of(equal_policies(seed, policies, conditions, shared), "cost", None)
        wrong += "is best" in " ".join(on_policies(study))
    print(f"{wrong} of {sweeps}")
    assert wrong <= 0.05 * sweeps


def test_a_chance_winner_is_not_carried_by_a_true_one():
    costs = [DAYS - 5 + NOISE, DAYS - 0.16 + NOISE, *[DAYS + NOISE] * 2]
    rows = pl.concat(
        rows_from({"a": DAYS, "b": cost}).with_columns(pl.lit(k).alias("scenario.k"))
        for k, cost in enumerate(costs)
    )
    table = best(rows, "cost").filter(verdict="best")
    alone = compare(rows, "cost", "a")["p_value"]
    assert table["p_best"].to_list() == pytest.approx([4 * alone[0], 3 * alone[1]])
    text = " ".join(report(rows).findings)
    assert "Where the k is 0, b is best." in text
    assert "Where the k is 1, b leads" in text
    assert overview(rows, ["cost"]).table["verdict"].to_list()[:4] == ["", "best", "", "leads"]


@pytest.mark.parametrize(("load", "least", "most"), [(1.05, 0, 0.05), (0.7, 0.95, 1)])
def test_a_queue_that_grows_without_end_has_not_settled(load, least, most):
    random = np.random.default_rng(4)
    steps = random.exponential(load, (200, 5, 2000)) - random.exponential(1, (200, 5, 2000))
    walks = steps.cumsum(axis=2)
    waits = walks - np.minimum.accumulate(np.minimum(walks, 0), axis=2)
    assert least <= np.mean([warmup(series).settled for series in waits]) <= most


def test_a_constant_series_has_settled():
    assert warmup([[0.1] * 1000]).settled


@pytest.mark.filterwarnings("ignore::deadhead.analysis.StatisticsWarning")
def test_a_cell_near_overload_is_marked_wherever_its_interval_is():
    heavy = (pl.col("policy") == "a") & (pl.col("scenario.vehicles") == 5)
    rows = rows_of(factorial("ab", windows=[1])).with_columns(heavy_traffic=heavy.cast(float))
    with pytest.warns(StatisticsWarning, match=r"near overload in a \(fleet size 5\)"):
        assert summarize(rows, "cost")["near_overload"].to_list() == [True, False, False, False]
    assert best(rows, "cost")["near_overload"].to_list() == [True, False, False, False]
    assert compare(rows, "cost", "a")["near_overload"].to_list() == [True, False]
    assert summarize(rows, "cost", by="policy")["near_overload"].to_list() == [True, False]
    marks = overview(rows, ["cost"]).table["verdict"].to_list()
    assert marks[:2] == ["best, near overload", "baseline near overload"]
    lines = plot_intervals(rows, "cost").axes[0].lines
    assert sum(line.get_linestyle() == ":" for line in lines) == 1
    assert "near overload" in report(rows).findings[0]


def test_percentages_differ_by_points():
    rows = rows_from({"a": DAYS, "b": DAYS + 10 + NOISE}).rename({"cost": "on_time_pct"})
    [text] = report(rows, "on_time_pct").findings
    assert "gains 10.0 points in jobs on time against a (95% interval 9.9 to 10.1 points" in text


def test_the_file_of_comparisons_has_the_name_and_sign_of_the_page():
    rows = rows_from({"a": DAYS, "b": DAYS / 2 + NOISE})
    html = report(rows.with_columns(pl.lit(False).alias("minimize.cost"))).html()
    [encoded] = re.findall(r'download="comparisons.csv" href="[^,]*,([^"]*)"', html)
    [row] = pl.read_csv(io.BytesIO(base64.b64decode(encoded))).to_dicts()
    assert row["gain_ci_low"] < row["gain_pct"] == pytest.approx(-50)
    assert row["verdict"] == "worse"
    assert "saving_pct" not in row


@pytest.mark.filterwarnings("ignore:All replications are identical")
def test_a_metric_is_never_taken_for_a_direction_or_a_pattern():
    rows = rows_from({"a": DAYS, "b": DAYS / 2 + NOISE, "c": [99] * 6})
    rows = rows.with_columns(pl.Series(name, [0.0] * 18) for name in ("minimize.cost", "^c.*$"))
    assert best(rows, "cost")["verdict"].to_list() == ["beaten", "best", "beaten"]
    with pytest.raises(ValueError, match="rename"):
        best(rows, "^c.*$")


def test_a_cell_without_a_baseline_is_named():
    rows = rows_of({("a", 5, 1): 1, ("b", 5, 1): 2, ("b", 6, 1): 3})
    assert "No baseline has the same" in overview(rows, ["cost"]).notes[0]


def test_a_long_table_keeps_its_contenders():
    means = {(f"p{n}", 5, 1): 200 - n for n in range(30)}
    summary = overview(rows_of(means, 3, noise=0.01), ["cost"]).shortened(4)
    assert summary.table["policy"].to_list() == ["p0", "p27", "p28", "p29"]


def test_files_are_labelled_by_as_much_of_their_path_as_tells_them_apart():
    files = "/data/x/a/day.csv", "/data/x/b/day.csv", "/data/x/b/night.csv"
    rows = rows_of({("a", 5, file): 1 for file in files})
    labels = plot_intervals(rows, "cost").axes[0].get_yticklabels()
    assert [one.get_text() for one in labels] == ["a/day.csv", "b/day.csv", "night.csv"]


def test_a_report_on_another_metric_in_another_file_leaves_the_stored_one(folder):
    design = "scenario=unit_square", "scenario.jobs=20", "policy=append", "replications=2", "name=x"
    assert main(["run", *design, "runner.backend=inline", "tracking.enabled=false"]) == 0
    stored = folder / "results/sweeps/x/report.html"
    stored.write_text("as it was")
    assert main(["report", "x", "--metric", "empty_per_job", "-o", "other.html"]) == 0
    assert stored.read_text() == "as it was"
    assert "empty distance per job" in (folder / "other.html").read_text()
