"""When a stop ends: after a fixed time for handling, or after a terminal's queue.

The terminals are those of Mes, van der Heijden and van Harten (2007), sections 7.1 and 7.2.
"""

import math
from heapq import heapreplace
from typing import Protocol

import numpy as np

from ...arrays import Floats
from ..model import Job, Stop, Terminals, World
from .conditions import is_plain
from .log import Log


class Dwell(Protocol):
    """Decides how long a vehicle stays at a stop."""

    exact: bool  # every stop ends as planned
    # By pair of terminals: the smoothed time of the empty drives so far, or 0 before the first.
    empty_times: Floats

    def announced(self, job: Job) -> Job:
        """Return the job as policies will see it, with the times that are expected now."""

    def expected(self, stop: Stop) -> float:
        """Return the time that a stop is expected to take."""

    def begin(self, stop: Stop, now: float) -> float:
        """Start on a stop, and return the time at which it will end."""

    def observe(self, stop: Stop, time: float) -> None:
        """Learn from the time that a stop has taken."""

    def observe_empty_drive(self, source: int, target: int, time: float) -> None:
        """Learn from the time that an empty drive to a pickup has taken."""


def dwell_of(world: World, log: Log) -> Dwell:
    return TerminalQueues(world, log) if world.terminals else FixedHandling()


class FixedHandling:
    """Every stop takes the handling time of its job."""

    exact = True
    empty_times = np.empty((0, 0))

    def announced(self, job: Job) -> Job:
        return job

    def expected(self, stop: Stop) -> float:
        return stop.handling

    def begin(self, stop: Stop, now: float) -> float:
        return now + self.expected(stop)

    def observe(self, stop: Stop, time: float) -> None:
        pass

    def observe_empty_drive(self, source: int, target: int, time: float) -> None:
        pass


class Terminal:
    """Serves vehicles in order of arrival, each at the nearest free dock.

    A dock is taken from when a vehicle sets off for it until handling ends. No vehicle overtakes
    another, or waits inside for anything but a dock, so a whole visit follows from the earlier
    ones and no deadlock is possible.
    """

    def __init__(self, design: Terminals) -> None:
        self._design = design
        self._room_from = [0.0] * design.capacity  # a heap
        self._dock_from = [0.0] * len(design.dock_times)

    def admit(self, arrives: float, handling: float) -> tuple[int, float, float, float, float]:
        """Return a visit's dock, and when it enters, takes the dock, frees it and leaves."""
        enters = max(arrives, self._room_from[0])
        takes = max(enters, min(self._dock_from))
        dock = 0
        while self._dock_from[dock] > takes:
            dock += 1
        self._dock_from[dock] = frees = takes + self._design.dock_times[dock] + handling
        leaves = frees + self._design.exit_time
        heapreplace(self._room_from, leaves)
        return dock, enters, takes, frees, leaves


class Estimate:
    """An exponentially smoothed mean and variance, which begin as those of a plain sample."""

    def __init__(self, smoothing: float) -> None:
        self.mean = self.variance = 0.0
        self._smoothing, self._count = smoothing, 0

    def observe(self, value: float) -> None:
        self._count += 1
        weight, error = max(self._smoothing, 1 / self._count), value - self.mean
        self.mean += weight * error
        self.variance = (1 - weight) * (self.variance + weight * error * error)


class TerminalQueues:
    """Each stop is a visit to a terminal, where vehicles queue for a dock.

    A job is picked up when its vehicle joins the queue at the origin, and delivered when it leaves
    the terminal at the destination. Policies see only what follows from the visits that have ended.
    """

    exact = False

    def __init__(self, world: World, log: Log) -> None:
        assert world.terminals is not None
        zones = range(world.space.zone_count)
        self._terminals = [Terminal(world.terminals) for _ in zones]
        self._estimates = [Estimate(world.terminals.smoothing) for _ in zones]
        self._handling, self._visits = world.terminals.handling.item, log.visits
        self._due_on_delivery = world.rules.deadline == "delivery"
        self._priced_by_stop = not is_plain(world)  # a plain fleet prices by `duration` alone
        self._drives: dict[tuple[int, int], Estimate] = {}
        self._smoothing = world.terminals.smoothing
        self.empty_times = np.zeros((len(zones), len(zones)))

    def announced(self, job: Job) -> Job:
        origin, destination = self._estimates[job.origin], self._estimates[job.destination]
        at_terminals = origin.mean + destination.mean
        if self._priced_by_stop:
            job = job._replace(handling=at_terminals, loading=origin.mean)
        return job._replace(
            duration=job.duration + at_terminals,
            duration_sd=math.sqrt(origin.variance + destination.variance + job.duration_sd**2),
            latest_pickup=job.latest_pickup - (at_terminals if self._due_on_delivery else 0.0),
        )

    def expected(self, stop: Stop) -> float:
        return self._estimates[stop.place].mean

    def begin(self, stop: Stop, now: float) -> float:
        job, unloading = stop.job.id, int(stop.kind == "delivery")
        visit = self._terminals[stop.place].admit(now, self._handling(job, unloading))
        self._visits.extend((job, unloading, stop.place, now, *visit))
        return visit[-1]

    def observe(self, stop: Stop, time: float) -> None:
        self._estimates[stop.place].observe(time)

    def observe_empty_drive(self, source: int, target: int, time: float) -> None:
        if source < len(self.empty_times):
            if (source, target) not in self._drives:
                self._drives[source, target] = Estimate(self._smoothing)
            self._drives[source, target].observe(time)
            self.empty_times[source, target] = self._drives[source, target].mean
