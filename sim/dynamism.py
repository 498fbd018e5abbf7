"""The effective degree of dynamism (Larsen, Madsen and Solomon 2002)."""

import math

import numpy as np

from .arrays import Floats


def dynamism_pct(known: Floats, start: float, end: float) -> float:
    """Return the mean share of the horizon that has passed when a request becomes known.

    It is 0 if all requests are known at the start, and 100 if all come at the very end.
    """
    if not len(known):
        return math.nan
    if end <= start:
        return 0.0
    return 100 * float(np.clip((known - start) / (end - start), 0, 1).mean())
