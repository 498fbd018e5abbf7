"""Whether the cells' variances are alike, and a scale on which they are more so."""

from typing import Literal

import numpy as np
import polars as pl
from scipy.special import chdtrc, digamma

from .moments import Floats, count_of, covariance, is_steady, mean_of

Scale = Literal["auto", "linear", "log", "rank"]

# Variances are very unequal if their mean is this many times their geometric mean, beyond chance.
# Standard deviations of 1 in half of the cells and 2.6 in the others are just that.
_UNEVEN, _BEYOND_CHANCE = 1.5, 0.001


def rescaled(values: Floats, scale: Scale, metric: str) -> tuple[Floats, Scale]:
    """The values on a scale. With very unequal variances, `auto` takes the log or the ranks."""
    positive = not (values <= 0).any()
    if scale == "auto" and very_unequal(values):
        scales: list[Scale] = ["log", "rank"] if positive else ["rank"]
        return min((rescaled(values, s, metric) for s in scales), key=lambda it: _unevenness(it[0]))
    if scale in ("auto", "linear"):
        return values, "linear"
    if scale == "log":
        if not positive:
            raise ValueError(f"{metric} is not always above zero, so it has no log; try rank")
        return np.log(values), scale
    if scale == "rank":
        ranks = pl.Series(values.ravel()).fill_nan(None).round_sig_figs(11).rank()
        return ranks.to_numpy().reshape(values.shape), scale
    raise ValueError(f"scale must be auto, linear, log or rank, not {scale!r}")


def very_unequal(values: Floats) -> bool:
    return _unevenness(values) > _UNEVEN


def _unevenness(values: Floats) -> float:
    """How unequal the variances are, with and without what a replication adds to most cells."""
    values = values[(count_of(values) > 1) & ~is_steady(values)]
    if len(values) < 2:
        return 1.0
    centred = (values - mean_of(values)[:, None])[:, np.isfinite(values).any(axis=0)]
    rest = centred - np.nanmedian(centred, axis=0)
    freedom, own = count_of(values).astype(float) - 1, covariance(rest, rest)
    # Cells that move as one leave no rest at all, so only the large ones are of interest.
    floor = max(np.median(own), 1e-6 * np.median(covariance(values, values)))
    return max(_bartlett(v, freedom) for v in (covariance(values, values), np.maximum(own, floor)))


def _bartlett(variances: Floats, freedom: Floats) -> float:
    """Their mean over their geometric mean, or 1 unless Bartlett's test finds them unequal."""
    pooled = np.average(variances, weights=freedom)
    spread = np.average(np.log(pooled / variances), weights=freedom)
    by_chance = np.average(np.log(freedom / 2) - digamma(freedom / 2), weights=freedom)
    correction = 1 + ((1 / freedom).sum() - 1 / freedom.sum()) / (3 * (len(freedom) - 1))
    p_value = chdtrc(len(freedom) - 1, freedom.sum() * spread / correction)
    return float(np.exp(spread - by_chance)) if p_value < _BEYOND_CHANCE else 1.0
