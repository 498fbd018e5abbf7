"""The summary table that ends a run and opens a report."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from ..columns import (
    CELL,
    conditions,
    factors,
    group_numbers,
    label,
    lower_is_better,
    short,
    show,
    with_cells,
)
from ..statistics import baseline_pairs, best, intervals, paired


@dataclass(frozen=True)
class Overview:
    table: pl.DataFrame  # of text, in the order of the cells
    factor_count: int  # the first columns
    groups: list[int]  # rows with the same number share their conditions
    legend: str


def overview(
    rows: pl.DataFrame,
    metrics: Sequence[str],
    baseline: str | None = None,
    wanted: dict[str, int] | None = None,
) -> Overview:
    """The first metric is compared; `wanted` is each cell's number of replications, if known."""
    rows, cells = with_cells(rows)
    names = factors(cells)
    metrics = [metric for metric in metrics if metric in rows.columns]
    groups = group_numbers(cells, conditions(names))
    shown = [name for name in names if name != "scenario" or cells[name].n_unique() > 1]
    titles = [short(name) for name in shown]
    columns = {
        title if titles.count(title) == 1 else name: [show(value) for value in cells[name]]
        for title, name in zip(titles, shown, strict=True)
    }
    counts = rows.group_by(CELL, maintain_order=True).len().iter_rows()
    columns["n"] = [
        f"{count} of {wanted[cell]}" if wanted and count < wanted.get(cell, 0) else str(count)
        for cell, count in counts
    ]
    for metric in metrics:
        table = intervals(rows, [CELL], metric)
        columns[metric] = plus_minus(table["mean"], table["ci_high"] - table["mean"])
    legend = ["Means ± half the 95% confidence interval."]
    marks = [""] * cells.height

    if metrics and groups.n_unique() < cells.height:
        title, chosen = savings_title(metrics[0]), baseline_of(cells, baseline)
        columns[title] = plus_minus(*savings(rows, cells, metrics[0], chosen).iter_columns())
        reference = label(chosen, list(chosen))
        legend.append(f"{title}: in {metrics[0]} on {reference}, paired by replication.")
        standings = best(rows, metrics[0])["rank", "among_best"].iter_rows()
        marks = ["best" if rank == 1 else "maybe best" * among for rank, among in standings]
        legend.append("maybe best: cannot be told from the best under the same conditions.")
    if "saturated" in rows.columns and rows["saturated"].sum():
        sums = rows.group_by(CELL, maintain_order=True).agg(pl.col("saturated").sum())["saturated"]
        marks = [
            f"{m} saturated ({s:.0f})".strip() if s else m for m, s in zip(marks, sums, strict=True)
        ]
        legend.append("saturated: in that many replications the backlog kept growing.")
    if any(marks):
        columns["verdict"] = marks
    order = groups.to_frame("group").with_row_index().sort("group", "index")
    table = pl.DataFrame(columns)[order["index"]]
    return Overview(table, len(shown), order["group"].to_list(), " ".join(legend))


def baseline_of(cells: pl.DataFrame, baseline: str | None) -> dict[str, object]:
    """The first variant of the named policy, or of the first policy."""
    named = cells.filter(pl.col("policy") == baseline) if baseline else cells
    first = (named if named.height else cells).row(0, named=True)
    own = cells.filter(pl.col("policy") == first["policy"])
    names = [name for name in factors(own) if name.startswith("policy") or name == CELL]
    return {name: first[name] for name in names}


def savings_title(metric: str) -> str:
    return "saving_pct" if lower_is_better(metric) else "gain_pct"


def savings(
    rows: pl.DataFrame, cells: pl.DataFrame, metric: str, baseline: dict[str, object]
) -> pl.DataFrame:
    """For every cell its `saving_pct`, positive if it is better, and that one's `margin`."""
    table = paired(rows, metric, baseline_pairs(cells, baseline))
    return cells.join(table, on=CELL, how="left", maintain_order="left").select(
        saving_pct=pl.col("saving_pct") * (1 if lower_is_better(metric) else -1),
        margin=pl.col("saving_ci_high") - pl.col("saving_pct"),
    )


def plus_minus(means: pl.Series, margins: pl.Series) -> list[str]:
    """Texts such as `30.6 ± 0.4`, with the decimals that the column's typical margin calls for."""
    typical = margins.filter(margins > 1e-9).median()
    size = means.abs().median()
    scale = 1.0
    if isinstance(size, float) and size > 0:
        scale = max(typical, size / 1e4) / 3 if isinstance(typical, float) else size / 1e3
    decimals = min(8, max(0, -math.floor(math.log10(scale))))
    return [
        ""
        if mean is None
        else f"{mean:z.{decimals}f}" + (f" ± {margin:.{decimals}f}" if margin is not None else "")
        for mean, margin in zip(means, margins, strict=True)
    ]
