"""Counts the rows of a table that cannot be used, and words such counts for messages."""

from collections.abc import Callable

import numpy as np

from ...arrays import Bools, Ints

_LINES_SHOWN, _CAUSES_SHOWN = 5, 30


class BadRows:
    """Counts each bad row once, under the first cause that is found for it."""

    def __init__(self, lines: Ints) -> None:
        self._lines = lines
        self.good: Bools = np.ones(len(lines), dtype=bool)
        self.causes: list[str] = []  # each with its count, its first lines and a value

    @property
    def count(self) -> int:
        return len(self.good) - int(np.count_nonzero(self.good))

    def copy(self) -> "BadRows":
        other = BadRows(self._lines)
        other.good, other.causes = self.good.copy(), self.causes.copy()
        return other

    def summary(self, verdict: str = "cannot be used") -> str:
        causes = "".join(f"\n  {cause}" for cause in self.causes[:_CAUSES_SHOWN])
        more = "\n  and more for other causes" if len(self.causes) > _CAUSES_SHOWN else ""
        return f"{self.count:,} of {counted(len(self.good), 'row')} {verdict}:{causes}{more}"

    def add(self, wrong: Bools, describe: Callable[[int], str]) -> None:
        """Count these rows as bad. `describe` says what is wrong with a row."""
        if len(rows := np.flatnonzero(wrong & self.good)):
            self.good[rows] = False
            first, others = self._lines[rows[0]], self._lines[rows[1:]]
            cause = f"{counted(len(rows), 'row')}, line {first}: {describe(int(rows[0]))}"
            self.causes.append(f"{cause}; likewise {listed(others)}" if len(others) else cause)


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def some(texts: list[str], count: int = 0) -> str:
    """List the first three texts, and count the rest. `count` is the total, if it is larger."""
    more = max(count, len(texts)) - 3
    return f"{', '.join(texts[:3])} and {more:,} more" if more > 0 else ", ".join(texts)


def listed(lines: Ints) -> str:
    """List the first few line numbers, as in `lines 2, 3, 5, 7, 8 and 10 more`."""
    shown = ", ".join(map(str, lines[:_LINES_SHOWN]))
    if len(lines) > _LINES_SHOWN:
        return f"lines {shown} and {len(lines) - _LINES_SHOWN:,} more"
    return f"lines {shown}" if len(lines) > 1 else f"line {shown}"
