"""Insertion with sharing, followed by a search of the open plan, and with waiting."""

from dataclasses import dataclass

import numpy as np

from ....sim import Ints, check_between, check_not_negative
from ....sim.truckload import Fleet, Job, Vehicle
from .cheapest import PoolInsert
from .edits import new_draft
from .routes import route_stops
from .search import improve, open_draft
from .surroundings import changed_vehicles, distances_to, keep_slack, spare_time
from .workload import Workload

_BUSY, _IDLE = 30, 10  # in a larger fleet, only so many vehicles near a new job are searched
_INSTANT = 1e-6  # too short to wait for
# These were chosen on generated instances of `gendreau` and `pdptw`.
_HOT, _COLD = 1.0, 0.03  # temperatures, as shares of the mean cost of a drive
_LOAD_POWER = 4  # the cost of using slack rises with this power of the workload
_CALM, _TOO_BUSY = 0.35, 0.55  # the workloads up to which vehicles wait in full, and at all
_BATCH = 400  # jobs that are announced together get at most so many times the effort


@dataclass
class PoolSearch(PoolInsert):
    """Inserts each job like `PoolInsert`, and then improves the plan by ruin and recreate.

    A busy fleet keeps slack for the jobs to come: a stop pays for starting within the last
    `kept_share` of the time until its deadline. A vehicle waits where it is and not at its next
    stop, so that the stop can still be changed. Under soft windows, a fleet with little to do also
    waits through the rest of that time, so that later jobs can join a trip.
    """

    effort: int = 250  # iterations of ruin and recreate for each job
    kept_share: float = 0.8  # of the time until a deadline, that is kept as slack
    slack_cost: float = 0.3  # of using that slack at the full workload, over the cost of driving
    patience: float = 1.0  # the share of its further spare time that an idle fleet waits

    # A search can afford to miss an insertion that only a short cut in a matrix makes cheap.
    _assumes_metric = True

    def __post_init__(self) -> None:
        check_between(self, 0, 10_000_000, "effort")
        check_between(self, 0, 1, "kept_share", "patience")
        check_not_negative(self, "slack_cost")

    def start(self, fleet: Fleet) -> None:
        super().start(fleet)
        self._draft = new_draft(self._routes, int(fleet.random.integers(2**62)))
        self._everyone = np.arange(len(fleet.vehicles))
        self._workload = Workload(len(fleet.vehicles))
        self._new_jobs = 0
        self._out: list[Job] = []  # the new jobs that could not be inserted
        self._waiting: set[Vehicle] = set()

    def on_job(self, fleet: Fleet, job: Job) -> None:
        self._workload.add(job)
        slack_cost = self.slack_cost * fleet.rules.empty_cost * self._workload.load**_LOAD_POWER
        keep_slack(self._routes, fleet.now, float(self.kept_share), slack_cost)
        self._new_jobs += 1
        if not self._insert(fleet, job):
            self._out.append(job)
        if fleet.announcing:
            return
        vehicles = self._everyone if self._new_jobs > 1 else self._near(fleet, job)
        self._search(fleet, vehicles)
        for number in vehicles.tolist():
            if not (vehicle := fleet.vehicles[number]).locked:
                self._pace(fleet, vehicle)

    def on_free(self, fleet: Fleet, vehicle: Vehicle) -> None:
        if vehicle in self._waiting:
            self._waiting.remove(vehicle)
        else:
            self._pace(fleet, vehicle)

    def _iterations(self, new_jobs: int) -> int:
        return self.effort * min(new_jobs**2, _BATCH)

    def _near(self, fleet: Fleet, job: Job) -> Ints:
        if len(self._everyone) <= _BUSY + _IDLE:
            return self._everyone
        busy, idle = distances_to(fleet.board, job.id)
        return np.union1d(busy.argpartition(_BUSY)[:_BUSY], idle.argpartition(_IDLE)[:_IDLE])

    def _search(self, fleet: Fleet, vehicles: Ints) -> None:
        board, out = fleet.board, np.array([job.id for job in self._out], dtype=np.int64)
        open_draft(board, self._draft, vehicles, out, fleet.rules.rejection)
        improve(board, self._draft, self._iterations(self._new_jobs), _HOT, _COLD)
        changed = [fleet.vehicles[it] for it in changed_vehicles(board, self._draft).tolist()]
        stops = {stop.id: stop for job in self._out for stop in fleet.stops_of(job)}
        stops |= {stop.id: stop for vehicle in changed for stop in vehicle.stops}
        routes = {it: route_stops(board, self._routes, it.id).tolist() for it in changed}
        fleet.replan({it: [stops.pop(stop) for stop in route] for it, route in routes.items()})
        for job in self._out:
            if job.id in stops:
                self._turn_down(fleet, job)
        self._new_jobs, self._out = 0, []

    def _pace(self, fleet: Fleet, vehicle: Vehicle) -> None:
        """Let a free vehicle put off its next stop, or else send it off."""
        calm = min(1.0, max(0.0, (_TOO_BUSY - self._workload.load) / (_TOO_BUSY - _CALM)))
        patience = 0.0 if fleet.rules.hard_windows else self.patience * calm
        margin = 2.0 * fleet.rules.travel_cv  # of the drive, as it may be slower than planned
        wait = spare_time(fleet.board, self._routes, vehicle.id, patience, margin)
        if wait > _INSTANT and vehicle.time == fleet.now:
            self._waiting.add(vehicle)
            fleet.hold(vehicle, fleet.now + wait)
        elif vehicle in self._waiting:
            fleet.hold(vehicle, fleet.now)
