"""Dispatch waves by progressive hedging (Rockafellar and Wets) over sampled futures.

Each future is a static problem of the open requests and some that are still to come. Solved alone,
futures disagree on which requests should wait. A vote would count them alike, however much or
little each stands to lose. So each future is charged for a request that it holds back against the
others, or paid for one that they hold back, until they agree. A request's charges sum to zero over
the futures, which steers them to the choice of least mean cost.

A future that is known in full makes waiting look too good, and one that ends early overlooks the
requests after it. With `priced`, a future may leave a request for after its end, at that request's
learnt holding cost. It then needs to reach only one epoch ahead.
"""

from dataclasses import KW_ONLY, dataclass
from itertools import pairwise

import numpy as np

from ...sim import Bools, Floats, Records, check_between
from ...sim.routing import DEPOT, Wave
from ...sim.routing.solver import COLD, HOT, UNROUTED, Routes, first_draft, improve
from .holding_costs import PLAN_ITERATIONS, HoldingCosts, plan_of_day
from .waves import Searching

_MAX_FUTURES, _MAX_ROUNDS = 200, 1000
# The shares of an epoch's iterations: for the futures alone, for hedging, and for the routes sent.
_ALONE, _HEDGING, _SENT = 0.28, 0.64, 0.08
# In units of the spacing: the temperature at which hedging begins, and the first and the last
# round's pull toward the majority.
_WARM = 0.7
_FIRST_PULL, _LAST_PULL = 1.3, 12.0
_LEARNING = 5.6  # a round moves the charges by this share of its pull, divided by the rounds
# With prices: the further share of the iterations that goes to plans of sampled days, the same in
# an epoch with nothing to decide, and the number of plans that is enough.
_PLANNING, _PLANNING_WHEN_IDLE, _MOST_PLANS = 0.25, 1.0, 16
_WITHOUT_REQUESTS = 4  # with prices, one future in so many has no new requests, but only prices


@dataclass
class Anticipate(Searching):
    """Sends the requests that sampled futures, made to agree, do not hold back."""

    iterations: int = 1_000_000
    futures: int = 40
    horizon: int = 2  # the epochs of new requests in a future
    rounds: int = 16  # of hedging; with none, the futures vote
    waiting_cost: float = 0.2  # in spacings, as a future that is known makes waiting look too good
    _: KW_ONLY
    priced: bool = False  # whether a future may leave requests out at their learnt holding cost
    markup: float = 1.0  # multiplies those costs, as hindsight waits more than a policy should

    def __post_init__(self) -> None:
        super().__post_init__()
        check_between(self, 1, _MAX_FUTURES, "futures")
        check_between(self, 1, _MAX_ROUNDS, "horizon")
        check_between(self, 0, _MAX_ROUNDS, "rounds")
        check_between(self, -100, 100, "waiting_cost")
        check_between(self, 0, 100, "markup")
        self._costs: HoldingCosts | None = None

    def dispatch(self, wave: Wave) -> Routes:
        if len(wave.must_go) == len(wave.open):
            return wave.solve(wave.open, int((_ALONE + _SENT) * self.iterations))
        if self.priced:
            self._plan_days(wave, _PLANNING if wave.must_go else _PLANNING_WHEN_IDLE)
            if not wave.must_go:
                return []
        leaving = np.array(wave.open)[self._waits(wave).mean(axis=0) <= 0.5]
        routes = wave.solve(leaving, int(_SENT * self.iterations))
        # A route that can wait for the next wave loses nothing by it.
        return [route for route in routes if not wave.fits(route, wait=1)]

    def _plan_days(self, wave: Wave, share: float) -> None:
        """Plan some more sampled days, on which the holding costs rest."""
        self._costs = costs = self._costs or HoldingCosts(wave.demand, wave.random)
        budget = int(share * self.iterations)
        for _ in range(min(max(1, budget // PLAN_ITERATIONS), _MOST_PLANS - len(costs.plans))):
            day = wave.demand.day(wave.random)
            iterations = min(budget, PLAN_ITERATIONS)
            costs.add_plan(day, plan_of_day(wave.demand, day, iterations, wave.random))

    def _future(self, wave: Wave, number: int) -> "_Future":
        prices_only = self._costs and number % _WITHOUT_REQUESTS == 1
        horizon = 0 if prices_only else self.horizon
        requests = np.concatenate([wave.requests[[DEPOT, *wave.open]], wave.sample(horizon)])
        future = _Future(wave, requests)
        if self._costs:
            optional = requests["last_epoch"] > wave.epoch + horizon
            optional[DEPOT] = False
            costs = self._costs.of(requests[optional], wave.epoch + horizon)
            future.allow_leaving_out(optional, self.markup * costs)
        return future

    def _waits(self, wave: Wave) -> Bools:
        """By future and open request, whether it is held back in the end."""
        known, each = wave.requests[list(wave.open)], self.iterations / self.futures
        futures = [self._future(wave, number) for number in range(self.futures)]
        spacing = np.mean([future.problem.spacing for future in futures])
        unit = spacing * (known["last_epoch"] > wave.epoch)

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

    def __init__(self, wave: Wave, requests: Records) -> None:
        self._open, self._random = slice(1, 1 + len(wave.open)), wave.random
        self.problem = wave.demand.problem_of(requests)
        self._draft = first_draft(self.problem, wave.start)
        self._later_costs = np.empty(0)

    def allow_leaving_out(self, optional: Bools, costs: Floats) -> None:
        """These requests may wait until after the future's end, at these costs."""
        self.problem.orders["optional"], self._later_costs = optional, costs

    def search(self, holding: Floats, iterations: int, hot: float, cold: float) -> Bools:
        """Go on with these costs of holding back each open request. Returns which then are."""
        orders, optional = self.problem.orders, self.problem.orders["optional"]
        orders["holding"][self._open] = holding
        orders["penalty"][optional] = self._later_costs + orders["holding"][optional]
        improve(self.problem, self._draft, iterations, self._random, hot, cold)
        routes = self._draft.route_of[self._open]
        tours = self._draft.tours[routes]
        return np.asarray((routes == UNROUTED) | (tours["departure"] > tours["start"]))
