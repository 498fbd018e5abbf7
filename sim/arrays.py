"""Names for the array types in annotations, and the ratio from which metrics are made."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
# A structured array. Kernels read its rows' fields as attributes, which mypy cannot follow.
Records = Any
# Columns by name. NaN in a float column, and a masked value in any other, stand for "none".
Table = dict[str, NDArray[Any]]


def ratio(part: float, whole: float) -> float:
    """Divide a part by a whole. Where the whole is 0, NaN marks the metric as undefined."""
    return float(part / whole) if whole else math.nan
