"""Assignment in batches."""

import math
from dataclasses import dataclass

import numpy as np

from ....sim import check_between, check_not_negative
from ....sim.truckload import MAX_VEHICLES, Fleet, Job
from .cheapest import OFFER, PoolInsert


@dataclass
class PoolBatch(PoolInsert):
    """Collects jobs for `batch_min`, and assigns each batch to vehicles at the least total cost.

    This is the linear assignment of Simonetto, Monteil and Gambella, "Real-time city-scale
    ridesharing via linear assignment problems". Each vehicle gets at most one job in an assignment.
    A job's `candidates` are the vehicles that can insert it most cheaply. We depart from the paper
    in repeating the assignment for the jobs that are left over, and in not moving idle vehicles.
    """

    batch_min: float = 0.5
    candidates: int = 8

    def __post_init__(self) -> None:
        check_not_negative(self, "batch_min")
        check_between(self, 1, MAX_VEHICLES, "candidates")

    def start(self, fleet: Fleet) -> None:
        super().start(fleet)
        self._batch: list[Job] = []
        # Where a job can neither be late nor be rejected, it may not be able to wait either.
        urgent = fleet.rules.hard_windows and not fleet.rules.rejection
        self._interval = 0.0 if urgent else self.batch_min

    def on_job(self, fleet: Fleet, job: Job) -> None:
        if not self._batch:
            interval = self._interval
            end = (math.floor(fleet.now / interval) + 1) * interval if interval else fleet.now
            fleet.set_timer(max(end, fleet.now))
        self._batch.append(job)

    def on_cancel(self, fleet: Fleet, job: Job) -> None:
        self._batch = [other for other in self._batch if other.id != job.id]

    def on_timer(self, fleet: Fleet, token: None) -> None:
        jobs, self._batch = self._batch, []
        while jobs:
            jobs = self._assign(fleet, jobs)

    def _assign(self, fleet: Fleet, jobs: list[Job]) -> list[Job]:
        """Give each vehicle at most one job. Return the jobs that are left over."""
        from scipy.optimize import linear_sum_assignment

        offers = np.zeros((len(jobs), self.candidates), OFFER)
        counts = np.array([self._offers(fleet, *pair) for pair in zip(jobs, offers, strict=True)])
        rows, ranks = np.nonzero(np.arange(self.candidates) < counts[:, None])
        vehicles, columns = np.unique(offers["vehicle"][rows, ranks], return_inverse=True)
        costs = offers["cost"][rows, ranks]
        # A pair with no offer costs more than all others together, so most jobs are matched.
        table = np.full((len(jobs), len(vehicles)), 1 + 2 * np.abs(costs).sum())
        rank_of = np.full(table.shape, -1)
        table[rows, columns], rank_of[rows, columns] = costs, ranks

        left = dict(enumerate(jobs))
        for row, column in zip(*linear_sum_assignment(table), strict=True):
            if (rank := rank_of[row, column]) >= 0:
                _, vehicle, pickup_at, delivery_at = offers[row, rank].item()
                fleet.insert(left.pop(row), fleet.vehicles[vehicle], pickup_at, delivery_at)
        for row in np.flatnonzero(counts == 0).tolist():
            self._turn_down(fleet, left.pop(row))
        return list(left.values())
