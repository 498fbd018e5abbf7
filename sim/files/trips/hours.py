"""Reads the hours of a shift, a break or a site, from one column or from two."""

import re

import numpy as np

from ...arrays import Bools, Floats
from ..tables import DAY_MIN, ZERO_DAY, Columns, Sheet, warn_of_afternoons

_TIME = r"(\d{1,2})(?:[:.h]?([0-5]\d)(?::([0-5]\d)(?:\.0+)?)?)?\s*(?:([ap])\.?m?\.?|h|hrs|uhr)?"
_SPAN = rf"(?i)^\s*({_TIME})\s*(?:[-–—]|to|bis)\s*({_TIME})$"
_DATE = r"^\d+[-/.]\w+[-/.]\d+,?[ T]"
_NUMBER = r"^\d+([.,]\d*)?$"
_ALWAYS = r"(?i)^(24/7|24 ?h(ours|rs)?|all day|always)$"


def find_hours(table: Columns, names: tuple[str, str, str], needed: bool = False) -> list[int]:
    """Take the two columns of the start and the end, or the one that has both, or none.

    Unless they are `needed`, a start with no end, or with no times of day, is left unused.
    """

    def fits(column: int) -> bool:
        texts = table.sheet.sample(column)
        return needed or bool(texts.str.contains(rf"(?i)^({ZERO_DAY})?{_TIME}$|{_NUMBER}").any())

    found = [table.find(name, fits=fits) for name in names[:2]]
    if found.count(None) == 1 and (needed or any(map(table.chosen.get, names[:2]))):
        raise table.not_found([names[found.index(None)]])
    columns = [column for column in found if column is not None]
    if len(columns) == 2:
        for name, column in zip(names, columns, strict=False):
            table.take(name, column)
        return columns
    both = table.find(names[2], fits=lambda column: holds_spans(table.sheet, column))
    table.take(names[2], both)
    return [] if both is None else [both]


def holds_spans(sheet: Sheet, column: int) -> bool:
    return bool(sheet.sample(column).str.contains(_SPAN).any())


def read_hours(table: Columns, columns: list[int], skip: Bools | None = None) -> Floats:
    """Read the starts and the ends in minutes after midnight. Both are NaN for a blank.

    An end lies up to a day after its start. A date before a time is left to the caller.
    """
    sheet = table.sheet
    if not columns:
        return np.full((2, len(sheet)), np.nan)
    texts = [sheet.names(column).str.replace(_DATE, "") for column in columns]
    texts = [own.set(own.str.contains(_ALWAYS), "") for own in texts]
    if skip is not None:
        texts = [own.scatter(np.flatnonzero(skip), "") for own in texts]
    if len(columns) == 1:
        wrong = (texts[0] != "") & ~texts[0].str.contains(_SPAN)
        sheet.reject(wrong.to_numpy(), columns[0], "but must be two times, such as 06:00-14:00")
        warn_of_afternoons(sheet, columns[0])
        texts = [texts[0].str.extract(_SPAN, group).fill_null("") for group in (1, 6)]
    cells = [own.to_list() for own in texts]
    distinct = {text for own in cells for text in own if text}
    minutes = _numbers(distinct)
    first, last = columns[0], columns[-1]
    if minutes is None:
        most = max(distinct, key=lambda text: float(text.replace(",", ".")))
        column, own = (last, cells[1]) if most in cells[1] else (first, cells[0])
        problem = "which can be read in several ways; write it like 14:30"
        raise sheet.error(own.index(most), column, problem)
    start, end = (np.array([minutes.get(text, np.nan) for text in own]) for own in cells)
    for column, read, given in ((first, start, cells[0]), (last, end, cells[1])):
        unread = np.isnan(read) & (np.array(given) != "")
        sheet.reject(unread, column, "but must be a time of day, such as 06:00")
    sheet.reject(np.isnan(start) & ~np.isnan(end), first, "but there is an end")
    sheet.reject(np.isnan(end) & ~np.isnan(start), last, "but there is a start")
    sheet.reject(start > DAY_MIN, first, "which is not a time of day")
    sheet.reject(end > start + DAY_MIN, last, "but it may last a day at most")
    if (morning := (end >= 60) & (end < start) & (start <= DAY_MIN / 2 + 59)).any():
        problem = "which is the next morning. Write 17:00 for the afternoon, or 29:00 to confirm"
        sheet.warn(last, problem, int(morning.argmax()))
    length = (end - start) % DAY_MIN
    start %= DAY_MIN
    return np.array([start, start + np.where(length == 0, DAY_MIN, length)])


def _numbers(texts: set[str]) -> dict[str, float] | None:
    """The minutes of each text. None if they are plain numbers whose unit is not clear.

    A unit is clear if it is the only one that puts all numbers on quarters of an hour.
    """
    padded = any(re.fullmatch(r"0\d\.?\d\d", text) for text in texts)  # such as 0600
    if padded or not all(re.match(_NUMBER, text) for text in texts):
        return {text: _time_of_day(text) for text in texts}
    values = np.array([float(text.replace(",", ".")) for text in texts])
    most, (hours, minutes) = values.max(initial=0), np.divmod(values, 100)
    if most <= 1.5:
        readings = [(values * DAY_MIN).round(6)]  # as a spreadsheet keeps times of day
    elif most <= 48:
        readings = [own for own in [60 * values] if not (own % 15).any()]
    elif (minutes >= 60).any():
        readings = [values]
    elif most > DAY_MIN:
        readings = [60 * hours + minutes]
    else:
        readings = [own for own in (values, 60 * hours + minutes) if not (own % 15).any()]
    return dict(zip(texts, readings[0].tolist(), strict=True)) if len(readings) == 1 else None


def _time_of_day(text: str) -> float:
    """The minutes of a time of day, or NaN. A number alone is an hour."""
    match = re.fullmatch(_TIME, text.lower())
    if match is None or (match[4] == "a" and int(match[1]) > 12):
        return np.nan
    hours = int(match[1])
    if match[4]:
        hours = hours % 12 + (12 if match[4] == "p" else 0)
    return 60 * hours + int(match[2] or 0) + int(match[3] or 0) / 60
