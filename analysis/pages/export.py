"""Tables as text for spreadsheets, Markdown and LaTeX. A user's text stays text in each."""

import html
import re
from typing import Literal

import polars as pl

from ..columns import Rows, as_polars, show

Style = Literal["csv", "markdown", "latex", "html"]

_LATEX = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "±": r"$\pm$",
    "×": r"$\times$",
    # After a line's closing \\ these would be read as its options.
    "[": "{[}",
    "*": "{*}",
} | {character: f"\\{character}" for character in "&%$#_{}"}


def format_table(table: Rows, style: Style, digits: int = 4) -> str:
    """A table as `csv`, `markdown`, `latex` (booktabs) or `html`.

    Numbers get `digits` significant digits, except in CSV, which keeps them all.
    """
    table = as_polars(table)
    if style == "csv":
        return _csv(table)
    lines = [table.columns, *([_text(value, digits) for value in row] for row in table.iter_rows())]
    numeric = [_is_numeric(column) for column in table.iter_columns()]
    if style == "markdown":
        head, *body = ("| " + " | ".join(map(_markdown, line)) + " |" for line in lines)
        rule = "|" + "".join("---:|" if right else "---|" for right in numeric)
        return "\n".join([head, rule, *body]) + "\n"
    if style == "latex":
        head, *body = (" & ".join(map(_latex, line)) + r" \\" for line in lines)
        begin = r"\begin{tabular}{" + "".join("r" if right else "l" for right in numeric) + "}"
        parts = [begin, r"\toprule", head, r"\midrule", *body, r"\bottomrule", r"\end{tabular}"]
        return "\n".join(parts) + "\n"
    if style == "html":
        head, *body = (_html(line, numeric, "td" if n else "th") for n, line in enumerate(lines))
        return f"<table><thead>{head}</thead><tbody>\n" + "\n".join(body) + "\n</tbody></table>\n"
    raise ValueError(f"style must be csv, markdown, latex or html, not {style!r}")


def _is_numeric(column: pl.Series) -> bool:
    """Texts such as `30.6 ± 0.4` count too."""
    if column.dtype == pl.String:
        return bool(column.str.contains(r"^(-?[\d.]+( (±|of) [\d.]+)?)?$").all())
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


def _latex(text: str) -> str:
    return "".join(_LATEX.get(character, character) for character in " ".join(text.split()))


def _html(line: list[str], numeric: list[bool], tag: str) -> str:
    openings = f"<{tag}>", f'<{tag} class="number">'
    cells = (
        f"{openings[right]}{html.escape(text)}</{tag}>"
        for text, right in zip(line, numeric, strict=True)
    )
    return f"<tr>{''.join(cells)}</tr>"
