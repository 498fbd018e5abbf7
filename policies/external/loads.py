"""The protocol for full and shared loads."""

from typing import Any

from ...sim import RuleError
from ...sim.truckload import Fleet, Job, Stop, Vehicle
from .messages import Dialogue, Message, shown
from .process import ProgramError

# Named here, so that the protocol does not change with the classes.
_JOB_FIELDS = (
    "id",
    "origin",
    "destination",
    "announced",
    "earliest_pickup",
    "latest_pickup",
    "due",
    "answer_by",
    "length",
    "duration",
    "handling",
    "delay_cost",
    "rejection_cost",
    "kind",
    "size",
    "pickup_due",
    "earliest_delivery",
    "max_ride",
)
_RULES = "deadline", "empty_cost", "loaded_cost", "overtime_cost", "kind_names", "penalty_curve"
_FIXED_FIELDS = "id", "base", "kind", "capacity"
_VEHICLE_FIELDS = "id", "place", "time", "end_place", "end_time", "locked", "on_shift", "load"


class Loads(Dialogue):
    problem = "loads"
    decisions = "assign", "insert", "replan", "withdraw", "reject", "move", "hold", "set_timer"
    questions = "travel_time", "cost", "can_serve", "coordinates"

    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet
        self._jobs: dict[int, Job] = {}

    def event(self, kind: str, subject: Any) -> Message:
        fleet = self._fleet
        message: Message = {"now": fleet.now}
        if kind == "start":
            message["seed"] = int(fleet.random.integers(2**31))
            message["rules"] = _fields(fleet.rules, _RULES)
            message["features"] = sorted(fleet.rules.features)
            message["zones"] = fleet.zones
            message["fleet"] = [_fields(vehicle, _FIXED_FIELDS) for vehicle in fleet.vehicles]
        elif kind in ("job", "cancel"):
            self._jobs[subject.id] = subject
            message["job"] = _fields(subject, _JOB_FIELDS)
            message["announcing"] = fleet.announcing
        elif kind in ("free", "idle"):
            message["vehicle"] = subject.id
        elif kind == "timer":
            message["token"] = subject
        return message | {"vehicles": [self._state(vehicle) for vehicle in fleet.vehicles]}

    def assign(self, job: int, vehicle: int, position: int | None = None) -> None:
        self._fleet.assign(self._job(job), self._vehicle(vehicle), position)

    def insert(self, job: int, vehicle: int, pickup_at: int, delivery_at: int) -> None:
        self._fleet.insert(self._job(job), self._vehicle(vehicle), pickup_at, delivery_at)

    def replan(self, vehicles: list[int], schedules: list[list[Any]]) -> None:
        if not len(set(vehicles)) == len(vehicles) == len(schedules):
            raise RuleError("replan needs distinct vehicles, and a schedule for each")
        plans = [list(map(self._entry, schedule)) for schedule in schedules]
        self._fleet.replan(dict(zip(map(self._vehicle, vehicles), plans, strict=True)))

    def withdraw(self, job: int) -> None:
        self._fleet.withdraw(self._job(job))

    def reject(self, job: int) -> None:
        self._fleet.reject(self._job(job))

    def move(self, vehicle: int, place: int) -> None:
        self._fleet.move(self._vehicle(vehicle), place)

    def hold(self, vehicle: int, until: float) -> None:
        self._fleet.hold(self._vehicle(vehicle), until)

    def set_timer(self, time: float, token: Any = None) -> None:
        self._fleet.set_timer(time, token)

    def travel_time(self, source: int, target: int, departure: float | None = None) -> float:
        return self._fleet.travel_time(source, target, departure)

    def cost(self, vehicle: int, schedule: list[Any]) -> float:
        return self._fleet.cost(self._vehicle(vehicle), map(self._entry, schedule))

    def can_serve(self, vehicle: int, job: int) -> bool:
        return self._fleet.can_serve(self._vehicle(vehicle), self._job(job))

    def coordinates(self, place: int) -> tuple[float, float]:
        return self._fleet.coordinates(place)

    def _state(self, vehicle: Vehicle) -> Message:
        stops = [{"job": it.job.id, "kind": it.kind, "place": it.place} for it in vehicle.stops]
        schedule = [job.id for job in vehicle.schedule]
        return _fields(vehicle, _VEHICLE_FIELDS) | {"schedule": schedule, "stops": stops}

    def _entry(self, entry: Any) -> Job | Stop:
        """A part of a schedule: a job's id for a full load, or a stop as the events have it."""
        if type(entry) is int:
            return self._job(entry)
        is_stop = isinstance(entry, dict) and entry.get("kind") in ("pickup", "delivery")
        if not (is_stop and type(entry.get("job")) is int):
            raise ProgramError(f"{shown(entry)} is neither a job's id nor a stop with job and kind")
        return self._fleet.stops_of(self._job(entry["job"]))[entry["kind"] == "delivery"]

    def _job(self, number: int) -> Job:
        if number not in self._jobs:
            raise RuleError(f"job {number} has not been announced")
        return self._jobs[number]

    def _vehicle(self, number: int) -> Vehicle:
        vehicles = self._fleet.vehicles
        if not 0 <= number < len(vehicles):
            raise RuleError(f"the vehicles are numbered 0 to {len(vehicles) - 1}, not {number}")
        return vehicles[number]


def _fields(subject: object, names: tuple[str, ...]) -> Message:
    return {name: getattr(subject, name) for name in names}
