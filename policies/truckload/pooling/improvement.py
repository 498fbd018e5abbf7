"""Insertion, then a search of the open plan, with waiting."""

import math
from dataclasses import dataclass

import numpy as np

from ....sim import Floats, Ints, check_between, check_not_negative, kernel
from ....sim.truckload import NONE, Board, Fleet, Job, Vehicle, least_travel_time, stop_place
from ..fleet_measures import can_wait
from .cheapest import PoolInsert
from .edits import Draft, new_draft
from .routes import Routes, is_current, load_route, start_of, stops_of
from .search import improve, open_draft

_MOST_NEW_JOBS = 50  # jobs that are announced together count as no more than so many
_BUSY, _IDLE = 30, 10  # in a larger fleet, only so many vehicles near a new job are searched
_INSTANT = 1e-6  # too short to wait for


@dataclass
class PoolSearch(PoolInsert):
    """Insert each job, and then improve the plan by `effort` iterations of ruin and recreate.

    The plan keeps slack for the jobs to come: a stop pays `slack_cost` for each unit of time by
    which it starts within the last `kept_share` of the time until its deadline. A vehicle waits
    where it is and not at its next stop, so that the stop can still be changed.
    """

    effort: int = 1000
    kept_share: float = 0.3
    slack_cost: float = 0.1  # as a share of the cost of driving
    patience: float = 0.0
    hot: float = 1.0
    cold: float = 0.03

    # A search can afford to miss an insertion that only a short cut in a matrix makes cheap.
    _assumes_metric = True

    def __post_init__(self) -> None:
        check_between(self, 0, 100_000_000, "effort")
        check_between(self, 0, 1, "kept_share", "patience")
        check_not_negative(self, "slack_cost")

    def start(self, fleet: Fleet) -> None:
        super().start(fleet)
        self._draft = new_draft(self._routes, int(fleet.random.integers(2**62)))
        self._everyone = np.arange(len(fleet.vehicles))
        self._new: list[Job] = []
        self._out: list[Job] = []
        self._waiting: set[Vehicle] = set()

    def on_job(self, fleet: Fleet, job: Job) -> None:
        slack_cost = self.slack_cost * fleet.rules.empty_cost
        _prepare(self._routes, fleet.now, self.kept_share, slack_cost)
        self._new.append(job)
        if not self._insert(fleet, job):
            self._out.append(job)
        if fleet.announcing:
            return
        vehicles = self._everyone if len(self._new) > 1 else self._near(fleet, job)
        self._search(fleet, vehicles)
        for number in vehicles.tolist():
            if not (vehicle := fleet.vehicles[number]).locked:
                self._pace(fleet, vehicle)

    def on_free(self, fleet: Fleet, vehicle: Vehicle) -> None:
        if vehicle in self._waiting:
            self._waiting.remove(vehicle)
        else:
            self._pace(fleet, vehicle)

    def _near(self, fleet: Fleet, job: Job) -> Ints:
        if len(self._everyone) <= _BUSY + _IDLE:
            return self._everyone
        busy, idle = _distances(fleet.board, job.id)
        nearest = [
            np.argpartition(it, count)[:count] for it, count in ((busy, _BUSY), (idle, _IDLE))
        ]
        return np.unique(np.concatenate(nearest))

    def _search(self, fleet: Fleet, vehicles: Ints) -> None:
        board, out = fleet.board, np.array([job.id for job in self._out], dtype=np.int64)
        iterations = self.effort * min(len(self._new), _MOST_NEW_JOBS)
        open_draft(board, self._draft, vehicles, out, fleet.rules.rejection)
        improve(board, self._draft, iterations, self.hot, self.cold)
        changed = [fleet.vehicles[number] for number in _changed(board, self._draft).tolist()]
        stops = {stop.id: stop for job in self._out for stop in fleet.stops_of(job)}
        stops |= {stop.id: stop for vehicle in changed for stop in vehicle.stops}
        fleet.replan(
            {
                vehicle: [
                    stops.pop(it) for it in stops_of(board, self._routes, vehicle.id).tolist()
                ]
                for vehicle in changed
            }
        )
        for job in self._out:
            if job.id in stops:
                self._turn_down(fleet, job)
        self._new, self._out = [], []

    def _pace(self, fleet: Fleet, vehicle: Vehicle) -> None:
        """Let a free vehicle put off its next stop, or else send it off."""
        margin = 2 * fleet.rules.travel_cv
        wait = _spare_time(fleet.board, self._routes, vehicle.id, self.patience, margin)
        if wait > _INSTANT and vehicle.time == fleet.now:
            self._waiting.add(vehicle)
            fleet.hold(vehicle, fleet.now + wait)
        elif vehicle in self._waiting:
            fleet.hold(vehicle, fleet.now)


@kernel
def _prepare(routes: Routes, now: float, kept_share: float, slack_cost: float) -> None:
    routes.now, routes.kept_share = now, kept_share
    routes.slack_cost = slack_cost if routes.exact else 0.0


@kernel
def _distances(board: Board, job: int) -> tuple[Floats, Floats]:
    """How near each vehicle comes to a job's origin: one array for the busy, one for the idle."""
    origin = board.jobs[job].origin
    busy, idle = np.full(len(board.vehicles), math.inf), np.full(len(board.vehicles), math.inf)
    for vehicle, row in enumerate(board.vehicles):
        distance, stop = least_travel_time(board, row.place, origin), row.first
        while stop != NONE:
            distance = min(distance, least_travel_time(board, stop_place(board, stop), origin))
            stop = board.successors[stop]
        (idle if row.first == NONE else busy)[vehicle] = distance
    return busy, idle


@kernel
def _changed(board: Board, draft: Draft) -> Ints:
    """The vehicles whose routes are no longer their schedules."""
    changed, count, nodes = np.empty_like(draft.vehicles), 0, draft.routes.nodes
    for vehicle in draft.vehicles:
        planned, stop = nodes[start_of(board, vehicle)].next, board.vehicles[vehicle].first
        while stop == planned:
            planned, stop = nodes[planned].next, board.successors[stop]
        changed[count] = vehicle
        count += stop != NONE or planned < 2 * len(board.jobs)
    return changed[:count]


@kernel
def _spare_time(
    board: Board, routes: Routes, vehicle: int, patience: float, margin: float
) -> float:
    """The time that a vehicle would wait at its next stop, and a share of its further slack."""
    if board.vehicles[vehicle].first == NONE:
        return 0.0
    if not is_current(board, routes, vehicle):
        load_route(board, routes, vehicle)
    first = routes.nodes[board.vehicles[vehicle].first]
    wait = max(0.0, first.earliest - first.arrival)
    if first.slack < math.inf:
        wait += patience * (first.slack - wait)
    wait -= margin * first.drive
    return wait if wait > 0 and (routes.exact or can_wait(board, vehicle, wait)) else 0.0
