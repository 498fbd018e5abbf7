"""How many replications a cell needs for a confidence interval of a given width."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

_MOST_GROWTH, _LEAST_GROWTH = 4.0, 1.25


def replications_needed(
    values: NDArray[np.float64], first: int, most: int, target: Callable[[float], float]
) -> int:
    """The count at which to stop, or the next one to reach if `values` are too few to tell.

    `target` gives the half-width allowed at a mean. The rule looks at the first n values for a
    rising series of n that the values alone decide, so neither an interruption nor the number
    of CPUs changes where it stops. It takes few, large steps: looking after every replication
    would stop on a lucky run of similar values, and the interval would cover less than 95%.
    """
    n = first
    while n <= len(values) and n < most:
        sample = values[:n]
        if not np.isfinite(sample).all():
            break
        margin = stdtrit(n - 1, 0.975) * sample.std(ddof=1) / math.sqrt(n)
        allowed = target(float(sample.mean()))
        if margin <= allowed:
            break
        growth = (margin / allowed) ** 2 if allowed else math.inf
        n = min(most, math.ceil(n * min(_MOST_GROWTH, max(_LEAST_GROWTH, growth))))
    return n
