"""Tells from a sample of its cells what kind of time a column holds."""

import re
from typing import TYPE_CHECKING, Literal

from .cells import rough_numbers, spread
from .dialect import DAY_MIN, MINUTES, TimeUnit
from .moments import CLOCK, DOTTED_MOMENT, NO_YEAR, YEAR_LAST, moment_of
from .numbers import NUMBER
from .sheet import Sheet
from .zones import NAMED_ZONE

if TYPE_CHECKING:
    import polars as pl

Kind = Literal["number", "clock", "date", "moment"]

HHMM = r"^([0-4]?[0-9]?)([0-5][0-9])$"
HHMMSS = r"^([0-4]?[0-9])([0-5][0-9])([0-5][0-9])$"
DOTTED = r"^[0-4]?[0-9]\.[0-5][0-9]$"
DIGITS = r"^((?:19|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)(?:([0-2]\d)([0-5]\d)([0-5]\d)?)?$"
SERIAL = r"^[2-7]\d{4}([.,]0*)?$"
# A date, and a time without a colon.
BARE_CLOCK = r"^(.*\d[-/.]\d+[-/.]\d+)[ T]([0-2]\d)([0-5]\d)$"
WITH_H, HOUR_ALONE = r"^(\d\d?)h(\d\d)$", r"(?i)^(\d\d?) ?([ap]\.?m\.?)$"
_HOUR = r"(\d\d?:\d\d(?: ?[ap]m)?|\d\d? ?[ap]m)"
SPAN = rf"(?i)^{_HOUR}\s*(?:-|–|to)\s*{_HOUR}$"
# A span that has "pm" only at its end, such as 2-10pm. The groups are its hours and minutes.
_ONE_PM = r"(?i)^([1-9]\d?)(?:[:.](\d\d))?\s*(?:[-–—]|to)\s*(\d\d?)(?:[:.](\d\d))? ?p\.?m?\.?$"
WITH_UNITS = (
    r"(?i)^(?:PT)?"
    + "".join(
        rf"(?:(\d+(?:[.,]\d+)?) ?(?:{words})\.? ?)?"
        for words in ("h|hrs?|hours?", "m|mins?|minutes?", "s|secs?|seconds?")
    )
    + "$"
)
# Databases and pandas put such a date before a time of day that has none.
ZERO_DAY = r"^(?:1899-12-3[01]|19[07]0-01-01|12/30/1899|30[./]12[./]1899|0?1/0?1/1900)[ T]"
_MIDNIGHT = r"(?i)[ T](?:0?0:00(?::00(?:\.0+)?)?|12:00(?::00)? ?AM)(?:Z| ?UTC|\+00:?00)?$"
_UNIT_WORDS: dict[TimeUnit, str] = {
    "milliseconds": "ms|milliseconds",
    "seconds": "s|secs?|seconds?",
    "hours": "h|hrs?|hours?",
}


def time_kind(sheet: Sheet, column: int, unit: TimeUnit | None = None) -> Kind | None:
    """The kind of most cells: a number, a time of day (`clock`), a date, or both (`moment`)."""
    texts = spread(sheet.sample(column), 40).str.replace(NAMED_ZONE, "$1")
    if mostly(texts, NUMBER) and not any(YEAR_LAST.match(text) for text in texts):
        if without_colon(sheet, column, unit):
            return "clock"
        if unit or not mostly(texts, DIGITS):
            return "number"
        return "moment" if len(texts[0]) > 8 else "date"
    if any(mostly(texts, pattern) for pattern in (CLOCK, WITH_H, HOUR_ALONE, SPAN)):
        return "clock"
    if mostly(texts, NO_YEAR):
        return "moment" if mostly(texts, ":") else "date"
    if not any(moment_of(text, order) for text in texts for order in ("dmy", "mdy")):
        return "moment" if texts.str.contains(r"\d{4}.* \d\d?:\d\d").any() else None
    timed = sheet.sample(column).str.contains(rf":|{BARE_CLOCK}|{DOTTED_MOMENT}|(?i)\d ?[ap]m$")
    return "moment" if timed.any() else "date"


def half_kind(sheet: Sheet, column: int, unit: TimeUnit | None) -> Kind | None:
    """Like `time_kind`, but it disregards a filler such as the date 1899-12-30 or midnight."""
    if (kind := time_kind(sheet, column, unit)) != "moment":
        return kind
    if mostly(texts := sheet.sample(column), ZERO_DAY, 1):
        return "clock"
    return "date" if mostly(texts, _MIDNIGHT, 1) else kind


def titled_unit(sheet: Sheet, column: int) -> TimeUnit | None:
    """The unit other than minutes in which a title ends, as in `time_s` or `Service (sec)`."""
    for unit, words in _UNIT_WORDS.items():
        if re.search(rf"(?i)(?:^|[\W_])(?:{words})\W*$", sheet.titles[column]):
            return unit
    return None


def has_units(sheet: Sheet, column: int) -> bool:
    """Whether durations are written like `20 min`, `1 h 5 min` or `PT90S`."""
    return bool(sheet.sample(column).str.contains(WITH_UNITS).any())


def holds_dates(sheet: Sheet, column: int) -> bool:
    """Whether a column whose title speaks of dates holds some, or a spreadsheet's day numbers."""
    return time_kind(sheet, column) in ("date", "moment") or mostly(sheet.sample(column), SERIAL)


def within_days(sheet: Sheet, column: int, unit: TimeUnit | None, days: int) -> bool:
    """Whether a column holds numbers that may count from each day's midnight."""
    if time_kind(sheet, column, unit) != "number":
        return False
    values = rough_numbers(sheet.text(column)).drop_nulls()
    scale = MINUTES.get(unit or titled_unit(sheet, column) or "minutes", 1.0)
    return bool((values * scale <= days * DAY_MIN).all())


def warn_of_afternoons(sheet: Sheet, column: int) -> None:
    """Warn of a span such as 2-10pm, whose start may be meant as an afternoon too."""
    parts = sheet.text(column).str.extract_groups(_ONE_PM).struct.unnest()
    hour, minute, end_hour, end_minute = (it.cast(int, strict=False).fill_null(0) for it in parts)
    if (unclear := 60 * hour + minute < 60 * (end_hour % 12) + end_minute).any():
        problem = "whose start is read as a morning. Write am or pm after both times"
        sheet.warn(column, problem, unclear.arg_true()[0])


def mostly(texts: "pl.Series", pattern: str, share: float = 0.5) -> bool:
    return len(texts) > 0 and int(texts.str.contains(pattern).sum()) >= share * len(texts)


def without_colon(sheet: Sheet, column: int, unit: TimeUnit | None) -> str | None:
    """The pattern of times such as 0750 or 07.50, if a leading zero or `unit` shows them."""
    texts = sheet.sample(column)
    if unit == "hhmm" and texts.str.contains(r"^\d\d?\.\d").any():
        return DOTTED
    if unit == "hhmm" and mostly(texts, r"^\d{1,6}$"):
        return HHMMSS if mostly(texts, r"^\d{5,6}$") else HHMM
    forms = {HHMM: r"^0\d{3}$", HHMMSS: r"^0\d{5}$", DOTTED: r"^0\d\.\d\d$"}
    for pattern, padded in forms.items() if unit is None else ():
        if texts.str.contains(padded).any() and mostly(texts, pattern, 0.9):
            return pattern
    return None
