"""The truckload engine: it announces jobs, moves vehicles and yields each decision point.

At one instant, vehicles act first, then jobs are cancelled, then a learning period ends, then
timers go off, and jobs are announced last, in the order of their ids.
"""

from collections.abc import Generator, Iterator, Sequence, Set
from typing import Any

from ...clock import Clock
from ...errors import RuleError
from ...stepping import MAX_FRUITLESS_CALLS, Point
from ...streams import Streams
from ..model import DAY, NEVER, Job, World, unpack
from .dwell import dwell_of
from .log import new_log
from .movement import Movement
from .plans import Plans
from .travel import Travel
from .truck import CANCEL_RANK, PERIOD_RANK, TIMER_RANK
from .writer import BoardWriter

# A run stops taking jobs when more than this many are overdue, in all and per vehicle.
MAX_BACKLOG, MAX_BACKLOG_PER_VEHICLE = 1000, 50
# Shifts would come and go for ever, so a run stalls when no vehicle has had a job for so long.
_PATIENCE_DAYS = 30


class Engine:
    """Runs one replication. It yields "start", "job" and the decision points in `kinds`."""

    def __init__(self, world: World, streams: Streams, kinds: Set[str]) -> None:
        self.world, self.rules, self.streams, self._kinds = world, world.rules, streams, kinds
        self.clock, self.log = Clock(), new_log(len(world.jobs))
        self.writer = BoardWriter(world, self.clock, self.log)
        self.dwell, travel = dwell_of(world, self.log), Travel(world, self.writer, streams)
        self.movement = Movement(world, self.clock, self.writer, travel, self.dwell, self.log)
        self.open = self.movement.open
        self.plans = Plans(self.movement)
        self.holders = self.plans.holders
        self.announcing = False  # further jobs come before vehicles act; see `Rules.together`
        self._arrivals = world.jobs
        if self.rules.together:
            self._arrivals = world.jobs[world.jobs["announced"].argsort(kind="stable")]
        self._fruitless_calls = self._stops_made = 0
        self._busy_until = max([world.jobs["earliest_pickup"].max(initial=0), *world.period_ends])

    def run(self, vehicles: Sequence[Any]) -> Generator[Point, None, None]:
        """Yield the kind and subject of each decision point, until no job is open.

        The subject is a job, one of `vehicles`, a timer's token or None. Vehicles act on the
        caller's decisions when it asks for the next point.
        """
        clock, writer, movement, open_jobs = self.clock, self.writer, self.movement, self.open
        movement.begin(bool(self._kinds & {"free", "idle"}) or self.rules.parking is not None)
        if "period" in self._kinds:
            for end in self.world.period_ends:
                clock.schedule(float(end), PERIOD_RANK, _due, ("period", None))
        yield from self._decide(("start", None), vehicles)

        limit = max(MAX_BACKLOG, MAX_BACKLOG_PER_VEHICLE * len(vehicles))
        announce = writer.announce
        plain = self.dwell.exact and not (self.rules.uncertain or self.rules.together)
        for number, job in enumerate(unpack(self._arrivals)):
            while not self.announcing and (point := clock.run_until(job.announced)):
                yield from self._decide(point, vehicles)
            if len(open_jobs) > limit and number % 50 == 0 and self._overdue() > limit:
                self.log.stopped_early = True
                break
            announce(job.id)
            writer.as_of, self._fruitless_calls = clock.now, 0
            if not plain:
                job = self._announced(job, number)
            open_jobs[job.id] = job
            yield "job", job
            if movement.changed and not self.announcing:
                movement.settle()

        while open_jobs and not self._stranded():
            if (instant := clock.next_time()) is None:
                raise self._stalled("no vehicle or timer is left to act")
            while point := clock.run_until(instant):
                yield from self._decide(point, vehicles)
        self.log.stopped_early |= bool(open_jobs)
        movement.finish()
        self.close()

    def close(self) -> None:
        """Break the circles of references, so that the run's arrays are freed with the engine."""
        self.clock.clear()
        vars(self.movement.cycle).pop("on_end", None)

    def set_timer(self, time: float, token: object) -> None:
        if "timer" not in self._kinds:
            raise RuleError("a policy that sets a timer needs an on_timer method")
        self._busy_until = max(self._busy_until, time)
        self.clock.schedule(time, TIMER_RANK, _due, ("timer", token))

    def _announced(self, job: Job, number: int) -> Job:
        """Schedule a job's cancellation, if any. Return the job as policies will see it."""
        world, following = self.world, number + 1
        if self.rules.together:
            more = following < len(world.jobs)
            self.announcing = more and self._arrivals["announced"].item(following) == job.announced
        if world.cancellations is not None and (time := world.cancellations.item(job.id)) < NEVER:
            self.clock.schedule(max(time, job.announced), CANCEL_RANK, self._cancel, job)
        if not self.dwell.exact:
            job = self.dwell.announced(job)
            self.writer.correct(job)
        self.writer.excuse_lateness()
        return job

    def _cancel(self, job: Job) -> Point | None:
        if job.id not in self.open or self.movement.cycle.has_begun(job.id):
            return None
        if truck := self.holders[job.id]:
            if self.plans.is_locked(job):
                self.movement.abandon(truck)
            self.plans.withdraw(job)
        del self.open[job.id]
        self.log.cancelled.add(job.id)
        return "cancel", job

    def _stranded(self) -> bool:
        """Whether every open job waits for vehicles whose last shift is over."""
        if not self.rules.rosters:
            return False
        retired, holders = self.movement.is_retired, (self.holders[job] for job in self.open)
        return all(retired(it) if it else all(map(retired, self.movement.trucks)) for it in holders)

    def _decide(self, point: Point, vehicles: Sequence[Any]) -> Iterator[Point]:
        kind, subject = point
        if self._stops_made != self.movement.stops_made:
            self._stops_made, self._fruitless_calls = self.movement.stops_made, 0
            self._busy_until = max(self._busy_until, self.clock.now)
        if kind == "rest":
            self._check_progress()
            return
        self.writer.excuse_lateness()
        if kind == "free":
            if "free" in self._kinds:
                self._count_call()
                yield "free", vehicles[subject.id]
            if "idle" in self._kinds and not subject.schedule and subject.detour is None:
                self._count_call()
                yield "idle", vehicles[subject.id]
            self.movement.go_on(subject)
        else:
            if kind == "start" or kind in self._kinds:
                self._count_call()
                yield point
            self.movement.settle()

    def _overdue(self) -> int:
        return sum(job.latest_pickup < self.clock.now for job in self.open.values())

    def _count_call(self) -> None:
        self._fruitless_calls += 1
        if self._fruitless_calls > MAX_FRUITLESS_CALLS:
            raise self._stalled(f"the policy was called {MAX_FRUITLESS_CALLS:,} times in vain")

    def _check_progress(self) -> None:
        if self.clock.now > self._busy_until + _PATIENCE_DAYS * DAY:
            if not any(self.holders[job] for job in self.open):
                raise self._stalled(f"no vehicle has been given a job for {_PATIENCE_DAYS} days")
            self._busy_until = self.clock.now

    def _stalled(self, reason: str) -> RuleError:
        waiting = ", ".join(str(job) for job in list(self.open)[:5]) or "none"
        return RuleError(
            f"every accepted job must be delivered, but at time {self.clock.now:g} {reason} "
            f"({len(self.open)} open jobs, first {waiting})"
        )


def _due(point: Point) -> Point:
    return point
