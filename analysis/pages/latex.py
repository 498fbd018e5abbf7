"""Tables for LaTeX that fit a page, and need no package but booktabs."""

import re
import textwrap
from itertools import accumulate, groupby

_ESCAPES = {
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

# The text block of the article class at 10 points. The smaller type is \footnotesize.
_WIDTH_PT, _LINES = 345.0, 42
_SIZE_PT, _GAP_PT = 10.0, 12.0
_SMALL_SIZE_PT, _SMALL_GAP_PT = 8.5, 6.0
_TEXT_WIDTHS = 30, 20  # in characters; the narrower is for when it saves a part


def latex(lines: list[list[str]], numeric: list[bool], keys: int) -> str:
    """A large table gets smaller type, and is cut into several that repeat its `keys` columns."""
    widths = [max(map(_ems, column)) for column in zip(*lines, strict=True)]
    if sum(_SIZE_PT * width + _GAP_PT for width in widths) <= _WIDTH_PT and len(lines) <= _LINES:
        return _tabular([[[text] for text in line] for line in lines], numeric)
    layouts = (_layout(lines, keys, width) for width in _TEXT_WIDTHS)
    (titles, *folded), blocks = min(layouts, key=lambda layout: len(layout[1]))
    ends = accumulate(max(map(len, line)) for line in folded)
    pages = groupby(zip(ends, folded, strict=True), key=lambda row: (row[0] - 1) // _LINES)
    parts = [
        _tabular(
            [[line[n] for n in block] for line in (titles, *page)], [numeric[n] for n in block]
        )
        for page in [[line for _, line in rows] for _, rows in pages] or [[]]
        for block in blocks
    ]
    opening = "\\begingroup\\footnotesize\\setlength{\\tabcolsep}{3pt}\\noindent\n"
    return opening + "\\par\\medskip\\noindent\n".join(parts) + "\\par\\endgroup\n"


def _layout(
    lines: list[list[str]], keys: int, text_width: int
) -> tuple[list[list[list[str]]], list[list[int]]]:
    """Each cell's lines, and the columns of each part. A key that never varies is not repeated."""
    head, *body = lines
    folded = [[_folded(text, text_width) for text in line] for line in body]
    longest = [
        max((len(p) for line in folded for p in line[n]), default=0) for n in range(len(head))
    ]
    titles = [_folded(text, max(8, room)) for text, room in zip(head, longest, strict=True)]
    widths = [
        _SMALL_SIZE_PT * max(_ems(part) for cell in column for part in cell) + _SMALL_GAP_PT
        for column in zip(titles, *folded, strict=True)
    ]
    repeated = [n for n in range(keys) if len({line[n] for line in body}) > 1]
    while sum(widths[n] for n in repeated) > 0.65 * _WIDTH_PT:
        repeated.pop()
    blocks: list[list[int]] = [[]]
    for number in range(len(head)):
        if blocks[-1] and sum(widths[n] for n in [*blocks[-1], number]) > _WIDTH_PT:
            blocks.append([n for n in repeated if n < number])
        blocks[-1].append(number)
    return [titles, *folded], blocks


def _ems(text: str) -> float:
    """A little more than its width in Computer Modern."""
    return sum(
        0.34
        if c in " .,-il"
        else 1.0
        if c in "MWmw%&@"
        else 0.8
        if c.isupper() or c in "±×<>=+#"
        else 0.53
        for c in text
    )


def _folded(text: str, width: int) -> list[str]:
    """Lines that end at a space, or after a key's dot or underscore."""
    lines = [""]
    for word in re.split(r"(?<=[ _])|(?<=[a-z]\.)", text):
        if lines[-1] and len((lines[-1] + word).strip()) > width:
            lines.append("")
        lines[-1] += word
    return [part for line in lines for part in textwrap.wrap(line, _TEXT_WIDTHS[0])] or [""]


def _tabular(lines: list[list[list[str]]], numeric: list[bool]) -> str:
    sides = ["r" if right else "l" for right in numeric]
    head, *body = (
        " & ".join(_cell(*cell, is_title=not row) for cell in zip(line, sides, strict=True))
        + r" \\"
        for row, line in enumerate(lines)
    )
    begin = r"\begin{tabular}{" + "".join(sides) + "}"
    parts = [begin, r"\toprule", head, r"\midrule", *body, r"\bottomrule", r"\end{tabular}"]
    return "\n".join(parts) + "\n"


def _cell(lines: list[str], side: str, is_title: bool) -> str:
    texts = ["".join(_ESCAPES.get(c, c) for c in " ".join(line.split())) for line in lines]
    if len(texts) == 1:
        return texts[0]
    if not is_title:  # its first line is level with the rest of the row
        return r"\vtop{" + "".join(rf"\hbox{{\strut {text}}}" for text in texts) + "}"
    return rf"\shortstack[{side}]{{" + r"\\".join(rf"\strut {text}" for text in texts) + "}"
