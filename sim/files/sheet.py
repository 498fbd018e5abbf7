"""Delimited text as people and spreadsheets save it."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from .input_file import InputFile

MAX_ROWS = 2_000_000

_SEPARATORS = ",;\t|"
_HEADER_WITHIN = 50
_TOTALS = ("total", "totals", "subtotal", "grandtotal", "sum")
_NUMBER = re.compile(r"[+-]?[\d.,]+(?:[eE][+-]?\d+)?")
# 1,234 and 1.234 are a thousand and more in one country, and little more than one in another.
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {
    ".": re.compile(r"[+-]?\d{1,3}(,\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+-]?\d{1,3}(\.\d{3})+(,\d*)?"),
}
_SPACED = re.compile(r"[+-]?\d{1,3}([ '’]\d{3})+([.,]\d*)?")


def column_key(title: str) -> str:
    """A title without its letter case, spacing and punctuation: `Origin Lat.` is `originlat`."""
    return re.sub(r"[\W_]+", "", _clean(title).casefold())


@dataclass(frozen=True)
class Sheet:
    """The rows below a header, as text, each with its line number in the file."""

    file: InputFile
    titles: list[str]
    header_line: int
    rows: list[list[str]]
    lines: list[int]
    separator: str
    decimal: str | None = None

    @classmethod
    def read(
        cls,
        file: InputFile,
        known: Callable[[str], bool],
        encoding: str | None = None,
        decimal: str | None = None,
    ) -> "Sheet":
        """Read a file whose header is the line with most titles whose `column_key` is `known`.

        Lines above the header, blank rows and repeats of the header are passed over.
        """
        text = file.text(encoding)
        if text.count("\n") > MAX_ROWS + _HEADER_WITHIN:
            raise file.error(f"it has more than the limit of {MAX_ROWS:,} rows")
        separator, header_line = _find_header(file, text, known)
        below = _records(file, text.split("\n", header_line - 1)[-1], separator, header_line)
        _, titles = next(below)
        rows, lines = [], []
        for line, cells in below:
            if cells == titles:
                continue
            if any(cells[len(titles) :]):
                problem = f"the row has {len(cells)} values but the header has {len(titles)}"
                raise file.error(f"{problem}; quote values that contain {separator!r}", line)
            rows.append(cells + [""] * (len(titles) - len(cells)))
            lines.append(line)
        if not rows:
            raise file.error("there are no rows below the header", header_line)
        return cls(file, titles, header_line, rows, lines, separator, decimal)

    def find(self, *names: str) -> int | None:
        """The column with the first of these titles that the sheet has."""
        keys = [column_key(title) for title in self.titles]
        for name in names:
            if keys.count(column_key(name)) > 1:
                raise self.file.error(f"two columns are called {name}", self.header_line)
            if column_key(name) in keys:
                return keys.index(column_key(name))
        return None

    def need(self, *names: str) -> int:
        if (column := self.find(*names)) is None:
            problem = f"there is no column {names[0]} among {', '.join(self.titles)[:200]}"
            raise self.file.error(problem, self.header_line)
        return column

    def texts(self, column: int) -> list[str]:
        return [row[column] for row in self.rows]

    def numbers(self, column: int, optional: bool = False) -> Floats:
        """A column's finite numbers. An empty cell is NaN if `optional`, and an error if not."""
        values = np.full(len(self.rows), math.nan)
        for row, text in enumerate(self.texts(column)):
            if text or not optional:
                values[row] = self._number(row, column)
        return values

    def refuse_totals(self, column: int, problem: str) -> None:
        """A spreadsheet's row of sums would pass for data but for its label in this column."""
        for row, label in enumerate(self.texts(column)):
            if column_key(label) in _TOTALS:
                raise self.error(row, column, f"{problem}; remove the row")

    def error(self, row: int, column: int, problem: str) -> InputError:
        found = self.rows[row][column]
        shown = repr(found[:60]) if found else "empty"
        return self.file.error(f"{self.titles[column]} is {shown}, {problem}", self.lines[row])

    def _number(self, row: int, column: int) -> float:
        text = _ungrouped(self.rows[row][column])
        if not _NUMBER.fullmatch(text):
            raise self.error(row, column, "but must be a number")
        if "." in text or "," in text:
            mark = self._decimal_mark
            if mark is None:
                problem = "which may hold a decimal mark or a thousands separator"
                raise self.error(row, column, f"{problem}; write it without the separator")
            if _GROUPED[mark].fullmatch(text):
                text = text.replace("," if mark == "." else ".", "")
            if ("," if mark == "." else ".") in text:
                raise self.error(row, column, f"but the file's decimal mark is {mark!r}")
        try:
            value = float(text.replace(",", "."))
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise self.error(row, column, "but must be a number")
        return value

    @cached_property
    def _decimal_mark(self) -> str | None:
        """The mark that most numbers which can be read only one way use."""
        if self.decimal:
            return self.decimal
        votes, unclear = {".": 0, ",": 0}, set()
        for cell in (_ungrouped(cell) for row in self.rows[:10_000] for cell in row):
            marks = re.findall("[.,]", cell) if _NUMBER.fullmatch(cell) else []
            if _EITHER_WAY.fullmatch(cell):
                unclear.add(marks[0])
            elif marks and marks.count(marks[-1]) == 1:
                votes[marks[-1]] += 1
        if any(votes.values()):
            return max(votes, key=votes.__getitem__)
        # Spreadsheets separate by semicolons where the comma is the decimal mark.
        return "." if "," not in unclear and (self.separator != ";" or not unclear) else None


def _clean(cell: str) -> str:
    if not cell.isascii():
        cell = re.sub("[\u200b\u200e\u200f\ufeff]", "", unicodedata.normalize("NFC", cell))
        cell = re.sub("[\u00a0\u2009\u202f]", " ", cell).replace("−", "-")
    cell = cell.strip()
    # Spreadsheets keep leading zeros by writing ="007".
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell


def _ungrouped(text: str) -> str:
    return re.sub("[ '’]", "", text) if _SPACED.fullmatch(text) else text


def _records(
    file: InputFile, text: str, separator: str, first_line: int
) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    line = first_line
    try:
        for record in reader:
            if any(cell.count(separator) >= len(record) - 1 and "\n" in cell for cell in record):
                raise file.error("a quotation mark is opened and not closed on this line", line)
            cells = [_clean(cell) for cell in record]
            if any(cells):
                yield line, cells
            line = first_line + reader.line_num
    except csv.Error as error:
        raise file.error(f"the row cannot be read ({error})", line) from None


def _find_header(file: InputFile, text: str, known: Callable[[str], bool]) -> tuple[str, int]:
    best, found = (0, 0), None
    for number, line in enumerate(islice(io.StringIO(text), _HEADER_WITHIN), start=1):
        for separator in _SEPARATORS if line.strip() else "":
            cells = next(csv.reader([line[:100_000]], delimiter=separator, skipinitialspace=True))
            matches = sum(known(column_key(cell)) for cell in cells)
            # Where no title is known, the widest line is named in the message that follows.
            score = (matches, sum(bool(cell.strip()) for cell in cells))
            if score > best:
                best, found = score, (separator, number)
    if found is None:
        raise file.error("the file is empty")
    return found
