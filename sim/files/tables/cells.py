"""Tidies the text of cells and titles, and converts columns of text to NumPy arrays."""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import polars as pl

YES, NO = ("yes", "y", "true", "t", "1"), ("no", "n", "false", "f", "0")
# An empty cell, and what databases, scripts and spreadsheets write for one.
MISSING = r"(?i)^(null|\(null\)|none|nil|nan|nat|<?n[/.]?a\.?>?|#.*|\\n|[-–—?.]+|unknown|)$"
_LONGEST_NAME = 200


def clean(cell: str) -> str:
    if not cell.isascii():
        cell = re.sub("[\u200b\u200e\u200f\ufeff]", "", unicodedata.normalize("NFC", cell))
        cell = re.sub("[\u00a0\u2009\u202f]", " ", cell).replace("−", "-")
    cell = cell.strip()
    # Spreadsheets keep leading zeros by writing ="007".
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell


@lru_cache(maxsize=2**15)
def column_key(title: str) -> str:
    """A title without its letter case, spacing and punctuation: `Origin Lat.` is `originlat`."""
    return re.sub(r"[\W_]+", "", clean(title).casefold())


def title_words(title: str) -> str:
    """A title as words in lower case: `pickupTime_UTC2` is `pickup time utc 2`."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z\d])", " ", title)
    return re.sub(r"[\W_]+", " ", parted.casefold()).strip()


def as_text(cells: "pl.Series") -> "pl.Series":
    """A column of any type as clean text, in which an empty cell is ""."""
    import polars as pl

    if cells.dtype.is_float():
        cells = cells.cast(pl.String).str.strip_suffix(".0")
    elif cells.dtype == pl.Duration:
        seconds = cells.dt.total_seconds()
        parts = seconds // 3600, seconds // 60 % 60, seconds % 60
        cells = pl.select(pl.format("{}:{}:{}", *(p.cast(str).str.zfill(2) for p in parts)))[:, 0]
    elif cells.dtype == pl.Binary:
        cells = pl.Series([(c or b"").decode(errors="replace") for c in cells], dtype=pl.String)
    elif cells.dtype.is_nested() or cells.dtype == pl.Object:
        cells = pl.Series([None if c is None else str(c) for c in cells.to_list()], dtype=pl.String)
    texts = cells.cast(pl.String).fill_null("").str.strip_chars()
    odd = (texts.str.len_bytes() != texts.str.len_chars()) | texts.str.starts_with('="')
    if odd.any():
        texts = texts.replace({text: clean(text) for text in texts.filter(odd).unique()})
    return texts


def rough_numbers(texts: "pl.Series") -> "pl.Series":
    """Numbers with either decimal mark, or null. They serve only to tell what a column holds."""
    return texts.str.replace(",", ".").cast(float, strict=False)


def spread(cells: "pl.Series", count: int = 1000) -> "pl.Series":
    """A sample of at most `count` cells, evenly spaced over a column."""
    return cells.gather_every(len(cells) // count + 1)


def lookup(texts: "pl.Series", values: Mapping[str, float], default: float) -> NDArray[Any]:
    """Look up each text in a mapping. The result has the type of the default."""
    import polars as pl

    kind = pl.Int64 if isinstance(default, int) else pl.Float64
    old, new = pl.Series(list(values), dtype=pl.String), pl.Series([*values.values()], dtype=kind)
    return texts.replace_strict(old, new, default=default, return_dtype=kind).to_numpy().copy()


def text_array(texts: "pl.Series") -> NDArray[np.str_]:
    """Convert to NumPy without making a Python object for each cell. Very long texts are cut."""
    width = int(min(texts.str.len_chars().to_numpy().max(initial=1), _LONGEST_NAME))
    joined = texts.str.slice(0, width).str.pad_end(width, "\0").str.join("").item()
    return np.frombuffer(joined.encode("utf-32-le"), f"<U{width}")
