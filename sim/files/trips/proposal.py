"""Proposes columns for a log whose titles are not recognised, by their words and values."""

import re

from ...errors import InputError
from ..tables import Columns, holds_points, rough_numbers, time_kind, title_words
from .ends import naming_columns
from .sites import Sites
from .titles import ENDS

_TIMES = {
    "announced": r"announc|creat|request|order|book|call|receiv|placed|eingang|erstell|bestell",
    "due": r"\bdue|deadline|promis|latest|frist|fällig|faellig",
}
_DATE = r"\b(date|day|datum|tag)\b"
_END_WORDS = {
    "origin": r"\b(orig\w*|pick\w*|from|start\w*|source|src|von|abhol\w*|a|o|1)\b",
    "destination": r"\b(dest\w*|drop\w*|deliv\w*|to|end\w*|target|dst|ziel\w*|nach|b|d|2)\b",
}
_AXES = (
    {"lat": (r"lat(itude)?\b|breite", 90), "lon": (r"(lon|lng|long|longitude)\b|länge", 180)},
    {"x": (r"\b(x|easting)\b", 1e12), "y": (r"\b(y|northing)\b", 1e12)},
)


def columns_not_found(table: Columns, needed: list[str], sites: Sites | None) -> InputError:
    """One error for all missing columns, with overrides that the user can paste."""
    proposed = _times(table, needed) | _places(table, needed, sites)
    lacking = {end for end in ENDS if end in needed and not any(end in it for it in proposed)}
    advice = ""
    if "due" in needed:
        advice += " With no deadlines, scenario.window_min allows every trip so many minutes."
    if lacking and sites and sites.drives:
        advice += " With a matrix, each end of a trip is the name of a site."
    elif lacking:
        advice += " By their titles, no column holds places." if len(lacking) == 2 else ""
        advice += " A place is origin_lat and origin_lon, origin_x and origin_y, or origin alone:"
        advice += " a point, or a name in the file scenario.sites."
    instead = {} if "due" in proposed else {"due": "scenario.window_min=60"}
    return table.not_found(needed, advice, proposed, instead)


def _times(table: Columns, needed: list[str]) -> dict[str, int]:
    kinds = {it: time_kind(table.sheet, it, table.dialect.time_unit) for it in table.unused}
    proposed: dict[str, int] = {}
    for name in (name for name in _TIMES if name in needed):
        titled = [it for it in table.titled(_TIMES[name]) if it not in proposed.values()]
        if len(timed := [it for it in titled if kinds[it] in ("moment", "clock")]) == 1:
            proposed[name] = timed[0]
    dates = [column for column in table.titled(_DATE) if kinds[column] == "date"]
    if kinds.get(proposed.get("announced", -1)) == "clock" and len(dates) == 1:
        proposed["date"] = dates[0]
    return proposed


def _places(table: Columns, needed: list[str], sites: Sites | None) -> dict[str, int]:
    named, proposed = naming_columns(table, sites) if sites else [], {}
    for end in (end for end in ENDS if end in needed):
        titled = table.titled(_END_WORDS[end])
        if len(whole := [it for it in titled if it in named or holds_points(table.sheet, it)]) == 1:
            proposed[end] = whole[0]
    if proposed or not set(ENDS) <= set(needed) or (sites and sites.drives):
        return proposed if len(set(proposed.values())) == len(proposed) else {}
    for axes in _AXES:
        pairs = {axis: _two_ends(table, *axes[axis]) for axis in axes}
        if all(pairs.values()):
            return {f"{end}_{axis}": pairs[axis][n] for n, end in enumerate(ENDS) for axis in axes}
    return {}


def _two_ends(table: Columns, pattern: str, limit: float) -> list[int]:
    """The origin's and the destination's column of one axis, if just two have such a title."""
    sheet, columns = table.sheet, []
    for column in table.titled(pattern):
        values = rough_numbers(sheet.sample(column))
        if 2 * (values.abs() <= limit).sum() > len(values):
            columns.append(column)

    def position(column: int) -> int:
        words = title_words(sheet.titles[column])
        origin, destination = (bool(re.search(_END_WORDS[end], words)) for end in ENDS)
        return destination - origin

    return sorted(columns, key=position) if len(columns) == 2 else []
