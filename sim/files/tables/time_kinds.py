"""Tells from some of its cells what kind of time a column holds."""

from typing import TYPE_CHECKING, Literal

from .cells import spread
from .dialect import DAY_MIN, MINUTES, TimeUnit
from .moments import CLOCK, YEAR_LAST, moment_of
from .numbers import NUMBER
from .sheet import Sheet

if TYPE_CHECKING:
    import polars as pl

Kind = Literal["number", "clock", "date", "moment"]

HHMM = r"^([0-4]?[0-9]?)([0-5][0-9])$"
HHMMSS = r"^([0-4]?[0-9])([0-5][0-9])([0-5][0-9])$"
DIGITS = r"^((?:19|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)(?:([0-2]\d)([0-5]\d)([0-5]\d)?)?$"
SERIAL = r"^[2-7]\d{4}([.,]0*)?$"
# A date, and a time without a colon.
BARE_CLOCK = r"^(.*\d[-/.]\d+[-/.]\d+)[ T]([0-2]\d)([0-5]\d)$"


def time_kind(sheet: Sheet, column: int, unit: TimeUnit | None = None) -> Kind | None:
    """What most of a column's cells are. None if they are no times."""
    texts = spread(sheet.sample(column), 40)
    if mostly(texts, NUMBER) and not any(YEAR_LAST.match(text) for text in texts):
        if without_colon(sheet, column, unit):
            return "clock"
        if unit or not mostly(texts, DIGITS):
            return "number"
        return "moment" if len(texts[0]) > 8 else "date"
    if mostly(texts, CLOCK) or mostly(texts, r"^\d\d?h\d\d$"):
        return "clock"
    if not any(moment_of(text, order) for text in texts for order in ("dmy", "mdy")):
        return "moment" if texts.str.contains(r"\d{4}.* \d\d?:\d\d").any() else None
    return "moment" if sheet.sample(column).str.contains(rf":|{BARE_CLOCK}").any() else "date"


def holds_dates(sheet: Sheet, column: int) -> bool:
    """Of a column whose title says so, which may have a spreadsheet's numbers of days."""
    return time_kind(sheet, column) in ("date", "moment") or mostly(sheet.sample(column), SERIAL)


def within_days(sheet: Sheet, column: int, unit: TimeUnit | None, days: int) -> bool:
    """Whether a column holds numbers that may count from each day's midnight."""
    if time_kind(sheet, column, unit) != "number":
        return False
    values = sheet.text(column).str.replace(",", ".").cast(float, strict=False).drop_nulls()
    return bool((values * MINUTES.get(unit or "minutes", 1.0) <= days * DAY_MIN).all())


def mostly(texts: "pl.Series", pattern: str, share: float = 0.5) -> bool:
    return len(texts) > 0 and int(texts.str.contains(pattern).sum()) >= share * len(texts)


def without_colon(sheet: Sheet, column: int, unit: TimeUnit | None) -> str | None:
    """The pattern of times such as 0750 or 075000, if a leading zero or the user says so."""
    texts = sheet.sample(column)
    if unit == "hhmm" and mostly(texts, r"^\d{1,6}$"):
        return HHMMSS if mostly(texts, r"^\d{5,6}$") else HHMM
    for pattern, width in ((HHMM, 4), (HHMMSS, 6)) if unit is None else ():
        padded = texts.str.contains(rf"^0\d{{{width - 1}}}$").any()
        if padded and mostly(texts, pattern, 0.9):
            return pattern
    return None
