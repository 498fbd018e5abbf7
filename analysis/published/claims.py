"""What a paper says in words, as comparisons that paired tests can judge.

A test is a chain of terms, joined by `<`, or by `~` for "is close to" as with a published value.

    20                             a number
    policy=a                       the average over the cells that fit; `policy=a,b` is each in turn
    policy=a / policy=b            the one in per cent of the other
    slope scenario.days policy=a   the least-squares change from one level of a key to the next
"""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
import polars as pl

from ..columns import label
from .estimate import Estimate
from .quantity import Quantity, Runs, brief, levels, select

_RISK = 0.05
_ROUNDING = 1e-9  # between cells that do the same


class _Comparison(NamedTuple):
    text: str
    excess: Estimate  # of the right term over the left,
    low: float  # and where the claim puts it
    high: float

    def verdict(self, risk: float) -> str:
        value, margin = self.excess.value, self.excess.margin(1 - risk)
        if self.low < value - margin and value + margin < self.high:
            return "holds"
        beyond = value + margin <= self.low or value - margin >= self.high
        return "fails" if beyond else "undecided"

    @property
    def strength(self) -> float:
        """How many margins it lies within its range."""
        room = min(self.excess.value - self.low, self.high - self.excess.value)
        return float(np.nan_to_num(room / (self.excess.margin() + _ROUNDING)))


@dataclass(frozen=True, kw_only=True)
class Claim(Quantity):
    section: str
    text: str
    test: str | Sequence[str]
    each: Sequence[str] = ()  # keys at each level of which it is tested; others are averaged over
    most: bool = False  # whether it is said of most comparisons, not of all

    def judged(self, runs: Runs) -> dict[str, str]:
        """A line of text with the verdict and the evidence."""
        comparisons = list(self._comparisons(runs))
        # One failure among many may be chance, so each gets a share of the risk. That all hold
        # needs no such allowance, but that most do needs it too.
        shared = _RISK / len(comparisons)
        count = Counter(one.verdict(shared) for one in comparisons)
        if self.most:
            holds = 2 * count["holds"] > len(comparisons)
            fails = 2 * count["fails"] >= len(comparisons)
        else:
            count["holds"] = sum(one.verdict(_RISK) == "holds" for one in comparisons)
            holds, fails = count["holds"] == len(comparisons), count["fails"] > 0
        measured = all(math.isfinite(one.excess.value) for one in comparisons)
        verdict = "holds" if holds else "fails" if fails else "undecided"
        weakest = min(comparisons, key=lambda one: one.strength)
        return {
            "section": self.section,
            "claim": self.text,
            "hold": f"{count['holds']} of {len(comparisons)}",
            "fail": str(count["fails"]),
            "verdict": verdict if measured else "not measured",
            "weakest comparison": f"{self.title}: {weakest.text}",
        }

    def _comparisons(self, runs: Runs) -> Iterator[_Comparison]:
        chosen = select(runs.cells, self.where)
        groups = chosen.partition_by(self.each) if self.each else [chosen]
        for cells, test in product(
            groups, [self.test] if isinstance(self.test, str) else self.test
        ):
            at = f", at {label(cells.row(0, named=True), self.each)}" if self.each else ""
            chain = re.split(" ([<~]) ", test)
            for lefts, sign, rights in zip(chain[::2], chain[1::2], chain[2::2], strict=False):
                for terms in product(_in_turn(lefts), _in_turn(rights)):
                    left, right = (self._term(term, runs, cells) for term in terms)
                    text = f"{_shown(terms[0], left)} {sign} {_shown(terms[1], right)}{at}"
                    leeway = self.leeway(right.value) + _ROUNDING
                    limits = (_ROUNDING, math.inf) if sign == "<" else (-leeway, leeway)
                    yield _Comparison(text, right - left, *limits)

    def _term(self, term: str, runs: Runs, cells: pl.DataFrame) -> Estimate:
        if " / " in term:
            part, whole = (self._term(one, runs, cells) for one in term.split(" / "))
            return part.percent_of(whole)
        if term.startswith("slope "):
            _, key, *selection = term.split()
            groups = select(cells, " ".join(selection)).sort(key).partition_by(key)
            steps = np.arange(len(groups)) - (len(groups) - 1) / 2
            parts = [self.estimate(runs, group) for group in groups]
            return Estimate.weighted(parts, (steps / (steps @ steps)).tolist())
        if "=" in term:
            return self.estimate(runs, select(cells, term))
        return Estimate.exact(float(term))


def _in_turn(term: str) -> list[str]:
    """`policy=a,b` gives `policy=a` and `policy=b`."""
    options = [
        [f"{key}={level}" for key, own in levels(word).items() for level in own]
        if "=" in word
        else [word]
        for word in term.split()
    ]
    return [" ".join(words) for words in product(*options)]


def _shown(term: str, estimate: Estimate) -> str:
    return term if estimate.n == math.inf else f"{brief(term)} ({estimate.value:z.4g})"
