"""Two yardsticks for a policy's result: what hindsight achieves, and the time that it took."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import polars as pl
from matplotlib.figure import Figure

from ..columns import CELL, DECISION_TIME
from ..names import listed, title, words
from ..statistics import HINDSIGHT, Sample, cell_means, gain_shares, has_hindsight
from . import canvas
from .canvas import COLUMN_IN, GREY, distinct, figure_of, mark, panels, style, wrapped
from .page import Page
from .plots import MOST_SERIES
from .study import Study

_MOST_NAMED = 5
_CAVEAT = (
    "Hindsight knows every job from the start, so it is a yardstick and not a rival. It is a "
    "heuristic, so more may be possible."
)


@dataclass(frozen=True)
class Hindsight:
    """A study that includes hindsight, and its `rivals`, which are the other cells."""

    whole: Study
    rivals: Study

    @classmethod
    def of(cls, study: Study) -> "Hindsight | None":
        knows = has_hindsight(study.sample)
        if knows.all() or not knows.any() or "policy" not in study.baseline:
            return None
        name = study.baseline["policy"]
        rivals = Study.of(study.sample.where(~knows), None if name == HINDSIGHT else name)
        return cls(study, rivals)

    @cached_property
    def table(self) -> pl.DataFrame:
        """A row for each cell, with its names and the columns of `possible_gain`."""
        baseline = self.rivals.baseline or {"policy": self.rivals.sample.cells["policy"][0]}
        whole = self.whole
        shares = gain_shares(whole.sample, baseline, whole.confidence, whole.in_points)
        names = whole.table.select(CELL, "condition", "variant")
        table = names.join(shares, on=CELL, maintain_order="left")
        rivals = self.rivals.table.select(CELL, is_baseline="is_baseline")
        return table.join(rivals, on=CELL, maintain_order="left")

    @property
    def _gap_unit(self) -> str:
        return " points" if self.whole.in_points else "%"

    def findings(self) -> list[str]:
        table = self.table.drop_nulls("gap_pct")
        if table.is_empty():
            return []
        count = table["condition"].n_unique()
        where = f", as the median of {count:,} conditions" if count > 1 else ""
        gaps = _by_variant(table, "gap", count, self._gap_unit)
        found = [f"The gap to hindsight in {words(self.whole.sample.metric)} is {gaps}{where}."]
        shares = table.filter(~pl.col("is_baseline")).drop_nulls("share_pct")
        if self.rivals.baseline and shares.height:
            count = shares["condition"].n_unique()
            where = f", as the median of {count:,} conditions" if count > 1 else ""
            found.append(
                f"The share of the possible gain over {self.rivals.reference} is "
                f"{_by_variant(shares, 'share', count)}{where}."
            )
        return [" ".join([*found, _CAVEAT])]

    def add_to(self, page: Page) -> None:
        if self.table.is_empty():
            return
        page.heading("Against hindsight")
        rows = self.table.rows(named=True)
        columns = {"Conditions": self.table["condition"]} if self.whole.conditions else {}
        columns["Policy"] = self.table["variant"]
        keys, text = len(columns), _CAVEAT
        gaps = [_estimate(row, "gap", self._gap_unit) for row in rows]
        columns["Gap to hindsight"] = pl.Series(gaps)
        if self.rivals.baseline:
            shares = ["baseline" if row["is_baseline"] else _estimate(row, "share") for row in rows]
            columns["Share of the possible gain"] = pl.Series(shares)
            text += f" The possible gain is its gain on {self.rivals.reference}, if anything."
        page.text(text, "aside")
        page.table(table := pl.DataFrame(columns))
        in_full = self.table.rename({"gap_pct": "gap_points"} if self.whole.in_points else {})
        page.downloads(table, "hindsight", in_full.drop(CELL), keys)


def add_decision_times(page: Page, study: Study) -> None:
    """Add a figure of each policy's result against its time for a decision."""
    sample = study.sample
    if DECISION_TIME not in sample.rows.columns or sample.metric == DECISION_TIME:
        return
    times = cell_means(Sample.of(sample.rows, DECISION_TIME))["mean"]
    table = study.table.with_columns(time=times, policy=sample.cells["policy"])
    value, label = pl.col("mean"), study.metric_title
    if study.conditions:
        value = pl.when("is_baseline").then(0.0).otherwise("saving")
        label = f"Median {study.saving} ({study.saving_unit})"
    table = (
        table.filter(pl.col("failed") == 0, pl.col("time") > 0)
        .group_by("policy", "variant", maintain_order=True)
        .agg(pl.col("time").mean(), value=value.median())
        .drop_nulls()
    )
    if table.filter(pl.col("policy") != HINDSIGHT).height > 1:
        page.heading("Time to decide")
        caption = "Each policy against its mean time for a decision, on the machines that ran it."
        page.figure(_decision_time_figure(table, label), caption)


def _decision_time_figure(table: pl.DataFrame, label: str) -> Figure:
    """A mark for each variant, or where they are many for each policy. Hindsight is a line."""
    knows = pl.col("policy") == HINDSIGHT
    yardsticks, table = table.filter(knows), table.filter(~knows)
    series = "variant" if table.height <= MOST_SERIES else "policy"
    marks: dict[str, dict[str, Any]] = {
        name: mark(n) | {"linestyle": ""} for n, name in enumerate(distinct(table[series]))
    }
    line = {"color": GREY, "linestyle": "--", "linewidth": 0.8}
    named = marks | ({HINDSIGHT: line} if yardsticks.height else {})
    with style():
        plot = panels(1, 1, COLUMN_IN, 2.3 + 0.15 * canvas.legend_lines(list(named))[1])[0]
        for (name,), own in table.group_by(series, maintain_order=True):
            plot.plot(own["time"], own["value"], **marks[name])
        for value in yardsticks["value"]:
            plot.axhline(value, **line)  # type: ignore[arg-type]
        plot.set(xscale="log", xlabel=title(DECISION_TIME), ylabel=wrapped(label, 30))
        plot.xaxis.set_major_formatter("{x:g}")
        plot.xaxis.set_minor_formatter("")
        times = table["time"].to_numpy()
        plot.set_xlim(times.min() / 4, times.max() * 4)  # so that a power of ten is on the axis
        plot.grid(lw=0.5)
        canvas.legend(plot, named, own=True)
    return figure_of(plot)


def _by_variant(table: pl.DataFrame, name: str, conditions: int, unit: str = "%") -> str:
    """List estimates with the best first, as in `41% (30 to 52) for myopt and 12% for insert`."""
    column = f"{name}_pct"
    if conditions > 1:
        table = table.group_by("variant", maintain_order=True).agg(pl.col(column).median())
    rows = table.sort(column, descending=name == "share", maintain_order=True).rows(named=True)
    parts = [f"{_estimate(row, name, unit)} for {row['variant']}" for row in rows[:_MOST_NAMED]]
    if rest := len(rows[_MOST_NAMED:]):
        parts.append(f"no better for the other {rest:,}")
    return listed(parts)


def _estimate(row: dict[str, Any], name: str, unit: str = "%") -> str:
    value, low, high = (row.get(f"{name}_{part}") for part in ("pct", "ci_low", "ci_high"))
    if value is None:
        return ""
    if low is None or high is None:
        return f"{value:.1f}{unit}"
    interval = f"{low:.1f} to {high:.1f}" if math.isfinite(high - low) else "unbounded"
    return f"{value:.1f}{unit} ({interval})"
