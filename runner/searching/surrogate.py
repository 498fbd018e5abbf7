"""Which untried settings look promising, by Thompson sampling from Gaussian processes.

Rasmussen and Williams, "Gaussian processes for machine learning", algorithm 2.1, with a Matérn
kernel whose length scale is the likeliest of a few. It only proposes: the race decides.
"""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from threadpoolctl import threadpool_limits

from ...analysis.statistics import Race
from ...sim import Floats

_LENGTHS = 0.1, 0.2, 0.4, 0.8, 1.6, 3.2  # as shares of an axis
_JITTER = 1e-6
_LARGEST_MARGIN = 30.0  # in standard deviations


def promising(
    race: Race, needed: float, distances: Floats, random: np.random.Generator
) -> Iterator[int]:
    """Yield the untried settings, each being the best in one draw of the aim and the margin.

    `distances` are between all settings, with those of the race first. `needed` is the margin that
    a setting needs to be confirmed.
    """
    tried, sound = len(race.n), race.sound
    # The logarithm keeps very bad settings from hiding the differences between good ones. Those
    # that failed count as the worst.
    excess = np.minimum(race.mean, race.mean[sound].max()) - race.mean.min()
    excess += np.median(excess) or 1.0
    room = np.clip(race.margin - needed, -_LARGEST_MARGIN, _LARGEST_MARGIN)
    with threadpool_limits(1):  # on matrices this small, threads only get in each other's way
        aim = _Posterior(np.log(excess), race.noise / np.sqrt(race.n) / excess, distances)
        margin = _Posterior(np.arcsinh(room), 1 / np.sqrt(race.n * (1 + room**2)), distances)
    left = np.ones(len(distances) - tried, dtype=bool)
    while left.any():
        shortfall = np.maximum(0.0, -margin.draw(random))
        chosen = int(np.lexsort((aim.draw(random), shortfall, ~left))[0])
        left[chosen] = False
        yield chosen


class _Posterior:
    def __init__(self, values: Floats, errors: Floats, distances: Floats) -> None:
        count, centre = len(values), values.mean()
        best = np.inf
        for length in _LENGTHS:
            prior = _matern(distances[:count, :count] / length)
            for scale in (values.std() or _JITTER) * np.array([1, 2, 4]):
                noise = np.diag((errors / scale) ** 2 + _JITTER)
                factor = cho_factor(prior + noise, lower=True)
                weights = cho_solve(factor, standard := (values - centre) / scale)
                misfit = standard @ weights / 2 + np.log(scale * factor[0].diagonal()).sum()
                if misfit < best:
                    best, chosen = misfit, (length, scale, factor, weights)
        length, scale, factor, weights = chosen
        kernel = _matern(distances[count:] / length)
        across, within = kernel[:, :count], kernel[:, count:]
        covariance = within - across @ cho_solve(factor, across.T)
        self._mean = centre + scale * across @ weights
        self._root = scale * np.linalg.cholesky(covariance + _JITTER * np.eye(len(within)))

    def draw(self, random: np.random.Generator) -> Floats:
        return self._mean + self._root @ random.standard_normal(len(self._mean))


def _matern(distances: Floats) -> Floats:
    """With a smoothness of 5/2."""
    scaled = np.sqrt(5) * distances
    return (1 + scaled + scaled**2 / 3) * np.exp(-scaled)
