"""Arithmetic on arrays with a row per cell and a column per replication. NaN is passed over."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

# Policies that make the same decisions may still differ by this share, through rounding.
_ROUNDING = 1e-11


def count_of(values: Floats) -> Ints:
    return np.isfinite(values).sum(axis=1)


@np.errstate(invalid="ignore")
def mean_of(values: Floats) -> Floats:
    return np.nansum(values, axis=1) / count_of(values)


def covariance(one: Floats, other: Floats) -> Floats:
    centred = one - mean_of(one)[:, None]
    products = centred * (centred if other is one else other - mean_of(other)[:, None])
    freedom = count_of(products) - 1.0
    return np.nansum(products, axis=1) / np.where(freedom > 0, freedom, np.nan)


@np.errstate(invalid="ignore", divide="ignore")
def skewness(values: Floats) -> Floats:
    centred = values - mean_of(values)[:, None]
    return mean_of(centred**3) / mean_of(centred**2) ** 1.5


def is_steady(values: Floats) -> Flags:
    """Whether a row has several values, and all are the same."""
    high = np.fmax.reduce(values, axis=1, initial=np.nan)
    low = np.fmin.reduce(values, axis=1, initial=np.nan)
    return (significant_part(high, low) == 0) & (count_of(values) > 1)


def significant_part(one: Floats, other: Floats) -> Floats:
    """The difference, with zero for one that is only rounding."""
    difference = one - other
    return np.where(np.abs(difference) <= _ROUNDING * np.abs(other), 0.0, difference)


def quantile(n: Ints | Floats, confidence: float) -> Floats:
    """Student's t for a two-sided interval from n values; NaN for fewer than two."""
    if not 0 < confidence < 1:
        raise ValueError(f"confidence must be between 0 and 1, such as 0.95, not {confidence}")
    return stdtrit(n - 1.0, (1 + confidence) / 2)
