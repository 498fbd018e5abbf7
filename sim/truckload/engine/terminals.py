"""Terminals as queues, after Mes, van der Heijden and van Harten (2007), sections 7.1 and 7.2."""

import math
from collections.abc import Iterator
from dataclasses import replace
from heapq import heapreplace
from typing import Any

from ...streams import Streams
from ..model import Job, Terminals, World
from .events import VEHICLE_RANK, Engine, Truck

LOADING, UNLOADING = range(2)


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
        """A visit's dock, and when the vehicle enters, takes the dock, frees it and leaves."""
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


class TerminalEngine(Engine):
    """The engine, with a visit to a terminal at each end of a job.

    A job is picked up when its vehicle joins the queue at the origin, and delivered when it leaves
    the terminal at the destination. Policies see only what follows from the visits that have ended.
    """

    def __init__(self, world: World, policy: Any, streams: Streams) -> None:
        super().__init__(replace(world, jobs=world.jobs.copy()), policy, streams)
        assert world.terminals is not None
        zones = range(world.space.zone_count)
        self._terminals = [Terminal(world.terminals) for _ in zones]
        self._estimates = [Estimate(world.terminals.smoothing) for _ in zones]
        self._handling = world.terminals.handling.item
        self._pickups, self._deliveries = (self.log.services[end] for end in ("pickup", "delivery"))
        self._visit_began = [0.0] * len(self.trucks)

    def _jobs(self) -> Iterator[Job]:
        """The jobs, each with the estimates that hold when it is announced."""
        for job in super()._jobs():
            self.clock.run_until(job.announced)
            origin, destination = self._estimates[job.origin], self._estimates[job.destination]
            at_terminals = origin.mean + destination.mean
            margin = at_terminals if self.rules.deadline == "delivery" else 0.0
            self.world.jobs[job.id] = estimated = job._replace(
                duration=job.duration + at_terminals,
                duration_sd=math.sqrt(origin.variance + destination.variance),
                latest_pickup=job.latest_pickup - margin,
            )
            yield estimated

    def _lock(self, truck: Truck) -> None:
        self.keeper.lock(truck.id, self.clock.now, truck.empty_time)
        job = truck.schedule.pop(0)
        truck.job, truck.locked, truck.empty_time = job, True, 0.0
        pickup = self._pickups.item(job.id)
        truck.event = self.clock.schedule(pickup, VEHICLE_RANK, self._reach_origin, truck)

    def _reach_origin(self, truck: Truck) -> None:
        assert truck.job is not None
        leaves = self._visit(truck, truck.job, truck.job.origin, LOADING)
        truck.event = self.clock.schedule(leaves, VEHICLE_RANK, self._leave_origin, truck)

    def _leave_origin(self, truck: Truck) -> None:
        job, now = truck.job, self.clock.now
        assert job is not None
        self._estimates[job.origin].observe(now - self._visit_began[truck.id])
        arrives = now + job.length / self.world.space.speed
        expected = arrives + self._estimates[job.destination].mean
        self.keeper.expect(truck.id, job.destination, expected)
        truck.event = self.clock.schedule(arrives, VEHICLE_RANK, self._reach_destination, truck)

    def _reach_destination(self, truck: Truck) -> None:
        assert truck.job is not None
        leaves = self._visit(truck, truck.job, truck.job.destination, UNLOADING)
        truck.event = self.clock.schedule(leaves, VEHICLE_RANK, self._leave_destination, truck)

    def _leave_destination(self, truck: Truck) -> None:
        job, now = truck.job, self.clock.now
        assert job is not None
        self._estimates[job.destination].observe(now - self._visit_began[truck.id])
        self._deliveries[job.id] = now
        self.keeper.expect(truck.id, job.destination, now)
        self._deliver(truck)

    def _visit(self, truck: Truck, job: Job, terminal: int, purpose: int) -> float:
        """Join a terminal's queue, and return the time of leaving."""
        self._visit_began[truck.id] = now = self.clock.now
        visit = self._terminals[terminal].admit(now, self._handling(job.id, purpose))
        self.log.visits.extend((job.id, purpose, terminal, now, *visit))
        return visit[-1]
