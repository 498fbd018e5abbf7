"""The truckload engine: it announces jobs, moves vehicles and calls the policy.

At one instant, vehicles act first, then a learning period ends, then timers go off, and jobs are
announced last, in the order of their ids.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

from ...clock import Clock, Event
from ...errors import RuleError
from ...hooks import hook
from ...streams import Streams
from ..model import Job, World, unpack
from .board import NONE
from .keeper import BoardKeeper
from .log import new_log

VEHICLE_RANK, PERIOD_RANK, TIMER_RANK = range(3)

# A run stops taking jobs when more than this many are overdue, in all and per vehicle.
MAX_BACKLOG, MAX_BACKLOG_PER_VEHICLE = 1000, 50
# A policy is going round in circles after this many calls with no announcement or delivery.
MAX_FRUITLESS_CALLS = 1_000_000


class Detour(NamedTuple):
    """What a policy wants a vehicle to do before its schedule: drive to a place, or stand."""

    place: int = NONE
    until: float = 0.0


@dataclass(slots=True, eq=False)
class Truck:
    """The engine's side of a vehicle."""

    id: int
    schedule: list[Job] = field(default_factory=list)  # the jobs that can still be changed
    job: Job | None = None  # the job that it is heading for or carrying
    locked: bool = False  # nothing can change what it is doing now
    detour: Detour | None = None
    event: Event | None = None  # the end of what it is doing now
    drive: tuple[float, float, int] | None = None  # departure, arrival, target; if divertible
    empty_time: float = 0.0  # since its last pickup


class Engine:
    def __init__(self, world: World, policy: Any, streams: Streams) -> None:
        self.world, self.rules, self.policy = world, world.rules, policy
        self.streams, self.clock = streams, Clock()
        self.log = new_log(len(world.jobs))
        self.keeper = BoardKeeper(world, self.clock, self.log)
        self.trucks = [Truck(number) for number in range(len(world.starts))]
        self.open: dict[int, Job] = {}  # accepted and not yet delivered
        self.holders: list[Truck | None] = [None] * len(world.jobs)  # by job, once assigned
        self.changed: dict[Truck, None] = {}  # by the policy call under way; an ordered set
        self._on_free, self._on_idle = hook(policy, "on_free"), hook(policy, "on_idle")
        self._reacts = bool(self._on_free or self._on_idle or self.rules.parking is not None)
        # How a vehicle starts on its schedule.
        self._fetch = self._approach if self.rules.divert_pickups else self._lock
        self._fruitless_calls = 0

    def run(self, fleet: Any) -> None:
        """Simulate until every job is delivered or rejected. `fleet` is handed to the policy."""
        self._fleet, self._vehicles = fleet, fleet.vehicles
        clock, keeper, open_jobs = self.clock, self.keeper, self.open
        announce, on_job = keeper.announce, self.policy.on_job
        self._begin()
        limit = max(MAX_BACKLOG, MAX_BACKLOG_PER_VEHICLE * len(self.trucks))
        for number, job in enumerate(self._jobs()):
            clock.run_until(job.announced)
            if len(open_jobs) > limit and number % 50 == 0 and self._overdue() > limit:
                self.log.stopped_early = True
                break
            open_jobs[number] = job
            announce(number)
            keeper.as_of, self._fruitless_calls = clock.now, 0
            on_job(fleet, job)
            if self.changed:
                self._settle()
        while open_jobs:
            if not clock.step():
                raise self._stalled("no vehicle or timer is left to act")
        for truck in self.trucks:
            self._finish(truck)
        del self._fleet, self._fetch  # with no cycle left, the run's arrays are freed at once

    def set_timer(self, time: float, token: object) -> None:
        on_timer = hook(self.policy, "on_timer")
        if on_timer is None:
            raise RuleError("a policy that sets a timer needs an on_timer method")
        self.clock.schedule(time, TIMER_RANK, partial(self._call, on_timer), token)

    def on_shift(self, truck: Truck) -> bool:
        return True

    def _finish(self, truck: Truck) -> None:
        """The last job is done."""
        self._interrupt(truck)

    def _begin(self) -> None:
        for truck in self.trucks:
            truck.event = self.clock.schedule(0.0, VEHICLE_RANK, self._free, truck)
        if on_period := hook(self.policy, "on_period"):
            for end in self.world.period_ends:
                self.clock.schedule(float(end), PERIOD_RANK, self._call, on_period)
        if start := hook(self.policy, "start"):
            self._call(start)

    def _jobs(self) -> Iterator[Job]:
        return unpack(self.world.jobs)

    def _overdue(self) -> int:
        return sum(job.latest_pickup < self.clock.now for job in self.open.values())

    def _call(self, method: Callable[..., None], *arguments: object) -> None:
        self._count_call()
        method(self._fleet, *arguments)
        self._settle()

    def _count_call(self) -> None:
        self._fruitless_calls += 1
        if self._fruitless_calls > MAX_FRUITLESS_CALLS:
            raise self._stalled(f"the policy was called {MAX_FRUITLESS_CALLS:,} times in vain")

    def _stalled(self, reason: str) -> RuleError:
        waiting = ", ".join(str(job) for job in list(self.open)[:5]) or "none"
        return RuleError(
            f"every accepted job must be delivered, but at time {self.clock.now:g} {reason} "
            f"({len(self.open)} open jobs, first {waiting})"
        )

    def _settle(self) -> None:
        """Let vehicles act on what the policy has just decided."""
        for truck in self.changed:
            if not truck.locked:
                self._steer(truck)
        self.changed.clear()

    def _steer(self, truck: Truck) -> None:
        if truck.detour is not None:
            self._start_detour(truck, truck.detour)
        elif truck.schedule:
            if truck.schedule[0] is not truck.job:
                if truck.event is not None:
                    self._interrupt(truck)
                self._fetch(truck)
        elif truck.job is not None:  # it has lost the job that it was heading for
            self._start_detour(truck, Detour(until=self.clock.now))

    def _start_detour(self, truck: Truck, detour: Detour) -> None:
        self._interrupt(truck)
        end = detour.until
        if detour.place != NONE:
            end = self._drive(truck, detour.place, self.rules.divert_moves)
        truck.event = self.clock.schedule(end, VEHICLE_RANK, self._free, truck)
        truck.detour = None

    def _approach(self, truck: Truck) -> None:
        """Head for the first job, which can be taken away until the pickup."""
        truck.job = job = truck.schedule[0]
        pickup = max(self._drive(truck, job.origin, divertible=True), job.earliest_pickup)
        truck.event = self.clock.schedule(pickup, VEHICLE_RANK, self._arrive, truck)

    def _drive(self, truck: Truck, target: int, divertible: bool) -> float:
        """Set off empty, and return the time of arrival."""
        departs, arrives = self.keeper.set_off(truck.id, target, self.clock.now)
        if divertible:
            truck.drive = departs, arrives, target
        else:
            truck.locked = True
            self._end_drive(truck, departs, arrives, target)
        return arrives

    def _record_drive(self, truck: Truck, departed: float, arrived: float, place: int) -> None:
        truck.drive = None
        truck.empty_time += arrived - departed
        self.log.drives.extend((truck.id, departed, arrived, place, self.keeper.locked[0]))

    def _end_drive(self, truck: Truck, departed: float, arrived: float, place: int) -> None:
        self._record_drive(truck, departed, arrived, place)
        self.keeper.expect(truck.id, place, max(arrived, self.clock.now))

    def _interrupt(self, truck: Truck) -> None:
        """Stop a vehicle where it is."""
        if truck.event is not None:
            self.clock.cancel(truck.event)
        truck.event = truck.job = None
        if truck.drive is None:
            return
        departed, arrives, target = truck.drive
        if arrives <= self.clock.now:
            self._end_drive(truck, departed, arrives, target)
            return
        self.keeper.board()
        place, time = self.keeper.place[truck.id], self.keeper.time[truck.id]
        if self.world.space.roads or self.world.space.matrix:  # it drives on to the next site
            self._end_drive(truck, departed, time, place)
            return
        self.log.turns.append(self.keeper.places[place].item()[:3])
        self._record_drive(truck, departed, time, -len(self.log.turns))
        self.keeper.expect(truck.id, place, time)

    def _arrive(self, truck: Truck) -> None:
        assert truck.drive is not None
        self._end_drive(truck, *truck.drive)
        self._lock(truck)

    def _lock(self, truck: Truck) -> None:
        """Commit a vehicle to its first job: the rest of the way there, and the loaded move."""
        delivery = self.keeper.lock(truck.id, self.clock.now, truck.empty_time)
        truck.job, truck.locked, truck.empty_time = truck.schedule.pop(0), True, 0.0
        truck.event = self.clock.schedule(delivery, VEHICLE_RANK, self._deliver, truck)

    def _deliver(self, truck: Truck) -> None:
        assert truck.job is not None
        del self.open[truck.job.id]
        truck.job, self._fruitless_calls = None, 0
        self._free(truck)

    def _free(self, truck: Truck) -> None:
        truck.locked, truck.event = False, None
        if truck.drive is not None:
            self._end_drive(truck, *truck.drive)
        if self._reacts:
            self._react(truck)
        elif truck.schedule:
            self._fetch(truck)

    def _react(self, truck: Truck) -> None:
        """Ask the policy what a free vehicle does, and park it if it has nothing to do."""
        if self._on_free:
            self._count_call()
            self._on_free(self._fleet, self._vehicles[truck.id])
        if not truck.schedule and truck.detour is None:
            self._idle(truck)
        self.changed[truck] = None
        self._settle()

    def _idle(self, truck: Truck) -> None:
        if self._on_idle:
            self._count_call()
            self._on_idle(self._fleet, self._vehicles[truck.id])
            if truck.schedule or truck.detour is not None:
                return
        parking = self.rules.parking
        if parking is not None and self.keeper.place[truck.id] != parking:
            truck.detour = Detour(parking)
