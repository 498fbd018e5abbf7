"""The events of a day: requests, timers and departures (Zou and Dessouky 2018, section 3.2)."""

from collections.abc import Generator, Iterator, Sequence, Set
from dataclasses import dataclass, field
from enum import StrEnum
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Ints
from ...clock import Clock, Event
from ...errors import RuleError
from ...stepping import MAX_FRUITLESS_CALLS, Point
from ..model import DEPOT, TOLERANCE, Day, latest_departure

# The order of simultaneous events.
REQUEST, TIMER, DEPARTURE = range(3)


class State(StrEnum):
    """The five states of a customer, from Zou and Dessouky (2018), section 3.2.1."""

    UNCONFIRMED = "unconfirmed"  # has not called
    ANTICIPATED = "anticipated"  # has not called, but has a slot on a route
    CONFIRMED = "confirmed"  # has called, and no vehicle has left for it yet
    SERVICED = "serviced"  # a vehicle has left for it, and cannot be diverted
    REJECTED = "rejected"


class Leg(NamedTuple):
    vehicle: int
    source: int
    target: int
    departure: float
    arrival: float
    service_start: float


@dataclass(slots=True, eq=False)
class Tour:
    """One vehicle's day. `place`, `free_at` and `load` include the stop that it has left for."""

    id: int
    free_at: float
    place: int = DEPOT
    load: float = 0.0
    route: tuple[int, ...] = ()
    returned: bool = False
    departure: Event | None = field(default=None, repr=False)

    def stops(self, route: Sequence[int]) -> Ints:
        return np.array((self.place, *route, DEPOT))


class Engine:
    """Runs one day. `kinds` names the decision points on which the caller acts."""

    def __init__(
        self, day: Day, vehicles: int, extra_vehicles: bool, hindsight: bool, kinds: Set[str]
    ) -> None:
        self.day, self.extra_vehicles, self.hindsight = day, extra_vehicles, hindsight
        self.instance, self.network = day.instance, day.instance.network
        self.clock = Clock()
        self.clock.now = float(self.instance.ready[DEPOT])
        self.tours = [Tour(number, self.clock.now) for number in range(vehicles)]
        self.states = [State.UNCONFIRMED] * len(day.announced)
        # The same as a mask, for kernels; and those who had a slot when they called.
        self.anticipated, self.foreseen = np.zeros((2, len(day.announced)), dtype=bool)
        self.holders: dict[int, Tour] = {}
        self.unrouted: set[int] = set()  # confirmed, and on no route
        self.legs: list[Leg] = []
        self.deciding = True  # False while the policy is only asked for a departure time
        self.departure: object = None  # the answer to that question
        self._kinds, self._fruitless_calls = kinds, 0
        self._changed: dict[int, Tour] = {}

    def run(self, vehicles: Sequence[Any]) -> Generator[Point, None, None]:
        """Yield the kind and subject of each decision point, until the day ends.

        The subject is a customer, one of `vehicles`, a timer's token or None.
        """
        for customer in self.day.callers:
            time = float(self.day.known[customer])
            if self.hindsight or time <= self.clock.now:
                self._confirm(customer)
            else:
                self.clock.schedule(time, REQUEST, self._request, customer)
        yield "start", None
        for customer in sorted(self.unrouted):
            if customer in self.unrouted:
                yield "job", customer
        yield from self._settle(vehicles)
        while point := self.clock.run_until(float(self.instance.due[DEPOT]) + 2 * TOLERANCE):
            if point[0] != "departed":
                yield point
            yield from self._settle(vehicles)

    def usual_departure(self, tour: Tour) -> float:
        """See `Policy.departure`."""
        return self.latest(tour) if self.anticipated[tour.route[0]] else self.timely(tour)

    def time(self, tour: Tour) -> float:
        return max(tour.free_at, self.clock.now)

    def latest(self, tour: Tour) -> float:
        latest = latest_departure(self.network, tour.stops(tour.route), self.anticipated)
        return max(latest, self.time(tour))

    def timely(self, tour: Tour) -> float:
        instance, target = self.instance, (*tour.route, DEPOT)[0]
        on_time = instance.ready.item(target) - instance.travel_time.item(tour.place, target)
        return min(max(self.time(tour), on_time), self.latest(tour))

    def set_routes(self, routes: dict[Tour, tuple[int, ...]]) -> None:
        """Replace routes that are known to be allowed."""
        for customer in (customer for tour in routes for customer in tour.route):
            del self.holders[customer]
            if self.anticipated[customer]:
                self._set_state(customer, State.UNCONFIRMED)
            else:
                self.unrouted.add(customer)
        for tour, route in routes.items():
            tour.route, self._changed[tour.id] = route, tour
            for customer in route:
                self.holders[customer] = tour
                self.unrouted.discard(customer)
                if self.states[customer] is State.UNCONFIRMED:
                    self._set_state(customer, State.ANTICIPATED)

    def reject(self, customer: int) -> None:
        self.unrouted.remove(customer)
        self._set_state(customer, State.REJECTED)

    def set_timer(self, time: float, token: Any) -> None:
        if "timer" not in self._kinds:
            raise RuleError("a policy that sets a timer needs an on_timer method")
        self.clock.schedule(time, TIMER, self._timer, token)

    def _set_state(self, customer: int, state: State) -> None:
        self.states[customer] = state
        self.anticipated[customer] = state is State.ANTICIPATED

    def _confirm(self, customer: int) -> None:
        self._set_state(customer, State.CONFIRMED)
        if tour := self.holders.get(customer):
            self.foreseen[customer], self._changed[tour.id] = True, tour
        else:
            self.unrouted.add(customer)

    def _request(self, customer: int) -> Point:
        self._confirm(customer)
        self._fruitless_calls = 0
        return "job", customer

    def _timer(self, token: Any) -> Point:
        self._fruitless_calls += 1
        if self._fruitless_calls > MAX_FRUITLESS_CALLS:
            raise RuleError(
                f"at time {self.clock.now:g} on_timer was called {MAX_FRUITLESS_CALLS:,} times in "
                "vain: no customer has called and no vehicle has left meanwhile"
            )
        return "timer", token

    def _settle(self, vehicles: Sequence[Any]) -> Iterator[Point]:
        """Check that no caller is left waiting, and time the departures of the changed routes."""
        if self.unrouted:
            problem = f"customer {min(self.unrouted)} has called, but is on no route"
            raise RuleError(f"at time {self.clock.now:g} {problem}; route it or reject it")
        for tour in self._changed.values():
            if tour.departure:
                self.clock.cancel(tour.departure)
            if not tour.route and tour.place == DEPOT:
                continue
            self.departure = self.usual_departure(tour) if tour.route else self.latest(tour)
            if tour.route and "departure" in self._kinds:
                self.deciding = False
                yield "departure", vehicles[tour.id]
                self.deciding = True
            time = self._checked_departure(tour, self.departure)
            tour.departure = self.clock.schedule(time, DEPARTURE, self._depart, tour)
        self._changed.clear()

    def _checked_departure(self, tour: Tour, time: object) -> float:
        earliest, latest = self.time(tour), self.latest(tour)
        slack = latest - earliest + TOLERANCE
        if not (isinstance(time, Real) and -TOLERANCE <= float(time) - earliest <= slack):
            allowed = f"between {earliest:g} and {latest:g}"
            raise RuleError(f"vehicle {tour.id} must leave {allowed}, not at {time!r}")
        return min(max(float(time), earliest), latest)

    def _depart(self, tour: Tour) -> Point:
        if tour.route:
            customer, tour.route = tour.route[0], tour.route[1:]
            del self.holders[customer]
            if self.anticipated[customer]:
                self._set_state(customer, State.UNCONFIRMED)
            else:
                self._set_state(customer, State.SERVICED)
                self._drive(tour, customer)
            self._changed[tour.id] = tour
        else:
            self._drive(tour, DEPOT)
            tour.returned = True
        return "departed", tour

    def _drive(self, tour: Tour, target: int) -> None:
        instance, now = self.instance, self.clock.now
        arrival = now + instance.travel_time.item(tour.place, target)
        start = max(arrival, instance.ready.item(target))
        self.legs.append(Leg(tour.id, tour.place, target, now, arrival, start))
        tour.place, tour.free_at = target, start + instance.service.item(target)
        tour.load += instance.demand.item(target)
        self._fruitless_calls = 0
