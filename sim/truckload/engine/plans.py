"""Changes to the vehicles' schedules. Each is checked in full before anything changes."""

from collections.abc import Iterable, Mapping, Sequence
from typing import cast

from ...errors import RuleError
from ..model import Job, Stop, has_kinds, stops_of
from .board import NONE
from .movement import Movement
from .schedules import OVERLOAD_BY_ROUNDING
from .truck import Truck


class Plans:
    def __init__(self, movement: Movement) -> None:
        world = movement.world
        self._writer, self._changed = movement.writer, movement.changed
        self._rules, self._jobs = world.rules, len(world.jobs)
        self._sizes = world.job_sizes.T.tolist() if world.rules.capacities else []
        self.holders: list[Truck | None] = [None] * self._jobs  # by job, once assigned
        self.released: set[int] = set()  # the jobs that have lost a vehicle at some time

    def stops_of(self, job: Job) -> tuple[Stop, Stop]:
        return stops_of(job, self._jobs)

    def stops(self, truck: Truck) -> list[Stop]:
        if truck.shares:
            return list(truck.schedule)
        return [stop for job in truck.schedule for stop in self.stops_of(job)]

    def jobs(self, truck: Truck) -> list[Job]:
        """The jobs whose pickup can still be changed."""
        if truck.shares:
            return [stop.job for stop in truck.schedule if stop.kind == "pickup"]
        return truck.schedule

    def load(self, truck: Truck) -> float:
        return sum(self._sizes[0][job] for job in truck.on_board) if truck.on_board else 0.0

    def misfit(self, truck: Truck, job: Job) -> str | None:
        """The reason why a vehicle can never serve a job, if there is one."""
        rules = self._rules
        if job.kind and not has_kinds(own := rules.kinds[truck.id], rules.kind_names[job.kind]):
            return (
                f"job {job.id} needs a vehicle of kind {rules.kind_names[job.kind]}, and vehicle "
                f"{truck.id} is of {f'kind {own}' if own else 'no kind'}"
            )
        return self._overload(truck, (), self.stops_of(job)) if self._sizes else None

    def assign(self, job: Job, truck: Truck, position: int | None) -> None:
        """Put a job's two stops side by side, before the pickup of the job at a position."""
        number, schedule = job.id, truck.schedule
        count = len(self.jobs(truck) if truck.shares else schedule)
        if position is None:
            position = count
        elif not 0 <= position <= count:
            raise RuleError(f"vehicle {truck.id} has positions 0 to {count}, not {position}")
        if truck.shares:
            pickups = [place for place, stop in enumerate(schedule) if stop.kind == "pickup"]
            place = [*pickups, len(schedule)][position]
            self.insert(job, truck, place, place)
            return
        if self.holders[number] or job.kind or self._sizes:
            self._check_free(job, truck, self.holders[number])
        self._writer.insert(truck.id, number, schedule[position - 1].id if position else NONE)
        schedule.insert(position, job)
        self.holders[number] = truck
        if not truck.locked:
            self._changed[truck] = None

    def insert(self, job: Job, truck: Truck, pickup_at: int, delivery_at: int) -> None:
        stops = self.stops(truck)
        if delivery_at < pickup_at:
            raise RuleError(f"job {job.id} would be delivered before its pickup")
        if pickup_at < 0 or delivery_at > len(stops):
            raise RuleError(
                f"vehicle {truck.id} has positions 0 to {len(stops)} among its stops, not "
                f"{pickup_at} and {delivery_at}"
            )
        if self.holders[job.id] or job.kind:
            self._check_free(job, truck, self.holders[job.id])
        pickup, delivery = self.stops_of(job)
        stops.insert(delivery_at, delivery)
        stops.insert(pickup_at, pickup)
        self._check_load(truck, stops)
        if not self._sizes:
            self.assign(job, truck, pickup_at // 2)
            return
        self._set_stops(truck, stops)
        self.holders[job.id] = truck

    def withdraw(self, job: Job) -> None:
        truck = self.holders[job.id]
        if truck is None:
            raise RuleError(f"job {job.id} cannot be withdrawn: it is in no schedule")
        if self.is_locked(job):
            raise RuleError(f"job {job.id} is locked: vehicle {truck.id} has started on it")
        self.holders[job.id] = None
        self.released.add(job.id)
        if truck.shares:
            self._set_stops(truck, [stop for stop in truck.schedule if stop.job.id != job.id])
        elif job in truck.schedule:
            position = truck.schedule.index(job)
            del truck.schedule[position]
            self._changed[truck] = None
            before = truck.schedule[position - 1].id if position else NONE
            self._writer.remove(truck.id, job.id, before)

    def is_locked(self, job: Job) -> bool:
        """Return whether a job's vehicle has locked its pickup."""
        truck = self.holders[job.id]
        if truck is None:
            return False
        entry = truck.entry if truck.locked else None
        under_way = entry.job if isinstance(entry, Stop) else entry
        return job.id in truck.on_board or (under_way is not None and under_way.id == job.id)

    def replan(self, plans: Mapping[Truck, Sequence[Job | Stop]]) -> None:
        """Replace schedules by lists of full loads, of stops, or of both."""
        wanted = {
            truck: self._entries(truck, plan)
            for truck, plan in plans.items()
            if list(plan) != truck.schedule
        }
        self._check_plans(wanted)
        for truck in wanted:
            for job in list(self.jobs(truck)):
                if truck.shares:
                    self.holders[job.id] = None
                    self.released.add(job.id)
                else:
                    self.withdraw(job)
        for truck, entries in wanted.items():
            if truck.shares or any(isinstance(entry, Stop) for entry in entries):
                self._set_stops(truck, self.expanded(entries))
                for job in self.jobs(truck):
                    self.holders[job.id] = truck
            else:
                for job in cast("Sequence[Job]", entries):
                    self.assign(job, truck, None)

    def expanded(self, entries: Iterable[Job | Stop]) -> list[Stop]:
        return [
            stop
            for entry in entries
            for stop in ((entry,) if isinstance(entry, Stop) else self.stops_of(entry))
        ]

    def order_fault(self, truck: Truck, stops: Sequence[Stop]) -> str | None:
        """Return why these stops are no valid order for a vehicle, or None if they are."""
        aboard, seen = set(truck.on_board), set(truck.on_board)
        for stop in stops:
            job = stop.job.id
            if stop.kind == "pickup":
                if job in seen:
                    return f"a job has one vehicle, and job {job} already has vehicle {truck.id}"
                aboard.add(job)
                seen.add(job)
            elif job in aboard:
                aboard.remove(job)
            else:
                return f"job {job} would be delivered before its pickup by vehicle {truck.id}"
        return f"vehicle {truck.id} would never deliver job {min(aboard)}" if aboard else None

    def _entries(self, truck: Truck, plan: Sequence[Job | Stop]) -> Sequence[Job | Stop]:
        """Check a plan and return it. Where there is no capacity, return it as full loads."""
        if not truck.shares and not any(isinstance(entry, Stop) for entry in plan):
            return plan
        stops = self.expanded(plan)
        if fault := self.order_fault(truck, stops):
            raise RuleError(fault)
        self._check_load(truck, stops)
        return stops if self._sizes else [stop.job for stop in stops[::2]]

    def _check_plans(self, plans: Mapping[Truck, Sequence[Job | Stop]]) -> None:
        released = {job.id for truck in plans for job in self.jobs(truck)}
        planned: dict[int, Truck] = {}
        for truck, entries in plans.items():
            for entry in entries:
                if isinstance(entry, Stop) and entry.kind == "delivery":
                    continue
                job = entry.job if isinstance(entry, Stop) else entry
                holder = None if job.id in released else self.holders[job.id]
                self._check_free(job, truck, planned.get(job.id, holder))
                planned[job.id] = truck

    def _check_free(self, job: Job, truck: Truck, holder: Truck | None) -> None:
        if holder:
            raise RuleError(
                f"a job has one vehicle, and job {job.id} already has vehicle {holder.id}"
            )
        if reason := self.misfit(truck, job):
            raise RuleError(f"{reason}; see fleet.can_serve")

    def _check_load(self, truck: Truck, stops: Sequence[Stop]) -> None:
        if self._sizes:
            if reason := self._overload(truck, truck.on_board, stops):
                raise RuleError(reason)
        elif any(stop.kind == "pickup" for stop in stops[1::2]):
            raise RuleError(
                f"vehicle {truck.id} would be overloaded: with no scenario.capacity it carries "
                "one load at a time"
            )

    def _overload(self, truck: Truck, on_board: Iterable[int], stops: Sequence[Stop]) -> str | None:
        rules = self._rules
        for dimension, capacity in enumerate(rules.capacities[truck.id]):
            sizes, limit = self._sizes[dimension], capacity * (1 + OVERLOAD_BY_ROUNDING)
            load = sum([sizes[job] for job in on_board])
            for number, job, _, _ in stops:
                load += sizes[number] if number < self._jobs else -sizes[job.id]
                if load > limit:
                    amount = f"{load:g} {rules.dimensions[dimension]}".strip()
                    return (
                        f"vehicle {truck.id} would be overloaded by job {job.id}: it would carry "
                        f"{amount}, and its capacity is {capacity:g}"
                    )
        return None

    def _set_stops(self, truck: Truck, stops: list[Stop]) -> None:
        truck.schedule, truck.shares = stops, True
        self._writer.set_stops(truck.id, [stop.id for stop in stops])
        self._changed[truck] = None
