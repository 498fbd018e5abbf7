"""Means of cells, and what can be computed from them, each with its sampling error."""

import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from ...sim import Floats


@dataclass(frozen=True)
class Estimate:
    """A value, followed by what it becomes with each replication left out: the jackknife.

    Arithmetic keeps replications together, so a difference is paired. For a mean or a difference
    of means the interval is exactly Student's.
    """

    values: Floats
    n: float = math.inf  # the fewest replications behind any part of it

    @classmethod
    def exact(cls, value: float) -> "Estimate":
        return cls(np.array([value]))

    @classmethod
    def mean(cls, observations: Floats) -> "Estimate":
        """From a number per replication, which is NaN where there is none."""
        known = np.isfinite(observations)
        left_out = np.append(0.0, np.where(known, observations, 0.0))
        with np.errstate(invalid="ignore", divide="ignore"):
            means = (left_out.sum() - left_out) / (known.sum() - np.append(0, known))
        return cls(means, int(known.sum()))

    @classmethod
    def weighted(cls, parts: Sequence["Estimate"], weights: Sequence[float]) -> "Estimate":
        values = np.dot(weights, [part.values for part in parts])
        return cls(values, min(part.n for part in parts))

    @property
    def value(self) -> float:
        return float(self.values[0])

    def margin(self, confidence: float = 0.95) -> float:
        """Half its confidence interval; NaN with fewer than two replications."""
        if self.n == math.inf:
            return 0.0
        if self.n < 2:
            return math.nan
        with np.errstate(invalid="ignore"):
            squares = self.values[1:].var() * (len(self.values) - 1)
        error = math.sqrt(squares * (self.n - 1) / self.n)
        return float(stdtrit(self.n - 1, (1 + confidence) / 2) * error)

    def percent_of(self, whole: "Estimate") -> "Estimate":
        return self._with(whole, lambda own, other: 100 * own / np.abs(other))

    def __sub__(self, other: "Estimate") -> "Estimate":
        return self._with(other, operator.sub)

    def _with(self, other: "Estimate", operation: Callable[[Floats, Floats], Floats]) -> "Estimate":
        with np.errstate(invalid="ignore", divide="ignore"):
            return Estimate(operation(self.values, other.values), min(self.n, other.n))
