"""Finds where a table starts, and passes over the rows that are not data."""

import re
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...arrays import Bools, Ints
from ..input_file import InputFile
from .bad_rows import counted
from .cells import as_text, clean, column_key
from .sheet import Sheet

if TYPE_CHECKING:
    import polars as pl

MAX_ROWS = 20_000_000
HEADER_WITHIN = 50

# Whether a `column_key` is that of a title which the reader looks for.
Known = Callable[[str], bool]

_VALUE = re.compile(r"[-+(\[]?\.?\d")
_TIME = re.compile(r"\d:\d\d")


class Start(NamedTuple):
    """Where a table starts, and how well that row serves as its header."""

    known_titles: int
    width: int
    row: int
    is_header: bool
    above: str = ""  # the text before it


def find_start(rows: Sequence[Sequence[str]], known: Known) -> Start:
    """The row with the most known titles, or else the first that is nearly as wide as any."""
    filled = [[cell for cell in map(clean, row) if cell] for row in rows]
    titles = [sum(known(column_key(cell)) for cell in cells) for cells in filled]
    headers = [
        count > 2 or not _is_data(cells) for count, cells in zip(titles, filled, strict=True)
    ]
    scores = [
        ((count if header and len(cells) > 1 else 0), len(cells))
        for count, header, cells in zip(titles, headers, filled, strict=True)
    ]
    best, widest = max(scores, default=(0, 0))
    for row, cells in enumerate(filled):
        wide = len(cells) > widest / 2 or (len(cells) > 1 and not any(headers[row:]))
        if scores[row] == (best, widest) if best else wide:
            above = " ".join(cell for earlier in filled[:row] for cell in earlier)
            return Start(best, widest, row, headers[row], above)
    return Start(0, 0, 0, False)


def _is_data(cells: list[str]) -> bool:
    values = sum(bool(_VALUE.match(cell)) for cell in cells)
    return 2 * values >= len(cells) or any(_TIME.search(cell) for cell in cells)


def check_rows(file: InputFile, count: int) -> None:
    if count > MAX_ROWS + HEADER_WITHIN:
        raise file.error(f"it has more than the limit of {MAX_ROWS:,} rows")


def sheet_of(file: InputFile, frame: "pl.DataFrame", start: Start, width: int) -> Sheet:
    """Make a sheet of `width` columns from a frame that has a row of text for each line.

    Blank rows, repeats of the header and the end of Markdown's fence are passed over.
    """
    first = start.row + 1
    titles = [clean(cell or "") for cell in frame.row(0)]
    repeats = 1 + _rows_of(frame.slice(1), titles) if start.is_header else np.empty(0, np.int64)
    kept: Bools = np.ones(len(frame), dtype=bool)
    kept[repeats] = kept[_rows_of(frame, [""] * frame.width)] = False
    last = max(len(frame) - 2, 0)
    kept[last + _rows_of(frame.slice(last), ["```", *[""] * (frame.width - 1)])] = False
    kept[0] &= not start.is_header
    if not len(rows := np.flatnonzero(kept)):
        raise file.error("there are no rows below the header", first)
    unbroken = rows[-1] - rows[0] + 1 == len(rows)
    frame = frame.slice(int(rows[0]), len(rows)) if unbroken else frame.filter(kept)
    titles = [(start.is_header and titles[n]) or f"column {n + 1}" for n in range(width)]
    sheet = Sheet(file, titles, first if start.is_header else None, rows + first, frame.to_series)
    if start.row:
        sheet.above = start.above
        sheet.notes.append(f"passed over {counted(start.row, 'line')} above the table")
    if len(repeats):
        sheet.notes.append(f"passed over {counted(len(repeats), 'repeat')} of the header")
    return sheet


def _rows_of(frame: "pl.DataFrame", cells: list[str]) -> Ints:
    """The rows that hold exactly these cells."""
    rows = np.arange(len(frame))
    for column, cell in zip(frame.iter_columns(), cells, strict=True):
        if not len(rows):
            break
        candidates = column if len(rows) == len(frame) else column.gather(rows)
        rows = rows[(as_text(candidates) == cell).to_numpy()]
    return rows
