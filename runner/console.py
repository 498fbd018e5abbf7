"""Printing for the commands. Results go to standard output, and all else to standard error."""

import math
import os
import shlex
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import timedelta
from functools import partial
from importlib.util import find_spec
from itertools import combinations, pairwise, product
from typing import TYPE_CHECKING

from rich import box
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

if TYPE_CHECKING:
    import polars as pl

_LOG_EVERY_S, _LOG_WIDTH = 30.0, 100


def _console(stderr: bool) -> Console:
    """Markup is off, so that brackets and colons in a user's text are printed as they are."""
    make = partial(
        Console, stderr=stderr, markup=False, emoji=False, highlight=False, soft_wrap=True
    )
    console = make()
    if console.is_jupyter and not find_spec("ipywidgets"):  # rich needs it for progress bars
        return make(force_jupyter=False, force_terminal=False)
    return console


out, err = _console(stderr=False), _console(stderr=True)

INTERRUPTED = "Interrupted. What has finished is stored, and the same command does the rest."


def plural(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def command(*arguments: str) -> str:
    """Write a command line for the user to copy, which starts as the user's own command did."""
    return shlex.join([os.environ.get("DEADHEAD_COMMAND", "deadhead"), *arguments])


def print_prose(text: str, style: str | None = None) -> None:
    """Wrap the text at its words on a terminal, and keep each paragraph on one line in a log."""
    out.print(text, style=style, soft_wrap=not out.is_terminal)


def print_table(frame: "pl.DataFrame", left: int, groups: Sequence[object] = ()) -> None:
    """Print a frame of text, with the first `left` columns flush left.

    `groups` has a value for each row, and a gap is left where that value changes.
    """
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=False, show_edge=False)
    for number, title in enumerate(frame.columns):
        flush_left = number < left or title == "verdict"
        table.add_column(Text(title), justify="left" if flush_left else "right", no_wrap=True)
    has_groups = len(set(groups)) < len(groups)
    for number, row in enumerate(frame.iter_rows()):
        if has_groups and number and groups[number] != groups[number - 1]:
            table.add_section()
        table.add_row(*map(Text, row), style="bold" if row[-1].startswith("best") else None)
    # A wide console never cuts a number. The terminal folds any line that is still too long.
    wide = Console(width=10_000, file=sys.stdout, highlight=False)
    room = out.width if out.is_terminal else _LOG_WIDTH
    if wide.measure(table).maximum > room:
        table.padding = (0, 1, 0, 0)
    for lines, (column, texts) in product((2, 3), zip(table.columns, frame, strict=True)):
        title = _folded(texts.name, max(map(len, texts), default=0), lines)
        folds = "\n" in title and (out.is_terminal or column.justify == "left")
        if folds and wide.measure(table).maximum > room:
            column.header = Text(title)
    if wide.measure(table).maximum > room and out.is_terminal:
        table.padding = (0, 0)
    wide.print(table)


def _folded(title: str, width: int, most: int) -> str:
    """Break a title that is wider than its column into at most `most` even lines.

    A line can end only after an underscore or a dot.
    """
    places = [place + 1 for place, character in enumerate(title[:-1]) if character in "_."]
    cuts = combinations(places, min(most - 1, len(places)) if len(title) > width else 0)
    folds = ([title[a:b] for a, b in pairwise([0, *cut, len(title)])] for cut in cuts)
    return "\n".join(min(folds, key=lambda lines: max(map(len, lines))))


class Meter:
    """A progress bar on a terminal or in a notebook, and an occasional line in a log."""

    def __init__(self, bar: Progress) -> None:
        self._bar, self._task = bar, bar.add_task("", total=0, left="starting Ray")
        self._done = self._total = 0
        self._seconds, self._began = 0.0, math.nan
        self._logged = time.monotonic()

    def extend(self, count: int) -> None:
        self._total += count
        self._bar.update(self._task, total=self._total)

    def advance(self, count: int, seconds: float) -> None:
        self._done += count
        self._bar.update(self._task, completed=self._done)
        if math.isnan(self._began):
            # The rate is taken from the first result on, as start-up and compilation are over.
            self._began = time.monotonic() if count else math.nan
        else:
            self._seconds += seconds

    def estimate(self, seconds_left: float, cpus: int) -> None:
        now = time.monotonic()
        rate = self._seconds / (now - self._began) if self._seconds > 2 * cpus else cpus
        left = "waiting for CPUs" if not cpus else "estimating time left"
        if cpus and math.isfinite(seconds_left):
            left = f"{timedelta(seconds=round(seconds_left / rate))} left on {plural(cpus, 'CPU')}"
        self._bar.update(self._task, left=left)
        if self._bar.disable and now - self._logged > _LOG_EVERY_S:
            self._logged = now
            err.print(f"{self._done:,} of {self._total:,} replications, {left}")


@contextmanager
def meter(live: bool) -> Iterator[Meter]:
    columns = (
        BarColumn(),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.fields[left]}"),
    )
    live &= err.is_terminal or err.is_jupyter
    with Progress(
        *columns, console=err, transient=True, disable=not live, refresh_per_second=4
    ) as bar:
        yield Meter(bar)
