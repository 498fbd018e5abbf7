"""Draws estimates with their intervals, on axes whose range ignores overloaded cells.

A table of estimates has a `value` from `low` to `high`, and says whether it is `overloaded`, has
`failed` replications, and has a `filled` mark. An interval `near_overload` is dotted.
"""

from typing import Any

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from ..columns import NEAR_OVERLOAD
from .canvas import GREY

_LOG_FROM_RATIO = 20


def set_scale(plot: Axes, table: pl.DataFrame, relative: bool, upright: bool) -> None:
    axis, values = (
        "y" if upright else "x",
        table["value", "low", "high"].cast(pl.Float64).to_numpy(),
    )
    tame = ~table["overloaded"].to_numpy()
    low, high = _limits(values, tame, zero=relative)
    near = np.abs(values[:, 0] - (low + high) / 2) <= high - low
    low, high = _limits(values, tame := tame | near, zero=relative)
    sizes = values[tame & np.isfinite(values[:, 0]), 0]
    if relative:
        (plot.axhline if upright else plot.axvline)(0, color=GREY, lw=0.8, zorder=1)
    elif len(sizes) and 0 < _LOG_FROM_RATIO * sizes.min() < sizes.max():
        plot.set(**{f"{axis}scale": "log"})
        ticks = plot.yaxis if upright else plot.xaxis
        ticks.set_major_locator(
            LogLocator(subs=(1, 3) if sizes.max() < 300 * sizes.min() else (1,))
        )
        ticks.set_major_formatter(StrMethodFormatter("{x:g}"))
        ticks.set_minor_formatter(NullFormatter())
        low, high = sizes.min() / 2, sizes.max() * 2
    elif not (values < 0).any():
        low = max(low, 0.0)
    plot.set(**{f"{axis}lim": (low, high)})
    plot.grid(axis=axis, lw=0.5)  # type: ignore[arg-type]


def estimates_at(
    plot: Axes, table: pl.DataFrame, places: np.ndarray, look: dict[str, object], upright: bool
) -> None:
    """Draw estimates. A cell with failures is a cross, as its value omits those replications."""
    values, failed = table["value", "low", "high"].cast(pl.Float64).to_numpy(), table["failed"] > 0
    for own, shape in ((~failed.to_numpy(), {}), (failed.to_numpy(), {"marker": "x"})):
        flags = table["filled", NEAR_OVERLOAD].to_numpy()[own]
        _points(plot, places[own], values[own], flags, look | shape, upright)


def _limits(values: np.ndarray, tame: np.ndarray, zero: bool) -> tuple[float, float]:
    """The range of an axis for values and intervals. Those that are not `tame` may lie outside."""
    tame = tame & np.isfinite(values[:, 0])
    shown = values[tame] if tame.any() else values
    centres = np.append(shown[np.isfinite(shown[:, 0]), 0], [0.0] if zero else [])
    ends = np.append(shown[np.isfinite(shown)], centres)
    if not len(centres):
        return 0.0, 1.0
    # Nor must one very wide interval set the scale.
    widths = np.abs(shown[:, 2] - shown[:, 1])
    typical = np.median(widths[np.isfinite(widths)]) if np.isfinite(widths).any() else 0.0
    reach = max(np.ptp(centres), 2 * typical)
    low, high = max(ends.min(), centres.min() - reach), min(ends.max(), centres.max() + reach)
    margin = 0.07 * ((high - low) or abs(high) or 1.0)
    return low - margin, high + margin


def _points(
    plot: Axes,
    places: np.ndarray,
    values: np.ndarray,
    flags: np.ndarray,
    look: dict[str, Any],
    upright: bool,
) -> None:
    """Values with their intervals, within the limits that the axes have.

    An interval that goes on ends in an arrow, and a value beyond the limits is written at the edge.
    """
    low, high = plot.get_ylim() if upright else plot.get_xlim()
    colour = look["color"]

    def at(place: Any, value: Any) -> tuple[Any, Any]:
        return (place, value) if upright else (value, place)

    for place, (value, *ends), (solid, dotted) in zip(places, values, flags, strict=True):
        if np.isnan(value):
            continue
        inside = low <= value <= high
        if inside:
            line = at([place] * 2, np.clip(ends, low, high))
            plot.plot(*line, color=colour, lw=1, ls=":" if dotted else "-")
            face: dict[str, Any] = {
                "linestyle": "",
                "markerfacecolor": colour if solid else "white",
                "zorder": 3,
            }
            plot.plot(*at(place, value), **(look | face))
        for beyond in (end for end in (ends if inside else [value]) if end < low or end > high):
            up = beyond > high
            edge, arrow = at(place, high if up else low), ("v^" if upright else "<>")[int(up)]
            plot.plot(*edge, marker=arrow, ms=3, color=colour, clip_on=False, zorder=3)
            if not inside:
                side = ("bottom", "top")[int(up)] if upright else ("left", "right")[int(up)]
                align = {"va": side, "ha": "center", "rotation": 90} if upright else {"ha": side}
                text = f"{value:,.0f}" if abs(value) >= 100 else f"{value:#.2g}".rstrip(".")
                font: dict[str, Any] = {"va": "center", "size": 5.5, "color": colour} | align
                offset = at(0, -4 if up else 4)
                plot.annotate(text, edge, offset, textcoords="offset points", **font)
