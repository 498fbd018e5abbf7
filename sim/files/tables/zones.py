"""Time zones. Moments are microseconds since 1970, and an offset is microseconds ahead of UTC."""

import re

import numpy as np

from ...arrays import Floats

HOUR_US = 3600e6

# A time of day, and then a zone's name.
NAMED_ZONE = (
    r"(\d:\d\d(?:[.,]\d+)?(?: ?[AaPp][Mm])?) ?"
    r"[(\[]?([A-Z][a-z]+/[\w/-]+|[A-Z]{1,4}T|MES?Z|MSK)\b[)\]]?"
)
# The names of winter time, which people also write in summer, and where they do.
WINTER_NAMES = {
    **{"CET": "Europe/Paris", "MEZ": "Europe/Berlin", "EET": "Europe/Athens"},
    **{"EST": "America/New_York", "MST": "America/Denver", "PST": "America/Los_Angeles"},
}
_ABBREVIATIONS = {
    **{"GMT": "+0", "WET": "+0", "WEST": "+1", "BST": "+1", "CET": "+1", "CEST": "+2"},
    **{"MEZ": "+1", "MESZ": "+2", "EET": "+2", "EEST": "+3", "MSK": "+3", "SAST": "+2"},
    **{"EST": "-5", "EDT": "-4", "CDT": "-5", "MST": "-7", "MDT": "-6", "PST": "-8", "PDT": "-7"},
    **{"HKT": "+8", "SGT": "+8", "JST": "+9", "KST": "+9", "AEST": "+10", "AEDT": "+11"},
    **{"NZST": "+12", "NZDT": "+13", "ET": "America/New_York", "CT": "America/Chicago"},
    **{"MT": "America/Denver", "PT": "America/Los_Angeles"},
}
_FIXED = re.compile(r"(?i)(?:UTC|GMT)? ?([+-])(\d\d?)(?::?([0-5]\d))?")


def is_zone(name: str) -> bool:
    import polars as pl

    try:
        offsets_at(name, np.zeros(1))
    except pl.exceptions.PolarsError:
        return False
    return True


def offsets_at(zone: str, utc: Floats) -> Floats:
    """A zone's offset at each moment. `UTC+1` is an hour ahead, unlike in POSIX."""
    import polars as pl

    if fixed := _FIXED.fullmatch(zone):
        hours = int(fixed[2]) + int(fixed[3] or 0) / 60
        return np.full(len(utc), (-hours if fixed[1] == "-" else hours) * HOUR_US)
    moments = pl.Series(np.nan_to_num(utc).clip(-6e16, 2e17)).cast(pl.Int64)
    zoned = moments.cast(pl.Datetime("us", "UTC")).dt.convert_time_zone(zone)
    return (zoned.dt.replace_time_zone(None).dt.epoch("us") - moments).to_numpy().astype(float)


def offsets_of_local(zone: str, local: Floats) -> Floats:
    """The offsets of local times. A skipped or repeated hour has the offset before the change."""
    before, after = (offsets_at(zone, local + hours * HOUR_US) for hours in (-24, 24))
    changed = (offsets_at(zone, local - before) != before) & (
        offsets_at(zone, local - after) == after
    )
    return np.where(changed, after, before)


def clock_changes(zone: str, first: float, last: float) -> list[tuple[float, float]]:
    """Each change of a zone's clocks between two moments, with the offset from then on."""
    day = 24 * HOUR_US
    days = np.arange(first // day, last // day + 2) * day
    changes = []
    for start in days[np.flatnonzero(np.diff(offsets_at(zone, days)))]:
        moments = start + np.arange(24 * 4 + 1) * HOUR_US / 4
        offsets = offsets_at(zone, moments)
        changes.append((float(moments[np.argmax(offsets != offsets[0])]), float(offsets[-1])))
    return changes


def zone_of(name: str) -> str | None:
    """The zone that a name such as CET stands for. None if it is unknown or ambiguous."""
    return name if "/" in name and is_zone(name) else _ABBREVIATIONS.get(name)
