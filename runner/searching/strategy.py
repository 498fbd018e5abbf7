"""Where a search spends its replications: an even sample, a race with refinement, a confirmation.

The race is like successive halving (Karnin, Koren and Somekh, "Almost optimal exploration in
multi-armed bandits"), but no setting is out until a paired test says so. Every choice follows from
the seed and the rows, so a search that is run again takes the same steps.
"""

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import cycle, islice
from typing import Protocol

import numpy as np
from scipy.special import stdtrit

from ...analysis import Question
from ...analysis.statistics import CONFIRMATION_CONFIDENCE, MOST_FINALISTS, OUT_BELOW, Race
from ...sim import Floats, InputError, Ints
from .space import Point, Space
from .surrogate import promising

_FIRST = 3  # replications of a new setting
_ENOUGH = 30  # replications to confirm a setting that is clear of all limits
# These four are shares of the race's budget.
_SAMPLE = 0.25  # for the even sample at the start
_ALL_SETTINGS = 0.5  # if trying every setting takes no more than this, that replaces the sample
_STEP = 1 / 12  # for each later step
_REFINING = 0.85  # once this is spent, no new settings are added
_NEW = 0.6  # the share of a step that goes to new settings
_MOST_REFINEMENTS, _SHRINKING = 16, 0.85
_PROPOSALS, _RADII = 200, (0.1, 0.3, 1.0, 2.0)  # the points from which new settings are chosen
_TIED_FROM = 10  # two settings with the same aim in this many replications count as tied
# Each finalist is the best of those with at least this chance of being confirmed.
_CHANCES = 0.4, 0.8, 0.98
assert len(_CHANCES) == MOST_FINALISTS


class Simulator(Protocol):
    def identify(self, point: Point) -> str | None:
        """Name a point's setting, or return None if it cannot run. Equal settings share a name."""

    def race(self, counts: dict[str, int]) -> Race:
        """Bring each setting up to its count of replications, and compare the settings."""

    def confirm(self, setting: str, count: int) -> bool:
        """Tell whether `count` fresh replications show that the setting meets the conditions."""


@dataclass(frozen=True)
class Budget:
    """How a search divides its replications between the race and the confirmation."""

    total: int
    least: int  # the fewest fresh replications that a finalist gets
    each: int  # the replications that are set aside for each finalist
    finalists: int

    @classmethod
    def of(cls, total: int, least: int, question: Question) -> "Budget":
        least = max(2, least)
        if total < least + 2 * _FIRST:
            fresh = f"replications={least} confirm the answer"
            raise InputError(f"search.budget must be {least + 2 * _FIRST} or more, as {fresh}")
        enough = max(least, min(_ENOUGH, total // 8))
        if not question.conditions:
            return cls(total, enough, enough, 1)
        each = max(least, total // 8)
        return cls(total, enough, each, min(MOST_FINALISTS, max(1, total // (2 * each))))

    @property
    def for_race(self) -> int:
        return self.total - self.each * self.finalists


class Strategy:
    def __init__(self, space: Space, budget: Budget, simulator: Simulator) -> None:
        self._space, self._budget, self._simulator = space, budget, simulator
        self._points: dict[str, Point] = {}
        self._counts: dict[str, int] = {}
        self._needed = _margin_needed(budget.each)

    def run(self) -> None:
        allowed = self._budget.for_race
        if self._space.size * _FIRST <= _ALL_SETTINGS * allowed:
            self._enter(self._space.every_point(), self._space.size)
        else:
            count = max(2, int(_SAMPLE * allowed / _FIRST))
            self._enter(self._space.spread(count), count)
        if not self._counts:
            raise InputError("no setting of the search can run")
        race = self._simulator.race(self._counts)
        radius = 0.5 * len(self._counts) ** (-1 / self._space.dimensions)
        refinements = 0
        while race.sound.any() and (before := self._spent) < allowed:
            step = min(allowed - before, max(4 * _FIRST, math.ceil(_STEP * allowed)))
            contenders = self._contenders(race)
            if refinements < _MOST_REFINEMENTS and before + step <= _REFINING * allowed:
                nearby = self._nearby(race, contenders, radius * _SHRINKING**refinements)
                self._enter(nearby, max(1, int(_NEW * step / _FIRST)))
                refinements += 1
            self._add_replications(race, contenders, before + step - self._spent)
            if self._spent == before:
                break
            race = self._simulator.race(self._counts)
        self._confirm(race)

    @property
    def _spent(self) -> int:
        return sum(self._counts.values())

    def _enter(self, points: Iterable[Point], most: int) -> None:
        def new() -> Iterator[tuple[str, Point]]:
            for point in points:
                if (name := self._simulator.identify(point)) and name not in self._points:
                    yield name, point

        for name, point in islice(new(), most):
            self._points[name], self._counts[name] = point, _FIRST

    def _contenders(self, race: Race) -> list[int]:
        """List the leader, and then the settings that may yet beat it, the likeliest first."""
        leader = race.best_of(self._chance_of_confirmation(race) >= _CHANCES[0])
        priority, is_open = race.chance_of_margin(self._needed), race.may_meet
        if leader is None:
            leader = _roomiest(race)
        else:
            better = race.chance_against(leader)
            tied = race.equals(leader) & (race.n >= _TIED_FROM)
            priority, is_open = priority * better, is_open & (better >= OUT_BELOW) & ~tied
        order = np.argsort(-priority, kind="stable").tolist()
        return [leader, *(number for number in order if is_open[number] and number != leader)]

    def _chance_of_confirmation(self, race: Race) -> Floats:
        return race.chance_of_margin(self._needed, self._budget.each)

    def _nearby(self, race: Race, contenders: list[int], radius: float) -> Iterator[Point]:
        """Yield new points near the contenders, the most promising first."""
        space, points, leader = self._space, list(self._points.values()), contenders[0]
        # Bisect toward the nearest setting that has a better aim but misses a condition.
        beyond = (race.score < race.score[leader]) & (race.margin < self._needed)
        if beyond.any():
            nearest = np.where(beyond, space.distances(points)[leader], np.inf).argmin()
            yield space.between(points[leader], points[nearest])
        centres = [points[n] for rival in contenders[1:4] or [leader] for n in (leader, rival)]
        radii = radius * space.random.choice(_RADII, _PROPOSALS)
        drawn = dict.fromkeys(map(space.near, cycle(centres), radii))
        if new := [point for point in drawn if point not in points]:
            distances = space.distances([*points, *new])
            yield from (new[n] for n in promising(race, self._needed, distances, space.random))

    def _add_replications(self, race: Race, contenders: list[int], allowed: int) -> None:
        """Give the k-th rival a k-th of the leader's count, without more than doubling any."""
        leader, have = contenders[0], race.n[contenders]
        is_clear = self._chance_of_confirmation(race)[leader] >= _CHANCES[-1]
        is_settled = is_clear or not race.may_meet[leader] or have[0] >= self._budget.each
        if len(contenders) == 1 and is_settled:
            return

        def counts(top: int) -> Ints:
            return np.clip(top // np.maximum(1, np.arange(len(have))), have, 2 * have)

        tops = range(2 * int(have.max()) * len(have) + 1)
        top = bisect_right(tops, allowed, key=lambda top: (counts(top) - have).sum()) - 1
        names = list(self._counts)
        self._counts |= {names[n]: int(it) for n, it in zip(contenders, counts(top), strict=True)}

    def _confirm(self, race: Race) -> None:
        """Test the finalists in turn on fresh replications, until one is confirmed.

        The finalists and their counts are fixed before any fresh replication is run.
        """
        chance, names = self._chance_of_confirmation(race), list(self._counts)
        finalists: list[int] = []
        for least in _CHANCES[-self._budget.finalists :]:
            found = race.best_of(chance >= least)
            found = _roomiest(race) if found is None else found
            if found not in finalists and race.may_meet[found]:
                finalists.append(found)
        for finalist in finalists:
            count = (self._budget.total - self._spent) // len(finalists)
            margin = race.margin[finalist] - 2 / math.sqrt(race.n[finalist])
            if margin > 0:  # three standard errors beyond what is needed are plenty
                plenty = (_margin_needed(count) * math.sqrt(count) + 3) ** 2 / margin**2
                count = min(count, max(self._budget.least, math.ceil(plenty)))
            if self._simulator.confirm(names[finalist], count):
                return


def _roomiest(race: Race) -> int:
    """Return the setting that meets the conditions most safely, or misses them least."""
    margins = race.margin - 1 / np.sqrt(race.n)
    return int(np.lexsort((race.score, -margins, ~race.sound))[0])


def _margin_needed(count: int) -> float:
    """Return how far inside a limit a mean must be for `count` replications to confirm it.

    The distance is in standard deviations of one replication.
    """
    return float(stdtrit(count - 1, (1 + CONFIRMATION_CONFIDENCE) / 2)) / math.sqrt(count)
