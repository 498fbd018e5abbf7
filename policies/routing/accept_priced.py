"""Accepts a service call only if that is worth the vehicle's time."""

from dataclasses import dataclass

import numpy as np

from ...sim import Floats, Ints, check_between
from ...sim.routing import CallFleet, CallPolicy, reordered, tour_time
from .prices import Future, Tour, measure_drives, time_needed, update_prices, worth

_SAMPLES_A_NODE = 3
_FIRST_PRICE = 1 / 15
_FIRST_ROUNDS, _NEWTON_STEPS = 20, 3


@dataclass
class AcceptPriced(CallPolicy):
    """A call is worth 1, and costs what it lowers the worth of the vehicle's spare time.

    That worth depends on the route, so a call that leads the vehicle towards demand costs less. It
    is estimated from the law of demand (see prices.py), never from the day's own later calls.
    """

    samples: int = 900  # that stand for the calls to come
    candidates: int = 3  # vehicles whose routes are reordered and priced for a call
    time_weight: float = 1.0  # of the spare time that a call uses
    route_weight: float = 1.0  # of the change that it makes to the detours of later calls
    detour_weight: float = 1.0  # of those detours, which shrink as the route gains stops
    unused_min: float = 5.0  # of its spare time, what a vehicle is expected to leave over
    smoothing: float = 0.1

    def __post_init__(self) -> None:
        check_between(self, _SAMPLES_A_NODE, 100_000, "samples")
        check_between(self, 1, 1000, "candidates")
        check_between(self, 0, 100, "time_weight", "route_weight", "detour_weight", "unused_min")
        check_between(self, 0.05, 1, "smoothing")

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
        tables = nodes, places, shares, service, np.zeros(count), np.empty((64, 2, len(nodes)))
        self._future = Future(*tables, float(self.smoothing), float(self.detour_weight))
        measure_drives(fleet.streets.router, self._future, 0, demand.depot)
        self._rows: dict[int, int] = {}
        self._prices = np.full(len(fleet.vehicles), _FIRST_PRICE)
        self._update(fleet, _FIRST_ROUNDS)

    def on_call(self, fleet: CallFleet, call: int) -> None:
        vehicles, closes = fleet.vehicles, fleet.demand.day_min
        positions, added = fleet.insertions(call)
        # Reordering seldom saves more than a few minutes.
        costs = np.where(vehicles["back"] + added < closes + 10, self._prices * added, np.inf)
        hopeful = [it for it in costs.argsort()[: self.candidates].tolist() if costs[it] < 3]
        if not hopeful:
            return
        needed, others = self._update(fleet, 1)
        best, least = None, 1.0
        for vehicle in hopeful:
            route = fleet.route(vehicle)
            route.insert(positions[vehicle], call)
            node, time = vehicles[vehicle].item()[:2]
            state = fleet.streets.router, fleet.calls, node
            stops = reordered(*state, np.array(route), fleet.demand.depot)
            back = time + tour_time(*state, stops, fleet.demand.depot)
            if back > closes:
                continue
            price, rest = self._prices[vehicle], others[vehicle]
            spare, left = (closes - it - self.unused_min for it in (vehicles["back"][vehicle], back))
            before, _ = worth(self._future, needed[vehicle], rest, spare, price, _NEWTON_STEPS)
            less_time, price = worth(self._future, needed[vehicle], rest, left, price, _NEWTON_STEPS)
            anew = self._time_needed(fleet, node, stops, back - time)
            after, _ = worth(self._future, anew, rest, left, price, _NEWTON_STEPS)
            cost = self.time_weight * (before - less_time) + self.route_weight * (less_time - after)
            if cost < least:
                best, least = (vehicle, stops.tolist()), cost
        if best:
            fleet.accept(call, *best)

    def _update(self, fleet: CallFleet, rounds: int) -> tuple[Floats, Floats]:
        """Bring the prices up to date. Return, by vehicle, the `needed` and `others` of `worth`."""
        demand, vehicles, future = fleet.demand, fleet.vehicles, self._future
        left = demand.day_min - fleet.now
        lateness = (fleet.now + future.shares * left) / demand.day_min
        chances = self._early + lateness * (self._late - self._early)
        future.weights[:] = demand.rate * left / self.samples * chances
        spare = demand.day_min - vehicles["back"] - self.unused_min
        needed, routes = np.full((len(vehicles), self.samples), np.inf), fleet.routes
        for number, (node, time, stops, back, *_) in enumerate(vehicles.tolist()):
            if spare[number] > 0:
                route = routes[number, :stops].copy()
                needed[number] = self._time_needed(fleet, node, route, back - time)
        for _ in range(rounds):
            others = update_prices(self._future, self._prices, needed, spare)
        return needed, others

    def _time_needed(self, fleet: CallFleet, start: int, calls: Ints, duration: float) -> Floats:
        rows = np.array([self._row(fleet, call) for call in calls.tolist()], np.int64)
        left = fleet.demand.day_min - fleet.now
        tour = Tour(start, calls, rows, duration, fleet.demand.depot, left)
        return time_needed(fleet.streets.router, fleet.calls, self._future, tour)

    def _row(self, fleet: CallFleet, call: int) -> int:
        """Where the drives between a call and the samples are kept."""
        if call not in self._rows:
            self._rows[call] = row = len(self._rows) + 1
            if row == len(drives := self._future.drives):
                self._future = self._future._replace(drives=np.vstack([drives, drives]))
            measure_drives(fleet.streets.router, self._future, row, fleet.calls["node"][call])
        return self._rows[call]
