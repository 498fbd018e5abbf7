"""Figures of savings, means and effects. Each fits a journal's column unless it is a grid."""

from collections.abc import Mapping

import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..columns import Rows, as_polars, require, short_paths, with_short_paths
from ..statistics import Sample, warn
from . import canvas
from .canvas import COLUMN_IN, distinct, figure_of, mark, panels, style, wrapped
from .effect_plots import effects_figure, settings
from .heat_maps import savings_grid
from .marks import estimates_at, set_scale
from .study import Baseline, Study

MOST_POINTS, MOST_SERIES = 60, 10


def plot_savings(
    rows: Rows,
    metric: str,
    baseline: Baseline = None,
    *,
    confidence: float = 0.95,
    minimize: bool | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Plot each cell's paired saving on the baseline, with its interval.

    The baseline is the first policy by default. A metric in per cent differs by percentage points.
    A mark is filled if `compare` finds the cell better or worse. More than 60 cells are drawn as a
    heat map.
    """
    study = _labelled(rows, metric, minimize, baseline, confidence)
    if not study.baseline or study.comparisons.is_empty():
        raise ValueError("no cell has a rival; name a baseline, such as {'scenario.vehicles': 10}")
    warn(*study.warnings())
    return savings_figure(study, ax)


def plot_intervals(
    rows: Rows,
    metric: str,
    *,
    confidence: float = 0.95,
    minimize: bool | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Plot each cell's mean with its interval. A mark is filled if it is among the best."""
    study = _labelled(rows, metric, minimize, {}, confidence)
    warn(*study.warnings())
    return intervals_figure(study, ax)


def plot_effects(
    rows: Rows,
    metric: str,
    *names: str,
    baseline: Baseline = None,
    confidence: float = 0.95,
    minimize: bool | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Plot a panel for each factor, with a line for each policy, averaged over the rest.

    `names` chooses the factors, by default all. With a `baseline` the figure shows paired savings,
    and otherwise means. An overloaded level is left out of the other factors' panels, which say so.
    `ax` takes one factor.
    """
    study = _labelled(rows, metric, minimize, baseline or {}, confidence)
    require(study.sample.cells, *names)
    chosen = list(names) or settings(study) or study.varying[:1]
    if not chosen:
        raise ValueError("an effect needs at least two cells")
    if ax is not None and len(chosen) > 1:
        raise ValueError(f"one ax takes one factor; name one of {', '.join(chosen)}")
    warn(*study.warnings())
    return effects_figure(study, chosen, ax)


def _labelled(
    rows: Rows, metric: str, minimize: bool | None, baseline: Baseline, confidence: float
) -> Study:
    """The study of these rows, with the paths of files shortened for labels."""
    rows = as_polars(rows)
    if isinstance(baseline, Mapping):
        require(rows, *baseline)
        baseline = {
            key: short_paths(rows[key].unique()).get(it, it) for key, it in baseline.items()
        }
    return Study.of(Sample.of(with_short_paths(rows), metric, minimize), baseline, confidence)


def savings_figure(study: Study, ax: Axes | None = None) -> Figure:
    with style(own=ax is None):
        if is_grid(study):
            return savings_grid(study, ax)
        return _dots(study, study.savings, study.saving_title, ax, relative=True)


def is_grid(study: Study) -> bool:
    table = study.savings
    crowded = table["condition"].n_unique() > 1 and table["variant"].n_unique() > MOST_SERIES
    return table.height > MOST_POINTS or crowded


def intervals_figure(study: Study, ax: Axes | None = None) -> Figure:
    table = study.means.with_columns(filled=pl.col("among_best"))
    with style(own=ax is None):
        return _dots(study, table, study.metric_title, ax, relative=False)


def _dots(study: Study, table: pl.DataFrame, label: str, ax: Axes | None, relative: bool) -> Figure:
    """Draw a band for each condition, with a mark and an interval for each policy in it."""
    variants = distinct(study.table["variant"])  # so a policy has the same mark in all figures
    series, bands, heading = distinct(table["variant"]), "condition", study.conditions_title
    if table["condition"].n_unique() == 1:
        series, bands, heading = [], "variant", ""
    names = [wrapped(name, 24) for name in distinct(table[bands])]
    lines = max(name.count("\n") for name in names) + 1
    band_in = max(0.08 + 0.11 * lines, 0.09 * (len(series) + 1))
    height = 0.85 + 0.15 * canvas.legend_lines(series)[1] + band_in * len(names)
    plot = ax or panels(1, 1, COLUMN_IN, height)[0]
    set_scale(plot, table, relative, upright=False)
    band = table[bands].replace_strict(distinct(table[bands]), range(len(names)))
    marks = {name: mark(variants.index(name)) | {"linestyle": ""} for name in series}
    for (name,), own in table.with_columns(band=band).group_by("variant", maintain_order=True):
        shift = (series.index(name) + 1) / (len(series) + 1) - 0.5 if series else 0.0
        estimates_at(
            plot, own, own["band"].to_numpy() + shift, marks.get(name, mark(0)), upright=False
        )
    for number in range(1, len(names), 2):
        plot.axhspan(number - 0.5, number + 0.5, color="#f3f4f6", lw=0, zorder=0)
    plot.set_yticks(range(len(names)), names)
    plot.tick_params("y", length=0)
    plot.set(ylim=(len(names) - 0.5, -0.5), xlabel=wrapped(label, 28))
    plot.set_ylabel(wrapped(heading, int(15 * height - 9), 2))
    if series:
        canvas.legend(plot, marks, own=ax is None)
    return figure_of(plot)
