"""What a log says of its jobs beyond the problem itself."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats, Ints


@dataclass(frozen=True)
class Logbook:
    """Each array has an entry for each job. A column that the log lacks is None."""

    served_by: NDArray[np.str_] | None = None  # "" where it is blank
    vehicles: Ints | None = None  # their numbers; -1 for a blank, or a name that is not in use
    picked_up: Floats | None = None  # NaN where it is blank
    delivered: Floats | None = None
    kept: dict[str, NDArray[Any]] = field(default_factory=dict)  # the user's further columns
    groups: NDArray[Any] | None = None  # by which metrics are also given
    # For a replay: the places of named sites, the date of minute 0 in days from 1970, and each
    # minute at which the clocks change, with how far ahead they are from then on.
    sites: dict[str, tuple[float, float]] = field(default_factory=dict)
    first_day: int | None = None
    clock_changes: tuple[tuple[float, float], ...] = ()
