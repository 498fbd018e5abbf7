"""The summary table that ends a run, and lists the cells in a report."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from ..columns import CELL, factors, lower_is_better, short, show, spelled
from ..statistics import Sample, cell_means, comparisons, doubts_of, standings

_VERDICTS = {
    "best": "best: beats every rival under the same conditions.",
    "maybe best": "maybe best: no rival is shown to be better.",
    "ahead": "ahead: in the one run that there is, which allows no test.",
}


@dataclass(frozen=True)
class Overview:
    table: pl.DataFrame  # of text, in the order of the cells
    factor_count: int  # the first columns
    groups: list[int]  # rows with the same number share their conditions
    legend: str
    notes: list[str]  # what to distrust


def overview(
    rows: pl.DataFrame,
    metrics: Sequence[str],
    baseline: str | None = None,
    wanted: dict[str, int] | None = None,
) -> Overview:
    """The first metric is compared; `wanted` is each cell's number of replications, if known."""
    metrics = [metric for metric in metrics if metric in rows.columns]
    sample = Sample.of(rows, metrics[0] if metrics else "replication")
    cells, groups = sample.cells, sample.condition
    shown = [name for name in sample.factors if name != "scenario" or cells[name].n_unique() > 1]
    titles = [short(name) for name in shown]
    columns = {
        title if titles.count(title) == 1 else name: [show(value) for value in cells[name]]
        for title, name in zip(titles, shown, strict=True)
    }
    columns["n"] = _counts(sample, wanted or {})
    for metric in metrics:
        table = cell_means(sample if metric == sample.metric else Sample.of(rows, metric))
        columns[metric] = estimates(table["mean", "ci_low", "ci_high"], groups)
    legend, notes = ["Means ± half the 95% confidence interval."], sample.doubts()
    marks = ["failed" * bool(count) for count in sample.failed * sample.known.any(axis=1)]

    if metrics and len(set(groups)) < cells.height:
        title, chosen = savings_title(sample.metric), baseline_of(cells, baseline)
        table = savings(sample, chosen)
        columns[title] = estimates(table["saving", "low", "high"], groups)
        notes += doubts_of(sample, table.drop_nulls("n"))
        reference = spelled(chosen, list(chosen))
        legend.append(f"{title}: in {sample.metric} on {reference}, paired by replication.")
        verdicts = standings(sample)["verdict"]
        marks = [v if v in _VERDICTS else mark for v, mark in zip(verdicts, marks, strict=True)]
        legend += [text for verdict, text in _VERDICTS.items() if verdict in marks]
    if (saturated := sample.total("saturated")).any():
        marks = [
            f"{mark} saturated ({count:.0f})".strip() if count else mark
            for mark, count in zip(marks, saturated, strict=True)
        ]
        legend.append("saturated: in that many replications the backlog kept growing.")
    if any(marks):
        columns["verdict"] = marks
    order = np.argsort(groups, kind="stable")
    table = pl.DataFrame(columns)[order]
    return Overview(table, len(shown), groups[order].tolist(), " ".join(legend), notes)


def _counts(sample: Sample, wanted: Mapping[str, int]) -> list[str]:
    texts = []
    for cell, count, once in zip(
        sample.cells[CELL], sample.present.sum(axis=1), sample.repeated, strict=True
    ):
        lacking = count < wanted.get(cell, 0)
        texts.append(f"{count} of {wanted[cell]}" if lacking else "1" if once else str(count))
    return texts


def baseline_of(cells: pl.DataFrame, baseline: str | None) -> dict[str, object]:
    """The first variant of the named policy, or of the first policy."""
    named = cells.filter(pl.col("policy") == baseline) if baseline else cells
    first = (named if named.height else cells).row(0, named=True)
    own = cells.filter(pl.col("policy") == first["policy"])
    names = [name for name in factors(own) if name.startswith("policy") or name == CELL]
    return {name: first[name] for name in names}


def savings_title(metric: str) -> str:
    return "saving_pct" if lower_is_better(metric) else "gain_pct"


def savings(sample: Sample, baseline: Mapping[str, object]) -> pl.DataFrame:
    """The comparison of every cell, with its `saving` from `low` to `high`, positive if better."""
    table = comparisons(sample, baseline)
    saving, low, high = (pl.col(f"saving_{name}") for name in ("pct", "ci_low", "ci_high"))
    if not lower_is_better(sample.metric):
        saving, low, high = -saving, -high, -low
    table = table.with_columns(saving=saving, low=low, high=high)
    return sample.cells.select(CELL).join(table, on=CELL, how="left", maintain_order="left")


def estimates(table: pl.DataFrame, groups: Sequence[int] | np.ndarray) -> list[str]:
    """Texts such as `30.6 ± 0.4` from a value and two ends, with the same decimals in a group."""
    table = table.select(value=pl.nth(0), low=pl.nth(1), high=pl.nth(2)).with_row_index()
    texts = [""] * table.height
    for own in (
        table.with_columns(group=np.asarray(groups)).drop_nulls("value").partition_by("group")
    ):
        decimals = _decimals(own)
        for index, value, low, high, _ in own.iter_rows():
            texts[index] = estimate(value, low, high, decimals)
    return texts


def estimate(value: float, low: float | None, high: float | None, decimals: int) -> str:
    """A lopsided interval is given by its ends, and so is one that ± would put across zero."""
    text = f"{value:z.{decimals}f}"
    if low is None or high is None:
        return text
    margin = (high - low) / 2
    if math.isinf(margin):
        return f"{text} (unbounded)"
    lopsided = abs(low + margin - value) > 0.1 * margin + 1e-9 * abs(value)
    if lopsided or (abs(value) > margin) != (low > 0 or high < 0):
        return f"{text} ({low:.{decimals}f} to {high:.{decimals}f})"
    return f"{text} ± {margin:.{decimals}f}"


def _decimals(table: pl.DataFrame) -> int:
    """Enough for the narrowest interval, and to tell apart the values that have none."""
    sizes = np.abs(table["value"].to_numpy())
    margins = np.nan_to_num((table["high"] - table["low"]).to_numpy() / 2, posinf=np.inf)
    exact = margins <= 1e-9 * sizes
    steps = np.where(exact, sizes / 1e3, np.maximum(np.minimum(margins, sizes), sizes / 1e4) / 3)
    steps = np.where(exact | np.isinf(margins), steps, np.maximum(steps, margins / 30))
    step = steps[steps > 0].min(initial=1.0)
    decimals = min(8, -math.floor(math.log10(step)))
    values = table["value"].filter(exact).round_sig_figs(9).unique()
    while decimals < 8 and values.round(decimals).n_unique() < len(values):
        decimals += 1
    return decimals
