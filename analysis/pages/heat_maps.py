"""Savings or means as grids, for designs with too many cells to draw each interval."""

import math

import matplotlib as mpl
import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from ..columns import CELL
from ..names import described, level, title
from .canvas import COLUMN_IN, GREY, PAGE_IN, distinct, figure_of, panels, wrapped
from .study import Study

_MOST_ANNOTATED, _MOST_PANELS = 1500, 6


def savings_grid(study: Study, plot: Axes | None = None) -> Figure:
    """A grid of conditions by policies. The longer of the two lists runs down."""
    table = study.savings
    down, across = sorted(("condition", "variant"), key=lambda name: -table[name].n_unique())
    table = table.with_columns(
        row=down, column=across, boxed=pl.col("verdict").is_in(["best", "leads"]), dotted=False
    )
    rows, columns = distinct(table["row"]), distinct(table["column"])
    if plot is None:
        width = 0.5 + 0.055 * min(60, max(map(len, rows))) + 0.36 * len(columns)
        height = 1.1 + 0.15 * len(rows) + 0.03 * min(40, max(map(len, columns)))
        [plot] = panels(1, 1, min(PAGE_IN, max(COLUMN_IN, width)), height)
    _draw(plot, table, rows, columns, _scale(table, relative=True))
    plot.xaxis.set_ticks_position("top")
    slanted = max(map(len, columns)) > 8 or len(columns) > 10
    look = {"rotation": 40, "ha": "left", "rotation_mode": "anchor"} if slanted else {}
    plot.set_xticks(range(len(columns)), [wrapped(name, 40, 1) for name in columns], **look)  # type: ignore[arg-type]
    plot.set_title(wrapped(study.saving_title, 50))
    if down == "condition":
        plot.set_ylabel(study.conditions_title)
    if down == "condition" and len(study.conditions) > 1:
        cells = table.unique("row", maintain_order=True, keep="first")[CELL]
        firsts = study.sample.cells[study.conditions[0]][study.sample.positions(cells)]
        for number in range(1, len(rows)):
            if firsts[number] != firsts[number - 1]:
                plot.axhline(number - 0.5, color=GREY, lw=0.8)
    return figure_of(plot)


def surfaces(study: Study, policy: str, names: list[str]) -> list[Figure]:
    """Heat maps of one policy over its keys. Many keys go in pairs, with the rest at their best."""
    ranked = study.sample.cells.with_columns(_rank=study.table["rank"]).filter(policy=policy)
    names = sorted(names, key=lambda name: -ranked[name].n_unique())
    if len(names) == 2 or (len(names) == 3 and ranked[names[2]].n_unique() <= _MOST_PANELS):
        return [_surface(study, ranked, names)]
    best, figures = (
        ranked.sort("_rank", nulls_last=True, maintain_order=True).row(0, named=True),
        [],
    )
    for start in range(0, len(names), 2):
        pair = names[min(start, len(names) - 2) :][:2]
        rest = [name for name in names if name not in pair]
        cells = ranked.filter(pl.col(name).eq_missing(best[name]) for name in rest)
        figures.append(_surface(study, cells, pair + rest))
    return figures


def _surface(study: Study, cells: pl.DataFrame, names: list[str]) -> Figure:
    """A heat map over the first two keys, with a panel for each level of the others."""
    cells = cells.sort(names)
    down, across, *rest = names
    settings = cells.rows(named=True)
    table = cells.select(CELL).join(study.table, on=CELL, maintain_order="left")
    saving = pl.when("is_baseline").then(0.0).otherwise("saving")
    table = table.with_columns(
        value=saving if study.baseline else "mean",
        boxed=pl.col("rank") == 1,
        dotted=pl.col("verdict") == "maybe best",
        row=pl.Series([level(down, cell[down]) for cell in settings]),
        column=pl.Series([level(across, cell[across]) for cell in settings]),
        panel=pl.Series([described(cell, rest) for cell in settings]),
    )
    rows, columns = (
        [level(name, value) for value in cells[name].unique().sort()] for name in (down, across)
    )
    parts = table.partition_by("panel", maintain_order=True)
    wide = max(1, min(len(parts), 16 // len(columns)))
    tall, width = math.ceil(len(parts) / wide), 0.8 + wide * (0.3 + 0.36 * len(columns))
    height = 0.3 + tall * (0.7 + 0.22 * len(rows))
    axes = panels(tall, wide, min(PAGE_IN, max(COLUMN_IN, width)), height)
    scale = _scale(table, relative=bool(study.baseline))
    for number, (own, plot) in enumerate(zip(parts, axes, strict=False)):
        _draw(plot, own, rows, columns, scale)
        plot.set_xticks(range(len(columns)), [wrapped(name, 10, 2) for name in columns])
        plot.set(
            title=wrapped(own["panel"][0], 32 if wide > 1 else 50),
            xlabel=wrapped(title(across, study.units), 26),
        )
        plot.set_ylabel("" if number % wide else wrapped(title(down, study.units), 22))
    for plot in axes[len(parts) :]:
        plot.remove()
    figure = figure_of(axes[0])
    heading = study.saving_title if study.baseline else study.metric_title
    figure.suptitle(wrapped(heading, int(16 * figure.get_figwidth())), size=8)
    return figure


def _scale(table: pl.DataFrame, relative: bool) -> mpl.cm.ScalarMappable:
    """The scale of colours. Overloaded cells are left out, as they would wash out the rest."""
    tame = table.filter(~pl.col("overloaded"))["value"].drop_nulls()
    low, high = np.percentile(tame if len(tame) else [0.0], [2, 98])
    if not relative:
        return mpl.cm.ScalarMappable(mpl.colors.Normalize(low, high + (high - low) / 2), "Blues")
    # The darkest shades are left out, so that black text reads on all.
    reach = 2 * min(100.0, max(abs(low), abs(high), 1e-9))
    shades = mpl.colormaps["RdBu"](np.clip(np.linspace(0, 1, 255), 0.25, 0.75))
    colours = mpl.colors.ListedColormap(shades)
    return mpl.cm.ScalarMappable(mpl.colors.Normalize(-reach, reach), colours)


def _draw(
    plot: Axes,
    table: pl.DataFrame,
    rows: list[str],
    columns: list[str],
    scale: mpl.cm.ScalarMappable,
) -> None:
    grid = np.full((len(rows), len(columns)), np.nan)
    for cell in table.drop_nulls("value").iter_rows(named=True):
        y, x, value = rows.index(cell["row"]), columns.index(cell["column"]), cell["value"]
        grid[y, x] = np.nan if cell["failed"] else value
        if table.height > _MOST_ANNOTATED:
            continue
        relative = value == cell["saving"] or cell["is_baseline"]
        text = format(value, "z.0f" if abs(value) >= 100 else "z.1f" if relative else ".3g")
        text = "failed" if cell["failed"] else f"{text}*" if cell["saturated"] else text
        weight = "bold" if cell["versus"] in ("better", "worse") else "normal"
        plot.text(x, y, text, ha="center", va="center", size=6.5, weight=weight, in_layout=False)
        if cell["dotted"]:
            plot.plot(x + 0.36, y - 0.28, "ko", ms=1, scalex=False, scaley=False, in_layout=False)
        if cell["boxed"]:
            box = Rectangle((x - 0.46, y - 0.44), 0.92, 0.88, fill=False, lw=0.9, in_layout=False)
            plot.add_artist(box)
    edges = np.arange(len(columns) + 1) - 0.5, np.arange(len(rows) + 1) - 0.5
    low, high = scale.get_clim()
    plot.pcolormesh(*edges, grid, cmap=scale.cmap, vmin=low, vmax=high, zorder=0)
    plot.set_yticks(range(len(rows)), [wrapped(row, 60, 1) for row in rows])
    plot.set(xlim=(-0.5, len(columns) - 0.5), ylim=(len(rows) - 0.5, -0.5))
    plot.spines[:].set_visible(False)
    plot.tick_params(length=0)
