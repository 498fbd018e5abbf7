"""A routing instance as its file gives it."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Records

MAX_CUSTOMERS = 2000
DEPOT = 0
SITE = np.dtype([(name, float) for name in ("demand", "ready", "due", "service")], align=True)


@dataclass(frozen=True, eq=False)
class Source:
    """An instance as it was read or generated, with the depot first."""

    ids: tuple[str, ...]
    points: Floats  # rows of x, y
    sites: Records
    capacity: float | None = None
    matrix: Floats | None = None
    notes: tuple[str, ...] = ()
    releases: Floats | None = None  # when each customer calls, if the file says
    warnings: tuple[str, ...] = ()
