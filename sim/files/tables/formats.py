"""Opens a table in any format: delimited text, a workbook or Parquet, packed or not."""

import base64
import csv
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ...arrays import Floats
from ...sources import PACKAGE
from ..input_file import MAX_BYTES, InputFile
from .bad_rows import BadRows
from .cells import clean, column_key
from .delimited import read_delimited
from .dialect import Dialect
from .header import Known, check_rows, find_start
from .sheet import Sheet
from .workbook import read_workbook
from .zones import offsets_at

if TYPE_CHECKING:
    import polars as pl

_DEFAULT_DIALECT = Dialect()


def read_sheet(
    file: InputFile, known: Known, dialect: Dialect = _DEFAULT_DIALECT, count_bad_rows: bool = False
) -> Sheet:
    """Read a table. Its header is the row with the most titles that are `known`.

    With `count_bad_rows`, bad rows are counted in `Sheet.bad`. Otherwise the first is an error.
    """
    if Path(file.path).is_relative_to(PACKAGE / "sim"):
        return _Shipped(file, known)
    data, kind = file.unpacked()
    if dialect.sheet is not None and kind != "workbook":
        raise file.error("this is not a workbook, but scenario.sheet is set")
    with _blaming(file):
        if kind == "text":
            text = file.as_utf8(data, dialect.encoding)
            sheet = read_delimited(file, text, known, count_bad_rows)
        elif kind == "workbook":
            sheet = read_workbook(file, data, known, dialect.sheet)
        else:
            sheet = _read_parquet(file, data)
    sheet.decimal = dialect.decimal
    if count_bad_rows and sheet.bad is None:
        sheet.bad = BadRows(sheet.lines)
    return sheet


def read_columns(file: InputFile, *titles: str, optional: str = "") -> tuple[Sheet, list[int]]:
    """Read a table whose titles are fixed. Return it with the column of each title."""
    keys = {column_key(title) for title in (*titles, optional) if title}
    sheet = read_sheet(file, keys.__contains__)
    columns = []
    for title in titles:
        if (column := sheet.find(title)) is None:
            problem = f"there is no column {title} among {', '.join(sheet.titles)[:200]}"
            raise file.error(problem, sheet.header_line)
        columns.append(column)
    # To pass over a misspelt optional column would silently change the result.
    for title in sheet.titles if optional and sheet.find(optional) is None else ():
        if get_close_matches(title.casefold(), [optional], cutoff=0.7):
            problem = f"{title} is not a known column. Did you mean {optional}?"
            raise file.error(problem, sheet.header_line)
    return sheet, columns


def _read_parquet(file: InputFile, data: bytes) -> Sheet:
    """Unpack a column only when it is used. Rows are numbered as the lines of a CSV file."""
    import polars as pl

    table, sizes = _scan_parquet(data), []
    schema, count = table.collect_schema(), table.select(pl.len()).collect().item()
    check_rows(file, count)
    if not count:
        raise file.error("it has no rows")

    @cache
    def cells(column: int) -> "pl.Series":
        with _blaming(file):
            found = table.select(pl.nth(column)).collect().to_series()
        sizes.append(found.estimated_size())
        if sum(sizes) > MAX_BYTES:
            raise file.error(f"unpacked, it is larger than the limit of {MAX_BYTES // 2**20:,} MiB")
        if len(found) != count:
            raise file.error("it cannot be read as a table: its columns differ in length")
        return found

    typed = (n for n, kind in enumerate(schema.dtypes()) if kind.is_numeric() or kind.is_temporal())
    titles = [clean(title) for title in schema.names()]
    return Sheet(file, titles, 1, np.arange(2, count + 2), cells, typed=frozenset(typed))


def _scan_parquet(data: bytes) -> "pl.LazyFrame":
    """polars fails on a zone such as +05:30, so those columns are turned into text first."""
    import polars as pl

    schema = base64.b64decode(pl.read_parquet_metadata(io.BytesIO(data)).get("ARROW:schema", ""))
    if not re.search(rb"[+-]\d\d:?[1-5]\d", schema):
        return pl.scan_parquet(io.BytesIO(data))
    import pyarrow as pa
    from pyarrow import parquet

    table, as_text = parquet.read_table(io.BytesIO(data)), []
    for number, field in enumerate(table.schema):
        if re.match("[+-]", zone := getattr(field.type, "tz", None) or ""):
            utc = table[number].cast(pa.timestamp(field.type.unit))
            table = table.set_column(number, field.name, utc)
            ahead = pl.duration(microseconds=int(offsets_at(zone, np.zeros(1))[0]))
            as_text.append((pl.nth(number) + ahead).dt.strftime(f"%F %T%.f{zone}"))
    return pl.DataFrame(table).lazy().with_columns(as_text)


@contextmanager
def _blaming(file: InputFile) -> Iterator[None]:
    import polars as pl

    try:
        yield
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        reason = str(error).partition("\n")[0]
        raise file.error(f"it cannot be read as a table: {reason}") from None


class _Shipped(Sheet):
    """A table that comes with the package. Workers read it themselves, without polars."""

    def __init__(self, file: InputFile, known: Known) -> None:
        rows = list(csv.reader(file.text().splitlines()))
        header = find_start(rows, known).row
        titles, *self._rows = rows[header:]
        super().__init__(
            file, titles, header + 1, np.arange(header + 1, len(rows)) + 1, self._series
        )

    def texts(self, column: int) -> list[str]:
        return [row[column] for row in self._rows]

    def cell(self, row: int, column: int) -> str:
        return self._rows[row][column]

    def numbers(
        self, column: int, optional: bool = False, small: bool = False, unlimited: bool = False
    ) -> Floats:
        return np.array(self.texts(column), dtype=float)

    def _series(self, column: int) -> "pl.Series":
        import polars as pl

        return pl.Series(self.texts(column))
