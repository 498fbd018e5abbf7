"""Time zones. Moments are microseconds since 1970, and an offset is microseconds ahead of UTC."""

import re

import numpy as np

from ...arrays import Floats
from ...errors import FieldError

HOUR_US = 3600e6

_FIXED = re.compile(r"(?i)(?:UTC|GMT)? ?([+-])(\d\d?)(?::?([0-5]\d))?")


def check_zone(key: str, zone: str | None) -> None:
    import polars as pl

    try:
        if zone is not None:
            offsets_at(zone, np.zeros(1))
    except pl.exceptions.PolarsError:
        raise FieldError(key, f"must be a name like Europe/Berlin or UTC, not {zone}") from None


def offsets_at(zone: str, utc: Floats) -> Floats:
    """`UTC+1` is an hour ahead, as people mean it, though POSIX has it an hour behind."""
    import polars as pl

    if fixed := _FIXED.fullmatch(zone):
        hours = int(fixed[2]) + int(fixed[3] or 0) / 60
        return np.full(len(utc), (-hours if fixed[1] == "-" else hours) * HOUR_US)
    moments = pl.Series(np.nan_to_num(utc).clip(-6e16, 2e17)).cast(pl.Int64)
    zoned = moments.cast(pl.Datetime("us", "UTC")).dt.convert_time_zone(zone)
    return (zoned.dt.replace_time_zone(None).dt.epoch("us") - moments).to_numpy().astype(float)


def offsets_of_local(zone: str, local: Floats) -> Floats:
    """A time that the clocks show twice, or skip, has the offset from before they change."""
    before, after = (offsets_at(zone, local + hours * HOUR_US) for hours in (-24, 24))
    changed = (offsets_at(zone, local - before) != before) & (
        offsets_at(zone, local - after) == after
    )
    return np.where(changed, after, before)


def clock_changes(zone: str, first: float, last: float) -> list[tuple[float, float]]:
    """The moment of each change between two others, and the offset from then on."""
    day = 24 * HOUR_US
    days = np.arange(first // day, last // day + 2) * day
    changes = []
    for start in days[np.flatnonzero(np.diff(offsets_at(zone, days)))]:
        moments = start + np.arange(24 * 4 + 1) * HOUR_US / 4
        offsets = offsets_at(zone, moments)
        changes.append((float(moments[np.argmax(offsets != offsets[0])]), float(offsets[-1])))
    return changes
