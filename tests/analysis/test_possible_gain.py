import polars as pl
import pytest
from synthetic import rows_from, rows_of

from deadhead.analysis import best, plot_savings, possible_gain
from deadhead.analysis.pages import Report
from deadhead.analysis.pages.tables import ranking

COSTS = {"a": [20, 22, 24, 22], "b": [17, 20, 19, 20], "hindsight": [10, 13, 13, 12]}


def report(rows):
    rows = rows.with_columns(cell=pl.concat_str("policy", "^scenario\\..*$"))
    return Report("name", rows, ["cost"], None, {}, [])


def test_the_share_is_the_gain_on_the_baseline_over_that_of_hindsight():
    table = possible_gain(rows_from(COSTS), "cost", "a")
    assert table["policy"].to_list() == ["a", "b"]
    assert table["gap_pct"].to_list() == pytest.approx([100 * 10 / 12, 100 * 7 / 12])
    assert table["share_pct"].to_list() == pytest.approx([0, 30])


def test_a_metric_to_raise_has_the_same_shares():
    rows = rows_from(COSTS).with_columns(profit=100 - pl.col("cost"))
    table = possible_gain(rows, "profit", "a")
    assert table["gap_pct"].to_list() == pytest.approx([100 * 10 / 88, 100 * 7 / 88])
    assert table["share_pct"].to_list() == pytest.approx([0, 30])


def test_there_is_no_share_where_hindsight_gains_nothing():
    table = possible_gain(rows_from(COSTS | {"hindsight": [21, 23, 25, 24]}), "cost", "a")
    assert table["share_pct"].null_count() == 2
    assert (table["gap_pct"] < 0).all()


def test_the_intervals_cover_the_true_share_of_each_condition():
    means = {"a": 40, "b": 36, "hindsight": 30}
    cells = {(name, 5, window): mean for name, mean in means.items() for window in range(300)}
    table = possible_gain(rows_of(cells), "cost", "a").filter(policy="b")
    covered = (table["share_ci_low"] < 40) & (table["share_ci_high"] > 40)
    assert 0.92 < covered.mean() < 0.98


@pytest.mark.parametrize("order", [COSTS, ["hindsight", "a", "b"]])
def test_a_report_treats_hindsight_as_a_yardstick_and_not_as_a_rival(order):
    winner, yardstick = report(rows_from({name: COSTS[name] for name in order})).findings
    assert winner.startswith("b is best")
    assert "possible gain over a is 30.0% (" in yardstick
    assert "heuristic" in yardstick


def test_a_report_shows_the_shares_and_the_cost_against_the_time_to_decide():
    rows = rows_from(COSTS).with_columns(decision_ms_mean=1 / pl.col("cost"))
    html = report(rows).html()
    assert "Against hindsight" in html
    assert "30.0% (" in html
    assert "mean time for a decision" in html


def test_the_tables_call_hindsight_a_yardstick_and_not_the_best():
    rows = rows_from(COSTS)
    table = best(rows, "cost")
    assert table["verdict"].to_list() == ["beaten", "best", "yardstick"]
    assert table["rank"].to_list() == [2, 1, None]
    assert report(rows).overview.table["verdict"].to_list() == ["", "best", "yardstick"]


def test_a_metric_in_per_cent_differs_by_points_in_tables_and_figures():
    means = {("a", 5, 1): 40, ("b", 5, 1): 50, ("hindsight", 5, 1): 80}
    rows = rows_of(means | {(p, 9, 1): it for (p, _, _), it in means.items()}, noise=1e-3)
    rows = rows.rename({"cost": "on_time_pct"})
    content = Report("name", rows, ["on_time_pct"], None, {}, [])
    assert content.overview.table["gain_points"][1].startswith(("10.00", "9.99"))
    assert "on time is 30.0 points for b and 40.0 points for a" in content.findings[1]
    assert ranking(content.study).select("Policy", "Among the best in", pl.last()).rows() == [
        ("b", "2 of 2", "10.0"),
        ("a", "0 of 2", "baseline"),
        ("hindsight", "yardstick", "40.0"),
    ]
    assert plot_savings(rows, "on_time_pct").axes[0].get_xlabel().endswith("(points)")


def test_hindsight_is_no_part_of_the_average_at_a_level():
    means = {(p, v, 1): v + 30 * (p != "hindsight") for p in COSTS for v in (5, 15)}
    assert "The best average is 35.1 with fleet size 5" in " ".join(report(rows_of(means)).findings)
