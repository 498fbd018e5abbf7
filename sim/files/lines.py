"""Reads text files whose lines hold numbers with spaces between them."""

from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats
from .input_file import InputFile


class Line(NamedTuple):
    number: int
    words: list[str]


def lines_of(text: str, most: int | None = None) -> list[Line]:
    """The lines that are not blank, of the whole text or of its first `most` lines."""
    numbered = enumerate(text.split("\n", most or -1)[:most], start=1)
    return [Line(number, words) for number, content in numbered if (words := content.split())]


def numbers_of(file: InputFile, lines: list[Line], width: int, meaning: str = "") -> Floats:
    """A row of `width` finite numbers for each line. `meaning` describes them in an error."""
    table = np.full((len(lines), width), np.nan)
    for row, (_, words) in enumerate(lines):
        try:
            table[row] = [float(word) for word in words] if len(words) == width else np.nan
        except ValueError:
            break
    if (wrong := ~np.isfinite(table).all(axis=1)).any():
        number, words = lines[wrong.argmax()]
        found = repr(" ".join(words)[:80]) if len(words) < 20 else f"{len(words):,} values"
        raise file.error(f"it is {found}, but must be {meaning or f'{width} numbers'}", number)
    return table


def refuse(file: InputFile, lines: list[Line], wrong: Bools, problem: str) -> None:
    """Raise an error for the first line that is `wrong`."""
    if wrong.any():
        raise file.error(problem, lines[wrong.argmax()].number)
