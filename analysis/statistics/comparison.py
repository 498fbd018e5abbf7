"""Paired comparisons. Replications of the same number met the same demand in every cell."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.special import stdtr

from ..columns import CELL, Rows, conditions, factors, require
from .moments import (
    Flags,
    Floats,
    count_of,
    covariance,
    mean_of,
    quantile,
    significant_part,
    skewness,
)
from .sample import Sample, gaps, warn

Correction = Literal["holm", "bonferroni", "bh", "none"]

_INFERRED = "ci_low", "ci_high", "saving_ci_low", "saving_ci_high", "p_value"
# Ten normal values are this skewed once in 500 times. By Cochran's rule, a t-interval then needs
# 25 replications for each unit of the skewness squared.
_VERY_SKEWED, _COCHRAN = 2.0, 25


def compare(
    rows: Rows,
    metric: str,
    baseline: str | Mapping[str, Any],
    confidence: float = 0.95,
    correction: Correction = "holm",
    minimize: bool | None = None,
) -> pl.DataFrame:
    """Compare each cell with the baseline under the same conditions, paired by replication.

    `baseline` is a policy's name, or column values such as `{"scenario.vehicles": 10}`.
    `difference`, with `ci_low` and `ci_high`, is the cell's mean less the baseline's, over the `n`
    replications that both have; `unpaired` counts the cell's others. `saving_pct` is 100 ×
    (baseline − cell) / baseline, with Fieller's interval, of which an end may be infinite.
    Intervals hold one at a time; `p_adjusted` allows for the number of rows in the table, and
    decides the `verdict`: `better`, `worse` or `undecided`. There is no interval, test or verdict
    if either cell has `failed` replications, or if neither varies. `minimize` is as in `best`.
    """
    sample = Sample.of(rows, metric, minimize)
    chosen = {"policy": baseline} if isinstance(baseline, str) else dict(baseline)
    require(sample.cells, *chosen)
    table = comparisons(sample, chosen, confidence, correction)
    warn(*sample.warnings(), *comparison_warnings(sample, table, chosen))
    return with_factors(sample, table)


def _left_out(sample: Sample, table: pl.DataFrame, baseline: Mapping[str, Any]) -> list[str]:
    alone = ~is_baseline(sample.cells, baseline)
    alone[sample.positions(table[CELL])] = False
    if not alone.any():
        return []
    names = sample.names(alone)
    return [f"No baseline has the same scenario settings and seed, which leaves out {names}."]


def is_baseline(cells: pl.DataFrame, chosen: Mapping[str, Any]) -> Flags:
    rows = cells.iter_rows(named=True)
    return np.array([all(row[key] == chosen[key] for key in chosen) for row in rows], dtype=bool)


def with_factors(sample: Sample, table: pl.DataFrame) -> pl.DataFrame:
    """A table of `comparisons` in which each cell is named by its factors."""
    named = sample.cells.select(*sample.factors, _key=CELL)
    return named.join(table, left_on="_key", right_on=CELL, maintain_order="left").drop("_key")


def comparisons(
    sample: Sample,
    baseline: Mapping[str, Any],
    confidence: float = 0.95,
    correction: Correction = "holm",
) -> pl.DataFrame:
    """The columns of `compare`, by `cell`."""
    pairs = baseline_pairs(sample.cells, baseline)
    own, base = sample.positions(pairs), sample.positions(pairs.values())
    failed = np.add(
        *(
            np.maximum(
                sample.failed[one],
                gaps(sample.present[one], sample.known[one], sample.known[other]),
            )
            for one, other in ((own, base), (base, own))
        )
    )
    table = paired(sample, pairs, confidence)
    once = pl.lit(pl.Series(sample.repeated[own] & sample.repeated[base]))
    steady = pl.lit(pl.Series(sample.steady[own] & sample.steady[base]))
    untested = once | (steady & (pl.col("difference") != 0)) | pl.lit(pl.Series(failed > 0))
    table = table.with_columns(
        pl.when(~untested).then(pl.col(_INFERRED)),
        n=pl.when(once).then(pl.col("n").clip(upper_bound=1)).otherwise("n"),
    )
    adjusted = pl.Series(adjust(table["p_value"].to_numpy(), correction)).fill_nan(None)
    better = (pl.col("difference") < 0) == sample.minimize
    return table.with_columns(p_adjusted=adjusted, failed=pl.Series(failed)).with_columns(
        verdict=pl.when(pl.col("p_adjusted") >= 1 - confidence)
        .then(pl.lit("undecided"))
        .when(pl.col("p_adjusted").is_not_null())
        .then(pl.when(better).then(pl.lit("better")).otherwise(pl.lit("worse"))),
        near_overload=pl.Series(sample.near_overload[own] | sample.near_overload[base]),
    )


def comparison_warnings(
    sample: Sample, table: pl.DataFrame, baseline: Mapping[str, Any]
) -> list[str]:
    """What a table of `comparisons` adds to the warnings of its sample."""
    own = sample.positions(table[CELL])
    width = table["saving_ci_high"] - table["saving_ci_low"]
    untested = (table["p_value"].is_null() & (table["n"] > 1)).to_numpy()
    failed = table["failed"].to_numpy() > 0
    base = sample.positions(baseline_pairs(sample.cells, baseline).values())
    skewed = _has_rare_extremes(sample.values[own], sample.values[base])
    found = {
        "A few replications make most of the difference from the baseline in {}, as near overload. "
        "The intervals are then too narrow: add replications.": skewed & ~untested,
        "The saving's interval is unbounded for {}: the baseline's mean is too uncertain to "
        "divide by. Read the difference, or add replications.": width.is_infinite().fill_null(
            False
        ),
        "There is no test for {}: it or its baseline has failed or missing replications.": (
            failed & (sample.failed[own] == 0)
        ),
        "There is no test for {}: neither it nor its baseline varies.": untested & ~failed,
    }
    return _left_out(sample, table, baseline) + [
        text.format(sample.names(own[np.asarray(which)]))
        for text, which in found.items()
        if which.any()
    ]


def _has_rare_extremes(own: Floats, base: Floats) -> Flags:
    """Whether the differences are too skewed for their number, with an extreme that matters."""
    excess = significant_part(own, base)
    skew, centred = np.abs(skewness(excess)), np.abs(excess - mean_of(excess)[:, None])
    large = (centred > np.abs(mean_of(base))[:, None] / 2).any(axis=1)
    return large & (skew > _VERY_SKEWED) & (count_of(excess) < _COCHRAN * skew**2)


def baseline_pairs(cells: pl.DataFrame, chosen: Mapping[str, Any]) -> dict[str, str]:
    """The baseline cell of each other cell that has one."""
    names = factors(cells)
    shared = [name for name in conditions(names) if name not in chosen]
    candidates, others = defaultdict(list), []
    for cell, fits in zip(cells.iter_rows(named=True), is_baseline(cells, chosen), strict=True):
        if fits:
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


@np.errstate(invalid="ignore", divide="ignore")
def paired(sample: Sample, pairs: Mapping[str, str], confidence: float = 0.95) -> pl.DataFrame:
    """The arithmetic of `compare` for given pairs of a cell and its baseline."""
    cells, bases = sample.positions(pairs), sample.positions(pairs.values())
    both = sample.known[cells] & sample.known[bases]
    own, base = (np.where(both, sample.values[these], np.nan) for these in (cells, bases))
    excess, n = significant_part(own, base), both.sum(axis=1)
    difference, base_mean = mean_of(excess), mean_of(base)
    error, t = np.sqrt(covariance(excess, excess) / n), quantile(n, confidence)
    p_value = 2 * stdtr(n - 1.0, -np.where(difference == 0, 0.0, np.abs(difference) / error))
    low, high = fieller(-excess, base * np.sign(base_mean)[:, None], t**2 / n)
    # Of two unbounded pieces, the one without the estimate may be the one that holds zero.
    torn = (p_value >= 1 - confidence) & ((low > 0) | (high < 0)) & np.isinf(high - low)
    percent = np.where(base_mean == 0, np.nan, 100.0)
    columns = {
        CELL: pl.Series(list(pairs), dtype=pl.String),
        "n": n,
        "unpaired": sample.present[cells].sum(axis=1) - n,
        "mean": mean_of(own),
        "baseline_mean": base_mean,
        "difference": difference,
        "ci_low": difference - t * error,
        "ci_high": difference + t * error,
        "saving_pct": percent * (0 - difference) / np.abs(base_mean),
        "saving_ci_low": percent * np.where(torn, -np.inf, low),
        "saving_ci_high": percent * np.where(torn, np.inf, high),
        "p_value": p_value,
    }
    return pl.DataFrame(columns).fill_nan(None)


def fieller(top: Floats, bottom: Floats, reach: Floats) -> tuple[Floats, Floats]:
    """The ratios r for which a t-test accepts that top − r × bottom has mean zero.

    Fieller, "Some problems in interval estimation". `reach` is t² / n. With r = estimate + x, they
    solve a x² + 2 b x ≤ c. If the bottom's mean cannot be told from zero, a is negative and the
    solutions are all numbers or two rays, of which this is the one that holds the estimate.
    """
    estimate = mean_of(top) / mean_of(bottom)
    rest = top - estimate[:, None] * bottom
    a = mean_of(bottom) ** 2 - reach * covariance(bottom, bottom)
    b, c = reach * covariance(rest, bottom), reach * covariance(rest, rest)
    root = np.sqrt(b**2 + a * c)
    low, high = (-b - root) / a, (-b + root) / a
    unbounded = (a <= 0) & (np.nan_to_num(top) != 0).any(axis=1)
    rays = (root > 0) & (a < 0)
    low = np.where(unbounded & ~(rays & (b < 0)), -np.inf, low)
    high = np.where(unbounded & ~(rays & (b > 0)), np.inf, high)
    return estimate + low, estimate + high


def adjust(p_values: NDArray[np.float64], correction: Correction) -> NDArray[np.float64]:
    """Adjust p-values for their number.

    Holm and Bonferroni bound the chance of any false discovery. `bh`, the method of Benjamini and
    Hochberg, bounds the expected share of false discoveries.
    """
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
