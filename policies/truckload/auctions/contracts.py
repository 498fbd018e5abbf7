"""The agreements that a vehicle may break: Mes, van der Heijden and Schuur (2013), section 4.3."""

import math

import numpy as np

from ....sim import Floats, inline
from ....sim.truckload import Board, Job

# The columns of `Contracts.terms`, which has a row per job. From STEPS on, if it has that many,
# they hold a further penalty for each INTERVAL since the award.
PRICE, AWARDED, PENALTY_RATE, INTERVAL, STEPS = range(5)
# No job is dropped from a longer schedule: the search takes time in the cube of its length.
MAX_SCHEDULE = 16


class Contracts:
    """The terms on which a vehicle may drop each job that it has won.

    Prices omit the cost of the loaded move, because a vehicle that drops a job saves that cost.
    """

    def __init__(self, steps: int = 0, interval: float = math.inf) -> None:
        self.terms: Floats = np.zeros((1024, STEPS + steps))
        self._interval = interval

    def sign(
        self, job: Job, price: float, now: float, penalty_rate: float, steps: Floats | None = None
    ) -> None:
        """Record the terms of a job that has just been awarded.

        `steps` has a further penalty for each interval since the award. After the last of those
        intervals, the job cannot be dropped.
        """
        while job.id >= len(self.terms):
            self.terms = np.concatenate([self.terms, np.zeros_like(self.terms)])
        self.terms[job.id, :STEPS] = price, now, penalty_rate, self._interval
        if steps is not None:
            self.terms[job.id, STEPS:] = math.inf
            self.terms[job.id, STEPS : STEPS + len(steps)] = steps


@inline
def forfeit(board: Board, terms: Floats, job: int, now: float) -> float:
    """Return the price and the penalty that a vehicle gives up by dropping a job.

    The amount is infinite where the job may not be dropped. That is so when the job is overdue, and
    at the instant of its award, so that every chain of auctions ends.
    """
    held = now - terms[job, AWARDED]
    if held <= 0 or now > board.jobs[job].latest_pickup:
        return math.inf
    lost = terms[job, PRICE] + terms[job, PENALTY_RATE] * held
    if terms.shape[1] > STEPS:
        lost += terms[job, int(min(STEPS + held / terms[job, INTERVAL], terms.shape[1] - 1))]
    return lost
