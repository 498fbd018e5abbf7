"""One self-contained HTML page. All text passes through here, and is escaped."""

import base64
import hashlib
import io
import json
from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path
from typing import Literal

import polars as pl
from matplotlib.figure import Figure

from .canvas import style
from .export import format_table, html_table, latex_table

Kind = Literal["plain", "aside", "findings", "glossary", "warning"]

_SCROLL_FROM_ROWS = 40
_BOLD_UNTIL = {"findings": ". ", "glossary": ": "}


class Page:
    def __init__(self, title: str) -> None:
        self._title, self._parts = title, [f"<h1>{escape(title)}</h1>"]
        self._css = _asset("page.css")
        self._policy = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"

    def heading(self, text: str) -> None:
        self._parts.append(f"<h2>{escape(text)}</h2>")

    def text(self, text: str, kind: Kind = "plain") -> None:
        self._parts.append(f'<p class="{kind}">{escape(text)}</p>')

    def items(self, texts: Iterable[str], kind: Kind) -> None:
        items = []
        for text in map(escape, texts):
            if (stop := _BOLD_UNTIL.get(kind)) and stop in text:
                text = "<b>" + text.replace(stop, f"{stop}</b>", 1)
            items.append(f"<li>{text}</li>\n")
        self._parts.append(f'<ul class="{kind}">{"".join(items)}</ul>')

    def table(
        self, table: pl.DataFrame, folded_under: str | None = None, groups: Sequence[int] = ()
    ) -> None:
        kind = "table long" if table.height > _SCROLL_FROM_ROWS else "table"
        html = f'<div class="{kind}">{html_table(table, groups=groups)}</div>'
        if folded_under:
            html = f"<details><summary>{escape(folded_under)}</summary>{html}</details>"
        self._parts.append(html)

    def downloads(
        self, table: pl.DataFrame, name: str, in_full: pl.DataFrame | None = None, keys: int = 0
    ) -> None:
        """Add links to a table as files. The CSV file holds `in_full` instead, if that is given."""
        files = {
            ("CSV", "csv"): format_table(table if in_full is None else in_full, "csv"),
            ("Markdown", "md"): format_table(table, "markdown"),
            ("LaTeX", "tex"): latex_table(table, keys=keys),
        }
        links = [
            f'<a download="{escape(name)}.{suffix}" '
            f'href="{_data_uri("text/plain;charset=utf-8", text.encode())}">{title}</a>'
            for (title, suffix), text in files.items()
        ]
        self._parts.append(f'<p class="aside">{escape(name.title())} as {" · ".join(links)}</p>')

    def figure(self, figure: Figure, caption: str) -> None:
        self.figures([figure], caption)

    def figures(self, figures: Iterable[Figure], caption: str) -> None:
        images = "".join(
            f'<img alt="{escape(caption)}" style="--inches:{figure.get_figwidth():.2f}" '
            f'src="{_data_uri("image/svg+xml", _svg(figure))}">'
            for figure in figures
        )
        caption = f"<figcaption>{escape(caption)}</figcaption>"
        self._parts.append(f'<figure>{caption}<div class="images">{images}</div></figure>')

    def application(self, name: str, data: object) -> None:
        """Add the packaged style and script of this name, with its data.

        No other script can run.
        """
        script = _asset(f"{name}.js")
        digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
        self._policy += f"; script-src 'sha256-{digest}'"
        self._css += _asset(f"{name}.css")
        text = json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", r"\u003c")
        self._parts += [
            f'<div id="{name}"></div><noscript>This part needs JavaScript.</noscript>',
            f'<script type="application/json" id="{name}-data">{text}</script>',
            f'<script type="module">{script}</script>',
        ]

    def html(self) -> str:
        head = (
            '<meta charset="utf-8"><meta name="viewport" content="width=device-width">'
            f'<meta http-equiv="Content-Security-Policy" content="{self._policy}">'
            f"<title>{escape(self._title)}</title><style>{self._css}</style>"
        )
        body = "\n".join(self._parts)
        return (
            f'<!doctype html>\n<html lang="en"><head>{head}</head><body>\n{body}\n</body></html>\n'
        )


def _asset(name: str) -> str:
    return Path(__file__).with_name(name).read_text(encoding="utf-8")


def _svg(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    with style():
        figure.savefig(buffer, format="svg", metadata={"Date": None})
    return buffer.getvalue()


def _data_uri(kind: str, content: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"
