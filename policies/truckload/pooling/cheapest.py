"""Cheapest insertion with sharing."""

import math

import numpy as np

from ....sim import Records, RuleError, specialised
from ....sim.truckload import Fleet, Job, Policy
from ..insertion import TOLERANCE
from ..support import WITH_HARD_WINDOWS
from .insertion import cheapest_vehicles
from .routes import new_routes

OFFER = np.dtype(
    [("cost", float), ("vehicle", np.int64), ("pickup_at", np.int64), ("delivery_at", np.int64)]
)


class PoolInsert(Policy):
    """Puts each job's pickup and delivery among the stops where they add least to the cost.

    The decision is taken at once and never changed. The cost is that of all driving, lateness and
    overtime. A job that costs more than its rejection is rejected.
    """

    supports = WITH_HARD_WINDOWS - {"terminals", "penalty_curve"}
    plans_stops = True
    _assumes_metric = False

    def start(self, fleet: Fleet) -> None:
        self._routes, self._best = new_routes(fleet.board, self._assumes_metric), np.zeros(1, OFFER)
        arguments = fleet.board, self._routes, 0, 0.0, self._best
        self._cheapest_vehicles = specialised(cheapest_vehicles, *arguments)

    def on_job(self, fleet: Fleet, job: Job) -> None:
        if not self._insert(fleet, job):
            self._turn_down(fleet, job)

    def _offers(self, fleet: Fleet, job: Job, found: Records) -> int:
        ceiling = job.rejection_cost + 2 * TOLERANCE if fleet.can_reject(job) else math.inf
        return self._cheapest_vehicles(fleet.board, self._routes, job.id, ceiling, found)

    def _insert(self, fleet: Fleet, job: Job) -> bool:
        if not self._offers(fleet, job, self._best):
            return False
        _, vehicle, pickup_at, delivery_at = self._best.item(0)
        fleet.insert(job, fleet.vehicles[vehicle], pickup_at, delivery_at)
        return True

    def _turn_down(self, fleet: Fleet, job: Job) -> None:
        if not fleet.can_reject(job):
            raise RuleError(f"job {job.id} fits no vehicle's schedule, and cannot be rejected")
        fleet.reject(job)
