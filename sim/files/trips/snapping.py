"""Moves the ends of a log's trips to the nodes of a street network."""

from collections.abc import Mapping

import numpy as np

from ...arrays import Floats, Ints
from ..tables import Columns, Places
from .street_map import Snapped, StreetMap, how_far_moved


def snap_ends(
    table: Columns, streets: StreetMap, places: Mapping[str, Places], sites: Mapping[str, Ints]
) -> Ints:
    """The nodes of each trip's origin and destination. `sites` has the rows of named ends."""
    sheet, usable = table.sheet, table.bad.good.copy()
    if mismatch := streets.mismatch(places["origin"].geographic):
        raise sheet.file.error(f"its places {mismatch}", sheet.header_line)
    points = {end: np.column_stack(own[:2]) for end, own in places.items()}
    ends = {end: streets.snap(own, sites.get(end)) for end, own in points.items()}
    far = np.array([streets.too_far(own)[usable] for own in ends.values()])
    if far.size and far.mean() > 0.5:
        _report(table, streets, np.vstack([own[usable] for own in points.values()]), far.mean())
    for end, own in ends.items():
        _reject_far(table, streets, end, own)
    if (good := table.bad.good).any():
        metres = np.concatenate([own.metres[good] for own in ends.values()])
        sheet.note(f"its places {how_far_moved(metres)}")
    return np.column_stack([own.nodes for own in ends.values()])


def _reject_far(table: Columns, streets: StreetMap, end: str, snapped: Snapped) -> None:
    def describe(row: int) -> str:
        return f"the {end} {streets.describe(snapped.metres[row])}"

    table.sheet.reject_rows(streets.too_far(snapped), describe)


def _report(table: Columns, streets: StreetMap, points: Floats, share: float) -> None:
    """Say that most places are far from the streets. It is an error if all of them are."""
    if np.isnan(points).any():
        return
    problem = f"{share:.0%} of its places are more than {streets.snap_m:g} m (scenario.snap_m) from"
    problem += f" every node of {streets.path}. {streets.off_the_map(points)}"
    if share == 1:
        raise table.sheet.file.error(f"it lies off the map: {problem}.")
    table.sheet.warnings.append(f"line {table.sheet.lines[0]} and on: {problem}")
