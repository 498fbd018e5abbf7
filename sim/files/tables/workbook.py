"""A sheet of a workbook, as text. fastexcel reads xlsx, and also xls, xlsb and ods."""

from typing import TYPE_CHECKING

from ...errors import suggestion
from ..input_file import InputFile
from .header import HEADER_WITHIN, Known, Start, check_rows, find_start, sheet_of
from .sheet import Sheet

if TYPE_CHECKING:
    import fastexcel
    import polars as pl

_MOMENT = r"^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d"


def read_workbook(file: InputFile, data: bytes, known: Known, name: str | None) -> Sheet:
    """The sheet of this name or, with none, the one that has most known titles."""
    import fastexcel
    import polars as pl

    try:
        book = fastexcel.read_excel(data)
        name, start = _choose(file, book, known, name)
        texts = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
        check_rows(file, texts.height)
        numbers = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="float").to_polars()
        columns = map(_as_shown, texts.to_polars(), numbers)
        frame = pl.DataFrame(list(columns)).slice(start.row)
    except fastexcel.FastExcelError as error:
        raise file.error(f"the workbook cannot be read: {str(error).splitlines()[0]}") from None
    sheet = sheet_of(file, frame, start, frame.width)
    if len(book.sheet_names) > 1:
        sheet.notes.append(f"read the sheet {name} (scenario.sheet)")
    return sheet


def _choose(
    file: InputFile, book: "fastexcel.ExcelReader", known: Known, name: str | None
) -> tuple[str, Start]:
    names = [own for own in book.sheet_names if name is None or own.casefold() == name.casefold()]
    if name is not None and not names:
        hint = suggestion(name, book.sheet_names)
        raise file.error(f"there is no sheet {name}, as scenario.sheet says. {hint}")
    starts = {}
    for own in names:
        top = book.load_sheet(
            own, header_row=None, skip_rows=0, n_rows=HEADER_WITHIN, dtypes="string"
        )
        if (start := find_start(top.to_polars().fill_null("").rows(), known)).width:
            starts[own] = start
    if not starts:
        raise file.error(f"the {'workbook' if name is None else 'sheet'} is empty")
    most = max(start.known_titles for start in starts.values())
    best = [own for own, start in starts.items() if start.known_titles == most]
    if len(best) > 1:
        problem = f"the table may be on any of the sheets {', '.join(best)}"
        raise file.error(f"{problem}; save one alone, or name that of a log with scenario.sheet")
    return best[0], starts[best[0]]


def _as_shown(texts: "pl.Series", numbers: "pl.Series") -> "pl.Series":
    """Numbers with all their digits, and dates and times of day without the half that they lack."""
    import polars as pl

    cut = (texts.cast(pl.Float64, strict=False) != numbers).fill_null(False)
    texts = numbers.cast(pl.String).zip_with(cut, texts)
    dated = texts.str.contains(_MOMENT).fill_null(False)
    if not len(moments := texts.filter(dated)):
        return texts
    # A time of day or a duration is stored as a moment in the first days of the calendar.
    if (moments < "1900-02").all():
        days = texts.str.slice(8, 2).cast(pl.Int64, strict=False) * (texts >= "1900")
        hours = 24 * days + texts.str.slice(11, 2).cast(pl.Int64, strict=False)
        return (hours.cast(pl.String) + texts.str.slice(13)).zip_with(dated, texts)
    if moments.str.ends_with(" 00:00:00").all():
        return texts.str.strip_suffix(" 00:00:00")
    return texts
