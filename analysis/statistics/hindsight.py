"""How much of what hindsight gains on the baseline each policy takes."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

from ..columns import CELL, Rows, require
from .comparison import baseline_pairs, fieller, is_baseline, with_factors
from .moments import Flags, Floats, count_of, mean_of, quantile
from .sample import Sample, warn

HINDSIGHT = "hindsight"
YARDSTICK = "yardstick"  # its verdict beside other policies


def possible_gain(
    rows: Rows,
    metric: str,
    baseline: str | Mapping[str, Any],
    confidence: float = 0.95,
    minimize: bool | None = None,
) -> pl.DataFrame:
    """Compare each cell with `policy=hindsight` under the same conditions.

    `gap_pct` is how much worse the cell is, as a share of hindsight's mean. `share_pct` is 100 ×
    (baseline − cell) / (baseline − hindsight), and is null unless hindsight's mean is better than
    the baseline's. Each has Fieller's interval. Hindsight is a heuristic, so the true gaps may be
    wider and the true shares smaller. Cells with failed replications have neither.
    """
    sample = Sample.of(rows, metric, minimize)
    chosen = {"policy": baseline} if isinstance(baseline, str) else dict(baseline)
    require(sample.cells, "policy", *chosen)
    if not has_hindsight(sample).any():
        raise ValueError(f"the rows have no policy {HINDSIGHT}; add it to the sweep")
    warn(*sample.warnings())
    return with_factors(sample, gain_shares(sample, chosen, confidence))


def has_hindsight(sample: Sample) -> Flags:
    """Whether each cell's policy is hindsight."""
    names = sample.cells.get_column("policy", default=pl.Series([""] * sample.cells.height))
    return names.cast(pl.String).eq_missing(HINDSIGHT).to_numpy()


@np.errstate(invalid="ignore", divide="ignore")
def gain_shares(
    sample: Sample, baseline: Mapping[str, Any], confidence: float = 0.95, in_points: bool = False
) -> pl.DataFrame:
    """The columns of `possible_gain`, by `cell`. If hindsight has variants, the best one counts.

    With `in_points`, the gap is the plain difference, which suits a metric in per cent.
    """
    costs = sample.values * (1 if sample.minimize else -1)
    costs[sample.failed > 0] = np.nan
    knows, means = has_hindsight(sample), mean_of(costs)
    worst_first = np.flatnonzero(knows)[np.argsort(-np.nan_to_num(means[knows], nan=np.inf))]
    yardsticks = {sample.condition[cell]: cell for cell in worst_first}
    own = np.flatnonzero(~knows & np.isin(sample.condition, list(yardsticks)))
    hindsight = np.array([yardsticks[number] for number in sample.condition[own]], dtype=np.int64)
    cells = sample.cells[CELL].gather(own)
    pairs = baseline_pairs(sample.cells, baseline)
    base = sample.positions(pairs.get(cell, cell) for cell in cells)
    has_base = (base != own) | is_baseline(sample.cells, baseline)[own]

    excess, possible = costs[own] - costs[hindsight], costs[base] - costs[hindsight]
    size = costs[hindsight] * np.sign(means[hindsight])[:, None]
    if in_points:
        size = np.full_like(size, 100.0)
    possible[~has_base | ~(mean_of(possible) > 0)] = np.nan
    varies = ~(sample.steady[own] & sample.steady[hindsight])
    columns = {CELL: cells, "n": count_of(excess)}
    columns |= _ratio("gap", excess, size, varies, confidence)
    columns |= _ratio("share", possible - excess, possible, varies & (base != own), confidence)
    return pl.DataFrame(columns).fill_nan(None)


def _ratio(name: str, top: Floats, bottom: Floats, varies: Flags, confidence: float) -> Any:
    both = np.isfinite(top + bottom)
    top, bottom, n = np.where(both, top, np.nan), np.where(both, bottom, np.nan), both.sum(axis=1)
    low, high = fieller(top, bottom, quantile(n, confidence) ** 2 / n)
    percent = np.where(mean_of(bottom) > 0, 100.0, np.nan)
    return {
        f"{name}_pct": percent * mean_of(top) / mean_of(bottom),
        f"{name}_ci_low": np.where(varies, percent * low, np.nan),
        f"{name}_ci_high": np.where(varies, percent * high, np.nan),
    }
