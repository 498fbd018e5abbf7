"""The distribution of the lowest bid: Mes, van der Heijden and Schuur (2010), section 6.1."""

import math
from typing import Literal, NamedTuple

import numpy as np

from ....sim import Floats

# Standardised bids beyond these always win and never win, to double precision.
SURE_WIN, SURE_LOSS = -36.0, 4.0


class Gumbel(NamedTuple):
    """Gumbel distributions for minima: P(X > b) = exp(-z), with z = exp((b - location) / scale)."""

    location: Floats
    scale: Floats

    @classmethod
    def fit(cls, mean: Floats, deviation: Floats, rank: Literal[1, 2] = 1) -> "Gumbel":
        """The lowest bid, from the moments of the lowest (rank 1) or the second-lowest (rank 2)."""
        scale = deviation / math.sqrt(math.pi**2 / 6 - (rank - 1))
        return cls(mean + (np.euler_gamma - (rank - 1)) * scale, scale)

    def win_chance(self, bid: Floats) -> Floats:
        """P(X > bid), equation 12."""
        return np.exp(-np.exp(np.minimum(self._standardised(bid), SURE_LOSS)))

    def surplus(self, bid: Floats) -> Floats:
        """E[max(X - bid, 0)] = scale × E1(z), so equation 15 needs no quadrature."""
        from scipy.special import exp1

        standard = self._standardised(bid)
        within = exp1(np.exp(np.clip(standard, SURE_WIN, SURE_LOSS)))
        return self.scale * (within + np.maximum(SURE_WIN - standard, 0.0))

    def draw(self, random: np.random.Generator) -> Floats:
        """One value from each distribution."""
        return self.location - self.scale * random.gumbel(size=self.location.shape)

    def _standardised(self, bid: Floats) -> Floats:
        return (bid - self.location) / self.scale
