"""Reads a square table of times, with or without the sites' names above and beside it."""

import re
from collections import Counter
from dataclasses import replace
from pathlib import PurePath
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ..tables import Columns, Sheet, as_text, column_key, title_words
from .measures import read_measure
from .sites import plain_name
from .titles import TIMES_MIN, UNIT_WORDS

MAX_SITES = 4000
_LIKE_TIME = re.compile(r"\b(times?|durations?|\w*zeit\w*|dauer)\b")
_LIKE_DISTANCE = re.compile(
    r"\b(dist|distan\w+|length|entfernung\w*|kms?|kilomet\w+|m|mi(les)?|met[re]+s)\b"
)
_NUMBER = re.compile(r"(?i)[-+]?(\.?\d[\d.,:e+-]*|inf|nan|)")


class _Square(NamedTuple):
    sources: list[str]
    targets: list[str]
    columns: list[int]
    skip: int = 0  # rows above the times
    corner: str = ""


def read_square(table: Columns, count: int | None) -> tuple[list[str], Floats] | None:
    """The names and the minutes, or None if it is no square. `count` is the number of sites."""
    sheet = table.sheet
    if len(sheet) > MAX_SITES + 1 or (table.find("from"), table.find("to")).count(None) == 0:
        return None
    if (square := _find(sheet, count)) is None:
        return None
    for own in (square.sources, square.targets):
        if (most := Counter(own).most_common(1)[0])[1] > 1:
            raise sheet.file.error(f"the site {most[0]!r} comes twice")
    if column_key(square.corner) in ("tofrom", "destinationorigin"):
        problem = "but drives are read from row to column; if that is right, write from/to there"
        sheet.warnings.append(f"line {sheet.header_line}: the corner is {square.corner}, {problem}")
    unit = _unit(table, square.corner)
    sheet.note(f"a square table, from row to column, is read as {unit} (see its corner's title)")
    values = read_measure(_stacked(sheet, square), 0, unit)
    names = sorted({*square.sources, *square.targets})
    minutes = np.full((len(names), len(names)), np.nan)
    places = np.ix_(np.searchsorted(names, square.sources), np.searchsorted(names, square.targets))
    minutes[places] = values.reshape(len(square.columns), -1).T
    table.taken = {str(column): column for column in range(len(sheet.titles))}
    return names, minutes


def _find(sheet: Sheet, count: int | None) -> _Square | None:
    """Find the names and the times. Sites that have no names are numbered from 0.

    Names that are numbers are not recognised as a header, so they are the sheet's first row.
    """
    import polars as pl

    rows, width = len(sheet), len(sheet.titles)
    if sheet.titles[-1] == f"column {width}" and (sheet.text(width - 1) == "").all():
        width -= 1  # each line ends in a separator
    if sheet.header_line is not None:
        top = [
            "" if re.fullmatch(r"column \d+", title) else title for title in sheet.titles[:width]
        ]
        for labels in range(width) if width < 20 else (0, 1, width - 1):
            if square := _named(sheet, top, labels, 0):
                return square
        if rows == width and _NUMBER.fullmatch(sheet.cell(0, 0)):
            return _Square(top, top, list(range(width)))
        return None
    if min(rows, width) < 2:
        return None
    top = as_text(pl.concat([sheet.cells(column).head(1) for column in range(width)])).to_list()
    side, numbers = sheet.texts(0), [str(number) for number in range(width)]
    zero_diagonal = all(_is_zero(sheet.cells(n)[n]) for n in range(min(rows, width, 20)))
    counting = top[1:] in (numbers[:-1], numbers[1:])
    if top[0]:  # the first row and column of a symmetric table look like its names
        bare = zero_diagonal and (count == width or not (counting or count == width - 1))
    else:
        bare = count == width == rows and not counting and sheet.cell(1, 1) == ""
    if not bare and (square := _named(sheet, top, 0, 1)):
        return square
    if rows == width and (zero_diagonal or width > 4):
        return _Square(numbers, numbers, list(range(width)))
    if rows == width + 1 and _is_zero(side[1]) and len(set(top)) == width:
        return _Square(top, top, list(range(width)), skip=1)
    if rows == width - 1 and _is_zero(top[1]) and len(set(side)) == rows:
        return _Square(side, side, list(range(1, width)))
    return None


def _is_zero(cell: str | None) -> bool:
    return re.fullmatch(r"[-0.,:]*([eE][-+]?0+)?", str(cell or "").strip()) is not None


def _named(sheet: Sheet, top: list[str], labels: int, skip: int) -> _Square | None:
    """The square, if most cells of the top row repeat the names in the column `labels`."""
    sources = sheet.texts(labels)[skip:]
    spelt = {plain_name(name): name for name in sources} | {name: name for name in sources}
    targets = {n: spelt.get(it, spelt.get(plain_name(it))) for n, it in enumerate(top)}
    found = {column: name for column, name in targets.items() if name and column != labels}
    if 2 * len(found) <= max(len(set(sources)), len(top) - 1):
        return None
    return _Square(sources, list(found.values()), list(found), skip, top[labels])


def _unit(table: Columns, corner: str) -> str:
    """Take the unit from `scenario.columns`, the corner or a title. Distances are refused."""
    sheet = table.sheet
    if chosen := [name for name in TIMES_MIN if table.chosen.get(name)]:
        return chosen[0]
    texts = [title_words(text) for text in (corner, sheet.above, PurePath(sheet.file.path).name)]
    for number, text in enumerate(texts):
        words = set(text.split()) - ({"s", "h"} if number else set())
        if units := [name for name in TIMES_MIN if words & set(UNIT_WORDS[name].split())]:
            return units[0]
        if _LIKE_TIME.search(text) or not _LIKE_DISTANCE.search(text):
            continue
        if number < 2:
            advice = "to give distances too, write a row for each pair"
            raise sheet.file.error(f"a square table must hold times; {advice}")
        advice = "If they are, write minutes in its corner or set 'scenario.columns={time_min:1}'"
        sheet.warnings.append(f"by its name, may hold distances, but is read as minutes. {advice}")
    return "time_min"


def _stacked(sheet: Sheet, square: _Square) -> Sheet:
    """All times as one column, which is read far faster than a thousand short ones."""
    import polars as pl

    columns = [sheet.cells(column).slice(square.skip) for column in square.columns]
    if len({column.dtype for column in columns}) > 1:
        columns = [column.cast(pl.String) for column in columns]
    cells = pl.concat(columns, rechunk=True)
    lines = np.tile(sheet.lines[square.skip :], len(columns))
    stacked = replace(sheet, titles=["a time"], lines=lines, bad=None, used=set())
    return stacked.with_column(0, cells)
