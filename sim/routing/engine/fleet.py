"""What a routing policy sees and can do. Every decision is checked against the rules here."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from functools import cached_property
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Bools, Floats
from ...errors import RuleError
from ...streams import Streams
from ..model import DEPOT, TOLERANCE, Instance, called_by, cheapest_position, latest_departure
from .events import Engine, State, Tour

MAX_VEHICLES = 10_000


class Vehicle:
    """A read-only view of one vehicle, always up to date."""

    __slots__ = ("_engine", "_tour")

    def __init__(self, engine: Engine, tour: Tour) -> None:
        self._engine, self._tour = engine, tour

    def __repr__(self) -> str:
        return f"Vehicle({self.id})"

    @property
    def id(self) -> int:
        return self._tour.id

    @property
    def route(self) -> tuple[int, ...]:
        """The customers for which the vehicle has yet to leave, in order, without the depot."""
        return self._tour.route

    @property
    def place(self) -> int:
        """The stop that the vehicle is at or is driving to. Its route starts there."""
        return self._tour.place

    @property
    def time(self) -> float:
        """The time at which the vehicle can leave `place`."""
        return self._engine.time(self._tour)

    @property
    def load(self) -> float:
        """The load that the vehicle carries when it leaves `place`."""
        return self._tour.load

    @property
    def timely_departure(self) -> float:
        """The first moment to leave `place` without having to wait at the next stop."""
        return self._engine.timely(self._tour)

    @property
    def latest_departure(self) -> float:
        """The last moment to leave `place` that keeps every window of its route."""
        return self._engine.latest(self._tour)


class Insertion(NamedTuple):
    """A way to add a customer: before `vehicle.route[position]`, or at the route's end."""

    extra_distance: float
    vehicle: Vehicle
    position: int


class Fleet:
    """What a policy knows of a day of tours now, and the decisions that it can take."""

    def __init__(self, engine: Engine, streams: Streams) -> None:
        self._engine, self._streams = engine, streams
        self._views = [Vehicle(engine, tour) for tour in engine.tours]

    @property
    def now(self) -> float:
        return self._engine.clock.now

    @property
    def instance(self) -> Instance:
        return self._engine.instance

    @property
    def vehicles(self) -> tuple[Vehicle, ...]:
        """The vehicles that have not yet left for the depot at the end of their tour."""
        return tuple(vehicle for vehicle in self._views if not vehicle._tour.returned)

    @property
    def can_add_vehicle(self) -> bool:
        return self._engine.extra_vehicles

    @property
    def request_probability(self) -> float:
        """The chance, as of the day's start, that a customer not known in advance calls."""
        return self._engine.day.request_probability

    @property
    def foresight(self) -> float:
        """How long before a call the policy learns of it."""
        return self._engine.day.foresight

    @cached_property
    def random(self) -> np.random.Generator:
        """The policy's own random numbers; drawing them does not change the requests."""
        return self._streams["policy"]

    def state(self, customer: int) -> State:
        return self._engine.states[self._known(customer)]

    def customers(self, *states: State | str) -> list[int]:
        """The customers in any of these states, in order of number."""
        wanted, current = {State(state) for state in states}, self._engine.states
        return [customer for customer in self.instance.customers if current[customer] in wanted]

    def vehicle_of(self, customer: int) -> Vehicle | None:
        """The vehicle whose route has the customer."""
        tour = self._engine.holders.get(self._known(customer))
        return self._views[tour.id] if tour else None

    def call_chances(self, within: float = math.inf) -> Floats:
        """Return, by place, the chance of a call within this time from now.

        This is equation 7 of Zou and Dessouky (2018). It is 0 for a customer who has called.
        """
        silent = self.customers(State.UNCONFIRMED, State.ANTICIPATED)
        so_far, by_then = (
            self.request_probability * called_by(self.instance, time + self.foresight)[silent]
            for time in (self.now, self.now + max(within, 0.0))
        )
        chances = np.zeros(len(self.instance.ids))
        chances[silent] = (by_then - so_far) / np.where(so_far < 1, 1 - so_far, 1.0)
        return chances

    def fits(self, vehicle: Vehicle | None, route: Iterable[int]) -> bool:
        """Whether a route keeps its windows and the capacity. None stands for a new vehicle."""
        tour = Tour(-1, self.now) if vehicle is None else self._tour(vehicle)
        return self._fault(tour, tuple(map(self._known, route))) is None

    def insertions(self, customer: int) -> list[Insertion]:
        """The best position for a customer in each vehicle that has one, cheapest first."""
        engine, customer = self._engine, self._known(customer)
        if customer in engine.holders:
            raise RuleError(f"customer {customer} is on a route already")
        anticipated, found = self._silent([customer]), []
        for vehicle in self.vehicles:
            tour = vehicle._tour
            if self._load(tour, (*tour.route, customer)) <= self.instance.capacity + TOLERANCE:
                extra, position = cheapest_position(
                    engine.network, tour.stops(tour.route), anticipated, vehicle.time, customer
                )
                if position >= 0:
                    found.append(Insertion(extra, vehicle, position))
        return sorted(found, key=lambda insertion: insertion.extra_distance)

    def insert(self, customer: int, vehicle: Vehicle, position: int | None = None) -> None:
        """Put a customer before `vehicle.route[position]`, or at the end of the route."""
        route = self._tour(vehicle).route
        position = len(route) if position is None else position
        if not isinstance(position, Integral) or not 0 <= position <= len(route):
            raise RuleError(f"position must be between 0 and {len(route)}, not {position!r}")
        self.set_routes({vehicle: (*route[:position], customer, *route[position:])})

    def set_routes(self, routes: Mapping[Vehicle, Iterable[int]]) -> None:
        """Replace some vehicles' routes at once. A stop that has not called becomes anticipated.

        If a rule is broken nothing changes.
        """
        self._check_deciding()
        engine = self._engine
        new = {self._tour(v): tuple(map(self._known, route)) for v, route in routes.items()}
        for customer, visits in Counter(c for route in new.values() for c in route).items():
            holder, state = engine.holders.get(customer), engine.states[customer]
            if state in (State.SERVICED, State.REJECTED):
                raise RuleError(f"customer {customer} is {state}, so cannot be put on a route")
            if visits > 1 or (holder and holder not in new):
                raise RuleError(f"customer {customer} would be visited more than once")
        changed = {tour: route for tour, route in new.items() if route != tour.route}
        for tour, route in changed.items():
            if fault := self._fault(tour, route):
                raise RuleError(f"vehicle {tour.id} cannot take the route {list(route)}: {fault}")
        engine.set_routes(changed)

    def add_vehicle(self) -> Vehicle:
        """Call up an extra vehicle at the depot."""
        self._check_deciding()
        if not self.can_add_vehicle:
            raise RuleError("no vehicle can be added, as scenario.extra_vehicles is false")
        if len(self._views) >= MAX_VEHICLES:
            raise RuleError(f"the fleet has reached the limit of {MAX_VEHICLES:,} vehicles")
        self._engine.tours.append(Tour(len(self._views), self.now))
        self._views.append(Vehicle(self._engine, self._engine.tours[-1]))
        return self._views[-1]

    def reject(self, customer: int) -> None:
        """Turn down a caller whom no extra vehicle can serve."""
        self._check_deciding()
        engine, customer = self._engine, self._known(customer)
        if customer not in engine.unrouted:
            why = "on a route" if customer in engine.holders else engine.states[customer]
            raise RuleError(f"customer {customer} is {why}, so cannot be rejected")
        if engine.day.known[customer] < self.now and not engine.hindsight:
            raise RuleError(f"customer {customer} was accepted earlier, so cannot be rejected")
        if self.can_add_vehicle and self.fits(None, [customer]):
            raise RuleError(
                f"customer {customer} cannot be rejected: an extra vehicle can serve it"
            )
        engine.reject(customer)

    def set_timer(self, time: float, token: Any = None) -> None:
        """Have `on_timer(fleet, token)` called at `time`, if that is within the day."""
        if not time >= self.now:
            raise RuleError(f"a timer cannot be set for {time:g}, as it is now {self.now:g}")
        self._engine.set_timer(float(time), token)

    def _check_deciding(self) -> None:
        if not self._engine.deciding:
            raise RuleError("departure() may only return a time; change routes in another method")

    def _known(self, customer: int) -> int:
        count = len(self._engine.states) - 1
        if not isinstance(customer, int | np.integer) or not 1 <= customer <= count:
            raise RuleError(f"{customer!r} is not a customer; they are numbered 1 to {count}")
        return int(customer)

    def _tour(self, vehicle: Vehicle) -> Tour:
        if not isinstance(vehicle, Vehicle) or vehicle._engine is not self._engine:
            raise RuleError(f"{vehicle!r} is not one of fleet.vehicles")
        if vehicle._tour.returned:
            raise RuleError(f"vehicle {vehicle.id} has ended its tour")
        return vehicle._tour

    def _silent(self, route: Iterable[int]) -> Bools:
        """Return the mask of the customers that would be anticipated with this route."""
        mask, states = self._engine.anticipated.copy(), self._engine.states
        for customer in route:
            if states[customer] is State.UNCONFIRMED:
                mask[customer] = True
        return mask

    def _load(self, tour: Tour, route: tuple[int, ...]) -> float:
        return tour.load + sum(map(self.instance.demand.item, route))

    def _fault(self, tour: Tour, route: tuple[int, ...]) -> str | None:
        engine, instance = self._engine, self.instance
        if (load := self._load(tour, route)) > instance.capacity + TOLERANCE:
            return f"its load would be {load:g}, and the capacity is {instance.capacity:g}"
        place, time = tour.place, engine.time(tour)
        latest = latest_departure(engine.network, tour.stops(route), self._silent(route))
        if time <= latest + TOLERANCE:
            return None
        for stop in (*route, DEPOT):
            time = max(time + instance.travel_time[place, stop], instance.ready[stop])
            if time > (due := instance.due[stop]):
                name = f"customer {stop}" if stop else "the depot"
                return f"it would reach {name} at {time:g}, after its due time {due:g}"
            place, time = stop, time + instance.service[stop]
        return "it would miss a window if an anticipated customer did not call"
