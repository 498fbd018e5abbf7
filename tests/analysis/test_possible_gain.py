import polars as pl
import pytest
from synthetic import rows_from, rows_of

from deadhead.analysis import possible_gain
from deadhead.analysis.pages import Report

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
    best, yardstick = report(rows_from({name: COSTS[name] for name in order})).findings
    assert best.startswith("b is best")
    assert "possible gain over a is 30.0% (" in yardstick
    assert "heuristic" in yardstick


def test_a_report_shows_the_shares_and_the_cost_against_the_time_to_decide():
    rows = rows_from(COSTS).with_columns(decision_ms_mean=1 / pl.col("cost"))
    html = report(rows).html()
    assert "Against hindsight" in html
    assert "30.0% (" in html
    assert "mean time for a decision" in html
