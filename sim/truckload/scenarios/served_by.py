"""Relates the names in a log's column `served_by` to the vehicles of a fleet."""

import re

import numpy as np
from numpy.typing import NDArray

from ...arrays import Ints
from .roster import Roster


def vehicle_numbers(names: NDArray[np.str_], roster: Roster) -> Ints:
    """The vehicle of each name, or -1. Without ids in a fleet file, names count in their order."""
    distinct, inverse = np.unique(names, return_inverse=True)
    if roster.ids is None:
        fleet = sorted(filter(None, distinct.tolist()), key=_natural)[: roster.size]
    else:
        fleet = roster.ids.tolist()
    loose = {name.casefold(): number for number, name in enumerate(fleet)}
    exact = {name: number for number, name in enumerate(fleet)}
    numbers = [exact.get(name, loose.get(name.casefold(), -1)) for name in distinct.tolist()]
    return np.where(names == "", -1, np.array(numbers, dtype=np.int64)[inverse])


def objection_to_replay(names: NDArray[np.str_] | None, roster: Roster) -> str | None:
    """The reason why these assignments cannot be replayed with this fleet, if there is one."""
    if names is None or not (names != "").any():
        return "the trips have no column served_by, with the vehicle that did each"
    unknown = np.unique(names[(vehicle_numbers(names, roster) < 0) & (names != "")])
    if not len(unknown):
        return None
    if roster.ids is None:
        count = len(set(names.tolist()) - {""})
        return f"served_by names {count:,} vehicles, and scenario.vehicles is only {roster.size:,}"
    among = f"the ids of the {roster.size:,} vehicles in use from {roster.path}"
    return f"served_by has {str(unknown[0])!r}, which is not among {among}"


def _natural(name: str) -> list[tuple[int, str]]:
    """A key for sorting by which T2 comes before T10."""
    return [(len(part) if part.isdigit() else 0, part) for part in re.split(r"(\d+)", name)]
