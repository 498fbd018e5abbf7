"""Figures of every setting by two metrics, or by the aim and one key."""

from typing import Any

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..columns import NEAR_OVERLOAD, show, with_short_paths
from ..names import title, units_of
from ..statistics import Answer
from . import canvas
from .canvas import COLUMN_IN, GREY, figure_of, mark, panels, style, wrapped

_HEIGHT_IN = 2.7
_MOST_SERIES = 7


def trade_off_figures(answer: Answer) -> list[Figure]:
    """Plot the aim against each other metric of the question or, if it has none, each key."""
    aim, *others = answer.question.metrics
    pairs = [(aim, other) for other in others] or [(key, aim) for key in answer.keys if key != aim]
    with style():
        return [_figure(answer, across, up) for across, up in pairs]


def _figure(answer: Answer, across: str, up: str) -> Figure:
    cells, units = with_short_paths(answer.cells), units_of(answer.cells)
    texts = [key for key in answer.keys if key != across and cells.schema[key] == pl.String]
    series = [", ".join(filter(None, row)) for row in cells[texts].rows()] if texts else []
    if not 1 < len(set(series)) <= _MOST_SERIES:
        series = [""] * cells.height
    table = answer.settings.with_columns(series=pl.Series(series), up=up).with_row_index()
    if across in answer.metrics:
        table = table.with_columns(across=across)
    elif cells.schema[across].is_numeric():
        table = table.with_columns(across=cells[across])
    else:
        table = table.with_columns(across=pl.Series([show(it) or "unset" for it in cells[across]]))
    table = table.filter("sound").drop_nulls("across")
    look: dict[str, Any] = {"linestyle": "", "markersize": 3, "alpha": 0.6}
    marks = {name: mark(n) | look for n, name in enumerate(dict.fromkeys(series))}
    [plot] = panels(1, 1, COLUMN_IN, _HEIGHT_IN + 0.15 * canvas.legend_lines(list(marks))[1])
    for (name,), own in table.group_by("series", maintain_order=True):
        plot.plot(own["across"], own["up"], **marks[name])
    for condition in answer.question.conditions:
        if condition.metric in (across, up):
            line = plot.axhline if condition.metric == up else plot.axvline
            line(condition.limit, color=GREY, lw=0.8, ls="--")
    _leave_out_far_values(plot, table, answer)
    _ring(plot, table.filter(pl.col("index").is_in(answer.chosen)).sort("across"), up)
    plot.set(xlabel=wrapped(title(across, units), 48), ylabel=wrapped(title(up, units), 34))
    plot.grid(lw=0.5)
    if len(marks) > 1:
        canvas.legend(plot, marks, own=True)
    return figure_of(plot)


def _ring(plot: Axes, chosen: pl.DataFrame, up: str) -> None:
    plot.plot(chosen["across"], chosen["up"], "ko-", ms=8, mfc="none", mew=1, lw=0.6)
    for x, low, high, near in chosen[
        "across", f"{up}_ci_low", f"{up}_ci_high", NEAR_OVERLOAD
    ].rows():
        if low is not None:
            plot.plot([x, x], [low, high], color="k", lw=1, ls=":" if near else "-")


def _leave_out_far_values(plot: Axes, table: pl.DataFrame, answer: Answer) -> None:
    """Cut the axis if the worst settings of a search would flatten all the others."""
    aim = answer.question.aims[0]
    if len(answer.question.metrics) > 1 or table.height < 8:
        return
    sign = 1 if aim.minimize else -1
    values = sign * table["up"].to_numpy()
    reach = np.quantile(values, 0.75) - values.min()
    if 0 < 4 * reach < np.ptp(values):
        plot.set_ylim(*sorted(sign * (values.min() + reach * np.array([-0.3, 4]))))
        beyond = np.count_nonzero(values > values.min() + 4 * reach)
        plot.set_title(f"Without the worst {beyond:,} (off the scale)", size=7, color=GREY)
