"""Thresholds that are solved for each job: Mes, van der Heijden and Schuur (2013), section 4.2.

The paper regresses the distribution of the lowest bid on the round, the job's distance and its
regions, and refers elsewhere for the details. We regress the bid's mean and its mean absolute
deviation, and take the shape of the distribution from the residuals.
"""

from dataclasses import dataclass

import numpy as np

from ....sim import Floats, Ints, inline, kernel
from .end_recursion import interpolated
from .thresholds import PRICE_CLASSES, class_means, regress

_LEAST_SPREAD = 0.05  # as a share of the mean spread, since a regression can predict less than none


@dataclass(frozen=True)
class BidRegression:
    """The distribution of the lowest bid on a job, and how it changes from round to round."""

    mean: Floats  # the weights of `_with_round`
    spread: Floats
    least_spread: float
    classes: Floats  # equally likely residuals, in units of the spread
    update: float  # the chance that the lowest bid changes between two rounds
    correlation: float  # the slope of a deviation on that of the round before

    @classmethod
    def estimate(
        cls, features: Floats, left: Ints, bids: Floats, bids_before: Floats
    ) -> "BidRegression":
        """From a row for each auction: its job, the rounds left after it, and its lowest bid.

        `bids_before` has the lowest bid of the round before, or NaN for a first round.
        """
        rows = _with_round(features, left)
        mean = regress(rows, bids)
        after = bids - rows @ mean
        spread, least = regress(rows, abs(after)), _LEAST_SPREAD * abs(after).mean() + 1e-9
        classes = class_means(after / np.maximum(rows @ spread, least))
        before = bids_before - _with_round(features, left + 1) @ mean
        later = np.isfinite(bids_before)
        updated = later & ~np.isclose(bids, bids_before)
        line = np.column_stack([before, np.ones(len(before))])[updated]
        slope = float(np.clip(regress(line, after[updated])[0], 0, 1))
        return cls(mean, spread, least, classes, updated.sum() / max(later.sum(), 1), slope)

    def thresholds(self, features: Floats, rounds_left: int, bid: float) -> Floats:
        """[n]: the price to expect for one job after refusing this bid with n rounds left."""
        rows = _with_round(np.tile(features, (rounds_left + 1, 1)), np.arange(rounds_left + 1))
        means, spreads = rows @ self.mean, np.maximum(rows @ self.spread, self.least_spread)
        bids = means[:, None] + spreads[:, None] * self.classes
        return _recurse(bids, means, self.update, self.correlation, float(bid))


def _with_round(features: Floats, left: Ints) -> Floats:
    """Add features for the round. Prices rise toward the last, most steeply just before it."""
    return np.column_stack([features, left, 1 / (1 + left), left == 0])


@kernel
def _recurse(bids: Floats, means: Floats, update: float, correlation: float, bid: float) -> Floats:
    """The paper's recursion for alpha(n, d, b), on an even grid of bids b."""
    low, high = min(bids.min(), bid), max(bids.max(), bid) + 1e-9
    grid = np.linspace(low, high, 2 * PRICE_CLASSES)
    found, prices = np.full(len(means), np.inf), np.full(len(grid), np.inf)
    for left in range(1, len(means)):
        earlier = (1 - update) * np.minimum(grid, prices)
        for point in range(len(grid)):
            for level in bids[left - 1]:
                following = level + correlation * (grid[point] - means[left])
                if left > 1:
                    following = min(following, _price_at(prices, grid, following))
                earlier[point] += update * following / PRICE_CLASSES
        prices = earlier
        found[left] = _price_at(prices, grid, bid)
    return found


@inline
def _price_at(prices: Floats, grid: Floats, bid: float) -> float:
    index = (bid - grid[0]) / (grid[1] - grid[0])
    return interpolated(prices, min(max(index, 0.0), len(grid) - 1.0))
