"""The summary table that ends a run, and lists the cells in a report."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from ..columns import CELL, NEAR_OVERLOAD, REPLICATION, short, show, spelled
from ..statistics import YARDSTICK, Sample, cell_means
from .study import Study

_VERDICTS = {
    "best": "best: the only one that no rival under the same conditions is shown to beat.",
    "leads": "leads: best under its conditions, which among so many comparisons may be chance.",
    "maybe best": "maybe best: one of several that no rival is shown to beat.",
    "ahead": "ahead: in the one run that there is, which allows no test.",
    YARDSTICK: "yardstick: hindsight knows the future, so it cannot be chosen, and has no rank.",
}


@dataclass(frozen=True)
class Overview:
    table: pl.DataFrame  # of text, in the order of the cells
    factors: list[str]  # the keys of its first columns
    groups: list[int]  # rows with the same number share their conditions
    legend: list[str]
    notes: list[str]  # what to distrust
    priority: list[int]  # rows with a lower number are the last to be left out

    @property
    def factor_count(self) -> int:
        return len(self.factors)

    @classmethod
    def of(cls, study: Study, metrics: Sequence[str], wanted: Mapping[str, int]) -> "Overview":
        sample, groups, table = study.sample, study.sample.condition, study.table
        shown = [name for name in sample.factors if name in study.varying or name == "policy"]
        titles = [short(name) for name in shown]
        taken = [*titles, *metrics, "n", "verdict"]
        columns = {
            title if taken.count(title) == 1 else name: _levels(sample.cells[name])
            for title, name in zip(titles, shown, strict=True)
        }
        columns["n"] = _counts(sample, wanted)
        for metric in metrics:
            own = table if metric == sample.metric else cell_means(Sample.of(sample.rows, metric))
            columns[metric] = estimates(own["mean", "ci_low", "ci_high"], groups)
        if study.baseline:
            columns[study.saving_column] = savings(table)
        marks = [_marks(cell, judged=bool(metrics)) for cell in table.iter_rows(named=True)]
        if any(marks):
            columns["verdict"] = marks
        order = np.argsort(groups, kind="stable")
        ordered = pl.DataFrame(columns)[order]
        contends = pl.col("among_best") & pl.col("verdict").is_not_null()
        rank = pl.col("rank").fill_null(0) + pl.when(contends).then(0).otherwise(pl.len())
        priority = pl.when(pl.col("is_baseline") & ~contends).then(2).otherwise(rank)
        priorities = table.select(priority).to_series()[order].to_list()
        return cls(
            ordered, shown, groups[order].tolist(), legend(study), study.warnings(), priorities
        )

    def shortened(self, most: int) -> "Overview":
        """Keep `most` rows: first the contenders, then the baseline, then the best of the rest."""
        kept = np.sort(np.argsort(self.priority, kind="stable")[:most])
        groups, priority = ([values[n] for n in kept] for values in (self.groups, self.priority))
        return replace(self, table=self.table[kept], groups=groups, priority=priority)


def overview(
    rows: pl.DataFrame,
    metrics: Sequence[str],
    baseline: str | None = None,
    wanted: Mapping[str, int] | None = None,
) -> Overview:
    """The summary table, which compares the first metric. `wanted` has each cell's replications."""
    metrics = [metric for metric in metrics if metric in rows.columns]
    if not metrics:
        return Overview.of(Study(Sample.of(rows, REPLICATION), {}), [], wanted or {})
    return Overview.of(study_of(rows, metrics[0], baseline), metrics, wanted or {})


def study_of(
    rows: pl.DataFrame, metric: str, baseline: str | None, minimize: bool | None = None
) -> Study:
    """The study of a metric. If the baseline has no rows, the first policy takes its place."""
    sample = Sample.of(rows, metric, minimize)
    return Study.of(sample, baseline if baseline and baseline in sample.cells["policy"] else None)


def legend(study: Study, name: Callable[[str], str] = str) -> list[str]:
    """What the table's columns and marks mean. `name` spells a metric."""
    table = study.table
    lines = ["Means ± half the 95% confidence interval."] if table["ci_low"].count() else []
    if study.baseline:
        reference = spelled(study.baseline, list(study.baseline))
        unit = ", in percentage points" if study.in_points else ""
        what = f"how much {study.better} {name(study.sample.metric)} is than with {reference}"
        lines.append(f"{name(study.saving_column)}: {what}{unit}, paired by replication.")
    lines += [text for verdict, text in _VERDICTS.items() if verdict in table["verdict"]]
    if table["saturated"].sum():
        lines.append("saturated: in that many replications the backlog kept growing.")
    if (table["saving_near_overload"] & (table["saturated"] == 0)).any():
        lines.append("near overload: the intervals may be far too narrow.")
    return lines


def _marks(cell: Mapping[str, Any], judged: bool) -> str:
    marks = []
    if judged and cell["verdict"] in _VERDICTS:
        marks.append(cell["verdict"])
    elif cell["n"] and cell["failed"]:
        marks.append("failed")
    if cell["saturated"]:
        marks.append(f"saturated ({cell['saturated']:.0f})")
    elif cell[NEAR_OVERLOAD]:
        marks.append("near overload")
    elif cell["saving_near_overload"]:
        marks.append("baseline near overload")
    return ", ".join(marks)


def _levels(factor: pl.Series) -> list[str]:
    """A factor's levels as text. Files that share a folder are shown without it."""
    texts = [show(value) for value in factor]
    folders = zip(*(text.split("/")[:-1] for text in texts), strict=False)
    folder = "/".join(names[0] for names in takewhile(lambda names: len(set(names)) == 1, folders))
    if not folder or len(set(texts)) < 2:
        return texts
    return [f"…{text.removeprefix(folder)}" for text in texts]


def _counts(sample: Sample, wanted: Mapping[str, int]) -> list[str]:
    texts = []
    for cell, count, once in zip(
        sample.cells[CELL], sample.present.sum(axis=1), sample.repeated, strict=True
    ):
        lacking = count < wanted.get(cell, 0)
        texts.append(f"{count} of {wanted[cell]}" if lacking else "1" if once else str(count))
    return texts


def savings(table: pl.DataFrame) -> list[str]:
    """The texts of the savings in a study's table."""
    texts = estimates(table["saving", "low", "high"], table["group"])
    return ["baseline" if own else t for own, t in zip(table["is_baseline"], texts, strict=True)]


def estimates(table: pl.DataFrame, groups: ArrayLike) -> list[str]:
    """Texts such as `30.6 ± 0.4` from a value and two ends, with the same decimals in a group."""
    table = table.select(value=pl.nth(0), low=pl.nth(1), high=pl.nth(2)).with_row_index()
    texts = [""] * table.height
    for own in (
        table.with_columns(group=np.asarray(groups)).drop_nulls("value").partition_by("group")
    ):
        decimals = decimals_for(own)
        for index, value, low, high, _ in own.iter_rows():
            texts[index] = estimate(value, low, high, decimals)
    return texts


def estimate(value: float, low: float | None, high: float | None, decimals: int) -> str:
    """A value with its interval. The ends are given if ± would mislead, or put it across zero."""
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


def decimals_for(table: pl.DataFrame) -> int:
    """Enough decimals for a typical interval, and to tell apart values that have no interval."""
    sizes = table["value"].abs()
    margins = (table["high"] - table["low"]) / 2
    usable = (margins > 1e-9 * sizes) & margins.is_finite()
    steps = margins.clip(sizes / 1e4).filter(usable) / 3
    bare = table["value"].filter(margins.is_null() | (not len(steps))).round_sig_figs(9).unique()
    if len(steps):
        step = np.quantile(steps.to_numpy(), 0.5, method="lower")
    else:
        digits = 2 if margins.is_infinite().any() else 4
        step = min(sizes.filter(sizes > 0), default=1e3) / 10 ** (digits - 1)
    decimals = min(8, max(0, -math.floor(math.log10(step))))
    while decimals < 8 and bare.round(decimals).n_unique() < len(bare):
        decimals += 1
    return decimals
