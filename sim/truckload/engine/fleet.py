"""What a truckload policy sees and can do. Every decision is checked against the rules here."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from operator import index

import numpy as np

from ...arrays import Ints
from ...errors import RuleError
from ..model import Job, Rules
from .board import NONE, Board
from .events import Engine
from .schedules import sequence_cost
from .truck import Detour, Truck
from .vehicle import Vehicle


class Fleet:
    """The state of a run as far as it is known now, and the decisions that change it."""

    def __init__(self, engine: Engine) -> None:
        self._engine, self._writer, self._movement = engine, engine.writer, engine.movement
        self._vehicles = tuple(Vehicle(engine.movement, truck) for truck in engine.movement.trucks)
        self._declined: dict[int, Job] = {}

    @property
    def now(self) -> float:
        return self._engine.clock.now

    @property
    def rules(self) -> Rules:
        return self._engine.rules

    @property
    def warmup(self) -> float:
        """Jobs announced before this time are not measured. It is for a policy's own metrics."""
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
        self._declined = {key: job for key, job in self._declined.items() if job.answer_by >= now}
        return sorted(self._declined.values())

    @property
    def board(self) -> Board:
        """The same state for numba kernels. Fetch it anew in each call, and only read it."""
        return self._writer.board()

    @cached_property
    def random(self) -> np.random.Generator:
        """The policy's own random numbers; drawing them does not change the jobs."""
        return self._engine.streams["policy"]

    @property
    def sample(self) -> Ints:
        """Rows of (origin, destination) that show where demand tends to be.

        They are drawn apart from the jobs, but those of a log from its own routes, even later ones.
        """
        return self._engine.world.sample.copy()

    @property
    def zones(self) -> range:
        """The regions or nodes. A zone's number is also the place at its centre."""
        return range(self._engine.world.space.zone_count)

    def zone(self, place: int) -> int:
        return self._writer.zones[self._known(place)]

    def coordinates(self, place: int) -> tuple[float, float]:
        """A place's x and y, or longitude and latitude; NaN for a site that has none."""
        point = np.array(self._writer.places[self._known(place)].item()[:3])
        x, y = self._engine.world.space.coordinates(point)
        return float(x), float(y)

    def travel_time(self, source: int, target: int, departure: float | None = None) -> float:
        """The planned time of a drive that begins then, by default now."""
        departure = self.now if departure is None else self._future(departure)
        return self._writer.drive_time(self._known(source), self._known(target), departure, 1.0)

    def cost(self, vehicle: Vehicle, jobs: Iterable[Job]) -> float:
        """The cost of empty driving, lateness and overtime if these were the vehicle's schedule.

        It includes the drive to the base after a shift, and is infinite for a job of another kind.
        """
        ids = np.array([self._own(job).id for job in jobs], dtype=np.int64)
        return sequence_cost(self.board, self._truck(vehicle).id, ids)

    def can_serve(self, vehicle: Vehicle, job: Job) -> bool:
        """Whether the vehicle is of the kind that the job needs."""
        return job.kind in (0, vehicle.kind)

    def can_reject(self, job: Job) -> bool:
        return self.rules.rejection and self.now <= job.answer_by

    def assign(self, job: Job, vehicle: Vehicle, position: int | None = None) -> None:
        """Put a job that no vehicle has into a schedule, by default at its end."""
        engine, truck, job = self._engine, self._truck(vehicle), self._own(job)
        number, schedule = job.id, truck.schedule
        if holder := engine.holders[number]:
            raise _already_held(job, holder)
        if job.kind:
            self._check_kind(job, vehicle)
        if position is None:
            position = len(schedule)
        elif not 0 <= position <= len(schedule):
            raise RuleError(
                f"vehicle {truck.id} has positions 0 to {len(schedule)}, not {position}"
            )
        if number not in engine.open:
            del self._declined[number]
            engine.log.rejected.remove(number)
            engine.open[number] = job
        self._writer.insert(truck.id, number, schedule[position - 1].id if position else NONE)
        schedule.insert(position, job)
        engine.holders[number] = truck
        if not truck.locked:
            self._movement.changed[truck] = None

    def withdraw(self, job: Job) -> None:
        """Take a job out of its schedule. It stays accepted, and must be assigned again."""
        job = self._own(job)
        truck = self._engine.holders[job.id]
        if truck is None:
            raise RuleError(f"job {job.id} cannot be withdrawn: it is in no schedule")
        if truck.locked and truck.job is job:
            raise RuleError(f"job {job.id} is locked: vehicle {truck.id} has started on it")
        position = truck.schedule.index(job)
        del truck.schedule[position]
        self._engine.holders[job.id] = None
        self._movement.changed[truck] = None
        self._writer.remove(truck.id, job.id, truck.schedule[position - 1].id if position else NONE)

    def replan(self, schedules: Mapping[Vehicle, Sequence[Job]]) -> None:
        """Replace the schedules of some vehicles. Jobs that are left out become unassigned.

        If the plan breaks a rule, nothing changes.
        """
        wanted = {vehicle: list(jobs) for vehicle, jobs in schedules.items()}
        changes = {key: jobs for key, jobs in wanted.items() if jobs != self._truck(key).schedule}
        self._check_plan(changes)
        for vehicle in changes:
            for job in vehicle.schedule:
                self.withdraw(job)
        for vehicle, jobs in changes.items():
            for job in jobs:
                self.assign(job, vehicle)

    def reject(self, job: Job) -> None:
        """Turn a job down, at its rejection cost. Assigning it before `answer_by` undoes this."""
        engine, job = self._engine, self._own(job)
        if not engine.rules.rejection:
            raise RuleError(f"job {job.id} cannot be rejected: this scenario allows no rejection")
        if self.now > job.answer_by:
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

    def _check_plan(self, schedules: dict[Vehicle, list[Job]]) -> None:
        released = {job.id for vehicle in schedules for job in vehicle._truck.schedule}
        planned: dict[int, Truck] = {}
        for vehicle, jobs in schedules.items():
            for job in map(self._own, jobs):
                holder = None if job.id in released else self._engine.holders[job.id]
                if holder := planned.get(job.id, holder):
                    raise _already_held(job, holder)
                if job.kind:
                    self._check_kind(job, vehicle)
                planned[job.id] = vehicle._truck

    def _check_kind(self, job: Job, vehicle: Vehicle) -> None:
        if not self.can_serve(vehicle, job):
            needed, own = (self.rules.kind_names[kind] for kind in (job.kind, vehicle.kind))
            raise RuleError(
                f"job {job.id} needs a vehicle of kind {needed}, and vehicle {vehicle.id} is of "
                f"{f'kind {own}' if own else 'no kind'}; see fleet.can_serve"
            )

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
        """The engine's copy of a job on which decisions can still be made."""
        if not isinstance(job, Job):
            raise RuleError(f"expected a Job, not {job!r}")
        if found := self._engine.open.get(job.id):
            return found
        found = self._declined.get(job.id)
        if found and self.now <= found.answer_by:
            return found
        raise RuleError(
            f"job {job.id} is not open: it is delivered, unannounced or rejected for good"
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


def _already_held(job: Job, holder: Truck) -> RuleError:
    return RuleError(f"a job has one vehicle, and job {job.id} already has vehicle {holder.id}")
