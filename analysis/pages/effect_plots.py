"""Figures of how a metric, or the saving in it, changes with a factor."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..columns import CELL, show
from ..names import described, listed, title, words
from ..statistics import crossed, having
from . import canvas
from .canvas import COLUMN_IN, GREY, PAGE_IN, distinct, figure_of, mark, panels, style, wrapped
from .marks import estimates_at, set_scale
from .study import Study

Marks = dict[str, dict[str, Any]]

_PANEL_IN, _MOST_TICKS, _CHARACTERS_ACROSS = 2.0, 8, 52


def settings(study: Study) -> list[str]:
    """The factors other than the policy. Of factors that change together, only the first."""
    cells, found = study.sample.cells, []
    for name, parts in crossed(cells).items():
        own = [p for p in parts[1:] if cells.n_unique([name, p]) > cells[name].n_unique()]
        found += [name, *own]
    return [name for name in found if name not in ("policy", CELL)]


def effects_figure(study: Study, names: Sequence[str], ax: Axes | None = None) -> Figure:
    cells = study.sample.cells
    marks: Marks = {}
    policies = distinct(cells["policy"]) if "policy" in cells.columns else []
    each = _PANEL_IN + 0.1 * max(0, min(len(policies), 10) - 4)
    height = each * len(names) + 0.15 * canvas.legend_lines(list(map(show, policies)))[1]
    with style(own=ax is None):
        axes = [ax] if ax else panels(len(names), 1, COLUMN_IN, height)
        for name, plot in zip(names, axes, strict=True):
            marks |= _effect(study, name, plot, policies if name != "policy" else [])
        if len(policies) > 1 and marks:
            canvas.legend(axes[0], marks, own=ax is None)
    return figure_of(axes[0])


def interaction_plot(tables: Mapping[str, pl.DataFrame], metric: str) -> Figure:
    """Draw a panel for each table, with a line of means and intervals for each `label`."""
    labels = distinct(pl.concat(table["label"] for table in tables.values()))
    across = min(2, len(tables))
    marks: Marks = {}
    down = -(-len(tables) // across)
    height = _PANEL_IN * down + 0.15 * canvas.legend_lines(labels)[1]
    named = {"label": "line", "mean": "value", "ci_low": "low", "ci_high": "high"}
    with style():
        axes = panels(down, across, COLUMN_IN if across == 1 else PAGE_IN, height)
        for (name, table), plot in zip(tables.items(), axes, strict=False):
            table = table.rename(named).with_columns(
                overloaded=False, near_overload=False, failed=0
            )
            marks |= _lines(plot, table, labels, relative=False)
            plot.set(xlabel=wrapped(name, 50), ylabel=wrapped(metric, 26))
        for plot in axes[len(tables) :]:
            plot.remove()
        canvas.legend(axes[0], marks, own=True)
    return figure_of(axes[0])


def _effect(study: Study, name: str, plot: Axes, policies: list[str]) -> Marks:
    cells, keys = study.sample.cells, ["policy", name] if policies else [name]
    left_out = {key: values for key, values in _overloaded_levels(study).items() if key != name}
    kept = (varied := having(cells, name)) | study.table["is_baseline"]
    for key, values in left_out.items():
        kept &= ~cells[key].is_in(values, nulls_equal=True)
    flagged = cells.filter(kept & study.table["overloaded"])[keys].rows()
    own = study.over(keys, kept.to_numpy())
    relative = bool(own.baseline) and own.table["saving"].count() > 0
    table = (
        own.table.with_columns(value="saving", near_overload="saving_near_overload")
        if relative
        else own.means
    ).with_columns(
        level=own.sample.cells[name],
        line=own.sample.cells["policy"] if policies else pl.lit(""),
        overloaded=pl.Series(
            [key in flagged for key in own.sample.cells[keys].rows()], dtype=pl.Boolean
        ),
    )
    if relative:
        spoilt = table.filter("is_baseline", "overloaded")["level"].implode()
        table = table.with_columns(
            pl.col("overloaded") | pl.col("level").is_in(spoilt, nulls_equal=True)
        )
        table = table.filter(~pl.col("is_baseline"))
    elif policies:
        table = table.filter(pl.col("line").is_in(cells.filter(varied)["policy"].implode()))
    if cells.schema[name].is_numeric():
        table = table.sort("level", nulls_last=True, maintain_order=True)
    marks = _lines(plot, table, policies or [""], relative)
    label = study.saving_title if relative else study.metric_title
    others = [words(key) for key in study.ties.get(name, [])[1:]]
    across = title(name, study.units) + (f", with {listed(others)}" if others else "")
    plot.set(xlabel=wrapped(across, 48), ylabel=wrapped(label, 26))
    if left_out:
        without = [described({key: one}, [key]) for key, ones in left_out.items() for one in ones]
        plot.set_title(
            wrapped(f"Without {listed(without)} (off the scale)", 52), size=7, color=GREY
        )
    return marks if policies else {}


def _lines(plot: Axes, table: pl.DataFrame, names: list[str], relative: bool) -> Marks:
    """Draw each `line` over the levels, shifted a little so that the intervals stand apart."""
    levels, marks = distinct(table["level"]), {}
    places = pl.Series([levels.index(one) for one in table["level"]])
    table = table.with_columns(place=places, filled=True).sort("place")
    set_scale(plot, table, relative, upright=True)
    low, high = plot.get_ylim()
    drawn = [name for name in names if name in table["line"]]
    for number, name in enumerate(drawn):
        own, marks[name] = table.filter(line=name), mark(names.index(name))
        shift = (number - (len(drawn) - 1) / 2) * min(0.03 * len(levels), 0.12, 0.8 / len(drawn))
        across = own["place"].to_numpy() + shift
        values = own["value"].cast(float).to_numpy()
        joined = np.where((low <= values) & (values <= high), values, np.nan)
        plot.plot(across, joined, markevery=[], **marks[name])
        estimates_at(plot, own, across, marks[name], upright=True)
    step = max(1, -(-len(levels) // _MOST_TICKS))
    texts = [wrapped(show(one) or "unset", 30, 2) for one in levels[::step]]
    crowded = len(texts) * max(map(len, texts), default=0) > _CHARACTERS_ACROSS
    slant: dict[str, Any] = {"rotation": 20, "ha": "right", "rotation_mode": "anchor"}
    plot.set_xticks(range(0, len(levels), step), texts, **slant if crowded else {})
    plot.set_xlim(-0.5, len(levels) - 0.5)
    return marks


def _overloaded_levels(study: Study) -> dict[str, list[object]]:
    """A few levels that hold the overloaded cells. Dropping whole levels keeps the balance."""
    names = [name for name in study.varying if name in study.conditions or name == "policy"]
    cells = study.sample.cells.select(*names, _overloaded=study.table["overloaded"])
    found: dict[str, list[object]] = {}
    while cells["_overloaded"].any():
        shares = [
            (share, name, level)
            for name in names
            if cells[name].n_unique() > 1
            for level, share in cells.group_by(name, maintain_order=True)
            .agg(pl.mean("_overloaded"))
            .iter_rows()
        ]
        if not shares or cells["_overloaded"].all():
            break
        _, name, level = max(shares, key=lambda one: one[0])
        cells = cells.filter(pl.col(name).ne_missing(level))
        found.setdefault(name, []).append(level)
    found.pop("policy", None)  # it has its own line
    return found
