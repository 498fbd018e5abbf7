"""Tables as text for spreadsheets, Markdown and LaTeX. A user's text stays text in each."""

import html
import re
from collections.abc import Sequence
from itertools import groupby, takewhile
from typing import Literal

import polars as pl

from ..columns import Rows, as_polars, is_config, show
from .latex import latex

Style = Literal["csv", "markdown", "latex", "html"]

_LONGEST_UNBROKEN = 24
_NUMBER = r"^((< |-)?[\d.]+( (±|of) [\d.]+| \(.*\))?|baseline)?$"


def format_table(table: Rows, style: Style, digits: int = 4) -> str:
    """A table as `csv`, `markdown`, `latex` (booktabs) or `html`.

    Numbers get `digits` significant digits, except in CSV, which keeps them all. For LaTeX, a
    table that would overrun a page gets smaller type, and is cut into several if need be.
    """
    table = as_polars(table)
    if style == "csv":
        return _csv(table)
    if style == "latex":
        return latex_table(table, digits)
    lines, numeric = _texts(table, digits)
    if style == "markdown":
        head, *body = ("| " + " | ".join(map(_markdown, line)) + " |" for line in lines)
        rule = "|" + "".join("---:|" if right else "---|" for right in numeric)
        return "\n".join([head, rule, *body]) + "\n"
    if style == "html":
        return html_table(table, digits)
    raise ValueError(f"style must be csv, markdown, latex or html, not {style!r}")


def html_table(table: pl.DataFrame, digits: int = 4, groups: Sequence[int] = ()) -> str:
    """A table in HTML. Adjacent rows of the same group form one `tbody`."""
    (head, *lines), numeric = _texts(table, digits)
    rows = zip(groups or [0] * len(lines), lines, strict=True)
    bodies = (
        "<tbody>\n" + "".join(_html(line, numeric, "td") + "\n" for _, line in own) + "</tbody>"
        for _, own in groupby(rows, key=lambda row: row[0])
    )
    return f"<table><thead>{_html(head, numeric, 'th')}</thead>{''.join(bodies)}</table>\n"


def latex_table(table: pl.DataFrame, digits: int = 4, keys: int = 0) -> str:
    """A table in LaTeX. If it must be cut, each part repeats the first `keys` columns."""
    settings = len(list(takewhile(is_config, table.columns)))
    return latex(*_texts(table, digits), keys or settings or 1)


def _texts(table: pl.DataFrame, digits: int) -> tuple[list[list[str]], list[bool]]:
    """The titles and the rows, and which columns are of numbers."""
    lines = [table.columns, *([_text(value, digits) for value in row] for row in table.iter_rows())]
    return lines, [_is_numeric(column) for column in table.iter_columns()]


def _is_numeric(column: pl.Series) -> bool:
    """Whether a column holds numbers. Texts such as `30.6 ± 0.4` count as numbers."""
    if column.dtype == pl.String:
        return bool(column.str.contains(_NUMBER).all())
    return column.dtype.is_numeric()


def _text(value: object, digits: int) -> str:
    if isinstance(value, float):
        return f"{value:.0f}" if 10**digits <= abs(value) < 1e15 else f"{value:.{digits}g}"
    return " ".join(show(value).split())


def _csv(table: pl.DataFrame) -> str:
    """A spreadsheet would run text that starts like a formula, so that gets an apostrophe."""
    formula = r"^(\s*[=+\-@]|[\t\r])"
    texts = pl.col(pl.String, pl.Categorical, pl.Enum).cast(pl.String)
    safe = table.with_columns(texts.str.replace(formula, "'$1"))
    return safe.rename(lambda name: re.sub(formula, r"'\1", name)).write_csv()


def _markdown(text: str) -> str:
    # An underscore inside a word is no emphasis, and is left for the sake of the plain text.
    return re.sub(r"[\\`*\[\]<>|&~$]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", " ".join(text.split()))


def _html(line: list[str], numeric: list[bool], tag: str) -> str:
    cells = []
    for text, right in zip(line, numeric, strict=True):
        kind = "number" if right else "short" if len(text) <= _LONGEST_UNBROKEN else "wide"
        cells.append(f'<{tag} class="{kind}">{html.escape(text)}</{tag}>')
    return f"<tr>{''.join(cells)}</tr>"
