"""Accepts a service call only if that is worth the vehicle's time."""

from dataclasses import dataclass

import numpy as np

from ...sim import Floats, Ints, check_between
from ...sim.routing import TOLERANCE, CallFleet, CallPolicy, reordered, tour_time
from .prices import Future, time_needed, times_needed, update_prices, worth

_SAMPLES_A_NODE = 3
_FIRST_PRICE = 1 / 15
_FIRST_ROUNDS, _NEWTON_STEPS = 20, 3
# A vehicle is passed over if the plain insertion ends so late, or costs so many calls at its price.
_MOST_SAVED_MIN, _HOPELESS = 10.0, 3.0


@dataclass
class AcceptPriced(CallPolicy):
    """Accepts a service call if it is worth more than the later calls that it would displace.

    A call is worth 1. Its cost is the loss in the worth of the vehicle's spare time. That worth
    depends on the route, so a call that leads the vehicle towards demand costs less. It is
    estimated from the distribution of demand (see prices.py), and never from the day's own later
    calls.

    The estimate is too high for a vehicle with a short route, and the weights correct for that.
    They were tuned on drawn days.
    """

    samples: int = 900  # that stand for the calls to come
    candidates: int = 3  # vehicles whose routes are reordered and priced for a call
    time_weight: float = 0.9  # of the spare time that a call uses
    free_discount: float = 0.5  # of that weight, for a vehicle with nothing to do
    route_weight: float = 0.2  # of the change that a call makes to the detours of later ones
    unused_min: float = 2.0  # of its spare time, what a vehicle is expected to leave over

    def __post_init__(self) -> None:
        check_between(self, _SAMPLES_A_NODE, 100_000, "samples")
        check_between(self, 1, 1000, "candidates")
        check_between(self, 0, 100, "time_weight", "route_weight", "unused_min")
        check_between(self, 0, 1, "free_discount")

    def start(self, fleet: CallFleet) -> None:
        demand, random, count = fleet.demand, fleet.random, self.samples
        minutes = random.uniform(0, demand.day_min, count)
        sampled = demand.calls_at(random, minutes)
        nodes = sampled["node"][: count // _SAMPLES_A_NODE].copy()
        places = np.arange(count) % len(nodes)
        # The chance of each sample's node at the start and at the end of the day, over its mean.
        ends = [demand.chances(nodes[places], np.full(count, at)) for at in (0.0, demand.day_min)]
        self._early, self._late = ends / np.mean(ends, axis=0)
        shares, service = (np.arange(count) + 0.5) / count, sampled["service"].copy()
        home, drives = fleet.streets.times(nodes, demand.depot), np.empty((0, 2, len(nodes)))
        tables = nodes, places, shares, service, np.zeros(count), home, drives
        self._future = Future(*tables, demand.depot, demand.day_min)
        self._prices = np.full(len(fleet.vehicles), _FIRST_PRICE)
        self._update(fleet, _FIRST_ROUNDS)

    def on_call(self, fleet: CallFleet, call: int) -> None:
        vehicles, closes = fleet.vehicles, fleet.demand.day_min
        positions, added = fleet.insertions(call)
        may_fit = vehicles["back"] + added < closes + _MOST_SAVED_MIN
        rough = np.where(may_fit, self._prices * added, np.inf)
        cheapest = rough.argsort()[: self.candidates].tolist()
        hopeful = [vehicle for vehicle in cheapest if rough[vehicle] < _HOPELESS]
        if not hopeful:
            return
        needed, others = self._update(fleet, 1)
        best, least = None, 1.0
        for vehicle in hopeful:
            route = fleet.route(vehicle)
            route.insert(positions[vehicle], call)
            state = fleet.streets.router, fleet.calls, vehicles["node"][vehicle]
            stops = reordered(*state, np.array(route), fleet.demand.depot)
            cost = self._cost(fleet, vehicle, stops, needed[vehicle], others[vehicle])
            if cost < least:
                best, least = (vehicle, stops.tolist()), cost
        if best:
            fleet.accept(call, *best)

    def _cost(
        self, fleet: CallFleet, vehicle: int, route: Ints, needed: Floats, others: Floats
    ) -> float:
        """Estimate how many later calls are lost if a vehicle changes to this route."""
        future, router, closes = self._future, fleet.streets.router, fleet.demand.day_min
        node, time, _, back, *_ = fleet.vehicles[vehicle].item()
        later = time + tour_time(router, fleet.calls, node, route, future.depot)
        if later > closes:
            return np.inf
        spare, less = closes - back - self.unused_min, closes - later - self.unused_min
        before, price = worth(future, needed, others, spare, self._prices[vehicle], _NEWTON_STEPS)
        with_less, price = worth(future, needed, others, less, price, _NEWTON_STEPS)
        needed = time_needed(router, fleet.calls, future, node, route, fleet.now)
        after, _ = worth(future, needed, others, less, price, _NEWTON_STEPS)
        free = (closes - back) / max(closes - fleet.now, TOLERANCE)
        time_weight = self.time_weight * (1 - self.free_discount * free**2)
        return time_weight * (before - with_less) + self.route_weight * (with_less - after)

    def _update(self, fleet: CallFleet, rounds: int) -> tuple[Floats, Floats]:
        """Bring the prices up to date. Return, by vehicle, the `needed` and `others` of `worth`."""
        demand, vehicles, future = fleet.demand, fleet.vehicles, self._future
        if len(fleet.calls) > len(future.drives):
            more = np.full((len(fleet.calls), *future.drives.shape[1:]), np.nan)
            self._future = future = future._replace(drives=np.vstack([future.drives, more]))
        left = demand.day_min - fleet.now
        time_of_day = (fleet.now + future.shares * left) / demand.day_min
        chances = self._early + time_of_day * (self._late - self._early)
        future.weights[:] = demand.rate * left / self.samples * chances
        spare = demand.day_min - vehicles["back"] - self.unused_min
        state = fleet.calls, future, vehicles, fleet.routes, fleet.now
        needed = times_needed(fleet.streets.router, *state)
        for _ in range(rounds):
            others = update_prices(future, self._prices, needed, spare)
        return needed, others
