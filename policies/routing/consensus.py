"""Planning against sampled futures."""

from dataclasses import dataclass

import numpy as np

from ...sim import Floats, check_between
from ...sim.routing import DEPOT, Fleet, Network, Policy, State, Vehicle
from ...sim.routing.solver import (
    UNROUTED,
    Plan,
    anneal,
    clone,
    construct,
    make_plan,
    routes_of,
    spacing,
)
from .dispatch import accommodate, adopt, starts_of
from .futures import Future, Search, carry_over, improve

_MAX_FUTURES = 100
_MAX_EFFORT = 10_000
# The first plans come from the static solver, whose crossover can mend what strings cannot. It
# makes this × effort × n² proposals.
_FIRST_EFFORT = 10
_HEAT = 0.5  # at the start of a search, in units of the instance's spacing
# A departure within this share of the day after a search brings no new one.
_FRESH = 0.005


@dataclass
class Consensus(Policy):
    """Keeps a plan for each of several futures, and follows the one that suits all of them best.

    Only a departure cannot be undone, so it plans just before each. Vehicles leave later than
    they could, which lets more customers call first, but not so late as to spoil any future,
    not even the one in which everyone calls.
    """

    futures: int = 8
    effort: float = 3.0  # search iterations for each stop of each future
    patience: float = 0.75  # the share of that slack which a vehicle waits

    def __post_init__(self) -> None:
        check_between(self, 1, _MAX_FUTURES, "futures")
        check_between(self, 0, _MAX_EFFORT, "effort")
        check_between(self, 0, 1, "patience")

    def start(self, fleet: Fleet) -> None:
        instance = fleet.instance
        # A customer is in a future while its chance of calling exceeds its level there. So futures
        # change little between searches, and each customer is in its fair share of them.
        ranks = np.tile(np.arange(self.futures)[:, None], len(instance.ids))
        ranks = fleet.random.permuted(ranks, axis=0)
        levels = (ranks + fleet.random.random(ranks.shape)) / self.futures
        self._levels = np.vstack([levels, np.zeros(len(instance.ids))])  # in the last, all call
        self._neighbours = np.argsort(instance.distance, axis=1, kind="stable")
        self._fresh_for = _FRESH * (instance.due[DEPOT] - instance.ready[DEPOT])
        self._routes = [self._first_routes(fleet, future) for future in _futures(fleet, levels)]
        self._arrive_by = instance.due
        self._departures: dict[Vehicle, float] = {}
        self._replan(fleet)

    def on_request(self, fleet: Fleet, customer: int) -> None:
        has_place = fleet.vehicle_of(customer) or fleet.insertions(customer)
        if not has_place and fleet.now > self._planned_at:
            self._replan(fleet)
        accommodate(fleet, customer)

    def departure(self, fleet: Fleet, vehicle: Vehicle) -> float:
        target, latest = vehicle.route[0], vehicle.latest_departure
        if fleet.state(target) is State.ANTICIPATED:  # nobody calls after its window has opened
            time = min(max(vehicle.time, fleet.instance.ready.item(target)), latest)
        else:
            safe = self._arrive_by[target] - fleet.instance.travel_time[vehicle.place, target]
            time = vehicle.timely_departure
            time += self.patience * max(min(latest, safe) - time, 0.0)
        if time > fleet.now:
            self._departures[vehicle] = time
            fleet.set_timer(time, vehicle)
        return time

    def on_timer(self, fleet: Fleet, token: Vehicle) -> None:
        if self._departures[token] == fleet.now > self._planned_at + self._fresh_for:
            self._replan(fleet)

    def _first_routes(self, fleet: Fleet, future: Future) -> dict[Vehicle, list[int]]:
        plan = make_plan(fleet.instance.network, starts_of(fleet))
        construct(fleet.instance.network, plan, future.customers.tolist())
        plan = anneal(fleet.instance, plan, _FIRST_EFFORT * self.effort, fleet.random)
        return dict(zip(fleet.vehicles, routes_of(plan), strict=True))

    def _replan(self, fleet: Fleet) -> None:
        self._planned_at, vehicles = fleet.now, fleet.vehicles
        if not vehicles:
            return
        network, starts = fleet.instance.network, starts_of(fleet)
        *futures, everyone = _futures(fleet, self._levels)
        trial = make_plan(network, starts)
        plans = [
            make_plan(network, starts, [routes.get(vehicle, []) for vehicle in vehicles])
            for routes in self._routes
        ]
        for plan, future in zip(plans, futures, strict=True):
            self._improve(fleet, plan, trial, future)
        costs: Floats = np.array(
            [[carry_over(network, plan, trial, future) for future in futures] for plan in plans]
        )
        # Each future goes on from whichever plan suits it best, so good routes spread.
        candidates = [routes_of(plan) for plan in plans]
        self._routes = [dict(zip(vehicles, candidates[i], strict=True)) for i in costs.argmin(0)]

        best = costs.mean(axis=1).argmin()
        chosen = candidates[best]
        left_out = set(fleet.customers(State.CONFIRMED)).difference(*chosen)
        if not any(map(fleet.vehicle_of, left_out)):
            adopt(fleet, chosen)
            self._arrive_by = _safe_arrivals(network, plans[best], trial, futures)
            self._improve(fleet, plans[best], trial, everyone)
            for_all = _safe_arrivals(network, plans[best], trial, [everyone])
            self._arrive_by = np.minimum(self._arrive_by, for_all)

    def _improve(self, fleet: Fleet, plan: Plan, trial: Plan, future: Future) -> None:
        network, heat = fleet.instance.network, _HEAT * spacing(fleet.instance)
        iterations = int(self.effort * len(future.customers))
        search = Search(self._neighbours, iterations, heat, int(fleet.random.integers(2**62)))
        carry_over(network, plan, trial, future)
        improve(network, trial, plan, clone(trial), future, search)


def _futures(fleet: Fleet, levels: Floats) -> list[Future]:
    """A future for each row of levels.

    A customer left out costs a tour of its own; a confirmed one, more than all those.
    """
    confirmed = np.array(fleet.customers(State.CONFIRMED), dtype=np.int64)
    penalty = fleet.instance.distance[DEPOT] + fleet.instance.distance[:, DEPOT]
    penalty[confirmed] = penalty.sum() + 1
    futures = []
    for included in levels < fleet.call_chances():
        customers = np.concatenate([confirmed, np.flatnonzero(included)])
        included[confirmed] = True
        futures.append(Future(customers, included, penalty))
    return futures


def _safe_arrivals(network: Network, plan: Plan, trial: Plan, futures: list[Future]) -> Floats:
    """By place, the latest arrival that leaves room for the later stops of every future."""
    safe = np.full(len(plan.spots), np.inf)
    for future in futures:
        carry_over(network, plan, trial, future)
        routes, positions = trial.spots["route"], trial.spots["position"]
        latest = trial.visits["latest"][routes, positions]
        np.minimum(safe, latest, out=safe, where=routes != UNROUTED)
    return safe
