"""The protocol for tours and for waves."""

from typing import Any

from ...sim import RuleError
from ...sim.routing import DEFAULT_ITERATIONS, Fleet, Instance, Vehicle, Wave
from .messages import Dialogue, Message

_PLACE_FIELDS = "x", "y", "demand", "ready", "due", "service"
_VEHICLE_FIELDS = "id", "place", "time", "load", "route", "timely_departure", "latest_departure"
_REQUEST_FIELDS = "place", "demand", "ready", "due", "service", "epoch", "last_epoch"


class Tours(Dialogue):
    problem = "tours"
    decisions = "insert", "set_routes", "add_vehicle", "reject", "set_timer", "depart"
    questions = "insertions", "fits"

    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet
        self.departure: float | None = None  # set only while a departure is being decided

    def event(self, kind: str, subject: Any) -> Message:
        fleet = self._fleet
        message: Message = {"now": fleet.now}
        if kind == "start":
            message["seed"] = int(fleet.random.integers(2**31))
            message["instance"] = _instance(fleet.instance) | {"distance": fleet.instance.distance}
            message["known"] = fleet.customers("confirmed")
            message["request_probability"] = fleet.request_probability
            message["can_add_vehicle"] = fleet.can_add_vehicle
        elif kind == "departure":
            message["vehicle"] = subject.id
        else:
            message["customer" if kind == "job" else "token"] = subject
        states = [{name: getattr(it, name) for name in _VEHICLE_FIELDS} for it in fleet.vehicles]
        return message | {"vehicles": states}

    def insert(self, customer: int, vehicle: int, position: int | None = None) -> None:
        self._fleet.insert(customer, self._vehicle(vehicle), position)

    def set_routes(self, vehicles: list[int], routes: list[list[int]]) -> None:
        if not len(set(vehicles)) == len(vehicles) == len(routes):
            raise RuleError("set_routes needs distinct vehicles, and a route for each")
        self._fleet.set_routes(dict(zip(map(self._vehicle, vehicles), routes, strict=True)))

    def add_vehicle(self, route: list[int]) -> None:
        self._fleet.set_routes({self._fleet.add_vehicle(): route})

    def reject(self, customer: int) -> None:
        self._fleet.reject(customer)

    def set_timer(self, time: float, token: Any = None) -> None:
        self._fleet.set_timer(time, token)

    def depart(self, time: float) -> None:
        if self.departure is None:
            raise RuleError("depart is a decision for the event departure only")
        self.departure = time

    def insertions(self, customer: int) -> list[Message]:
        return [
            {"vehicle": vehicle.id, "position": position, "extra_distance": extra}
            for extra, vehicle, position in self._fleet.insertions(customer)
        ]

    def fits(self, route: list[int], vehicle: int | None = None) -> bool:
        return self._fleet.fits(None if vehicle is None else self._vehicle(vehicle), route)

    def _vehicle(self, number: int) -> Vehicle:
        for vehicle in self._fleet.vehicles:
            if vehicle.id == number:
                return vehicle
        raise RuleError(f"vehicle {number} does not exist, or has ended its tour")


class Waves(Dialogue):
    problem = "waves"
    decisions = ("dispatch",)
    questions = "fits", "solve"

    def event(self, kind: str, subject: Wave) -> Message:
        self._wave = wave = subject
        self.routes: list[list[int]] = []
        if kind == "start":
            return {
                "seed": int(wave.random.spawn(1)[0].integers(2**31)),
                "instance": _instance(wave.instance),
                "epochs": wave.demand.epochs,
            }
        requests = [
            {"id": number} | {name: wave.requests[name][number] for name in _REQUEST_FIELDS}
            for number in wave.open
        ]
        times = {"epoch": wave.epoch, "departure": wave.departure}
        return times | {"requests": requests, "must_go": wave.must_go}

    def dispatch(self, route: list[int]) -> None:
        self.routes.append(route)

    def fits(self, route: list[int], wait: int = 0) -> bool:
        return self._wave.fits(route, wait)

    def solve(self, requests: list[int], iterations: int = DEFAULT_ITERATIONS) -> list[list[int]]:
        return self._wave.solve(requests, iterations)


def _instance(instance: Instance) -> Message:
    names = *_PLACE_FIELDS, "travel_time", "capacity"
    return {name: getattr(instance, name) for name in names}
