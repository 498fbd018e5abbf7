"""What a truckload policy sees and can do. Every decision is checked against the rules here."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from operator import index

import numpy as np

from ...arrays import Floats, Ints
from ...errors import RuleError
from ..model import Job, Logbook, Rules, Stop
from .board import NONE, Board
from .events import Engine
from .schedules import sequence_cost, stops_cost
from .truck import Detour, Truck
from .vehicle import Vehicle


class Fleet:
    """What a policy knows of a run now, and the decisions that it can take."""

    def __init__(self, engine: Engine) -> None:
        self._engine, self._writer, self._movement = engine, engine.writer, engine.movement
        self._plans, self._clock, self._open = engine.plans, engine.clock, engine.open
        self._vehicles = tuple(Vehicle(engine, truck) for truck in engine.movement.trucks)
        self._declined: dict[int, Job] = {}

    @property
    def now(self) -> float:
        return self._clock.now

    @property
    def rules(self) -> Rules:
        return self._engine.rules

    @property
    def warmup(self) -> float:
        """The end of the warm-up, for a policy's own metrics.

        Jobs that are announced before this time are not measured.
        """
        return self._engine.world.warmup

    @property
    def vehicles(self) -> tuple[Vehicle, ...]:
        return self._vehicles

    @property
    def unassigned(self) -> list[Job]:
        """The accepted jobs that no vehicle has, oldest first."""
        engine = self._engine
        return sorted(job for job in engine.open.values() if not engine.holders[job.id])

    @property
    def declined(self) -> list[Job]:
        """The rejected jobs that can still be accepted by assigning them, oldest first."""
        now = self.now
        if not self._declined:
            return []
        self._declined = {key: job for key, job in self._declined.items() if job.answer_by >= now}
        return sorted(self._declined.values())

    @property
    def announcing(self) -> bool:
        """Whether further jobs will be announced at this instant before any vehicle acts."""
        return self._engine.announcing

    @property
    def board(self) -> Board:
        """The same state for numba kernels. Fetch it anew in each call, and only read it."""
        writer = self._writer
        return writer.last_board if writer.as_of == self._clock.now else writer.board()

    @cached_property
    def random(self) -> np.random.Generator:
        """The policy's own random numbers; drawing them does not change the jobs."""
        return self._engine.streams["policy"]

    @property
    def sample(self) -> Ints:
        """Rows of (origin, destination) that show where demand tends to be.

        They are drawn independently of the jobs. For a log, they are drawn from all of the log's
        routes, including those of later jobs.
        """
        return self._engine.world.sample.copy()

    @property
    def logbook(self) -> Logbook:
        """What a log says was really done with each job, including jobs yet to come."""
        return self._engine.world.logbook

    @property
    def learnt_empty_times(self) -> Floats:
        """The smoothed time of the empty drives so far, from each terminal to each other.

        It is 0 before the first such drive. Without terminals the table has no rows.
        """
        return self._engine.dwell.empty_times.copy()

    @property
    def zones(self) -> range:
        """The regions or nodes. A zone's number is also the place at its centre."""
        return range(self._engine.world.space.zone_count)

    def zone(self, place: int) -> int:
        """Return the zone in which a place lies."""
        return self._writer.zones[self._known(place)]

    def coordinates(self, place: int) -> tuple[float, float]:
        """Return a place's x and y, or its longitude and latitude; NaN if it has none."""
        point = np.array(self._writer.places[self._known(place)].item()[:3])
        x, y = self._engine.world.space.coordinates(point)
        return float(x), float(y)

    def travel_time(self, source: int, target: int, departure: float | None = None) -> float:
        """Return the planned time of a drive that begins at `departure`, by default now."""
        departure = self.now if departure is None else self._future(departure)
        return self._writer.drive_time(self._known(source), self._known(target), departure)

    def stops_of(self, job: Job) -> tuple[Stop, Stop]:
        """Return a job's pickup and delivery, for use in `cost` and `replan`."""
        return self._plans.stops_of(self._own(job))

    def cost(self, vehicle: Vehicle, jobs: Iterable[Job | Stop]) -> float:
        """Return the cost of driving, lateness and overtime if this were the vehicle's schedule.

        For jobs, only empty driving counts. For stops, all driving does. The cost includes the
        drive to the base after a shift. It is infinite for a job that the vehicle cannot serve, an
        overload, a missed hard window, and a delivery that is missing or comes before its pickup.
        """
        truck, entries = self._truck(vehicle), self._own_entries(jobs)
        if not (truck.shares or any(isinstance(entry, Stop) for entry in entries)):
            return sequence_cost(self.board, truck.id, _numbers(entries))
        stops = self._plans.expanded(entries)
        if self._plans.order_fault(truck, stops):
            return math.inf
        if self.rules.capacities:
            return stops_cost(self.board, truck.id, _numbers(stops))
        if any(stop.kind == "pickup" for stop in stops[1::2]):
            return math.inf
        loaded = sum(stop.job.duration - stop.job.handling for stop in stops[::2])
        empty = sequence_cost(self.board, truck.id, _numbers(stops[::2]))
        return empty + self.rules.empty_cost * loaded

    def can_serve(self, vehicle: Vehicle, job: Job) -> bool:
        """Return whether the vehicle is of the kind that the job needs, and large enough."""
        return self._plans.misfit(self._truck(vehicle), job) is None

    def can_reject(self, job: Job) -> bool:
        """Return whether a job can be rejected now.

        Where the scenario allows rejection, a job can be rejected until `answer_by`. Where vehicles
        have a capacity, it can also be rejected until it is first given to a vehicle.
        """
        if not self.rules.rejection:
            return False
        if self.now <= job.answer_by:
            return True
        answered = self._plans.holders[job.id] or job.id in self._plans.released
        return bool(self.rules.capacities) and not answered

    def assign(self, job: Job, vehicle: Vehicle, position: int | None = None) -> None:
        """Put a job that no vehicle has into a schedule, by default at its end."""
        # This is called for every job, so the usual case spares the calls that check it.
        if type(job) is Job and type(vehicle) is Vehicle and self._open.get(job.id) is job:
            self._plans.assign(job, vehicle._truck, position)
            return
        truck, job = self._truck(vehicle), self._own(job)
        self._plans.assign(job, truck, position)
        if job.id in self._declined:
            self._accept(job)

    def insert(self, job: Job, vehicle: Vehicle, pickup_at: int, delivery_at: int) -> None:
        """Put the two stops of a job that no vehicle has among a vehicle's stops.

        Both positions count in `vehicle.stops` as it is before. With equal positions, the delivery
        follows the pickup at once.
        """
        truck, job = self._truck(vehicle), self._own(job)
        self._plans.insert(job, truck, index(pickup_at), index(delivery_at))
        if job.id in self._declined:
            self._accept(job)

    def withdraw(self, job: Job) -> None:
        """Take a job out of its schedule. It stays accepted, and must be assigned again."""
        self._plans.withdraw(self._own(job))

    def replan(self, schedules: Mapping[Vehicle, Iterable[Job | Stop]]) -> None:
        """Replace the schedules of some vehicles by lists of jobs or of stops.

        Jobs that are left out become unassigned. If the plan breaks a rule, nothing changes.
        """
        plans = {self._truck(key): self._own_entries(plan) for key, plan in schedules.items()}
        self._plans.replan(plans)
        for job in list(self._declined.values()):
            if self._engine.holders[job.id]:
                self._accept(job)

    def reject(self, job: Job) -> None:
        """Turn a job down, at its rejection cost. Assigning it before `answer_by` undoes this."""
        engine, job = self._engine, self._own(job)
        if not engine.rules.rejection:
            raise RuleError(f"job {job.id} cannot be rejected: this scenario allows no rejection")
        if not self.can_reject(job):
            raise RuleError(f"job {job.id} cannot be rejected: its response time has run out")
        if engine.holders[job.id]:
            self.withdraw(job)
        engine.open.pop(job.id, None)
        engine.log.rejected.add(job.id)
        self._declined[job.id] = job

    def move(self, vehicle: Vehicle, place: int) -> None:
        """Send a vehicle empty to a zone's centre or a job's place, ahead of its schedule."""
        if self._known(place) >= len(self._engine.world.space.points):
            raise RuleError(
                f"place {place} is a passing vehicle's position, and cannot be a target"
            )
        self._detour(vehicle, Detour(place=index(place)))

    def hold(self, vehicle: Vehicle, until: float) -> None:
        """Keep a vehicle where it is until a time, a change of its schedule or its shift's end."""
        self._detour(vehicle, Detour(until=self._future(until)))

    def set_timer(self, time: float, token: object = None) -> None:
        """Have `on_timer` called with the token at that time."""
        self._engine.set_timer(self._future(time), token)

    def pay(self, job: Job, vehicle: Vehicle, amount: float) -> None:
        """Book a payment from a job's shipper to a vehicle; a negative one goes the other way."""
        if not math.isfinite(amount):
            raise RuleError(f"a payment must be finite, not {amount}")
        self._engine.log.payments.extend((self._own(job).id, self._truck(vehicle).id, amount))

    def _accept(self, job: Job) -> None:
        """Undo the rejection of a job."""
        del self._declined[job.id]
        self._engine.log.rejected.remove(job.id)
        self._engine.open[job.id] = job

    def _own_entries(self, entries: Iterable[Job | Stop]) -> list[Job | Stop]:
        return [
            self.stops_of(it.job)[it.kind == "delivery"] if isinstance(it, Stop) else self._own(it)
            for it in entries
        ]

    def _detour(self, vehicle: Vehicle, detour: Detour) -> None:
        truck = self._truck(vehicle)
        locked = self._movement.is_locked(truck)
        if (locked or detour.place != NONE) and not self._movement.on_shift(truck):
            raise RuleError(
                f"vehicle {truck.id} is off its shift, and can be neither moved nor held"
            )
        if locked:
            raise RuleError(f"vehicle {truck.id} is locked, and can be neither moved nor held")
        truck.detour = detour
        self._movement.changed[truck] = None

    def _own(self, job: Job) -> Job:
        """Return the engine's copy of a job. Refuse a job on which nothing can be decided."""
        if not isinstance(job, Job):
            raise RuleError(f"expected a Job, not {job!r}")
        if found := self._open.get(job.id):
            return found
        found = self._declined.get(job.id)
        if found and self.now <= found.answer_by:
            return found
        raise RuleError(
            f"job {job.id} is not open: it is delivered, cancelled, unannounced or rejected"
        )

    def _truck(self, vehicle: Vehicle) -> Truck:
        if not isinstance(vehicle, Vehicle):
            raise RuleError(f"expected one of fleet.vehicles, not {vehicle!r}")
        return vehicle._truck

    def _known(self, place: int) -> int:
        zones = self._writer.zones
        if not 0 <= index(place) < len(zones) or zones[place] == NONE:
            raise RuleError(f"place {place} is not known")
        return place

    def _future(self, time: float) -> float:
        if not self.now <= time < math.inf:
            raise RuleError(f"a time must be finite and not before now ({self.now:g}), not {time}")
        return float(time)


def _numbers(entries: Sequence[Job | Stop]) -> Ints:
    return np.array([entry.id for entry in entries], dtype=np.int64)
