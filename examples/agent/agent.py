"""A linear agent, and the policy that takes it into a sweep. train.py finds its weights."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from deadhead.policies import TrainedPolicy

FEATURES = 6


def choose(weights, observation, mask):
    """The vehicle with the least added cost, corrected by a weighted sum of its features."""
    vehicles = observation[8:].reshape(-1, 6)
    added_cost, jobs, busy_for, drive = vehicles.T[:4]
    features = [jobs, jobs == 0, busy_for / 100, (busy_for / 300) ** 2, drive / 10, drive < 15]
    return int(np.where(mask, added_cost + weights @ np.array(features), np.inf).argmin())


@dataclass
class Linear(TrainedPolicy):
    weights: Path  # an input file, so training again recomputes this policy's rows

    def __post_init__(self):
        self._weights = np.loadtxt(self.weights)

    def act(self, observation, mask):
        return choose(self._weights, observation, mask)
