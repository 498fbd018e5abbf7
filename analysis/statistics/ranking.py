"""Which policy is best under each condition."""

import numpy as np
import polars as pl
from scipy.special import stdtr

from ..columns import NEAR_OVERLOAD, Rows
from .comparison import adjust
from .hindsight import YARDSTICK, has_hindsight
from .moments import Floats, Ints, count_of, covariance, is_steady, mean_of, significant_part
from .sample import Sample, warn
from .summary import cell_means


def best(
    rows: Rows, metric: str, confidence: float = 0.95, minimize: bool | None = None
) -> pl.DataFrame:
    """Rank the policies under each condition, and mark those that cannot be told from the best.

    Two policies are ranked on the replications that they share, and one with `failed` replications
    is not ranked. A policy is `among_best` unless another beats it in a one-sided paired t-test,
    at a level divided by the number of rivals, or by two if there is one. So the marked set holds
    the truly best policy with at least the given confidence, and no policy is beaten by one that
    a two-sided test cannot tell from it. The `verdict` is `best` for the only one in that set,
    `maybe best` for one of several, and `beaten`; where no test is possible, `ahead` or `behind`.
    Nobody can choose the policy `hindsight`, so beside others it has no rank, and is a `yardstick`.

    Each condition is judged by itself. `p_best` allows for their number, by Holm's method: where
    it is below 5%, the verdict `best` holds for the sweep as a whole.

    `minimize` says whether lower is better. Unset, the sweep's key of that name decides, and else
    the metric's name, with a warning unless it is plain, such as a cost or a profit.
    """
    sample = Sample.of(rows, metric, minimize)
    table = standings(sample, confidence)
    warn(*sample.warnings())
    return pl.DataFrame([*sample.cells[sample.factors], *table])


def standings(sample: Sample, confidence: float = 0.95) -> pl.DataFrame:
    """The columns of `best`, in the order of the cells."""
    table = cell_means(sample, confidence).drop("std", "missing", NEAR_OVERLOAD)
    sign = 1 if sample.minimize else -1
    sound = (sample.failed == 0) & sample.known.any(axis=1)
    knows = has_hindsight(sample)
    is_yardstick = knows & np.isin(sample.condition, sample.condition[~knows])
    verdict = np.full(len(sound), None)
    verdict[sound & is_yardstick] = YARDSTICK
    sound &= ~is_yardstick
    rank, among = np.zeros(len(sound), dtype=np.int64), np.zeros(len(sound), dtype=bool)
    p_best = np.full(len(sound), np.nan)  # in each condition, of the cell that is least beaten
    for condition in np.unique(sample.condition[sound]):
        own = np.flatnonzero(sound & (sample.condition == condition))
        rank[own], p_beaten = _contest(sign * sample.values[own])
        beaten = p_beaten < 1 - confidence
        among[own] = ~beaten
        if np.isfinite(p_beaten).any():
            p_values = np.nan_to_num(p_beaten, nan=1.0)
            p_best[own[p_values.argmax()]] = np.sort(p_values)[-2]
            leader = "best" if (~beaten).sum() == 1 else "maybe best"
            verdict[own] = np.where(beaten, "beaten", leader)
        elif len(own) > 1:
            verdict[own] = np.where(rank[own] == 1, "ahead", "behind")
    p_best = np.where(verdict == "best", adjust(p_best, "holm"), np.nan)
    return table.with_columns(
        rank=pl.Series(rank).replace(0, None),
        among_best=among,
        failed=sample.failed,
        verdict=pl.Series(verdict.tolist(), dtype=pl.String),
        p_best=pl.Series(p_best).fill_nan(None),
        near_overload=sample.near_overload,
    )


@np.errstate(invalid="ignore", divide="ignore")
def _contest(values: Floats) -> tuple[Ints, Floats]:
    """Each row's rank, and the p-value of some other row being lower; NaN if none can be tested."""
    steady, lower, p_values = is_steady(values), [], []
    for number, own in enumerate(values):
        excess = significant_part(own, values)
        n, mean = count_of(excess), mean_of(excess)
        testable = (n > 1) & ~(steady & steady[number]) & (np.arange(len(values)) != number)
        t = np.where(mean == 0, 0.0, mean / np.sqrt(covariance(excess, excess) / n))
        p_values.append(np.fmin.reduce(stdtr(n - 1.0, -t)[testable], initial=np.nan))
        lower.append((significant_part(mean + mean_of(values), mean_of(values)) > 0).sum())
    rivals = max(2, len(values) - 1)
    return np.searchsorted(np.sort(lower), lower) + 1, np.minimum(1.0, rivals * np.array(p_values))
