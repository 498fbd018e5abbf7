"""Reads CSV and other delimited text, as people and spreadsheets save it."""

import csv
import io
import re
from itertools import islice

import numpy as np

from ..input_file import InputFile
from .bad_rows import BadRows
from .header import HEADER_WITHIN, Known, Start, check_rows, find_start, sheet_of
from .sheet import Sheet

_SEPARATORS = ",;\t|"
# This many columns are read past the header's last, to find the rows that have too many values.
_SPARE = 3
_LONGEST_LINE = 1_000_000
_MOST_LINES_A_ROW = 100
_NO_TABLE = re.compile(rb'\s*(\{\s*"|\[\s*[\[{]|<(\?xml|!doctype|html))', re.IGNORECASE)


def read_delimited(file: InputFile, data: bytes, known: Known, count_bad_rows: bool) -> Sheet:
    """Read a table from `data`, which is UTF-8 with Unix line ends."""
    import polars as pl

    if _NO_TABLE.match(data):
        raise file.error("this is JSON, XML or a web page, and not a table; save it as CSV")
    check_rows(file, data.count(b"\n"))
    head = list(islice(io.BytesIO(data), HEADER_WITHIN))
    separator, start, width = _layout(file, head, known)
    data, unclosed = _requoted(data[sum(map(len, head[: start.row])) :], separator)
    frame = pl.read_csv(
        data,
        has_header=False,
        separator=separator,
        schema={f"column_{column + 1}": pl.String for column in range(width + _SPARE)},
        truncate_ragged_lines=True,
        missing_columns="insert",
        extra_columns="ignore",
    )
    sheet = sheet_of(file, frame, start, width)
    sheet.separator = separator
    sheet.bad = BadRows(sheet.lines) if count_bad_rows else None
    sheet.reject_rows(
        np.isin(sheet.lines, [start.row + 1 + row for row in unclosed]),
        lambda _: "a quotation mark is opened and not closed on this line",
    )
    counts = np.zeros(len(sheet), np.int64)  # of the rows that have too many values
    for column in range(width, width + _SPARE):
        if sheet.cells(column).null_count() < len(sheet):
            counts[(sheet.text(column) != "").to_numpy()] = column + 1

    def describe(row: int) -> str:
        count = f"{counts[row]} or more" if counts[row] == width + _SPARE else counts[row]
        problem = f"the row has {count} values but the header has {width}"
        return f"{problem}; quote values that contain {separator!r}"

    sheet.reject_rows(counts > 0, describe)
    return sheet


def _layout(file: InputFile, head: list[bytes], known: Known) -> tuple[str, Start, int]:
    """Find the separator, the start of the table and its number of columns."""
    lines = [line[:_LONGEST_LINE].decode(errors="ignore").rstrip("\n") for line in head]
    readings = {}
    for separator in _SEPARATORS:
        records = _records(lines, separator)
        readings[separator] = find_start(records, known), records
    separator = max(readings, key=lambda separator: _merit(*readings[separator]))
    start, records = readings[separator]
    if not start.width:
        raise file.error("the file is empty")
    rows = [records[start.row]] if start.is_header else records[start.row :]
    return separator, start, max(map(len, rows))


def _merit(start: Start, records: list[list[str]]) -> tuple[int, bool, int]:
    """Rank a separator. It is unlikely if every row still holds a semicolon or a tab."""
    rest = ["".join(record) for record in records[start.row :] if record]
    leaves = any(all(other in text for text in rest) for other in ";\t")
    return start.known_titles, start.width > 1 and not leaves, start.width


def _records(lines: list[str], separator: str) -> list[list[str]]:
    """The cells of each line. A row of several lines is put in the first of them."""
    records: list[list[str]] = []
    while len(records) < len(lines):
        cells, length = _record(lines, len(records), separator)
        records += [cells or [], *[[]] * (length - 1)]
    return records


def _record(lines: list[str], first: int, separator: str) -> tuple[list[str] | None, int]:
    """The cells of the row on a line, or None if a quote stays open, and its number of lines."""
    following = (f"{line}\n" for line in lines[first : first + _MOST_LINES_A_ROW])
    reader = csv.reader(following, delimiter=separator, skipinitialspace=True)
    try:
        cells = next(reader)
    except csv.Error:
        return None, 1
    if any("\n" in cell and cell.count(separator) >= len(cells) - 1 for cell in cells):
        return None, 1
    ran_out = cells and cells[-1].endswith("\n") and '"' not in lines[first + reader.line_num - 1]
    return (None, 1) if ran_out else (cells, reader.line_num)


def _requoted(data: bytes, separator: str) -> tuple[bytes, list[int]]:
    """The text in strict CSV with a row on each line, and the lines on which a quote stays open.

    polars takes neither a quote within a bare cell nor a space before a quoted one, and would lose
    count of the lines at a cell that has several.
    """
    import polars as pl

    if b'"' not in data:
        return data, []
    mark = re.escape(separator).replace("\\\t", r"\t")
    cell = f'(?:"(?:[^"]|"")*"|[^"{mark}]*)'
    series = pl.read_lines(data).to_series()
    loose = (~series.str.contains(f"^{cell}(?:{mark}{cell})*$")).arg_true().to_list()
    if not loose:
        return data, []
    lines, unclosed = series.to_list(), []
    for row in (row for row in loose if lines[row]):
        cells, length = _record(lines, row, separator)
        if cells is None:
            unclosed.append(row)
            cells = ["?"]
        quoted = ('"' + cell.replace('"', '""').replace("\n", " ") + '"' for cell in cells)
        lines[row : row + length] = [separator.join(quoted), *[""] * (length - 1)]
    return "\n".join(lines).encode(), unclosed
