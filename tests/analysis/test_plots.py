import io

import numpy as np
import polars as pl
import pytest
from matplotlib.figure import Figure
from synthetic import factorial, rows_of

from deadhead.analysis import compare, plot_effects, plot_intervals, plot_savings, summarize

pytestmark = pytest.mark.filterwarnings("ignore::deadhead.analysis.StatisticsWarning")

ROWS = rows_of(factorial())
PLOTS = [plot_savings, plot_intervals, lambda *a, **k: plot_effects(*a, "scenario.window", **k)]


def marks(plot, axis=0):
    """The value of each point."""
    points = [line for line in plot.lines if line.get_linestyle() == "None" and line.get_clip_on()]
    return sorted(line.get_xydata()[0, axis] for line in points)


def bars(plot):
    ends = [line.get_xdata() for line in plot.lines if line.get_transform() is plot.transData]
    return np.array(sorted(tuple(pair) for pair in ends if len(pair) == 2))


@pytest.mark.parametrize("draw", PLOTS)
def test_a_plot_fits_a_column_reads_in_grey_and_takes_axes(draw):
    figure = draw(ROWS.to_pandas(), "cost")
    figure.savefig(pdf := io.BytesIO(), format="pdf")
    assert b"/Type3" not in pdf.getvalue()
    assert figure.get_tightbbox().width <= figure.get_figwidth() <= 3.5
    shapes = [handle.get_marker() for handle in figure.legends[0].legend_handles]
    assert len(set(shapes)) == len(shapes) > 1
    own = Figure()
    left, right = own.subplots(1, 2)
    assert draw(ROWS, "cost", ax=right) is own
    assert (len(own.axes), left.has_data(), right.has_data()) == (2, False, True)


def test_the_plots_show_what_the_tables_say():
    [plot], table = plot_savings(ROWS, "cost", "b").axes, compare(ROWS, "cost", "b")
    assert marks(plot) == pytest.approx(sorted(table["saving_pct"]))
    assert bars(plot) == pytest.approx(
        np.array(sorted(table["saving_ci_low", "saving_ci_high"].rows()))
    )
    [plot] = plot_intervals(ROWS, "cost").axes
    assert marks(plot) == pytest.approx(sorted(summarize(ROWS, "cost")["mean"]))
    fleets, _ = plot_effects(ROWS, "cost").axes
    means = summarize(ROWS, "cost", by=["policy", "scenario.vehicles"])["mean"]
    assert (marks(fleets, 1), fleets.get_xlabel()) == (pytest.approx(sorted(means)), "Fleet size")


def test_an_overloaded_level_flattens_no_panel_and_its_value_is_written():
    means = factorial(fleets=(2, 5, 10))
    rows = rows_of({key: 9000 if key[1] == 2 else mean for key, mean in means.items()}, 4, common=0)
    fleets, windows = plot_effects(rows, "cost").axes
    assert max(fleets.get_ylim() + windows.get_ylim()) < 50
    assert windows.get_title() == "Without fleet size 2 (off the scale)"
    assert [float(text.get_text().replace(",", "")) for text in fleets.texts] == pytest.approx(
        [9000] * 3, abs=2
    )


def test_a_level_near_overload_is_known_by_its_noise():
    rows = rows_of(factorial(fleets=(2, 5, 10)), 4, common=0)
    wild = pl.col("cost") * (
        1 + 8 * (pl.col("replication") == 0) * (pl.col("scenario.vehicles") == 2)
    )
    [windows] = plot_effects(rows.with_columns(cost=wild), "cost", "scenario.window").axes
    assert windows.get_title().startswith("Without fleet size 2")
    assert 25 < min(windows.get_ylim()) < max(windows.get_ylim()) < 40


def test_no_interval_of_a_cost_runs_below_zero():
    rows = pl.DataFrame({"policy": list("aaabbb"), "replication": [0, 1, 2] * 2})
    [plot] = plot_intervals(rows.with_columns(cost=pl.Series([1, 2, 30, 5, 6, 7])), "cost").axes
    assert bars(plot).min() == plot.get_xlim()[0] == 0


def test_a_large_design_becomes_a_grid_of_every_saving():
    rows = rows_of(factorial("abcd", range(5, 20)), 3)
    [plot] = plot_savings(rows, "cost").axes
    assert sorted(float(text.get_text()) for text in plot.texts) == pytest.approx(
        sorted(compare(rows, "cost", "a")["saving_pct"]), abs=0.051
    )


def test_a_wrong_request_is_named():
    with pytest.raises(ValueError, match="policy is a, b, c"):
        plot_savings(ROWS, "cost", "z")
    with pytest.raises(ValueError, match="no cell has a rival"):
        plot_savings(ROWS.filter(policy="a"), "cost")
    with pytest.raises(ValueError, match="one ax takes one factor"):
        plot_effects(ROWS, "cost", ax=Figure().add_subplot())
