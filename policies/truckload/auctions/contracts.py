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
    """Prices leave out the cost of the loaded move, which a vehicle that drops a job saves."""

    def __init__(self, steps: int = 0, interval: float = math.inf) -> None:
        self.terms: Floats = np.zeros((1024, STEPS + steps))
        self._interval = interval

    def sign(
        self, job: Job, price: float, now: float, penalty_rate: float, steps: Floats | None = None
    ) -> None:
        """With `steps`, the job cannot be dropped after as many intervals as there are of them."""
        while job.id >= len(self.terms):
            self.terms = np.concatenate([self.terms, np.zeros_like(self.terms)])
        self.terms[job.id, :STEPS] = price, now, penalty_rate, self._interval
        if steps is not None:
            self.terms[job.id, STEPS:] = math.inf
            self.terms[job.id, STEPS : STEPS + len(steps)] = steps


@inline
def forfeit(board: Board, terms: Floats, job: int, now: float) -> float:
    """The price and the penalty that a vehicle gives up by dropping a job, if it may.

    It may not at the instant of the award, so that chains of auctions end, nor when the job is
    overdue.
    """
    held = now - terms[job, AWARDED]
    if held <= 0 or now > board.jobs[job].latest_pickup:
        return math.inf
    lost = terms[job, PRICE] + terms[job, PENALTY_RATE] * held
    if terms.shape[1] > STEPS:
        lost += terms[job, int(min(STEPS + held / terms[job, INTERVAL], terms.shape[1] - 1))]
    return lost
