"""Runs a search as a series of sweeps under one name, so its cells are stored like any others."""

import math
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

import numpy as np
import polars as pl

from ...analysis import CELL, Question
from ...analysis.pages import answer_sentences, answer_warnings
from ...analysis.statistics import Answer, Race, numeric_columns
from ...sim import InputError
from ..console import err, plural
from ..design import Cell, Design, Interval, Levels, Request, Settings, axes_of, varying_keys
from ..errors import SweepError
from ..execution import SweepState, run_sweep, within_job
from ..tracking import catch_up
from .space import Axis, Choice, Point, Space
from .strategy import Budget, Strategy

# Added to the seed for the confirmation, so that it shares no random numbers with the race.
FRESH_SEED = 1_000_000
_TELL_EVERY_S = 5.0
_MOST_LEVELS = 1000  # of an interval


@dataclass(frozen=True)
class SearchResult:
    """What `search` found: the `best` setting, a `table` of all tried, their `rows` and a `text`.

    `best` holds the searched keys of the confirmed winner, and is None if there is no winner.
    `separated` says whether every other setting tried was shown to be worse or to miss a condition.
    """

    best: dict[str, Any] | None
    table: pl.DataFrame = field(repr=False)
    rows: pl.DataFrame = field(repr=False)
    separated: bool
    text: str
    failures: tuple[str, ...] = field(default=(), repr=False)

    def __str__(self) -> str:
        return self.text


def run_search(
    request: Request, show: Callable[[Settings], object] = lambda settings: None
) -> SearchResult:
    """Run a search. `show` is called once there is an answer, before the wait for MLflow."""
    parts = [_axes(request, part) for part in request.parts]
    design = request.design([one for axes in parts for one in _probes(axes)], searching=True)
    for axes in parts:  # a name or a file that is wrong is refused now, and not left out later
        for choice in (it for axis in axes if not axis.ordered for it in axis.choices):
            request.expansion.add(_probes(axes)[0] | _levels(choice))
    design = within_job(design)
    question, settings = Question.of(design.question), design.settings
    if len(question.aims) > 1:
        way = "make the other a condition in search.require, or draw both with deadhead run"
        raise InputError(f"a search takes one aim: {way}")
    if settings.precision.wanted:
        raise InputError("a search decides its own replications: give search.budget, not precision")
    if any(len(part.get("seed", ())) > 1 for part in request.parts):
        raise InputError("seed takes one value in a search; for more precision, raise its budget")
    budget = Budget.of(settings.search.budget, settings.replications, question)
    space = Space(parts, design.cells[0].seed)
    with ExitStack() as ray:
        sweeps = _Sweeps(request, design, space, ray)
        Strategy(space, budget, sweeps).run()
    finished = sweeps.design(finished=True)
    with (state := SweepState(finished)).open():  # this stores its record
        answer = Answer(finished.question, sweeps.rows)
    show(settings)
    catch_up(state.sweep, settings.tracking)
    text = "\n".join([*answer_sentences(answer), *answer_warnings(answer)])
    failures = tuple(sweeps.failures)
    return SearchResult(answer.best, answer.table, sweeps.rows, answer.separated, text, failures)


class _Sweeps:
    """The strategy's Simulator, which runs each step as a sweep."""

    def __init__(self, request: Request, design: Design, space: Space, ray: ExitStack) -> None:
        self._request, self._design, self._space, self._ray = request, design, space, ray
        self._question = Question.of(design.question)
        self._identified: dict[Point, str | None] = {}
        self._cells: dict[str, Cell] = {}
        self._counts: dict[str, int] = {}  # of the race
        self._finalists: dict[str, tuple[str, int]] = {}  # each one's fresh cell, and its count
        self._asked: dict[str, int] = {}
        self._stored: dict[str, int] = {}
        self._told, self._refused = -math.inf, ""
        self.failures: list[str] = []
        self.rows = pl.DataFrame()

    def identify(self, point: Point) -> str | None:
        if point not in self._identified:
            try:
                cells = self._request.expansion.add(_levels(self._space.choice(point)))
            except InputError as error:  # such as the very end of an interval
                cells, self._refused = [], self._refused or str(error)
            self._cells |= {cell.id: cell for cell in cells}
            self._identified[point] = cells[0].id if cells else None
        return self._identified[point]

    def race(self, counts: dict[str, int]) -> Race:
        if not self._counts:  # a mistyped metric is found after one replication of each
            for note in (*self._design.remarks, *self._design.notes):
                err.print(note)
            self._counts = dict.fromkeys(counts, 1)
            self._run()
            self._question.check(numeric_columns(self.rows))
        self._counts = dict(counts)
        if time.monotonic() - self._told > _TELL_EVERY_S:
            self._tell(plural(len(counts), "setting"))
        self._run()
        return Race(self._question, self.rows, counts)

    def confirm(self, setting: str, count: int) -> bool:
        cell = self._cells[setting]
        fresh = replace(cell, seed=cell.seed + FRESH_SEED)
        self._cells[fresh.id], self._finalists[setting] = fresh, (fresh.id, count)
        self._tell(f"confirming finalist {len(self._finalists)}")
        self._run()
        return Answer(self.design().question, self.rows).best is not None

    def design(self, finished: bool = False) -> Design:
        counts = self._counts | dict(self._finalists.values())
        progress = {
            "keys": varying_keys(self._request.parts),
            "budget": self._design.settings.search.budget,
            "counts": counts,
            "fresh": {setting: cell for setting, (cell, _) in self._finalists.items()},
            "refused": self._refused,
            "finished": finished,
        }
        cells, question = [self._cells[key] for key in counts], self._design.question | progress
        return replace(self._design, cells=cells, counts=counts, question=question)

    def _run(self) -> None:
        """Compute what is new. A cell in which something has failed gets no more."""
        whole = self.design()
        more = {
            cell: count
            for cell, count in whole.counts.items()
            if count > self._asked.get(cell, 0)
            and self._stored.get(cell, 0) == self._asked.get(cell, 0)
        }
        self._asked |= more
        if more:
            # MLflow is told at the end, as it takes longer to log a step than many take to run.
            untracked = replace(whole.settings.tracking, enabled=False)
            settings = replace(whole.settings, tracking=untracked)
            cells = [self._cells[cell] for cell in more]
            step = replace(whole, settings=settings, cells=cells, counts=more, notes=[], remarks=[])
            self.failures += run_sweep(step, keep_ray=self._ray).failures
        self.rows = SweepState(whole).rows()
        self._stored = dict(self.rows[CELL].value_counts().iter_rows())
        if self.rows.is_empty():
            raise SweepError("\n\n".join(self.failures), self.rows)

    def _tell(self, what: str) -> None:
        self._told = time.monotonic()
        settings, spent = self._design.settings, sum(self.design().counts.values())
        err.print(
            f"{settings.name}: {what}, {spent:,} of at most {settings.search.budget:,} replications"
        )


def _levels(choice: Choice) -> Levels:
    return {key: [level] for key, level in choice.items()}


def _axes(request: Request, part: Levels) -> list[Axis]:
    """Make the axes of one design.

    An interval becomes many close levels, or whole numbers if its key takes no others.
    """
    intervals = {key: it[0] for key, it in part.items() if isinstance(it[0], Interval)}
    axes = axes_of(part)
    for key in (key for axis in axes if len(axis[0]) > 1 for key in axis[0] if key in intervals):
        raise InputError(f"{key} is an interval, which cannot be tied; refer to it as ${{{key}}}")
    others = [Axis.of(axis) for axis in axes if not axis[0].keys() & intervals.keys()]

    def takes(values: Choice) -> bool:
        try:
            for probe in _probes(others):
                request.expansion.add(probe | _levels(values))
        except InputError:
            return False
        return True

    # A key takes only whole numbers if a setting that is valid is no longer so with a fraction.
    inside = {key: _inside(interval) for key, interval in intervals.items()}
    rounded = {key: round((it.low + it.high) / 2) for key, it in intervals.items()}
    valid = next((it for it in (inside, rounded) if intervals and takes(it)), None)
    found = []
    for key, interval in intervals.items():
        is_whole = interval.whole
        if valid and type(valid[key]) is int and not is_whole:
            step = 0.25 if valid[key] + 0.25 < interval.high else -0.25
            is_whole = not takes(valid | {key: valid[key] + step})
        if is_whole and math.ceil(interval.low) > interval.high:
            ends = f"{interval.low:g} and {interval.high:g}"
            raise InputError(f"{key} takes whole numbers, and there is none between {ends}")
        found.append(Axis([{key: it} for it in _interval_levels(interval, is_whole)], True))
    return others + found


def _inside(interval: Interval) -> float:
    """Return a value near the middle, which is a whole number if one lies between the ends."""
    middle = (interval.low + interval.high) / 2
    return round(middle) if interval.low < round(middle) < interval.high else middle


def _interval_levels(interval: Interval, whole: bool) -> list[Any]:
    low, high = interval.low, interval.high
    if whole:
        low, high = math.ceil(low), math.floor(high)
    values = (np.geomspace if interval.log else np.linspace)(low, high, _MOST_LEVELS + 1)
    if whole:
        return sorted({round(value) for value in values.tolist()})
    decimals = 2 - math.floor(math.log10(high - low))
    rounded = (
        float(f"{it:.3g}") if interval.log else round(it, decimals) for it in values.tolist()
    )
    return sorted({min(max(value, low), high) for value in rounded})


def _probes(axes: list[Axis]) -> list[Levels]:
    """Return a few settings that together use every key, so that the keys can be checked.

    Every choice that has keys of its own appears. Any other axis is at its middle level.
    """
    keys = [key for axis in axes for key in axis.choices[0]]

    def has_keys(name: str) -> bool:
        return "." not in name or any(key.startswith(f"{name}.") for key in keys)

    options = [
        axis.choices if any(map(has_keys, axis.choices[0])) else [axis.choices[len(axis) // 2]]
        for axis in axes
    ]
    return [
        _levels({key: level for choice in choices for key, level in choice.items()})
        for choices in product(*options)
    ]
