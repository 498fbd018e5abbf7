"""Which policy is best under each condition."""

import numpy as np
import polars as pl
from scipy.special import stdtrit

from ..columns import Rows
from .moments import Flags, Floats, Ints, count_of, covariance, is_steady, mean_of, significant_part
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

    `minimize` says whether lower is better. Unset, the sweep's key of that name decides, and else
    the metric's name, with a warning unless it is plain, such as a cost or a profit.
    """
    sample = Sample.of(rows, metric, minimize)
    table = standings(sample, confidence)
    warn(*sample.warnings())
    return pl.DataFrame([*sample.cells[sample.factors], *table])


def standings(sample: Sample, confidence: float = 0.95) -> pl.DataFrame:
    """The columns of `best`, in the order of the cells."""
    table = cell_means(sample, confidence).drop("std", "missing")
    sign = 1 if sample.minimize else -1
    sound = (sample.failed == 0) & sample.known.any(axis=1)
    rank, among = np.zeros(len(sound), dtype=np.int64), np.zeros(len(sound), dtype=bool)
    verdict = np.full(len(sound), None)
    for condition in np.unique(sample.condition[sound]):
        own = np.flatnonzero(sound & (sample.condition == condition))
        rank[own], beaten, tested = _contest(sign * sample.values[own], confidence)
        among[own] = ~beaten
        if tested:
            leader = "best" if (~beaten).sum() == 1 else "maybe best"
            verdict[own] = np.where(beaten, "beaten", leader)
        elif len(own) > 1:
            verdict[own] = np.where(rank[own] == 1, "ahead", "behind")
    return table.with_columns(
        rank=pl.Series(rank).replace(0, None),
        among_best=among,
        failed=sample.failed,
        verdict=pl.Series(verdict.tolist(), dtype=pl.String),
    )


@np.errstate(invalid="ignore", divide="ignore")
def _contest(values: Floats, confidence: float) -> tuple[Ints, Flags, bool]:
    """Each row's rank, whether another is significantly lower, and whether any could be tested."""
    level = 1 - (1 - confidence) / max(2, len(values) - 1)
    steady, lower, beaten, tested = is_steady(values), [], [], False
    for number, own in enumerate(values):
        excess = significant_part(own, values)
        n, mean = count_of(excess), mean_of(excess)
        testable = (n > 1) & ~(steady & steady[number]) & (np.arange(len(values)) != number)
        margin = stdtrit(n - 1, level) * np.sqrt(covariance(excess, excess) / n)
        beaten.append((testable & (mean > margin)).any())
        lower.append((significant_part(mean + mean_of(values), mean_of(values)) > 0).sum())
        tested |= testable.any()
    return np.searchsorted(np.sort(lower), lower) + 1, np.array(beaten), bool(tested)
