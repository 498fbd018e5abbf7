"""What the fleet really did, as a baseline for the policies."""

import math
from collections import defaultdict, deque

import numpy as np

from ...sim.truckload import Fleet, Job, Policy, Stop, Vehicle
from .support import PRICED_BY_SERVE


class AsLogged(Policy):
    """Replays a log: each job goes to its vehicle in `served_by`, in the log's order.

    A vehicle waits for its next job in that order, even if a later one is announced first. With a
    capacity, loads share a vehicle where the log's times say that they did. A job with no vehicle
    in the log goes to the end of the cheapest queue.
    """

    supports = PRICED_BY_SERVE
    follows_log = True

    def start(self, fleet: Fleet) -> None:
        logbook = fleet.logbook
        assert logbook.vehicles is not None
        self._vehicles, unknown = logbook.vehicles, np.full(len(logbook.vehicles), math.nan)
        self._pickups = unknown if logbook.picked_up is None else logbook.picked_up
        self._deliveries = unknown if logbook.delivered is None else logbook.delivered
        # A job with no time of its own keeps its place behind the one announced before it.
        self._queues: dict[int, deque[int]] = defaultdict(deque)
        latest: dict[int, float] = defaultdict(float)
        times = self._deliveries if logbook.picked_up is None else self._pickups
        order = []
        for job, (vehicle, time) in enumerate(zip(self._vehicles.tolist(), times, strict=True)):
            latest[vehicle] = max(latest[vehicle], np.nan_to_num(time))
            order.append((latest[vehicle] if math.isnan(time) else time, job, vehicle))
        for _, job, vehicle in sorted(order):
            self._queues[vehicle].append(job)
        self._waiting: dict[int, Job] = {}
        self._settled: set[int] = set()  # assigned or cancelled

    def on_job(self, fleet: Fleet, job: Job) -> None:
        if (vehicle := int(self._vehicles[job.id])) < 0:
            able = [one for one in fleet.vehicles if fleet.can_serve(one, job)]
            fleet.assign(job, min(able, key=lambda one: _added_cost(fleet, one, job)))
            return
        self._waiting[job.id] = job
        self._release(fleet, vehicle)
        # The job ahead of it may never come, as when a saturated run stops early.
        if job.id in self._waiting:
            logged = np.fmin(self._pickups[job.id], self._deliveries[job.id])
            fleet.set_timer(float(np.fmax(fleet.now, logged)), job.id)

    def on_timer(self, fleet: Fleet, token: int) -> None:
        queue = self._queues[vehicle := int(self._vehicles[token])]
        if token in self._waiting:
            for job in list(queue)[: queue.index(token) + 1]:
                self._assign(fleet, job, fleet.vehicles[vehicle])
            self._release(fleet, vehicle)

    def on_cancel(self, fleet: Fleet, job: Job) -> None:
        self._waiting.pop(job.id, None)
        self._settled.add(job.id)
        self._release(fleet, int(self._vehicles[job.id]))

    def _release(self, fleet: Fleet, vehicle: int) -> None:
        queue = self._queues[vehicle]
        while queue and (queue[0] in self._waiting or queue[0] in self._settled):
            self._assign(fleet, queue.popleft(), fleet.vehicles[vehicle])

    def _assign(self, fleet: Fleet, number: int, vehicle: Vehicle) -> None:
        if (job := self._waiting.pop(number, None)) is None:
            return
        self._settled.add(number)
        if fleet.rules.capacities:
            stops = sorted([*vehicle.stops, *fleet.stops_of(job)], key=self._logged_time)
            timed = not any(math.isnan(self._logged_time(stop)) for stop in stops)
            if timed and math.isfinite(fleet.cost(vehicle, stops)):
                fleet.replan({vehicle: stops})
                return
        fleet.assign(job, vehicle)

    def _logged_time(self, stop: Stop) -> float:
        return float((self._pickups if stop.kind == "pickup" else self._deliveries)[stop.job.id])


def _added_cost(fleet: Fleet, vehicle: Vehicle, job: Job) -> float:
    plan = vehicle.stops if fleet.rules.capacities else vehicle.schedule
    return fleet.cost(vehicle, [*plan, job]) - fleet.cost(vehicle, plan)
