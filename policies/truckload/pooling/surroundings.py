"""What the search needs to know of the fleet as it stands."""

import math

import numpy as np

from ....sim import Floats, Ints, kernel
from ....sim.truckload import NONE, Board, least_travel_time, stop_place
from ..fleet_measures import can_wait
from .edits import Draft
from .routes import Routes, is_current, load_route, start_of


@kernel
def keep_slack(routes: Routes, now: float, kept_share: float, slack_cost: float) -> None:
    routes.now, routes.kept_share = now, kept_share
    routes.slack_cost = slack_cost if routes.exact else 0.0


@kernel
def distances_to(board: Board, job: int) -> tuple[Floats, Floats]:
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
def changed_vehicles(board: Board, draft: Draft) -> Ints:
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
def spare_time(board: Board, routes: Routes, vehicle: int, patience: float, margin: float) -> float:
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
