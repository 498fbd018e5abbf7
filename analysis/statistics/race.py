"""Tells which settings of a search are still in the running, on common random numbers.

These figures only steer a search. What it reports comes from fresh replications.
"""

from collections.abc import Mapping
from functools import cached_property

import numpy as np
import polars as pl
from scipy.special import ndtr, stdtr

from ..columns import CELL, REPLICATION, observed
from ..question import Question
from .moments import Flags, Floats, Ints, count_of, covariance, mean_of, significant_part

# A setting whose chance is below this is out. It is small, as the test is repeated at every step.
OUT_BELOW = 0.005
_REFERENCES = 5  # the settings with most replications, which show what each replication adds
_BORROWED_FREEDOM = 3  # the weight of their variance in that of another setting


class Race:
    """The standing of the settings. Its arrays have an entry for each cell in `counts`."""

    def __init__(self, question: Question, rows: pl.DataFrame, counts: Mapping[str, int]) -> None:
        self.n: Ints = np.array(list(counts.values()))
        rows = rows.filter(pl.col(REPLICATION) < pl.col(CELL).replace_strict(counts, default=0))
        cell = rows[CELL].replace_strict(list(counts), range(len(counts)), return_dtype=pl.Int64)

        def values(metric: str) -> Floats:
            found = np.full((len(self.n), self.n.max()), np.nan)
            column = rows.select(observed(rows, metric)).to_series().to_numpy()
            found[cell.to_numpy(), rows[REPLICATION].to_numpy()] = column
            return found

        aim = question.aims[0]
        self._aim = values(aim.metric) if aim.minimize else -values(aim.metric)
        self._slacks = [(one, values(one.metric)) for one in question.conditions]
        arrays = [self._aim, *(values for _, values in self._slacks)]
        # Where some replications failed, the rest may be the easy ones.
        self.sound: Flags = np.all([count_of(array) == self.n for array in arrays], axis=0)
        longest = np.argsort(-self.n, kind="stable")
        self._references = longest[self.sound[longest]][:_REFERENCES]

    @cached_property
    def mean(self) -> Floats:
        """The mean of the aim, with the sign for which lower is better."""
        return self._rounded(mean_of(self._adjusted(self._aim)))

    @cached_property
    def score(self) -> Floats:
        """The mean plus one standard error, so that a lucky start counts for less."""
        return self._rounded(self.mean + self.noise / np.sqrt(self.n))

    @cached_property
    def noise(self) -> float:
        """The aim's standard deviation in one replication, without the part common to all cells."""
        return float(np.sqrt(np.nan_to_num(self._typical_variance(self._adjusted(self._aim)))))

    def _rounded(self, values: Floats) -> Floats:
        return np.where(self.sound, pl.Series(values).round_sig_figs(11).to_numpy(), np.inf)

    @cached_property
    @np.errstate(invalid="ignore", divide="ignore")
    def margin(self) -> Floats:
        """The room within the tightest condition, in standard deviations of one replication."""
        found = np.where(self.sound, np.inf, -np.inf)
        for condition, values in self._slacks:
            own, mean = np.nan_to_num(covariance(values, values)), mean_of(self._adjusted(values))
            borrowed = _BORROWED_FREEDOM * np.nan_to_num(self._typical_variance(values))
            variance = ((self.n - 1) * own + borrowed) / (self.n - 1 + _BORROWED_FREEDOM)
            certain = np.where(condition.holds(mean), np.inf, -np.inf)
            found = np.fmin(
                found, np.where(variance > 0, condition.slack(mean) / np.sqrt(variance), certain)
            )
        return found

    @cached_property
    def may_meet(self) -> Flags:
        """The settings that are not shown to miss a condition."""
        return self.chance_of_margin(0.0) >= OUT_BELOW

    def chance_of_margin(self, needed: float, fresh: float = np.inf) -> Floats:
        """The chance that the margin is at least `needed`, in truth or in `fresh` replications."""
        return ndtr((self.margin - needed) / np.sqrt(1 / self.n + 1 / fresh))

    @np.errstate(invalid="ignore", divide="ignore")
    def chance_against(self, leader: int) -> Floats:
        """The one-sided p-value of each setting being as good in the aim, paired by replication."""
        excess = significant_part(self._aim, self._aim[leader])
        n, mean = count_of(excess), mean_of(excess)
        t = np.where(mean == 0, 0.0, mean / np.sqrt(covariance(excess, excess) / n))
        return np.where(self.sound, np.nan_to_num(stdtr(n - 1.0, -t), nan=0.5), 0.0)

    def equals(self, leader: int) -> Flags:
        """The settings whose aim has been the same as this one's in every replication."""
        return np.nansum(np.abs(significant_part(self._aim, self._aim[leader])), axis=1) == 0

    def best_of(self, eligible: Flags) -> int | None:
        """The eligible setting with the best score. A tie goes to the one with more margin."""
        order = np.lexsort((-self.margin, self.score))
        return next((int(one) for one in order if eligible[one] and self.sound[one]), None)

    def _adjusted(self, values: Floats) -> Floats:
        """Subtract what each replication adds to all settings, so that unequal counts compare."""
        references = values[self._references]
        if not len(references):
            return values
        effects = np.nan_to_num(references[0] - mean_of(references[:1]))
        for _ in range(3):
            centred = references - mean_of(references - effects)[:, None]
            effects = np.nan_to_num(mean_of(centred.T))
        return values - (effects - effects[: self.n[self._references[0]]].mean())

    def _typical_variance(self, values: Floats) -> float:
        references = values[self._references]
        return float(np.median(covariance(references, references))) if len(references) else 0.0
