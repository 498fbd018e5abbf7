"""Planning against sampled futures."""

from dataclasses import dataclass

import numpy as np

from ...sim import Floats, check_between
from ...sim.routing import DEPOT, Fleet, Policy, State, Vehicle
from ...sim.routing.solver import Draft, Problem, carry_over, improve, make_draft, problem_of
from .dispatch import accommodate, adopt, starts_of

_MAX_FUTURES = 100
_MAX_EFFORT = 10_000
_FIRST_EFFORT = 10  # the first plans get so many times the search of later ones
# The temperatures of a search that goes on from a plan, in units of the instance's spacing.
_WARM, _COLD = 0.5, 0.05
# A departure within this share of the day after a search brings no new one.
_FRESH = 0.005


@dataclass
class Consensus(Policy):
    """Keeps a plan for each of several sampled futures, and follows the best on average.

    A departure is the only decision that cannot be undone, so it plans just before each one.
    Vehicles leave later than they could, which lets more customers call first. They never leave so
    late that the plan for a future fails, not even for the future in which everyone calls.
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

    def _first_routes(self, fleet: Fleet, future: Problem) -> dict[Vehicle, list[int]]:
        plan = make_draft(len(future.orders), starts_of(fleet))
        improve(future, plan, _FIRST_EFFORT * self._iterations(future), fleet.random)
        return dict(zip(fleet.vehicles, plan.routes, strict=True))

    def _replan(self, fleet: Fleet) -> None:
        self._planned_at, vehicles = fleet.now, fleet.vehicles
        if not vehicles:
            return
        places, starts = len(fleet.instance.ids), starts_of(fleet)
        *futures, everyone = _futures(fleet, self._levels)
        trial = make_draft(places, starts)
        plans = [
            make_draft(places, starts, [routes.get(vehicle, []) for vehicle in vehicles])
            for routes in self._routes
        ]
        for plan, future in zip(plans, futures, strict=True):
            improve(future, plan, self._iterations(future), fleet.random, _WARM, _COLD)
        costs: Floats = np.array(
            [[carry_over(future, plan, trial) for future in futures] for plan in plans]
        )
        # Each future goes on from whichever plan suits it best, so good routes spread.
        candidates = [plan.routes for plan in plans]
        self._routes = [dict(zip(vehicles, candidates[i], strict=True)) for i in costs.argmin(0)]

        best = costs.mean(axis=1).argmin()
        plan, chosen = plans[best], candidates[best]
        left_out = set(fleet.customers(State.CONFIRMED)).difference(*chosen)
        if not any(map(fleet.vehicle_of, left_out)):
            adopt(fleet, chosen)
            arrivals = [_latest_arrivals(future, plan, trial) for future in futures]
            improve(everyone, plan, self._iterations(everyone), fleet.random, _WARM, _COLD)
            self._arrive_by = np.min([*arrivals, _latest_arrivals(everyone, plan, trial)], axis=0)

    def _iterations(self, future: Problem) -> int:
        return int(self.effort * len(future.customers))


def _futures(fleet: Fleet, levels: Floats) -> list[Problem]:
    """Return a problem for each row of levels, with the confirmed customers and those to call.

    Leaving a customer out costs as much as a tour of its own. Leaving a confirmed customer out
    costs more than all those tours together.
    """
    instance, confirmed = fleet.instance, np.array(fleet.customers(State.CONFIRMED), dtype=np.int64)
    penalty = instance.distance[DEPOT] + instance.distance[:, DEPOT]
    penalty[confirmed] = penalty.sum() + 1
    return [
        problem_of(instance, np.concatenate([confirmed, np.flatnonzero(calls)]), penalty=penalty)
        for calls in levels < fleet.call_chances()
    ]


def _latest_arrivals(future: Problem, plan: Draft, trial: Draft) -> Floats:
    """By place, the latest arrival that leaves room for the later stops of this future."""
    carry_over(future, plan, trial)
    latest = np.full(len(future.orders), np.inf)
    for stops, end in zip(trial.stops, trial.tours["end"].tolist(), strict=True):
        latest[stops["place"][1:end]] = stops["latest"][1:end]
    return latest
