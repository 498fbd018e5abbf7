"""Parses dates and times of day as microseconds since 1970. NaN stands for no time."""

import math
import re
import warnings
from datetime import datetime, timedelta
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...arrays import Floats
from .cells import lookup
from .dialect import DateOrder

if TYPE_CHECKING:
    import polars as pl

DAY_US = 86_400e6
YEAR_LAST = re.compile(r"(\d{1,2})([/.-]) ?(\d{1,2})\2 ?(\d{4}|\d{2})(?![\d:])(.*)")
CLOCK = (
    r"(?i)^[T ]?(?<h>[0-9]{1,3}):(?<m>[0-5][0-9])(?::(?<s>[0-5][0-9](?:[.,][0-9]+)?))?\s*"
    r"(?:(?<half>[ap])\.?m\.?|h|hrs|uhr)?\s*"
    r"(?<utc>Z|UTC|GMT)?\s*(?:(?<sign>[+-])(?<zh>[0-9][0-9]?):?(?<zm>[0-5][0-9])?)?(?: UTC)?$"
)
# A date, and a time with dots: 13.03.2025 07.59
DOTTED_MOMENT = r"^(\w+[-/.]\w+[-/.]\d+,?[ T]\d\d?)\.([0-5]\d)(?:\.([0-5]\d))?"
# A zone's name that follows its offset says nothing more: +0100 (Central European Time)
_AFTER_OFFSET = re.compile(r"(:\d\d\S* ?(?:GMT|UTC)?[+-]\d\d:?\d\d) ?(\(.*\)|\[.*\]|[A-Z]{3,5})$")
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
# A day and a month with no year, and what may follow them.
NO_YEAR = (
    rf"(?i)^{_WEEKDAY}(?:(?<named>\d\d?\.?[ -]?{_MONTH}|{_MONTH}[ -]\d\d?)"
    r"(?<time>,? \d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?)?"
    r"|(?<days>\d\d?(?<mark>[/.-])\d\d?)\.?(?<clock> \d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?))$"
)
EPOCH = datetime(1970, 1, 1)


class Moments(NamedTuple):
    local: Floats  # as the clock on the wall showed
    offsets: Floats | None = None  # ahead of UTC, where the file says


def parse_clocks(texts: "pl.Series") -> Moments:
    """Parse times of day as microseconds from midnight. The hours may pass 24."""
    import polars as pl

    def part(name: str) -> pl.Expr:
        return pl.col(name).str.replace(",", ".").cast(pl.Float64)

    distinct = texts.unique()
    half = pl.col("half").str.to_lowercase()
    hours = pl.when(half.is_null()).then(part("h")).otherwise(part("h") % 12 + 12 * (half == "p"))
    hours = pl.when(((half == "a") & (part("h") > 12)).fill_null(False).not_()).then(hours)
    ahead = (60 * part("zh") + part("zm").fill_null(0)) * pl.when(sign="-").then(-1).otherwise(1)
    parts = distinct.str.extract_groups(CLOCK).struct.unnest()
    local, offsets = parts.select(
        local=((3600 * hours + 60 * part("m") + part("s").fill_null(0)) * 1e6).round(),
        offset=pl.coalesce(ahead * 60e6, pl.when(pl.col("utc").is_not_null()).then(0.0)),
    )
    rows = texts.replace_strict(distinct, pl.int_range(len(distinct), eager=True)).to_numpy()
    zoned = offsets.is_not_null().any()
    return Moments(local.to_numpy()[rows], offsets.to_numpy()[rows] if zoned else None)


def split_moments(texts: "pl.Series") -> tuple["pl.Series", "pl.Series"]:
    """Split each text into its date and its time, as a long log has few distinct ones of each."""
    import polars as pl

    text = pl.col(texts.name)
    hour = (text.str.find(":", literal=True).cast(pl.Int64) - 2).clip(0)
    cut = texts.to_frame().with_columns(_cut=hour.fill_null(text.str.len_bytes()))
    days, clocks = cut.select(day=text.str.slice(0, "_cut"), clock=text.str.slice("_cut"))
    return days, clocks


def parse_moments(texts: "pl.Series", order: DateOrder) -> Moments:
    """Parse dates, with or without a time of day."""
    days, clocks = split_moments(texts)
    midnights = {day: _micros(moment_of(day.rstrip("T ,_@-"), order)) for day in days.unique()}
    midnights = {day: value for day, value in midnights.items() if value % DAY_US == 0}
    local, offsets = parse_clocks(clocks.replace("", "0:00"))
    local = local + lookup(days, midnights, math.nan)
    # What remains has its parts in another order, such as "Mon Jan 13 08:00:00 2021".
    if (rest := np.isnan(local)).any():
        others = texts.filter(rest)
        found = {text: moment_of(text, order) for text in others.unique()}
        local[rest] = lookup(others, {text: _micros(m) for text, m in found.items()}, math.nan)
        zones = {text: m.utcoffset() for text, m in found.items() if m}
        if ahead := {t: z.total_seconds() * 1e6 for t, z in zones.items() if z is not None}:
            offsets = np.full(len(local), math.nan) if offsets is None else offsets
            offsets[rest] = lookup(others, ahead, math.nan)
    return Moments(local, offsets)


def moment_of(text: str, order: DateOrder) -> datetime | None:
    """Parse one text. The result is None unless it has a year, a month and a day."""
    text = _AFTER_OFFSET.sub(r"\1", text)
    # dateutil reads GMT+1 as POSIX does, as an hour behind.
    text = re.sub(r"(?i)\s*\(?(?:GMT|UTC)\s*([+-])(\d\d?)(?::?(\d\d))?\b\)?", _plain_offset, text)
    if match := re.match(DOTTED_MOMENT, text):  # ISO's reader would take 07.59 for 07:00
        text = f"{match[1]}:{match[2]}:{match[3] or '00'}{text[match.end() :]}"
    if match := YEAR_LAST.fullmatch(text):
        parts = dict(zip(order, match.group(1, 3, 4), strict=True))
        century = "19" if parts["y"] >= "69" else "20"
        year = century + parts["y"] if len(parts["y"]) == 2 else parts["y"]
        text = f"{year}-{parts['m']:0>2}-{parts['d']:0>2}{match[5]}"
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        pass
    # The parser fills in what the text lacks, and swaps a month over 12 with the day.
    if len(text) < 6 or re.match(r"\d{4}[/.-](1[3-9]|[2-9]\d)|[\d.,+-]{,7}$", text):
        return None
    from dateutil import parser

    try:
        with warnings.catch_warnings(action="error"):  # such as for an unknown time zone
            one, other = (
                parser.parse(
                    text, default=EPOCH + timedelta(days), dayfirst=_day_first(text, order)
                )
                for days in (0, 400)
            )
            return one if one == other and abs(one.utcoffset() or timedelta()).days < 1 else None
    except (ValueError, ArithmeticError, Warning):
        return None


def _plain_offset(match: re.Match[str]) -> str:
    return f" {match[1]}{int(match[2]):02}:{match[3] or '00'}"


def _day_first(text: str, order: DateOrder) -> bool:
    return order == "dmy" and not re.search(r"\d{4}[/.-]\d|\d{8}", text)


def _micros(moment: datetime | None) -> float:
    if moment is None:
        return math.nan
    return (moment.replace(tzinfo=None) - EPOCH) / timedelta(microseconds=1)
