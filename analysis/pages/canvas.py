"""The style of all figures: a journal's column width, and marks that differ in shape too."""

import io
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

COLUMN_IN, PAGE_IN = 3.4, 7.0
GREY = "#6b7280"

# Okabe and Ito's colours, without their yellow.
_COLOURS = "#0072b2", "#d55e00", "#009e73", "#000000", "#cc79a7", "#e69f00", "#56b4e9"
_MARKERS = "osD^vPXph*"
_LINES = "-", "--", ":", "-."
_PLAIN_TEXT = {"text.parse_math": False, "text.usetex": False}  # a name is no formula
_STYLE = _PLAIN_TEXT | {
    "axes.axisbelow": True,
    "axes.edgecolor": GREY,
    "axes.formatter.useoffset": False,
    "axes.linewidth": 0.6,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 8,
    "font.size": 8,
    "pdf.fonttype": 42,  # journals refuse the default, Type 3
    "ps.fonttype": 42,
    "svg.fonttype": "none",  # the browser draws the text, in any script
    "svg.hashsalt": "deadhead",
}


class _Figure(Figure):
    def savefig(self, *args: Any, **kwargs: Any) -> None:
        with style():
            super().savefig(*args, **kwargs)

    def _repr_png_(self) -> bytes:
        """Let a notebook show the figure without pyplot."""
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=150)
        return buffer.getvalue()


@contextmanager
def style(own: bool = True) -> Iterator[None]:
    """Apply our style. If the axes are not our `own`, they keep the style that they have."""
    with mpl.rc_context(_STYLE if own else _PLAIN_TEXT), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def panels(down: int, across: int, width: float, height: float) -> list[Axes]:
    figure = _Figure(figsize=(width, height), layout="constrained")
    axes = list(figure.subplots(down, across, squeeze=False).flat)
    for plot in axes:
        plot.tick_params(labelsize=7, width=0.6, length=2.5, color=GREY, grid_color="#e5e7eb")
    return axes


def figure_of(plot: Axes) -> Figure:
    figure = plot.figure.figure
    assert isinstance(figure, Figure)
    return figure


def wrapped(text: str, width: int, lines: int = 3) -> str:
    tied = text.replace(" (%)", "\N{NO-BREAK SPACE}(%)")
    return textwrap.fill(tied, width, max_lines=lines, placeholder="…").replace("\xa0", " ")


def mark(number: int) -> dict[str, Any]:
    return {
        "color": _COLOURS[number % len(_COLOURS)],
        "marker": _MARKERS[number % len(_MARKERS)],
        "markersize": 4,
        "markeredgewidth": 0.8,
        "linestyle": _LINES[number % len(_LINES)],
        "linewidth": 1,
    }


def legend_lines(names: list[str]) -> tuple[int, int]:
    """The columns and the lines of a legend that fits a column."""
    across = max(1, min(len(names), 54 // (7 + max(map(len, names), default=0))))
    return across, -(-len(names) // across)


def legend(plot: Axes, marks: dict[str, dict[str, Any]], own: bool) -> None:
    handles = [Line2D([], [], **look) for look in marks.values()]
    names = [wrapped(name, 50, 2) for name in marks]
    if not own:
        plot.legend(handles, names, frameon=False)
        return
    look = {"frameon": False, "fontsize": 7, "columnspacing": 1.2, "handletextpad": 0.4}
    across = legend_lines(names)[0]
    figure_of(plot).legend(handles, names, loc="outside upper center", ncols=across, **look)


def distinct(names: pl.Series) -> list[Any]:
    return names.unique(maintain_order=True).to_list()
