"""One self-contained HTML page. All text passes through here, and is escaped."""

import base64
import io
from html import escape
from pathlib import Path

import polars as pl
from matplotlib.figure import Figure

from .export import Style, format_table
from .plots import style

_DOWNLOADS: dict[Style, tuple[str, str]] = {
    "csv": ("CSV", "csv"),
    "markdown": ("Markdown", "md"),
    "latex": ("LaTeX", "tex"),
}
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_SCROLL_FROM_ROWS = 40


class Page:
    def __init__(self, title: str) -> None:
        self._title, self._parts = title, [f"<h1>{escape(title)}</h1>"]

    def heading(self, text: str) -> None:
        self._parts.append(f"<h2>{escape(text)}</h2>")

    def text(self, text: str, warning: bool = False) -> None:
        opening = '<p class="warning">' if warning else "<p>"
        self._parts.append(f"{opening}{escape(text)}</p>")

    def table(self, table: pl.DataFrame, folded_under: str | None = None) -> None:
        kind = "table long" if table.height > _SCROLL_FROM_ROWS else "table"
        html = f'<div class="{kind}">{format_table(table, "html")}</div>'
        if folded_under:
            html = f"<details><summary>{escape(folded_under)}</summary>{html}</details>"
        self._parts.append(html)

    def downloads(self, table: pl.DataFrame, name: str) -> None:
        links = [
            f'<a download="{escape(name)}.{suffix}" '
            f'href="{_data_uri("text/plain;charset=utf-8", format_table(table, kind).encode())}">'
            f"{title}</a>"
            for kind, (title, suffix) in _DOWNLOADS.items()
        ]
        self._parts.append(f'<p class="downloads">{escape(name)}: {" · ".join(links)}</p>')

    def figure(self, figure: Figure, caption: str) -> None:
        buffer = io.BytesIO()
        with style():
            figure.savefig(buffer, format="svg", metadata={"Date": None})
        image = (
            f'<img alt="{escape(caption)}" src="{_data_uri("image/svg+xml", buffer.getvalue())}">'
        )
        self._parts.append(f"<figure><figcaption>{escape(caption)}</figcaption>{image}</figure>")

    def html(self) -> str:
        css = Path(__file__).with_name("page.css").read_text(encoding="utf-8")
        head = (
            '<meta charset="utf-8"><meta name="viewport" content="width=device-width">'
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
            f"<title>{escape(self._title)}</title><style>{css}</style>"
        )
        body = "\n".join(self._parts)
        return (
            f'<!doctype html>\n<html lang="en"><head>{head}</head><body>\n{body}\n</body></html>\n'
        )


def _data_uri(kind: str, content: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"
