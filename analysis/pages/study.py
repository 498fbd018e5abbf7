"""A study is one metric with its baseline. All tables, figures and findings are made from it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from ..columns import CELL, NEAR_OVERLOAD, conditions, factors, group_numbers, require
from ..names import capital, described, level, listed, name_and_unit, title, units_of, words
from ..statistics import (
    Sample,
    averaged,
    comparison_warnings,
    comparisons,
    crossed,
    is_baseline,
    standings,
    tied,
)

Baseline = str | Mapping[str, Any] | None

# A mean of this many times the median would flatten a plot, and so would such an interval round
# a mean that stands out.
_OFF_SCALE, _STANDS_OUT = 10, 1.5
# Fewer conditions than these are better told one by one.
_AVERAGED_FROM = 5
# A wrong "is best" can come from any single condition or from their average, which get a part of
# the risk each. The rest is a margin for results that are not quite normal.
_PART_OF_RISK = 0.4


@dataclass(frozen=True)
class Study:
    sample: Sample
    baseline: Mapping[str, Any]  # column values; empty if there is nothing to compare
    confidence: float = 0.95
    is_average: bool = False

    @classmethod
    def of(cls, sample: Sample, baseline: Baseline = None, confidence: float = 0.95) -> "Study":
        """Make a study. The baseline is the first variant of the named policy, or of the first."""
        cells = sample.cells
        if isinstance(baseline, Mapping):
            require(cells, *baseline)
            return cls(sample, baseline, confidence)
        if "policy" not in cells.columns or len(set(sample.condition)) == cells.height:
            return cls(sample, {}, confidence)
        if baseline is not None and baseline not in cells["policy"]:
            return cls(sample, {"policy": baseline}, confidence)  # comparing says what there is
        own = cells.filter(pl.col("policy").eq_missing(baseline or cells["policy"][0]))
        names = [name for name in factors(own) if name.startswith("policy") or name == CELL]
        return cls(sample, own.select(names).row(0, named=True), confidence)

    def over(self, keys: Sequence[str], cells: np.ndarray | None = None) -> "Study":
        """These cells, averaged over all keys but `keys`.

        The baseline is kept if it still exists.
        """
        sample = self.sample if cells is None else self.sample.where(cells)
        found = crossed(sample.cells)
        rest = [name for name in conditions(found) if not set(found[name]) & set(keys)]
        # What is averaged must be the same on both sides of a comparison.
        own = [name for name in sample.factors if name in keys or name in self.variants]
        combinations = group_numbers(sample.cells, own)
        table = pl.DataFrame({"own": combinations, "rest": group_numbers(sample.cells, rest)})
        shared = table.select(pl.n_unique("own").over("rest") == combinations.n_unique())["own"]
        sample = averaged(sample.where(shared) if shared.any() else sample, keys)
        kept = self.baseline.keys() <= set(keys) and is_baseline(sample.cells, self.baseline).any()
        return Study(sample, self.baseline if kept and shared.any() else {}, self.confidence)

    @cached_property
    def average(self) -> "tuple[Study, str] | None":
        """The study of the policies averaged over many cells, and words that say over which."""
        table, own = self.table, [name for name in self.varying if name in self.variants]
        spoilt = pl.col("overloaded") | (pl.col("failed") > 0)
        complete = ~spoilt.any() & (pl.len() == table["variant"].n_unique())
        kept = table.select(complete.over("group")).to_series()
        count, total = table.filter(kept)["group"].n_unique(), table["group"].n_unique()
        if not self._is_averaged(count):
            return None
        over = [] if own == ["policy"] else ["each policy's settings"]
        if count < total:
            over.append(f"the {count:,} of {total:,} conditions that are complete and on the scale")
        elif count > 1:
            over.append(f"the {count:,} conditions")
        whole = replace(self.over(["policy"], kept.to_numpy()), is_average=True)
        return (whole, f"averaged over {listed(over)}") if whole.baseline else None

    def _is_averaged(self, conditions: int) -> bool:
        own = [name for name in self.varying if name in self.variants]
        if "scenario" in self.varying or "policy" not in own or not conditions:
            return False
        return own != ["policy"] or conditions >= _AVERAGED_FROM

    @property
    def _risk(self) -> float:
        """The chance of error that this study's own verdicts `best` may take together."""
        count, risk = len(set(self.sample.condition)), 1 - self.confidence
        if self.is_average or self._is_averaged(count):
            return _PART_OF_RISK * risk
        return risk if count == 1 else 2 * _PART_OF_RISK * risk

    @cached_property
    def varying(self) -> list[str]:
        return [name for name in self.sample.factors if self.sample.cells[name].n_unique() > 1]

    @cached_property
    def conditions(self) -> list[str]:
        """The factors that form the conditions. Of those that change together, only the first."""
        cells, found = self.sample.cells, list[str]()
        names = conditions(self.varying)
        for name in sorted(names, key=lambda name: name not in self.ties):
            if all(cells.n_unique([kept, name]) > cells[kept].n_unique() for kept in found):
                found.append(name)
        return [name for name in names if name in found]

    @cached_property
    def ties(self) -> dict[str, list[str]]:
        return tied(self.sample.cells)

    @property
    def conditions_title(self) -> str:
        """The title of an axis of conditions. It is empty if their labels name all factors."""
        first = self.sample.cells.row(0, named=True)
        named = all(_needs_name(name, first[name]) for name in self.conditions)
        return "" if named else capital(", ".join(map(words, self.conditions)))

    @property
    def variants(self) -> list[str]:
        """The factors that tell rivals apart."""
        return [name for name in self.sample.factors if name not in conditions([name])]

    @cached_property
    def units(self) -> dict[str, str]:
        return units_of(self.sample.cells)

    @property
    def metric_title(self) -> str:
        return title(self.sample.metric, self.units)

    @property
    def saving(self) -> str:
        return "saving" if self.sample.minimize else "gain"

    @property
    def in_points(self) -> bool:
        """Whether the metric is in per cent, so that its savings are given in percentage points."""
        return name_and_unit(self.sample.metric)[1] == "%"

    @property
    def saving_column(self) -> str:
        """The name of the savings in a table, such as `saving_pct` or `gain_points`."""
        return f"{self.saving}_{'points' if self.in_points else 'pct'}"

    @property
    def saving_unit(self) -> str:
        return "points" if self.in_points else "%"

    @property
    def better(self) -> str:
        return "lower" if self.sample.minimize else "higher"

    @property
    def reference(self) -> str:
        return described(self.baseline, list(self.baseline))

    @property
    def saving_title(self) -> str:
        metric = words(self.sample.metric)
        return f"{self.saving.title()} in {metric} against {self.reference} ({self.saving_unit})"

    @cached_property
    def comparisons(self) -> pl.DataFrame:
        return comparisons(self.sample, self.baseline, self.confidence)

    @cached_property
    def table(self) -> pl.DataFrame:
        """A row for each cell, with its names, the columns of `best` and its `saving`.

        The saving is positive if the cell is better than the baseline. It is in `saving_unit`, and
        its interval runs from `low` to `high`. The three are also given in per cent, with `_pct`
        after their names. `versus` is the verdict against the baseline. A cell that is best under
        its condition, but may be so by chance among many conditions, only `leads`.
        """
        sample, cells = self.sample, self.sample.cells.rows(named=True)
        percent = self._savings("saving_pct", "saving_ci_low", "saving_ci_high", sample.minimize)
        points = self._savings("difference", "ci_low", "ci_high", not sample.minimize)
        compared = self.comparisons.select(
            CELL,
            "p_adjusted",
            "difference",
            versus="verdict",
            **(points if self.in_points else percent),
            **{f"{name}_pct": column for name, column in percent.items()},
        )
        table = standings(sample, self.confidence).with_columns(
            sample.cells[CELL],
            scenario=sample.cells["scenario"] if "scenario" in sample.cells.columns else 0,
            group=sample.condition,
            condition=pl.Series([_levels(cell, self.conditions) for cell in cells]),
            variant=pl.Series([described(cell, self.variants) for cell in cells]),
            is_baseline=is_baseline(sample.cells, self.baseline) & bool(self.baseline),
            saturated=sample.total("saturated"),
            verdict=pl.when(pl.col("p_best") >= self._risk)
            .then(pl.lit("leads"))
            .otherwise("verdict"),
        )
        size, width = map(_over_typical, (pl.col("mean").abs(), pl.col("ci_high") - pl.col("mean")))
        off_scale = (size > _OFF_SCALE) | ((size > _STANDS_OUT) & (width > _OFF_SCALE))
        table = table.join(compared, on=CELL, how="left", maintain_order="left").with_columns(
            overloaded=(pl.col("saturated") > 0) | off_scale.fill_null(False)
        )
        # A saving's interval is as unreliable as that of the cell or of its baseline.
        of_baseline = (pl.col(NEAR_OVERLOAD) & pl.col("is_baseline")).any().over("group")
        return table.with_columns(saving_near_overload=pl.col(NEAR_OVERLOAD) | of_baseline)

    @staticmethod
    def _savings(value: str, low: str, high: str, more_is_better: bool) -> dict[str, pl.Expr]:
        """An estimate and its interval, with the sign for which more is better."""
        if more_is_better:
            return {"saving": pl.col(value), "low": pl.col(low), "high": pl.col(high)}
        return {"saving": -pl.col(value), "low": -pl.col(high), "high": -pl.col(low)}

    @property
    def means(self) -> pl.DataFrame:
        """The table as estimates of the mean, which stop at zero if no replication is below it."""
        floor = None if (self.sample.values < 0).any() else 0.0
        return self.table.with_columns(
            value="mean", low=pl.col("ci_low").clip(floor), high="ci_high"
        )

    @property
    def savings(self) -> pl.DataFrame:
        """The table as estimates of the saving, which is overloaded if its baseline is."""
        of_baseline = (pl.col("overloaded") & pl.col("is_baseline")).any().over("group")
        return self.table.with_columns(
            value="saving",
            filled=pl.col("versus").is_in(["better", "worse"]).fill_null(False),
            overloaded=pl.col("overloaded") | of_baseline,
            near_overload="saving_near_overload",
        ).filter(~pl.col("is_baseline"))

    def warnings(self) -> list[str]:
        judged = bool(self.baseline) or len(set(self.sample.condition)) < self.sample.cells.height
        compared = self.comparisons
        if self.in_points:  # nothing is divided, so no interval is unbounded
            compared = compared.with_columns(saving_ci_low="ci_low", saving_ci_high="ci_high")
        return [
            *self.sample.warnings(paired=judged),
            *comparison_warnings(self.sample, compared, self.baseline),
        ]


def _over_typical(value: pl.Expr) -> pl.Expr:
    typical = value.quantile(0.5, "lower").over("scenario")
    return pl.when(typical > 0).then(value / typical)


def _needs_name(key: str, value: object) -> bool:
    """Whether a level needs its key's name. Text does not, nor does a number with a unit."""
    return value is not None and not isinstance(value, str) and not name_and_unit(key)[1]


def _levels(cell: Mapping[str, Any], names: Sequence[str]) -> str:
    """A cell's levels in words, such as `balanced, 300 min, vehicles 5`."""
    parts = []
    for name in (name for name in names if cell[name] is not None):
        text = level(name, cell[name])
        parts.append(f"{words(name)} {text}" if _needs_name(name, cell[name]) else text)
    return ", ".join(parts) or ("unset" if names else "")
