"""The figures of a report. Each takes a tidy frame, and leaves the statistics to its caller."""

import math
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

WIDTH_IN = 11.0
STRONG, FAINT = "#0b6e99", "#9aa3ae"

_STYLE = {
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.edgecolor": FAINT,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 9,
    "figure.constrained_layout.use": True,
    "font.size": 9,
    "grid.color": "#e8ebef",
    "legend.frameon": False,
    "svg.fonttype": "none",  # the browser draws the text, in any script
    "svg.hashsalt": "deadhead",
    "text.parse_math": False,  # a dollar sign in a name is a dollar sign
}
_MARKERS = "osD^vP*X"
_MOST_ANNOTATED = 1500


@contextmanager
def style() -> Iterator[None]:
    with mpl.rc_context(_STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def _panels(count: int, most_across: int, height_in: float) -> tuple[Figure, list[Axes]]:
    down = math.ceil(count / most_across)
    across = math.ceil(count / down)
    figure = Figure(figsize=(min(WIDTH_IN, 2 + 4.5 * across), down * height_in))
    return figure, [figure.add_subplot(down, across, number + 1) for number in range(count)]


def _wrapped(text: object, width: int = 36) -> str:
    return textwrap.fill(str(text), width, max_lines=3, placeholder="…")


def _errors(table: pl.DataFrame) -> np.ndarray:
    return (table["ci_high"] - table["mean"]).fill_null(0).to_numpy()


@style()
def interval_plot(table: pl.DataFrame, metric: str) -> Figure:
    """A panel per `panel`, with a line per `label` for its `mean`; `strong` ones stand out."""
    panels = table.partition_by("panel", maintain_order=True)
    labels = table["label"].unique(maintain_order=True).to_list()
    figure, axes = _panels(len(panels), 4, 0.9 + 0.19 * len(labels))
    for own, plot in zip(panels, axes, strict=True):
        for (strong,), part in own.group_by("strong"):
            heights = [labels.index(label) for label in part["label"]]
            colour = STRONG if strong else FAINT
            plot.errorbar(part["mean"], heights, xerr=_errors(part), fmt="o", ms=4, color=colour)
        first = plot.get_subplotspec().is_first_col()  # type: ignore[union-attr]
        plot.set_yticks(range(len(labels)), [label[:70] if first else "" for label in labels])
        plot.set(ylim=(len(labels) - 0.5, -0.5), title=_wrapped(own["panel"][0], 32))
        plot.locator_params("x", nbins=4)
    figure.supxlabel(metric, size=9)
    return figure


@style()
def interaction_plot(tables: dict[str, pl.DataFrame], metric: str) -> Figure:
    """A panel per factor, with its `level` across and a line per `label`."""
    figure, axes = _panels(len(tables), 3, 3.3)
    labels = list(dict.fromkeys(label for table in tables.values() for label in table["label"]))
    lines: dict[str, Any] = {}
    for (factor, table), plot in zip(tables.items(), axes, strict=True):
        levels = table["level"].unique(maintain_order=True).to_list()
        for (label,), own in table.group_by("label", maintain_order=True):
            number, across = labels.index(label), [levels.index(level) for level in own["level"]]
            lines[label] = plot.errorbar(
                across,
                own["mean"],
                yerr=_errors(own),
                color=f"C{number % 10}",
                marker=_MARKERS[number % len(_MARKERS)],
                ms=4,
            )
        step = math.ceil(len(levels) / 8)
        plot.set_xticks(range(0, len(levels), step), [_wrapped(x, 20) for x in levels[::step]])
        plot.set(xlabel=factor, ylabel=metric if plot is axes[0] else "")
    figure.legend(lines.values(), map(_wrapped, lines), loc="outside right upper")
    return figure


@style()
def heat_map(table: pl.DataFrame, title: str, across: str = "", down: str = "") -> Figure:
    """A panel per `panel` of each `value` by `row` and `column`. `strong` values are bold.

    Colours diverge from zero if the values are relative, as `saving_pct` is.
    """
    rows, columns = (
        table[name].unique(maintain_order=True).to_list() for name in ("row", "column")
    )
    panels = table.partition_by("panel", maintain_order=True)
    height = 1.3 + 0.24 * len(rows) + 0.05 * max(map(len, columns))
    figure, axes = _panels(len(panels), max(1, min(4, 18 // len(columns))), height)
    if len(panels) == 1:
        figure.set_figwidth(min(WIDTH_IN, 2.5 + 0.07 * max(map(len, rows)) + 0.7 * len(columns)))
    values = table["value"].drop_nulls().to_numpy()
    # A few extreme cells must not wash out the rest.
    low, high = np.percentile(values, [3, 97])
    if diverging := title in ("saving_pct", "gain_pct"):
        high = min(100.0, max(abs(low), abs(high), 1e-9))
        low = -high
    scale = mpl.colors.Normalize(low, high)
    for own, plot in zip(panels, axes, strict=True):
        grid = np.full((len(rows), len(columns)), np.nan)
        for row, column, value, strong in (
            own["row", "column", "value", "strong"].drop_nulls().rows()
        ):
            y, x = rows.index(row), columns.index(column)
            grid[y, x] = value
            if table.height <= _MOST_ANNOTATED:
                dark = abs(scale(value) - 0.5) > 0.33 if diverging else scale(value) > 0.6
                text = format(
                    value, "z.0f" if abs(value) >= 100 else "z.1f" if diverging else ".3g"
                )
                font = {"color": "white" if dark else "black", "weight": "bold" if strong else None}
                plot.text(x, y, text, font, ha="center", va="center", size=8, in_layout=False)
        edges = np.arange(len(columns) + 1) - 0.5, np.arange(len(rows) + 1) - 0.5
        image = plot.pcolormesh(*edges, grid, cmap="RdBu" if diverging else "Blues", norm=scale)
        plot.xaxis.set_ticks_position("top" if len(panels) == 1 else "bottom")
        side = "left" if len(panels) == 1 else "right"
        slanted = {"rotation": 35, "ha": side} if max(map(len, columns)) > 7 else {}
        plot.set_xticks(range(len(columns)), columns, rotation_mode="anchor", **slanted)  # type: ignore[arg-type]
        plot.set_yticks(range(len(rows)), [row[:80] for row in rows])
        plot.set(xlabel=across, ylabel=down, title=_wrapped(own["panel"][0]))
        plot.xaxis.set_label_position("top" if len(panels) == 1 else "bottom")
        plot.invert_yaxis()
        plot.grid(False)
    figure.colorbar(
        image, ax=axes, label=title, shrink=min(1, 3 / figure.get_figheight()), anchor=(0, 1)
    )
    return figure
