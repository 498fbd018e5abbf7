"""Reads a sheet of a workbook as text. calamine reads xlsx, xls, xlsb and ods."""

import io
import re
import zipfile
from datetime import timedelta
from typing import TYPE_CHECKING, Any

from ...errors import suggestion
from ..input_file import InputFile
from .header import HEADER_WITHIN, Known, Start, check_rows, find_start, sheet_of
from .sheet import Sheet

if TYPE_CHECKING:
    from python_calamine import CalamineSheet, CalamineWorkbook


def read_workbook(file: InputFile, data: bytes, known: Known, name: str | None) -> Sheet:
    """Read the sheet of this name, or else the visible sheet with the most known titles."""
    import polars as pl
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        page, start = _choose(file, book, known, name)
        check_rows(file, page.height)
        rows = page.to_python(skip_empty_area=False)
    except CalamineError as error:
        raise file.error(f"the workbook cannot be read: {str(error).splitlines()[0]}") from None
    # Cells that are merged down a column give each of their rows the value.
    for (top, left), (bottom, _) in page.merged_cell_ranges or ():
        if start.row < top < len(rows) and left < len(rows[top]):
            for row in rows[top + 1 : bottom + 1]:
                row[left] = rows[top][left]
    columns = zip(*rows[start.row :], strict=True)
    frame = pl.DataFrame({str(n): list(map(_as_shown, it)) for n, it in enumerate(columns)})
    sheet = sheet_of(file, frame, start, frame.width)
    if len(book.sheet_names) > 1:
        sheet.notes.append(f"read the sheet {page.name} (scenario.sheet)")
    if page.merged_cell_ranges is None and _merges_rows(data):
        problem = "cells that are merged over several rows count only for the first"
        sheet.warnings.append(f"sheet {page.name}: {problem}; unmerge them, or save it as xlsx")
    return sheet


def _choose(
    file: InputFile, book: "CalamineWorkbook", known: Known, name: str | None
) -> tuple["CalamineSheet", Start]:
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    pages = [it for it in book.sheets_metadata if it.typ == SheetTypeEnum.WorkSheet]
    if name is None:
        names = [it.name for it in pages if it.visible == SheetVisibleEnum.Visible]
    elif not (names := [it.name for it in pages if it.name.casefold() == name.casefold()]):
        hint = suggestion(name, book.sheet_names)
        raise file.error(f"there is no sheet {name}, as scenario.sheet says. {hint}")
    found = []
    for page in map(book.get_sheet_by_name, names):
        top = page.to_python(skip_empty_area=False, nrows=HEADER_WITHIN)
        if (start := find_start([list(map(_as_shown, row)) for row in top], known)).width:
            found.append((page, start))
    if not found:
        raise file.error(f"the {'workbook' if name is None else 'sheet'} is empty")
    most = max(start.known_titles for _, start in found)
    best = [(page, start) for page, start in found if start.known_titles == most]
    if len(best) > 1:
        problem = f"the table may be on any of the sheets {', '.join(it.name for it, _ in best)}"
        raise file.error(f"{problem}; save one alone, or name that of a log with scenario.sheet")
    return best[0]


def _as_shown(value: Any) -> str:
    if type(value) is timedelta:
        minutes, seconds = divmod(round(abs(value.total_seconds())), 60)
        sign = "-" if value < timedelta() else ""
        return f"{sign}{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(value).removesuffix(".0") if type(value) is float else str(value)


def _merges_rows(data: bytes) -> bool:
    """Whether an ods file has cells merged over rows, which calamine does not report."""
    if not zipfile.is_zipfile(stream := io.BytesIO(data)):
        return False
    with zipfile.ZipFile(stream) as archive:
        content = archive.read("content.xml") if "content.xml" in archive.namelist() else b""
    return re.search(rb'number-rows-spanned="(?!1")', content) is not None
