"""The agreements that a vehicle may break: Mes, van der Heijden and Schuur (2013), section 4.3."""

import math

import numpy as np

from ....sim import Floats, inline
from ....sim.truckload import Board, Job

# The columns of `Contracts.terms`, which has a row per job.
PRICE, AWARDED, PENALTY_RATE = range(3)
# No job is dropped from a longer schedule: the search takes time in the cube of its length.
MAX_SCHEDULE = 16


class Contracts:
    """Prices leave out the cost of the loaded move, which a vehicle that drops a job saves."""

    def __init__(self) -> None:
        self.terms: Floats = np.zeros((1024, 3))

    def sign(self, job: Job, price: float, now: float, penalty_rate: float) -> None:
        while job.id >= len(self.terms):
            self.terms = np.concatenate([self.terms, np.zeros_like(self.terms)])
        self.terms[job.id] = price, now, penalty_rate


@inline
def forfeit(board: Board, terms: Floats, job: int, now: float) -> float:
    """The price and the penalty that a vehicle gives up by dropping a job, if it may.

    It may not at the instant of the award, so that chains of auctions end, nor when the job is
    overdue.
    """
    held = now - terms[job, AWARDED]
    if held <= 0 or now > board.jobs[job].latest_pickup:
        return math.inf
    return terms[job, PRICE] + terms[job, PENALTY_RATE] * held
