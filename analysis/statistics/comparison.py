"""Paired comparisons. Replications of the same number met the same demand in every cell."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.special import stdtr, stdtrit

from ..columns import (
    CELL,
    REPLICATION,
    conditions,
    factors,
    group_numbers,
    lower_is_better,
    observed,
    require,
    with_cells,
)
from .summary import half_width, intervals

Correction = Literal["holm", "bonferroni", "bh", "none"]

# Policies that make the same decisions may still differ beyond this many digits.
_DIGITS = 11


def compare(
    rows: pl.DataFrame,
    metric: str,
    baseline: str | Mapping[str, Any],
    confidence: float = 0.95,
    correction: Correction = "holm",
) -> pl.DataFrame:
    """Each cell against the baseline under the same conditions, paired by replication.

    `baseline` is a policy's name, or column values such as `{"scenario.vehicles": 10}`.
    `difference`, with `ci_low` and `ci_high`, is the cell's mean less the baseline's, over the `n`
    replications that both have; `unpaired` counts the cell's others. `saving_pct` is 100 ×
    (baseline − cell) / baseline. Intervals hold one at a time; `p_adjusted` allows for the number
    of rows in the table.
    """
    chosen = {"policy": baseline} if isinstance(baseline, str) else dict(baseline)
    require(rows, REPLICATION, *chosen)
    rows, cells = with_cells(rows)
    table = paired(rows, metric, baseline_pairs(cells, chosen), confidence)
    adjusted = adjust(table["p_value"].to_numpy(), correction)
    table = table.with_columns(p_adjusted=pl.Series(adjusted).fill_nan(None))
    named = cells.select(*factors(cells), _key=CELL)
    return named.join(table, left_on="_key", right_on=CELL, maintain_order="left").drop("_key")


def best(
    rows: pl.DataFrame, metric: str, confidence: float = 0.95, minimize: bool | None = None
) -> pl.DataFrame:
    """Rank the policies under each condition, and mark those that cannot be told from the best.

    A policy is `among_best` unless another beats it in a one-sided paired t-test, at a level
    divided by the number of rivals. So the marked set holds the truly best policy with at least
    the given confidence. Unless `minimize` says otherwise, lower is better, except for
    `loaded_pct`, `on_time_pct`, `delivered` and profits.
    """
    require(rows, REPLICATION)
    rows, cells = with_cells(rows)
    names = factors(cells)
    sign = 1 if (lower_is_better(metric) if minimize is None else minimize) else -1
    table = intervals(rows, [CELL], metric, confidence).select(
        CELL, "n", "mean", "ci_low", "ci_high"
    )
    table = table.with_columns(_condition=group_numbers(cells, conditions(names)))
    values = rows.select(CELL, REPLICATION, _value=sign * observed(rows, metric))
    values = values.join(table.select(CELL, "_condition"), on=CELL)
    kept = []
    for group in values.partition_by("_condition"):
        wide = group.pivot(CELL, index=REPLICATION, values="_value").drop(REPLICATION)
        kept += list(np.array(wide.columns)[_unbeaten(wide.to_numpy(), confidence)])
    ranked = table.with_columns(
        rank=(sign * pl.col("mean").round_sig_figs(_DIGITS))
        .rank("min")
        .over("_condition")
        .cast(pl.Int64),
        among_best=pl.col(CELL).is_in([str(cell) for cell in kept]) & (pl.col("n") > 0),
    )
    return cells.select(names).hstack(ranked.drop(CELL, "_condition"))


def _unbeaten(values: NDArray[np.float64], confidence: float) -> NDArray[np.bool_]:
    """For each column of replications, whether no other is significantly lower."""
    level = 1 - (1 - confidence) / max(1, values.shape[1] - 1)
    rounding = np.abs(np.nan_to_num(values)).max() / 10**_DIGITS
    beaten = []
    for own in values.T:
        excess = own[:, None] - values
        n = np.isfinite(excess).sum(axis=0)
        with np.errstate(invalid="ignore", divide="ignore"):
            mean = np.nansum(excess, axis=0) / n
            error = np.sqrt(np.nansum((excess - mean) ** 2, axis=0) / (n - 1) / n)
            beaten.append((mean > stdtrit(n - 1, level) * error + rounding).any())
    return ~np.array(beaten)


def baseline_pairs(cells: pl.DataFrame, chosen: Mapping[str, Any]) -> dict[str, str]:
    """The baseline cell of each other cell that has one."""
    names = factors(cells)
    shared = [name for name in conditions(names) if name not in chosen]
    candidates, others = defaultdict(list), []
    for cell in cells.iter_rows(named=True):
        if all(cell[key] == value for key, value in chosen.items()):
            candidates[tuple(cell[name] for name in shared)].append(cell)
        else:
            others.append(cell)
    if not candidates:
        present = "; ".join(
            f"{key} is {', '.join(map(str, cells[key].unique(maintain_order=True)))}"
            for key in chosen
        )
        raise ValueError(f"no cell is the baseline {dict(chosen)}: {present}")
    pairs = {}
    for cell in others:
        found = candidates[tuple(cell[name] for name in shared)]
        for name in (name for name in names if name not in (*chosen, CELL)):
            if len(found) > 1:
                found = [other for other in found if other[name] == cell[name]] or found
        if len(found) > 1:
            key = next(name for name in names if found[0][name] != found[1][name])
            example = dict(chosen) | {key: found[0][key]}
            raise ValueError(f"several cells fit the baseline; name one, as in baseline={example}")
        if found:
            pairs[cell[CELL]] = found[0][CELL]
    return pairs


def paired(
    rows: pl.DataFrame, metric: str, pairs: Mapping[str, str], confidence: float = 0.95
) -> pl.DataFrame:
    """The columns of `compare` for given pairs of a cell and its baseline."""
    values = rows.select(CELL, REPLICATION, own=observed(rows, metric))
    links = pl.DataFrame(
        [list(pairs), list(pairs.values())], {CELL: pl.String, "_base": pl.String}, orient="col"
    )
    bases = values.rename({CELL: "_base", "own": "base"})
    joined = links.join(values, on=CELL, maintain_order="left_right").join(
        bases, on=["_base", REPLICATION], how="left", maintain_order="left"
    )
    both = pl.col("own").is_not_null() & pl.col("base").is_not_null()
    own, base = pl.col("own").filter(both), pl.col("base").filter(both)
    table = joined.group_by(CELL, maintain_order=True).agg(
        n=both.sum().cast(pl.Int64),
        unpaired=(~both).sum().cast(pl.Int64),
        mean=own.mean(),
        baseline_mean=base.mean(),
        difference=(own - base).mean(),
        std=(own - base).std(),
        # The delta method: the spread of a ratio of means is that of these residuals.
        ratio_std=(own - base * own.mean() / base.mean()).std() / base.mean().abs(),
    )
    margin = half_width(table["n"], table["std"], confidence)
    saving_margin = 100 * half_width(table["n"], table["ratio_std"], confidence)
    difference, scale = pl.col("difference"), pl.col("baseline_mean").abs()
    saving = pl.when(scale > 0).then(-100 * difference / scale)
    t = difference / pl.col("std") * pl.col("n").sqrt()
    statistic = table.select(t.fill_nan(0.0).abs()).to_series()  # 0 / 0 if cells are identical
    p_value = 2 * stdtr(table["n"].to_numpy() - 1.0, -statistic.to_numpy())
    return table.select(
        CELL,
        "n",
        "unpaired",
        "mean",
        "baseline_mean",
        "difference",
        ci_low=difference - margin,
        ci_high=difference + margin,
        saving_pct=saving,
        saving_ci_low=saving - saving_margin,
        saving_ci_high=saving + saving_margin,
        p_value=pl.Series(p_value).fill_nan(None),
    )


def adjust(p_values: NDArray[np.float64], correction: Correction) -> NDArray[np.float64]:
    """Holm and Bonferroni bound the chance of any false discovery; `bh` their expected share."""
    order = np.argsort(p_values)[: np.isfinite(p_values).sum()]
    rising, count = p_values[order], len(order)
    if correction == "holm":
        rising = np.maximum.accumulate(rising * np.arange(count, 0, -1))
    elif correction == "bonferroni":
        rising = rising * count
    elif correction == "bh":
        rising = np.minimum.accumulate((rising * count / np.arange(1, count + 1))[::-1])[::-1]
    elif correction != "none":
        raise ValueError(f"correction must be holm, bonferroni, bh or none, not {correction!r}")
    adjusted = np.full(len(p_values), np.nan)
    adjusted[order] = np.minimum(rising, 1.0)
    return adjusted
