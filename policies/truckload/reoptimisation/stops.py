"""What a search keeps about each node of a plan, to bound the cost of a move in constant time."""

import numpy as np

from ....sim import Records, inline

OUT = -1

STOP = np.dtype(
    [
        ("before", np.int64),
        ("after", np.int64),
        ("vehicle", np.int64),  # OUT for a job that is in no schedule
        ("leaves", float),  # when the node is done; infinite if it is OUT
        ("link", float),  # the cost of the arc to the next node
        ("limit", float),  # the latest arrival that adds no lateness from here on
        ("rate", float),  # the delay cost of the job that sets this limit
        ("penalties", float),  # for lateness, from here on
    ],
    align=True,
)


@inline
def least_penalty(stop: Records, arrival: float) -> float:
    """Return the further lateness cost of the job that sets a stop's limit."""
    return stop.rate * max(0.0, arrival - stop.limit)
