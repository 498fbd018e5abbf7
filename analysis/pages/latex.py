"""Tables for LaTeX that fit a page, and need no package but booktabs."""

import re
import textwrap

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
_LONGEST_TEXT = 30


def latex(lines: list[list[str]], numeric: list[bool], keys: int) -> str:
    """A large table gets smaller type, and is cut into several that repeat its `keys` columns."""
    widths = [max(map(_ems, column)) for column in zip(*lines, strict=True)]
    if sum(_SIZE_PT * width + _GAP_PT for width in widths) <= _WIDTH_PT and len(lines) <= _LINES:
        return _tabular([[[text] for text in line] for line in lines], numeric)
    head, *body = lines
    folded = [[_folded(text, _LONGEST_TEXT) for text in line] for line in body]
    longest = [
        max((len(p) for line in folded for p in line[n]), default=0) for n in range(len(head))
    ]
    titles = [_folded(text, max(8, room)) for text, room in zip(head, longest, strict=True)]
    widths = [
        _SMALL_SIZE_PT * max(_ems(part) for cell in column for part in cell) + _SMALL_GAP_PT
        for column in zip(titles, *folded, strict=True)
    ]
    while sum(widths[:keys]) > 0.65 * _WIDTH_PT:
        keys -= 1
    blocks = [list(range(keys))]
    for number in range(keys, len(head)):
        if sum(widths[n] for n in [*blocks[-1], number]) > _WIDTH_PT and len(blocks[-1]) > keys:
            blocks.append(list(range(keys)))
        blocks[-1].append(number)
    step = max(1, _LINES // max((len(cell) for line in folded for cell in line), default=1))
    parts = [
        _tabular(
            [[line[n] for n in block] for line in (titles, *folded[first : first + step])],
            [numeric[n] for n in block],
        )
        for first in range(0, max(1, len(folded)), step)
        for block in blocks
    ]
    opening = "\\begingroup\\footnotesize\\setlength{\\tabcolsep}{3pt}\\noindent\n"
    return opening + "\\par\\medskip\\noindent\n".join(parts) + "\\par\\endgroup\n"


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
    return [part for line in lines for part in textwrap.wrap(line, _LONGEST_TEXT)] or [""]


def _tabular(lines: list[list[list[str]]], numeric: list[bool]) -> str:
    sides = ["r" if right else "l" for right in numeric]
    head, *body = (" & ".join(map(_cell, line, sides)) + r" \\" for line in lines)
    begin = r"\begin{tabular}{" + "".join(sides) + "}"
    parts = [begin, r"\toprule", head, r"\midrule", *body, r"\bottomrule", r"\end{tabular}"]
    return "\n".join(parts) + "\n"


def _cell(lines: list[str], side: str) -> str:
    texts = ["".join(_ESCAPES.get(c, c) for c in " ".join(line.split())) for line in lines]
    if len(texts) == 1:
        return texts[0]
    return rf"\shortstack[{side}]{{" + r"\\".join(rf"\strut {text}" for text in texts) + "}"
