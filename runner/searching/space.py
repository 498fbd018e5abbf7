"""The settings among which a search chooses, as points on a grid."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from scipy.stats import qmc

from ...sim import Floats

Choice = dict[str, Any]  # a level of a key, or of several that are tied
_APART = 100.0  # the distance between the settings of two designs


class Point(NamedTuple):
    part: int  # which of an experiment's designs
    levels: tuple[int, ...]  # a position on each of its axes


@dataclass(frozen=True)
class Axis:
    choices: Sequence[Choice]
    ordered: bool  # if so, neighbours are expected to behave alike

    @classmethod
    def of(cls, choices: Sequence[Choice]) -> "Axis":
        for key in choices[0]:
            if all(type(choice[key]) in (int, float) for choice in choices):
                return cls(sorted(choices, key=lambda choice: choice[key]), True)
        return cls(choices, False)

    def __len__(self) -> int:
        return len(self.choices)


class Space:
    def __init__(self, parts: Sequence[Sequence[Axis]], seed: int) -> None:
        self._parts, self.random = parts, np.random.default_rng(seed)
        self.size = sum(math.prod(map(len, axes)) for axes in parts)
        self.dimensions = max(1, *(sum(len(axis) > 1 for axis in axes) for axes in parts))

    def choice(self, point: Point) -> Choice:
        axes = zip(self._parts[point.part], point.levels, strict=True)
        return {key: it for axis, level in axes for key, it in axis.choices[level].items()}

    def every_point(self) -> Iterator[Point]:
        for part, axes in enumerate(self._parts):
            for levels in product(*(range(len(axis)) for axis in axes)):
                yield Point(part, levels)

    def spread(self, count: int) -> Iterator[Point]:
        """Yield evenly spread points from a scrambled Sobol sequence.

        Some points may be the same, so it yields more than `count`.
        """
        streams = [self._spread_within(part, count) for part in range(len(self._parts))]
        for points in zip(*streams, strict=True):
            yield from points

    def _spread_within(self, part: int, count: int) -> Iterator[Point]:
        sizes = np.array([len(axis) for axis in self._parts[part]], dtype=int)
        sobol = qmc.Sobol(max(1, np.count_nonzero(sizes > 1)), rng=self.random)
        for shares in sobol.random_base2(math.ceil(math.log2(8 * count))):
            levels = np.zeros(len(sizes), dtype=int)
            levels[sizes > 1] = shares * sizes[sizes > 1]
            yield Point(part, tuple(levels.tolist()))

    def near(self, point: Point, radius: float) -> Point:
        """Draw a point near another.

        On an ordered axis, the step's standard deviation is the share `radius` of the axis, and at
        least 0.6 levels.
        """
        levels = []
        for axis, level in zip(self._parts[point.part], point.levels, strict=True):
            if axis.ordered:
                level += round(self.random.normal(0, max(0.6, radius * len(axis))))
            elif self.random.random() < 0.5 / self.dimensions:
                level = int(self.random.integers(len(axis)))
            levels.append(min(max(level, 0), len(axis) - 1))
        return Point(point.part, tuple(levels))

    def distances(self, points: Sequence[Point]) -> Floats:
        """Return the distance between each two points.

        An ordered axis has the length 1. On any other axis, two different levels are 1 apart.
        """
        parts = np.array([point.part for point in points])
        squares = np.where(parts[:, None] == parts, 0.0, _APART**2)
        for part, axes in enumerate(self._parts):
            own = np.flatnonzero(parts == part)
            for number, axis in enumerate(axes):
                levels = np.array([points[n].levels[number] for n in own.tolist()])
                steps = levels[:, None] - levels
                squares[np.ix_(own, own)] += (
                    (steps / len(axis)) ** 2 if axis.ordered else steps != 0
                )
        return np.sqrt(squares)

    def between(self, point: Point, other: Point) -> Point:
        """Return the point half-way to the other along the ordered axes."""
        if point.part != other.part:
            return point
        axes = zip(self._parts[point.part], point.levels, other.levels, strict=True)
        levels = (own + int((it - own) / 2) if axis.ordered else own for axis, own, it in axes)
        return Point(point.part, tuple(levels))
