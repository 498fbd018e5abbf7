"""What a free vehicle does in view of jobs to come: wait for a nearer one, or move toward them."""

import math

import numpy as np

from ....sim import Floats, Ints, inline, kernel
from ....sim.truckload import NONE, Board, outset, schedule_end, serve, shift_of, travel_time
from ..fleet_measures import can_wait
from .opportunities import Opportunities, end_value

_ORIGINS = 200  # of the sample, over which a move's gain is averaged
_HALVINGS = 4  # of a wait that would run into a rush hour or the end of a shift


@kernel
def work_in_hand(board: Board, now: float) -> float:
    """The mean time that vehicles on shift would be busy, with no waiting, if no more jobs came."""
    total, count = 0.0, 0
    for number, vehicle in enumerate(board.vehicles):
        if shift_of(board, number, now)[0] > now:
            continue
        total, count = total + (vehicle.time - now), count + 1
        place, job = vehicle.place, vehicle.first
        while job != NONE:
            row = board.jobs[job]
            total += travel_time(board, place, row.origin) + row.duration
            place, job = row.destination, board.successors[job]
    return total / max(1, count)


@kernel
def spare_time(board: Board, vehicle: int, nearby: float, longest: float) -> float:
    """How long a vehicle can put off its schedule, or 0 if its first job is nearby or missing.

    No job may become late or wait longer than `longest`, nor the schedule cost more.
    """
    progress, job = outset(board, vehicle), board.vehicles[vehicle].first
    if job == NONE or travel_time(board, progress.place, board.jobs[job].origin) <= nearby:
        return 0.0
    spare, waited = math.inf, 0.0
    while job != NONE:
        row = board.jobs[job]
        arrival = progress.time + travel_time(board, progress.place, row.origin)
        spare = min(spare, waited + min(row.latest_pickup, row.earliest_pickup + longest) - arrival)
        waited += max(0.0, row.earliest_pickup - arrival)
        progress, job = serve(board, progress, job), board.successors[job]
    for _ in range(_HALVINGS):
        if spare <= 0 or can_wait(board, vehicle, spare):
            return spare
        spare /= 2
    return 0.0


@kernel
def best_post(
    board: Board, known: Opportunities, vehicle: int, zones: int, notice: float, delay_cost: float
) -> int:
    """Return the zone to which an idle vehicle should move, or NONE.

    A move must save more in lateness than it adds in empty driving, net of the change in end value.
    Jobs are taken to allow `notice` for reaching them, and the vehicle to stand by for as many
    arrivals as there are idle vehicles.
    """
    here, now = board.vehicles[vehicle].place, board.vehicles[vehicle].time
    origins = known.origins[:_ORIGINS]
    others, idle = np.full(len(origins), math.inf), 1  # the time in which they can be at each
    exposed, count = np.arange(len(origins)), len(origins)  # those that none would reach in time
    for other in range(len(board.vehicles)):
        if other != vehicle:
            place, time = schedule_end(board, other)[:2]
            row = board.vehicles[other]
            if row.first == NONE and row.target != NONE:
                place, time = row.target, max(now, row.arrives)
            time = max(time, shift_of(board, other, time)[0])
            idle += time <= now
            for rank in range(count - 1, -1, -1):
                index = exposed[rank]
                drive = travel_time(board, place, origins[index])
                others[index] = min(others[index], time - now + drive)
                if others[index] <= notice:
                    count -= 1
                    exposed[rank] = exposed[count]
            if not count:
                return NONE

    lateness = _lateness(board, origins, others, here, notice)
    closes = shift_of(board, vehicle, now)[1]
    best, chosen = 0.0, NONE
    for zone in range(zones if lateness > 0 else 0):
        saved = idle * delay_cost * (lateness - _lateness(board, origins, others, zone, notice))
        change = end_value(board, known, zone) - end_value(board, known, here)
        gain = saved - board.empty_cost * max(0.0, travel_time(board, here, zone) + change)
        if gain > best and now + travel_time(board, here, zone) + known.scale < closes:
            best, chosen = gain, zone
    return chosen


@inline
def _lateness(board: Board, origins: Ints, others: Floats, place: int, notice: float) -> float:
    """Return the next job's mean lateness if it is fetched from a place or by another vehicle."""
    total = 0.0
    for index, origin in enumerate(origins):
        total += max(0.0, min(others[index], travel_time(board, place, origin)) - notice)
    return total / len(origins)
