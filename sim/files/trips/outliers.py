"""Finds rows that can be used but are probably wrong, such as copies and distant places."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arrays import Bools, Floats, Ints
from ..tables import DAY_MIN, EARTH_RADIUS_KM, FAR_KM, far_limit, lengths_km
from .ends import Ends
from .schedule import Schedule

_FAR_MIN, _LONG_HANDLING_MIN = 14 * DAY_MIN, 8 * 60
_SAMPLE = 20_000


class Outliers(NamedTuple):
    rows: Ints
    problem: str


def find_outliers(
    ends: Ends,
    schedule: Schedule,
    unsure: Bools,
    handling: Floats | None,
    repeated_ids: NDArray[Any] | None,
    good: Bools,
) -> list[Outliers]:
    """The outliers of a log. Each row counts under the first problem that it has.

    `unsure` is from `read_schedule`. The ids are given only if one of them occurs twice.
    """
    some = np.flatnonzero(good)
    some = some[:: len(some) // _SAMPLE + 1]
    if not len(some):
        return []
    announced, due = schedule.announced, schedule.due
    with np.errstate(all="ignore"):  # bad rows hold anything
        problems = _places(ends, some) if ends.sites is None and ends.nodes is None else {}
        away = abs(announced - np.median(announced[some]))
        problems["a time far from all the others"] = away > far_limit(away[some], _FAR_MIN)
        if schedule.clock.zero < 0 and schedule.clock.unit_min:
            negative = announced < -schedule.clock.zero * schedule.clock.unit_min
            problems["a negative time, unlike most"] = negative & (negative[some].mean() <= 0.25)
        for name, times in (("an earliest pickup", schedule.earliest_pickup), ("a deadline", due)):
            if times is not None and times is not announced:
                ahead = times - announced
                far = ahead > far_limit(np.nan_to_num(ahead[some]), _FAR_MIN)
                problems[f"{name} far later than all the others"] = far
        if handling is not None:
            far = handling > far_limit(np.nan_to_num(handling[some]), _LONG_HANDLING_MIN)
            problems["a handling time far longer than all the others"] = far
    if repeated_ids is not None:
        copies = _copies(repeated_ids, announced, ends, good)
        problems["a copy of an earlier row's id, time and places"] = copies
    # If nearly all rows have such a time, trips are simply announced a day ahead.
    if unsure[some].mean() < 0.9:
        problems["a time shortly before the announcement, taken as the next day's"] = unsure
    found, left = [], good.copy()
    for problem, wrong in problems.items():
        if len(rows := np.flatnonzero(wrong & left)):
            left[rows] = False
            found.append(Outliers(rows, problem))
    return found


def _copies(ids: NDArray[Any], announced: Floats, ends: Ends, good: Bools) -> Bools:
    """The rows that repeat an earlier row, as happens where two exports overlap."""
    import polars as pl

    columns = [good, announced, *(ends.routes if ends.sites is None else ends.sites.T)]
    columns += [] if ends.nodes is None else [*ends.nodes.T]
    rows = pl.DataFrame(columns).with_columns(id=pl.Series(ids.astype(str)))
    copy = ~pl.struct(pl.all()).is_first_distinct() & (pl.col("id") != "")
    return rows.select(copy).to_series().to_numpy()


def _places(ends: Ends, some: Ints) -> dict[str, Bools]:
    x, y, to_x, to_y = ends.routes
    middle_x, middle_y = (np.quantile(axis[some], 0.5, method="lower") for axis in (x, y))
    north = math.radians(EARTH_RADIUS_KM) if ends.geographic else 1.0
    east = north * math.cos(math.radians(middle_y)) if ends.geographic else 1.0

    def away(x: Floats, y: Floats) -> Floats:
        """Roughly the km from the middle of the origins, along the farther axis."""
        across = abs(x - middle_x)
        across = np.minimum(across, 360 - across) if ends.geographic else across
        return np.maximum(east * across, north * abs(y - middle_y))

    origins, destinations = away(x, y), away(to_x, to_y)
    farther = np.maximum(origins, destinations)
    swapped = np.zeros(len(x), dtype=bool)
    if ends.geographic:
        # Any number of rows may be swapped, so these are measured against the typical origin.
        beyond = 10 * max(float(np.median(origins[some])), FAR_KM)
        for own_x, own_y, own in ((x, y, origins), (to_x, to_y, destinations)):
            rows = np.flatnonzero(own > beyond)
            swapped[rows[10 * away(own_y[rows], own_x[rows]) < own[rows]]] = True
    problem = "a place whose latitude and longitude seem swapped (see scenario.columns)"
    far = farther > far_limit(farther[some], FAR_KM)
    found = {problem: swapped, "a place far from all the others": far}
    if ends.geographic:
        for axis, name in enumerate(("longitude", "latitude")):
            problem = f"a {name} that seems to have the wrong sign"
            found[problem] = _lost_sign(ends.routes, axis, some)
    return found


def _lost_sign(routes: list[Floats], axis: int, some: Ints) -> Bools:
    """The trips that are far longer than most only because of one coordinate's sign."""
    wrong: Bools = routes[axis] * routes[axis + 2] < 0
    if wrong.any():
        x, y, to_x, to_y = (own[some] for own in routes)
        usual = max(float(np.median(lengths_km(x, y, to_x, to_y, True))), FAR_KM)
        x, y, to_x, to_y = (own[wrong] for own in routes)
        changed = (x, -y) if axis else (-x, y)
        mended = lengths_km(*changed, to_x, to_y, True)
        wrong[wrong] = lengths_km(x, y, to_x, to_y, True) > 10 * np.maximum(mended, usual)
    return wrong
