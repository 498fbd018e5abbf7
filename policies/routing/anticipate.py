"""Dispatch waves by progressive hedging (Rockafellar and Wets) over sampled futures.

Each future is a static problem of the open requests and some that are still to come. Solved alone,
futures disagree on which requests should wait. A vote would count them alike, however much or
little each stands to lose. So each future is charged for a request that it holds back against the
others, or paid for one that they hold back, until they agree. A request's charges sum to zero over
the futures, which steers them to the choice of least mean cost.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...sim import Bools, Floats, Records, check_between
from ...sim.routing import DEPOT, Wave
from ...sim.routing.solver import COLD, HOT, Routes, first_draft, improve
from .waves import Searching, due_now

_MAX_FUTURES, _MAX_ROUNDS = 200, 1000
# The shares of an epoch's iterations: for the futures alone, for hedging, and for the routes sent.
_ALONE, _HEDGING, _SENT = 0.28, 0.64, 0.08
# In units of the spacing: the temperature at which hedging begins, and the first and the last
# round's pull toward the majority.
_WARM = 0.7
_FIRST_PULL, _LAST_PULL = 1.3, 12.0
_LEARNING = 5.6  # a round moves the charges by this share of its pull, divided by the rounds


@dataclass
class Anticipate(Searching):
    """Sends the requests that sampled futures, made to agree, do not hold back."""

    iterations: int = 1_000_000
    futures: int = 40
    horizon: int = 2  # the epochs of new requests in a future
    rounds: int = 16  # of hedging; with none, the futures vote
    waiting_cost: float = 0.2  # in spacings, as a future that is known makes waiting look too good

    def __post_init__(self) -> None:
        super().__post_init__()
        check_between(self, 1, _MAX_FUTURES, "futures")
        check_between(self, 1, _MAX_ROUNDS, "horizon")
        check_between(self, 0, _MAX_ROUNDS, "rounds")
        check_between(self, -100, 100, "waiting_cost")

    def dispatch(self, wave: Wave) -> Routes:
        if len(wave.must_go) == len(wave.open):
            return wave.solve(wave.open, int((_ALONE + _SENT) * self.iterations))
        leaving = np.array(wave.open)[self._waits(wave).mean(axis=0) <= 0.5]
        return due_now(wave, wave.solve(leaving, int(_SENT * self.iterations)))

    def _waits(self, wave: Wave) -> Bools:
        """By future and open request, whether it is held back in the end."""
        known, each = wave.requests[[DEPOT, *wave.open]], self.iterations / self.futures
        futures = [_Future(wave, known, self.horizon) for _ in range(self.futures)]
        spacing = np.mean([future.problem.spacing for future in futures])
        unit = spacing * (known["last_epoch"][1:] > wave.epoch)

        def search(holding: Floats, share: float, hot: float, cold: float) -> Bools:
            pairs = zip(futures, holding, strict=True)
            return np.array([one.search(own, int(share * each), hot, cold) for one, own in pairs])

        charges = np.tile(self.waiting_cost * unit, (self.futures, 1))
        if not self.rounds:
            return search(charges, _ALONE + _HEDGING, HOT, COLD)
        waits = search(charges, _ALONE, HOT, _WARM)
        heats = pairwise(np.geomspace(_WARM, COLD, self.rounds + 1))
        pulls = np.geomspace(_FIRST_PULL, _LAST_PULL, self.rounds)
        for pull, (hot, cold) in zip(pulls, heats, strict=True):
            if (waits == waits[0]).all():
                break
            share = waits.mean(axis=0)
            charges += _LEARNING / self.rounds * pull * unit * (waits - share)
            waits = search(charges + pull * unit * (0.5 - share), _HEDGING / self.rounds, hot, cold)
        return waits


class _Future:
    """The open requests and a sample of later ones, with routes for them all."""

    def __init__(self, wave: Wave, known: Records, horizon: int) -> None:
        self._open, self._random = slice(1, len(known)), wave.random
        self.problem = wave.demand.problem_of(np.concatenate([known, wave.sample(horizon)]))
        self._draft = first_draft(self.problem, wave.start)

    def search(self, holding: Floats, iterations: int, hot: float, cold: float) -> Bools:
        """Go on with these costs of holding back each open request. Returns which then are."""
        self.problem.orders["holding"][self._open] = holding
        improve(self.problem, self._draft, iterations, self._random, hot, cold)
        tours = self._draft.tours[self._draft.route_of[self._open]]
        return np.asarray(tours["departure"] > tours["start"])
