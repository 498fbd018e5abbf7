"""Guesses, from what they hold, the columns that a log has under titles of its own."""

import re
from itertools import combinations

import numpy as np

from ...errors import InputError
from ..tables import Columns, holds_points, time_kind
from .ends import naming_columns
from .sites import Sites
from .titles import ENDS

_SOUNDS_LIKE_TIME = re.compile("time|min|sec|zeit|hour|due|dead|call|when|^t_?.?$", re.IGNORECASE)
# When a trip did end is no deadline.
_ACTUAL = re.compile("drop|end|stop|arriv|delivered|finish|actual|pick", re.IGNORECASE)
_LATITUDE, _LONGITUDE = re.compile("lat|breit", re.I), re.compile("lo?ng|lon|länge", re.I)
_DESTINATION = re.compile("dest|drop|deliv|ziel|nach|recipient|customer|^(to|end)[^a-z]", re.I)


def columns_not_found(table: Columns, needed: list[str], sites: Sites | None) -> InputError:
    """One message for all that is needed, with overrides to paste."""
    guessed = _times(table, needed)
    guessed |= _places(table, needed, sites, [c for c in table.unused if c not in guessed.values()])
    unknown = [name for name in needed if not any(own.startswith(name) for own in guessed)]
    blanks = [name for name in unknown if name != "due"]
    overrides = [table.proposal(guessed, blanks)] * bool(guessed or blanks)
    overrides += ["scenario.window_min=60"] * ("due" in unknown)
    advice = ""
    if guessed:
        shown = (f"{name} ({table.sheet.describe(0, column)})" for name, column in guessed.items())
        advice += f" Check these guesses: {', '.join(shown)}."
    if "due" in needed:
        advice += " With no deadlines, scenario.window_min allows every trip so many minutes."
    if set(blanks) & set(ENDS) and sites and sites.drives:
        advice += " With a matrix, each end of a trip is the name of a site."
    elif set(blanks) & set(ENDS):
        advice += " A place is origin_lat and origin_lon, origin_x and origin_y, or origin alone:"
        advice += " a point, or a name in the file scenario.sites."
    fill = ", with a title or position for each TITLE" * bool(blanks)
    return table.not_found(needed, f"{advice} Add{fill}:\n  {' '.join(overrides)}")


def _times(table: Columns, needed: list[str]) -> dict[str, int]:
    sheet, guessed = table.sheet, {}
    kinds = {column: time_kind(sheet, column, table.dialect.time_unit) for column in table.unused}
    columns = [column for column, kind in kinds.items() if kind == "moment"]
    columns = columns or [column for column, kind in kinds.items() if kind == "clock"]
    dates = [column for column, kind in kinds.items() if kind == "date"]
    if "announced" in needed and columns and dates and kinds[columns[0]] == "clock":
        guessed["date"] = dates[0]
    columns = columns or dates
    columns = columns or [
        column
        for column, kind in kinds.items()
        if kind == "number" and _SOUNDS_LIKE_TIME.search(sheet.titles[column])
    ]
    if "announced" in needed and columns:
        guessed["announced"] = columns.pop(0)
    columns = [column for column in columns if not _ACTUAL.search(sheet.titles[column])]
    if "due" in needed and columns:
        guessed["due"] = columns[-1]
    return guessed


def _places(
    table: Columns, needed: list[str], sites: Sites | None, free: list[int]
) -> dict[str, int]:
    ends = [end for end in ENDS if end in needed]
    named = naming_columns(table, sites) if sites else []
    whole = [column for column in free if column in named or holds_points(table.sheet, column)]
    if len(whole) >= len(ends) or len(ends) < 2:
        whole = whole[-len(ends) :]
        return dict(zip(ends, sorted(whole, key=lambda it: _is_end(table, it)), strict=False))
    return {} if sites and sites.drives else _coordinates(table, free)


def _is_end(table: Columns, column: int) -> bool:
    return bool(_DESTINATION.search(table.sheet.titles[column]))


def _coordinates(table: Columns, free: list[int]) -> dict[str, int]:
    """Two pairs of neighbouring columns of numbers, as x, y, x, y or as x, x, y, y."""
    sheet, middle, digits = table.sheet, {}, {}
    for column in free:
        texts = sheet.sample(column).str.replace(",", ".")
        if len(values := texts.cast(float, strict=False).drop_nulls().drop_nans()):
            middle[column] = float(np.median(values.to_numpy()))
            digits[column] = texts.str.contains(r"\.\d\d").any()
    pairs = [(column, column + 1) for column in middle if column + 1 in middle]
    fours = [(*one, *other) for one, other in combinations(pairs, 2) if one[1] < other[0]]
    titled = [four for four in fours if all(_LATITUDE.search(sheet.titles[n]) for n in four[:2])]
    titled += [four for four in fours if all(_LATITUDE.search(sheet.titles[n]) for n in four[2:])]
    fours = [(a, c, b, d) for a, b, c, d in titled] or fours
    if not fours:
        return {}

    def unlikeness(four: tuple[int, ...]) -> tuple[int, float]:
        a, b, c, d = (middle[column] for column in four)
        gap = abs(a - c) / (abs(a) + abs(c) + 1) + abs(b - d) / (abs(b) + abs(d) + 1)
        return -sum(digits[column] for column in four), gap

    four = min(fours, key=unlikeness)
    if _is_end(table, four[0]) and not _is_end(table, four[2]):
        four = four[2:] + four[:2]
    first, second = (abs(middle[column]) for column in four[:2])
    title = sheet.titles[four[0]]
    if _LATITUDE.search(title) or _LONGITUDE.search(title):
        axes = ("lat", "lon") if _LATITUDE.search(title) else ("lon", "lat")
    elif max(first, second) > 180 or not digits[four[0]] or re.search(r"(?i)(\b|_)x|x$", title):
        axes = ("x", "y")
    else:  # most roads lie near the 40th parallel
        axes = ("lat", "lon") if abs(first - 40) < abs(second - 40) else ("lon", "lat")
    return dict(zip((f"{end}_{axis}" for end in ENDS for axis in axes), four, strict=True))
