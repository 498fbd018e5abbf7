"""One replication, drawn: a map and a timeline of its vehicles."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ..columns import show
from ..statistics import warmup
from .page import Page
from .plots import FAINT, STRONG, WIDTH_IN, style

_MOST_VEHICLES = 40
_MOVES_THAT_READ_WELL = 100
_MOST_MOVES_SHOWN_WHOLE = 700
_EMPTY, _LATE = "empty", "late"
_COLOURS = {
    "loaded": STRONG,
    _EMPTY: "#f0a73a",
    _LATE: "#c0362c",
}
_COLOURS |= {"serving": _COLOURS["loaded"], "driving": _COLOURS[_EMPTY]}


def trace_page(
    title: str,
    config: Mapping[str, Any],
    metrics: Mapping[str, float],
    tables: Mapping[str, pl.DataFrame],
    window: tuple[float | None, float | None],
) -> str:
    page, jobs, moves = Page(title), tables["jobs"], tables["moves"]
    if "lateness" in jobs.columns and "job" in moves.columns:
        late = pl.col("job").is_in(jobs.filter(pl.col("lateness") > 0)["job"].implode())
        moves = moves.with_columns(activity=pl.when(late).then(pl.lit(_LATE)).otherwise("activity"))
    vehicles = moves["vehicle"].unique().sort()
    moves = moves.filter(pl.col("vehicle").is_in(vehicles.head(_MOST_VEHICLES).implode()))
    start, end = _window(jobs, moves, *window)
    moves = moves.filter(pl.col("end") >= start, pl.col("start") <= end)
    scope = f"Times {start:.6g} to {end:.6g}; --start and --end choose others."
    if len(vehicles) > _MOST_VEHICLES:
        scope += f" The first {_MOST_VEHICLES} of {len(vehicles):,} vehicles."
    page.text(scope)
    if moves.is_empty():
        page.text("No vehicle moves in this time.", warning=True)
    else:
        page.figure(timeline(moves, start, end), "What each vehicle does. It waits in the gaps.")
    if moves["to_x"].count():  # an instance that is only a matrix has no map
        page.figure(route_map(moves), "The same moves on the map, with a colour per vehicle.")
    if "cost" in jobs.columns and jobs["cost"].count() >= 1000:
        caption = (
            "Cost per job over the whole run, warm-up included. One replication is a rough guide."
        )
        page.figure(warmup([jobs["cost"].to_numpy()]).plot(), caption)
    page.heading("Results of the whole run")
    page.table(pl.DataFrame({"metric": list(metrics), "value": list(metrics.values())}).drop_nans())
    page.table(tables["vehicles"], folded_under="Vehicles")
    settings = pl.DataFrame({"key": list(config), "value": list(map(show, config.values()))})
    page.table(settings, folded_under="Settings")
    return page.html()


def _window(
    jobs: pl.DataFrame, moves: pl.DataFrame, start: float | None, end: float | None
) -> tuple[float, float]:
    """By default a day of tours is shown whole, and a long run from the end of its warm-up."""
    if start is None:
        start = 0.0
        if "measured" in jobs.columns and end is None and jobs["measured"].any():
            start = jobs.filter("measured")["announced"][0]
    if end is None:
        ends = moves.filter(pl.col("end") > start)["end"].sort()
        whole = len(ends) <= _MOST_MOVES_SHOWN_WHOLE
        end = ends[-1 if whole else _MOVES_THAT_READ_WELL] if len(ends) else start
    return start, end


@style()
def timeline(moves: pl.DataFrame, start: float, end: float) -> Figure:
    vehicles = moves["vehicle"].unique().sort().to_list()
    figure = Figure(figsize=(WIDTH_IN, 1.2 + 0.26 * len(vehicles)))
    plot, legend = figure.add_subplot(), []
    for (activity,), own in moves.sort("activity").group_by("activity", maintain_order=True):
        line = np.searchsorted(vehicles, own["vehicle"])
        across = own["start", "end"].to_numpy()[:, [0, 1, 1, 0]]
        down = line[:, None] + np.array([-0.35, -0.35, 0.35, 0.35])
        colour = _COLOURS.get(str(activity), FAINT)
        bars = list(np.dstack([across, down]))
        plot.add_collection(PolyCollection(bars, facecolors=colour, edgecolors="white", lw=0.4))
        legend.append(
            Patch(color=colour, label="loaded and late" if activity == _LATE else activity)
        )
    plot.set(xlim=(start, max(end, start + 1e-9)), ylim=(len(vehicles) - 0.5, -0.5))
    plot.set(xlabel="time", ylabel="vehicle")
    plot.set_yticks(range(len(vehicles)), vehicles)
    plot.ticklabel_format(axis="x", useOffset=False)
    figure.legend(handles=legend, loc="outside upper right", ncols=len(legend))
    return figure


@style()
def route_map(moves: pl.DataFrame) -> Figure:
    figure = Figure(figsize=(8, 7.5))
    plot = figure.add_subplot(aspect="equal", xlabel="x", ylabel="y")
    for (empty,), own in moves.group_by(pl.col("activity") == _EMPTY, maintain_order=True):
        colours = [f"C{vehicle % 10}" for vehicle in own["vehicle"]]
        segments = list(own["from_x", "from_y", "to_x", "to_y"].to_numpy().reshape(-1, 2, 2))
        plot.add_collection(
            LineCollection(segments, colors=colours, ls=":" if empty else "-", lw=1, alpha=0.75)
        )
        if not empty:
            plot.scatter(own["to_x"], own["to_y"], s=12, c=colours, zorder=3)
    plot.autoscale()
    if (moves["activity"] == _EMPTY).any():
        legend = [
            Line2D([], [], color=FAINT, marker="o", ms=4, label="loaded, to the dot"),
            Line2D([], [], color=FAINT, ls=":", label=_EMPTY),
        ]
        figure.legend(handles=legend, loc="outside upper right", ncols=2)
    return figure
