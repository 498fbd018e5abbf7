"""A table in memory, whichever format it was read from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...errors import InputError
from ..input_file import InputFile
from .bad_rows import BadRows
from .cells import MISSING, as_text, column_key, spread
from .numbers import NUMBER, decimal_mark, parse_numbers

if TYPE_CHECKING:
    import polars as pl

_UNLIMITED = r"(?i)^(\+?inf(inity|inite)?|∞|unlimited|no limit|no route|unreachable|x)$"
_TOTALS = r"(?i)^[\W_]*(totals?|sub[\W_]*total|grand[\W_]*total|sum)[\W_]*$"


@dataclass(eq=False)
class Sheet:
    """The rows below a header, each with its line number in the file. Columns count from 0."""

    file: InputFile
    titles: list[str]
    header_line: int | None  # None where the file has no header
    lines: Ints
    cells: Callable[[int], "pl.Series"]  # a column as it is stored: text, or typed
    separator: str = ""
    above: str = ""  # the text above the header, such as a title
    decimal: str | None = None
    bad: BadRows | None = None  # if it is None, the first bad row is an error
    notes: list[str] = field(default_factory=list)  # what was assumed or passed over
    warnings: list[str] = field(default_factory=list)  # each begins with its line
    warned: set[int] = field(default_factory=set)  # the columns that need no further warning
    used: set[int] = field(default_factory=set)  # the columns that decide the decimal mark
    typed: frozenset[int] = frozenset()  # the columns that are known to hold no text
    _samples: dict[int, "pl.Series"] = field(default_factory=dict)
    _texts: dict[int, "pl.Series"] = field(default_factory=dict)

    @staticmethod
    def of_words(
        file: InputFile, titles: list[str], rows: Sequence[list[str]], lines: Sequence[int]
    ) -> "Sheet":
        """Make a sheet from lines of text that are already split into words."""
        import polars as pl

        for words, line in zip(rows, lines, strict=True):
            if len(words) != len(titles):
                problem = f"a row needs {len(titles)} values ({', '.join(titles)})"
                raise file.error(f"{problem}, but this has {len(words)}", line)
        columns = [pl.Series(words, dtype=pl.String) for words in zip(*rows, strict=True)]
        used = set(range(len(titles)))
        return Sheet(file, titles, lines[0], np.array(lines), columns.__getitem__, used=used)

    def __len__(self) -> int:
        return len(self.lines)

    def note(self, assumption: str) -> None:
        if assumption not in self.notes:
            self.notes.append(assumption)

    def warn(self, column: int, problem: str, row: int = 0) -> None:
        """Warn of a cell. `problem` continues the sentence "TITLE is VALUE,"."""
        warning = f"line {self.lines[row]}: {self.describe(row, column)}, {problem}"
        self.warned.add(column)
        if warning not in self.warnings:
            self.warnings.append(warning)

    def find(self, title: str) -> int | None:
        """The column with this title, if the sheet has one. It then counts as used."""
        keys, key = [column_key(own) for own in self.titles], column_key(title)
        if keys.count(key) > 1:
            raise self.file.error(f"two columns are called {title}", self.header_line)
        if key not in keys:
            return None
        self.used.add(keys.index(key))
        return keys.index(key)

    def text(self, column: int) -> "pl.Series":
        if column not in self._texts:
            self._texts[column] = as_text(self.cells(column))
        return self._texts[column]

    def texts(self, column: int) -> list[str]:
        return self.text(column).to_list()

    def names(self, column: int) -> "pl.Series":
        """A column's text, in which a stand-in for no value, such as NULL, becomes ""."""
        texts = self.text(column)
        return texts.set(texts.str.contains(MISSING), "")

    def with_column(self, column: int, texts: "pl.Series") -> "Sheet":
        """A view with other text in one column. Bad rows, notes and warnings are shared."""

        def cells(other: int) -> "pl.Series":
            return texts if other == column else self.cells(other)

        return replace(self, cells=cells, _samples={}, _texts={})

    def cell(self, row: int, column: int) -> str:
        return self.text(column)[row]

    def sample(self, column: int) -> "pl.Series":
        """The text of some cells that are not empty. It serves to tell what a column holds."""
        if column not in self._samples:
            texts = as_text(spread(self.cells(column)))
            if texts.str.contains(MISSING).all():
                texts = self.text(column)
            self._samples[column] = spread(texts.filter(~texts.str.contains(MISSING)))
        return self._samples[column]

    def numbers(
        self, column: int, optional: bool = False, small: bool = False, unlimited: bool = False
    ) -> Floats:
        """A column's numbers. Any other cell gives NaN, and its row is rejected.

        If `optional`, a cell may be empty. `small` numbers have no separators for thousands. If
        `unlimited`, words such as `inf` and `no limit` give infinity.
        """
        cells, mark = self.cells(column), None
        if not cells.dtype.is_numeric():
            mark = self._decimal_mark(column, small)
            cells = parse_numbers(self.text(column), mark)
        values: Floats = cells.cast(float).to_numpy(writable=True)
        if (unread := ~np.isfinite(values)).any():
            values[unread] = np.nan
            missing = self.missing(column, unread)
            if unlimited:
                infinite = self.matches(column, unread, _UNLIMITED)
                values[infinite], missing = np.inf, missing | infinite
            self.reject(missing & (not optional), column, "but must be a number")
            marked = self.matches(column, unread, NUMBER) & self.matches(column, unread, "[.,]")
            if mark is None and marked.any():
                problem = "which may hold a decimal mark or a thousands separator; write it"
                problem += " without the separator or, for trips, set scenario.decimal"
                raise self.error(int(marked.argmax()), column, problem)
            other = self.matches(column, marked, "," if mark == "." else r"\.")
            self.reject(other, column, f"but the file's decimal mark is {mark!r}")
            self.reject(unread & ~missing, column, "but must be a number")
        return values

    def missing(self, column: int, among: Bools) -> Bools:
        """Which of these rows are empty in the column, or hold a stand-in such as NULL."""
        return self.matches(column, among, MISSING)

    def matches(self, column: int, among: Bools, pattern: str) -> Bools:
        """Which of the rows `among` match a pattern in this column."""
        found = among.copy()
        found[among] = as_text(self.cells(column).filter(among)).str.contains(pattern).to_numpy()
        return found

    def reject(self, wrong: Bools, column: int, problem: str) -> None:
        """Reject the `wrong` rows. `problem` continues the sentence "TITLE is VALUE,"."""
        self.reject_rows(wrong, lambda row: f"{self.describe(row, column)}, {problem}")

    def reject_rows(self, wrong: Bools, describe: Callable[[int], str]) -> None:
        if self.bad is not None:
            self.bad.add(wrong, describe)
        elif wrong.any():
            raise self.file.error(describe(row := int(wrong.argmax())), int(self.lines[row]))

    def reject_totals(self, column: int, problem: str) -> None:
        """Reject a spreadsheet's row of sums, which is known by its label in this column."""
        if not self.cells(column).dtype.is_numeric():
            self.reject(self.text(column).str.contains(_TOTALS).to_numpy(), column, problem)

    def describe(self, row: int, column: int) -> str:
        found = as_text(self.cells(column).slice(row, 1)).item()
        return f"{self.titles[column]} is {repr(found[:60]) if found else 'empty'}"

    def error(self, row: int, column: int, problem: str) -> InputError:
        return self.file.error(f"{self.describe(row, column)}, {problem}", int(self.lines[row]))

    def _decimal_mark(self, column: int, small: bool) -> str | None:
        if self.decimal:
            return self.decimal
        voters = [other for other in self.used if not self.cells(other).dtype.is_numeric()]
        samples = map(self.sample, {column, *voters})
        mark = decimal_mark(samples, self.separator, small=False)
        own = self.sample(column)
        if small and own.str.contains("[.,]").any():
            return decimal_mark([own], self.separator, small=True)
        return mark
