"""Tables for LaTeX that fit a page, and need no package but booktabs."""

import textwrap
from itertools import accumulate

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

# What fits the text block of the article class, in characters and in lines.
_WIDTH, _SMALL_WIDTH, _LINES = 60, 72, 40
_LONGEST = 20  # in small type, a longer text is folded


def latex(lines: list[list[str]], numeric: list[bool], keys: int) -> str:
    """A table in LaTeX. A large one gets smaller type, and is cut into parts that repeat `keys`."""
    head, *body = lines
    widths = [max(map(len, column)) + 2 for column in zip(*lines, strict=True)]
    if sum(widths) <= _WIDTH and len(lines) <= _LINES:
        return _tabular(lines, numeric, max(widths, default=1))
    widths = [min(width - 1, _LONGEST + 1) for width in widths]
    repeated = [n for n in range(keys) if len({line[n] for line in body}) > 1]
    while sum(widths[n] for n in repeated) > _SMALL_WIDTH - _LONGEST - 1:
        repeated.pop()
    blocks: list[list[int]] = [[]]
    for number in range(len(head)):
        if sum(widths[n] for n in [*blocks[-1], number]) > _SMALL_WIDTH:
            blocks.append([n for n in repeated if n < number])
        blocks[-1].append(number)
    ends = accumulate(max(len(textwrap.wrap(text, _LONGEST)) for text in line) for line in body)
    pages: dict[int, list[list[str]]] = {0: [head]}
    for end, line in zip(ends, body, strict=True):
        pages.setdefault(end // _LINES, [head]).append(line)
    parts = [
        _tabular([[line[n] for n in block] for line in page], [numeric[n] for n in block], _LONGEST)
        for page in pages.values()
        for block in blocks
    ]
    opening = "\\begingroup\\footnotesize\\setlength{\\tabcolsep}{3pt}\\noindent\n"
    return opening + "\\par\\medskip\\noindent\n".join(parts) + "\\par\\endgroup\n"


def _tabular(lines: list[list[str]], numeric: list[bool], width: int) -> str:
    head, *body = (" & ".join(_cell(text, width) for text in line) + r" \\" for line in lines)
    begin = r"\begin{tabular}{" + "".join("r" if right else "l" for right in numeric) + "}"
    parts = [begin, r"\toprule", head, r"\midrule", *body, r"\bottomrule", r"\end{tabular}"]
    return "\n".join(parts) + "\n"


def _cell(text: str, width: int) -> str:
    lines = ["".join(_ESCAPES.get(c, c) for c in line) for line in textwrap.wrap(text, width)]
    if len(lines) < 2:
        return "".join(lines)
    return r"\vtop{" + "".join(rf"\hbox{{\strut {line}}}" for line in lines) + "}"
