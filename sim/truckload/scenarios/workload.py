"""Estimates how much work a log's trips are for a fleet, before any policy has run."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...files import DAY_MIN, TripLog
from ..model import Calendar, Rules, after_driving

_FARTHEST_KM, _NEAREST_KM = 2000, 0.2  # of a median trip that draws no warning


class Workload(NamedTuple):
    """What each trip takes if a vehicle stands ready at its origin. Times are minutes."""

    km: Floats
    earliest: Floats
    driving: Floats  # with no congestion
    handling: Floats
    allowed: Floats  # from the earliest pickup to the deadline

    def account(self, rules: Rules, demand_scale: float, vehicles: int | None) -> list[str]:
        """Sentences on the workload. With `vehicles`, they give its share of the time on shift."""
        busy = self.driving + self.handling
        if rules.speed_by_hour:
            loaded = self.earliest + self.handling / 2
            busy = after_driving(rules.speed_by_hour, loaded, self.driving) - loaded + self.handling
        hopeless = np.mean(busy > self.allowed + 1e-9) if rules.deadline == "delivery" else 0.0
        span = (self.earliest + np.minimum(busy, self.allowed)).max() - self.earliest.min()
        load, share = demand_scale * busy.sum() / span if span else 0.0, ""
        first, last = (DAY_MIN * (of(self.earliest) // DAY_MIN) for of in (np.min, np.max))
        calendars = Counter(rules.calendars).items()
        on_shift = sum(count * _worked(it, first, last + DAY_MIN) for it, count in calendars)
        if vehicles and on_shift:
            share = f", or {load * span / on_shift:.0%} of the shifts of a fleet of {vehicles:,}"
        elif vehicles:
            share = f", or {load / vehicles:.0%} of a fleet of {vehicles:,}"
        return [
            f"The median trip is {np.median(self.km):,.1f} km and the longest "
            f"{self.km.max():,.1f} km; {100 * hopeless:.3g}% could not be on time at all.",
            f"Loaded driving and handling keep {load:,.1f} vehicles busy on average{share}.",
        ]

    def warning(self, log: TripLog) -> str | None:
        """A warning if the typical trip would make sense only in another unit."""
        km, driving, allowed = (np.median(it) for it in (self.km, self.driving, self.allowed))
        straight = log.sites is None and log.nodes is None
        plane = straight and not log.geographic
        if plane and 0 < km < _NEAREST_KM and _like_degrees(log):
            problem = f"the median trip is {1000 * km:.0f} m. If x and y are degrees, name their"
            return f"{problem} columns as origin_lon, origin_lat and so on in scenario.columns"
        if not (driving > 3 * allowed > 0 or (plane and km > _FARTHEST_KM)):
            return None
        advice = ["scenario.distance_unit (km, m, mi or ft)"] if plane else []
        advice += ["scenario.time_unit"] if log.clock.unit_min else []
        advice += ["scenario.speed_kmh" if straight else "the units of scenario.matrix"]
        problem = f"the median trip is {km:,.1f} km and takes {driving:,.0f} minutes"
        return f"{problem}, where {allowed:,.0f} are allowed. Check {', '.join(advice)}"


def _worked(calendar: Calendar, since: float, until: float) -> float:
    """The minutes of a span that lie in a calendar's windows."""
    return sum(max(0.0, min(b, until) - max(a, since)) for a, b in calendar.until(until))


def _like_degrees(log: TripLog) -> bool:
    """Whether x and y lie far from 0,0 and yet within the range of degrees."""
    x, y = (abs(axis[log.good]) for axis in log.routes[:2])
    return bool(np.median(x + y) > 5 and np.median(x) <= 180 and np.median(y) <= 180)
