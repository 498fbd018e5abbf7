"""Dynamic thresholds: Mes, van der Heijden and Schuur (2013), section 4.2.

The recursion is written for a bid's deviation from what is usual for such a job, so that one
solution serves all jobs.
"""

from dataclasses import dataclass

import numpy as np

from ....sim import Floats, Ints

PRICE_CLASSES = 50
# The bids of a round are described by at least this many, taken from the nearest rounds.
_LEAST_BIDS = 100
_GRID_POINTS = 400


@dataclass(frozen=True)
class BidProcess:
    """How the deviation x of the lowest bid changes from one round to the next.

    With chance `update` it becomes `correlation` × x + k, where k is equally likely to be any entry
    of `classes[n]` in a round that n more can follow. Otherwise it stays.
    """

    update: float
    correlation: float
    classes: Floats

    @classmethod
    def estimate(
        cls, before: Floats, after: Floats, left: Ints, rounds: int, ceiling: float
    ) -> "BidProcess":
        """From pairs of successive deviations, with the rounds left after the second of each.

        Such pairs exist only for refused bids. That selects on `before`, which does not bias a
        regression on it. Nor does leaving out the pairs that start above a ceiling.
        """
        usual = before <= ceiling
        before, after, left = before[usual], after[usual], left[usual]
        updated = ~np.isclose(before, after)
        if not updated.any():
            return cls(0.0, 0.0, np.zeros((rounds, PRICE_CLASSES)))
        before, after, left = before[updated], after[updated], left[updated]
        # Deviations from each round's own means, so that the rise in prices is not taken for slope.
        counts = np.maximum(1, np.bincount(left))
        capped = np.minimum(after, ceiling)
        x, y = (v - (np.bincount(left, v) / counts)[left] for v in (before, capped))
        correlation = float(np.clip(float(x @ y) / max(float(x @ x), 1e-300), 0, 1))
        shocks, classes = after - correlation * before, []
        for round_left in range(rounds):
            distance = abs(left - round_left)
            reach = np.sort(distance)[:_LEAST_BIDS][-1]
            classes.append(class_means(shocks[distance <= reach]))
        return cls(float(updated.mean()), correlation, np.array(classes))

    def expected_prices(self, deviations: Floats) -> Floats:
        """[n, x]: the deviation to expect in the end after refusing x with n rounds left.

        It is interpolated between the given deviations, which must be in ascending order.
        """
        prices = np.full((len(self.classes) + 1, len(deviations)), np.inf)
        for left, classes in enumerate(self.classes):
            following = self.correlation * deviations[:, None] + classes
            if left:
                following = np.minimum(following, np.interp(following, deviations, prices[left]))
            unchanged = np.minimum(deviations, prices[left])
            prices[left + 1] = (1 - self.update) * unchanged + self.update * following.mean(axis=1)
        return prices

    def grid(self) -> Floats:
        """Deviations that span all that can occur, finest near 0."""
        span = max(abs(self.classes).max(), 1e-9) * min(len(self.classes), self._persistence)
        return span * np.sinh(np.linspace(-5, 5, _GRID_POINTS)) / np.sinh(5)

    def thresholds(self) -> Floats:
        """[n]: the highest deviation to accept with n rounds left, where refusing is as good."""
        grid, found = self.grid(), np.full(len(self.classes) + 1, np.inf)
        span = grid[-1]
        for left, prices in enumerate(self.expected_prices(grid)[1:], start=1):
            excess = np.maximum.accumulate(grid - prices)
            if excess[-1] > 1e-9 * span:
                found[left] = np.interp(1e-9 * span, excess, grid)
        return found

    @property
    def _persistence(self) -> float:
        """Twice the factor by which shocks can pile up."""
        return 2 / max(1 - self.correlation, 1e-9)


def regress(features: Floats, values: Floats) -> Floats:
    """Fit by least squares. Of equally good coefficients, return the smallest."""
    weights = np.linalg.lstsq(features.T @ features, features.T @ values, rcond=1e-12)[0]
    return weights.astype(float)


def outlier_fence(deviations: Floats) -> float:
    """Tukey's outer fence: the upper quartile plus three times the distance between quartiles."""
    lower, upper = np.quantile(deviations, [0.25, 0.75])
    return float(upper + 3 * (upper - lower))


def class_means(values: Floats) -> Floats:
    """The means of equally likely classes. Unlike quantiles they keep the weight of rare peaks."""
    sums = np.concatenate([[0.0], np.cumsum(np.sort(values))])
    edges = np.linspace(0, len(values), PRICE_CLASSES + 1)
    return np.diff(np.interp(edges, np.arange(len(sums)), sums)) / np.diff(edges)
