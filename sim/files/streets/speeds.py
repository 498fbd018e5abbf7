"""Speeds from OpenStreetMap's tags `maxspeed` and `highway`."""

import re
from collections import Counter
from functools import lru_cache
from statistics import fmean

# In km/h, for a road with no limit of its own. These are the classes that a car may use.
CLASS_KMH = {
    "motorway": 100.0,
    "motorway_link": 60.0,
    "trunk": 80.0,
    "trunk_link": 50.0,
    "primary": 50.0,
    "primary_link": 40.0,
    "secondary": 50.0,
    "secondary_link": 40.0,
    "tertiary": 40.0,
    "tertiary_link": 30.0,
    "unclassified": 30.0,
    "residential": 30.0,
    "road": 30.0,
    "service": 15.0,
    "living_street": 10.0,
}
NOT_FOR_CARS = {"bridleway", "corridor", "cycleway", "footway", "path", "pedestrian", "steps"}
_OTHER_KMH, _WALK_KMH, _MOST_KMH = 30.0, 7.0, 300.0
_UNITS = {"": 1.0, "mph": 1.609344, "knots": 1.852}
_LIMIT = re.compile(r"(?:[a-z]{2}:zone:?)?(\d+(?:\.\d+)?) ?(?:km/?h|kph|(mph|knots))?")


@lru_cache(maxsize=4096)
def values_of(tag: str) -> tuple[str, ...]:
    """Split a tag that has several values, such as `30;50` or OSMnx's `['30', '50']`."""
    values = (value.strip("[]'\" ").lower() for value in re.split(r"[;|]|,(?!\d)", tag))
    return tuple(value for value in values if value)


@lru_cache(maxsize=4096)
def limit_kmh(maxspeed: str) -> float | None:
    """The mean of the limits that the tag gives, if it gives any."""
    limits = []
    for value in values_of(maxspeed):
        if value == "walk":
            limits.append(_WALK_KMH)
        elif (found := _LIMIT.fullmatch(value)) and 0 < float(found[1]) <= _MOST_KMH:
            limits.append(float(found[1]) * _UNITS[found[2] or ""])
    return fmean(limits) if limits else None


class Speeds:
    """Gives each road its speed, and counts those whose speed had to be assumed."""

    def __init__(self) -> None:
        self._assumed: Counter[str] = Counter()
        self._roads = 0

    def kmh(self, maxspeed: str, highway: str) -> float:
        self._roads += 1
        if limit := limit_kmh(maxspeed):
            return limit
        classes = [name for name in values_of(highway) if name in CLASS_KMH]
        slowest = min(classes, key=CLASS_KMH.__getitem__, default="other")
        self._assumed[slowest] += 1
        return CLASS_KMH.get(slowest, _OTHER_KMH)

    def notes(self, roads: str) -> list[str]:
        if not self._roads:
            return []
        notes = ["vehicles drive at the speed limit"]
        if self._assumed:
            classes = (name for name, _ in self._assumed.most_common())
            speeds = ", ".join(f"{name} {CLASS_KMH.get(name, _OTHER_KMH):g}" for name in classes)
            lacking = f"{self._assumed.total():,} of {self._roads:,} {roads} state none"
            notes.append(f"{lacking}, and have the km/h of their class ({speeds})")
        return notes
