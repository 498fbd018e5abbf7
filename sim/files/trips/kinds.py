"""The kinds that a vehicle has, or that a job needs."""

import re
from typing import TYPE_CHECKING

from ..tables import Columns

if TYPE_CHECKING:
    import polars as pl

# The comma in 7,5t is a decimal mark.
_BETWEEN = re.compile(r"[+;|]|(?<!\d),|,(?!\d+ ?[^\W\d])")


def read_kinds(table: Columns, *names: str) -> "pl.Series | None":
    """Each row's kinds as text, joined from those of these columns that the table has."""
    columns = [column for name in names if (column := table.use(name)) is not None]
    texts = [table.sheet.names(column) for column in columns]
    if len(texts) > 1:
        return (texts[0] + "+" + texts[1]).str.strip_chars("+")
    return texts[0] if texts else None


def kinds_of(text: str) -> tuple[str, ...]:
    """Split a text such as `reefer+lift` or `["reefer", "lift"]` into kinds, and sort them."""
    if text.endswith(("]", "}")):
        text = re.sub(r"""[][{}"']""", "", text)
    kinds = {part.strip().casefold(): part.strip() for part in _BETWEEN.split(text)}
    return tuple(kinds[key] for key in sorted(kinds) if key)
