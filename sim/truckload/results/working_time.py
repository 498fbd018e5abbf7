"""How long a fleet is on shift, and how much of that time its jobs take."""

import math
from collections import Counter

from ...arrays import Floats, ratio
from ..model import DAY, World

# In heavy traffic, fewer vehicles than this times the square root of their number are idle on
# average (Halfin and Whitt, "Heavy-traffic limits for queues with many exponential servers").
_SPARE, _LEAST_BUSY = 0.75, 0.75
_JOBS_EACH = 10  # a shorter run builds no lasting backlog


def shift_time(world: World, since: float, until: float) -> float:
    """Return the time that all vehicles together are on shift between two times.

    A shift counts in full if it starts between them. One that is longer than a day counts only with
    its part between them.
    """
    if not world.rules.calendars:
        return len(world.starts) * (until - since)
    total = 0.0
    for calendar, count in Counter(world.rules.calendars).items():
        for start, end in calendar.until(until):
            if end - start > DAY:
                total += count * max(0.0, min(end, until) - max(start, since))
            elif since <= start < until:
                total += count * (end - start)
    return total


def load_metrics(world: World, ready: Floats, pickups: Floats, work: float) -> dict[str, float]:
    """Return `busy_pct` and `heavy_traffic`.

    The arrays are of the measured jobs that were delivered, and `work` is all the time that those
    jobs took.
    """
    if not len(ready):
        return {"busy_pct": math.nan, "heavy_traffic": 0.0}
    rules, count = world.rules, len(world.starts)
    since, until = ready.min(), pickups.max()
    if rules.calendars:
        since, until = DAY * (since // DAY), DAY * (until // DAY + 1)
    busy = ratio(work, shift_time(world, since, until))
    # Vehicles that share loads or reject jobs can be busy all the time, and yet keep up.
    can_queue = not (rules.capacities or rules.rejection) and len(ready) >= _JOBS_EACH * count
    heavy = can_queue and (1 - busy) * math.sqrt(count) < _SPARE and busy > _LEAST_BUSY
    return {"busy_pct": 100 * min(busy, 1.0), "heavy_traffic": float(heavy)}
