"""Parses numbers with either decimal mark, and with separators between their thousands."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import polars as pl

NUMBER = r"^[+-]?[\d., '’]*\d[.,]?(?:[eE][+-]?\d+)?$"

# 1,234 and 1.234 are a thousand and more in one country, and little more than one in another.
_EITHER_WAY = r"^[+-]?[1-9]\d{0,2}[.,]\d{3}$"
_DECIMAL = {".": r"^[^.]*\.[^.,]*$", ",": r"^[^,]*,[^.,]*$"}
_GROUPED = {
    ".": r"^[+-]?\d{1,3}((,\d{3})+(\.\d*)?|([ '’]\d{3})+(\.\d*)?)$",
    ",": r"^[+-]?\d{1,3}((\.\d{3})+(,\d*)?|([ '’]\d{3})+(,\d*)?)$",
}


def decimal_mark(columns: Iterable["pl.Series"], separator: str, small: bool) -> str | None:
    """The decimal mark that most unambiguous numbers have, or None if the file leaves it open.

    `small` numbers, such as degrees, have no separators for thousands.
    """
    votes, unclear = {".": 0, ",": 0}, set()
    for texts in columns:
        texts = texts.filter(texts.str.contains(NUMBER))
        either = texts.str.contains(_EITHER_WAY) & (not small)
        for mark, pattern in _DECIMAL.items():
            votes[mark] += int(((marked := texts.str.contains(pattern)) & ~either).sum())
            unclear |= {mark} if (marked & either).any() else set()
    if any(votes.values()):
        return max(votes, key=votes.__getitem__)
    # Spreadsheets separate by semicolons where the comma is the decimal mark.
    return "." if "," not in unclear and (separator != ";" or not unclear) else None


def parse_numbers(texts: "pl.Series", mark: str | None) -> "pl.Series":
    """Parse numbers, with null for other text. With no `mark`, only whole numbers are read."""
    import polars as pl

    def plain(texts: pl.Series) -> pl.Series:
        if mark != ".":
            texts = texts.str.replace(".", "?", literal=True)
            texts = texts.str.replace(",", ".", literal=True) if mark else texts
        return texts.cast(pl.Float64, strict=False)

    values = plain(texts)
    if values.has_nulls():
        rows = values.is_null().arg_true()
        values = values.scatter(rows, plain(texts.gather(rows).str.normalize("NFKC")))
        rows = rows.filter(texts.gather(rows).str.contains(_GROUPED[mark or "."]))
        separators = {".": "[ '’,]", ",": "[ '’.]", None: "[ '’]"}[mark]
        values = values.scatter(rows, plain(texts.gather(rows).str.replace_all(separators, "")))
    return values
