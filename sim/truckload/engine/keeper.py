"""Keeps the board in step with the engine."""

import math
from collections.abc import Callable
from functools import cached_property
from types import MethodType
from typing import Any, cast

import numpy as np
from numba import types
from numba.experimental import structref

from ...arrays import Ints, Records
from ...clock import Clock
from ...kernels import kernel, specialised
from ..model import Space, World
from .board import (
    NONE,
    PLACE,
    VEHICLE,
    Board,
    advance,
    arrival_time,
    lay_roads,
    new_board,
    travel_time,
)
from .conditions import after_driving, conditions_of, mean_speed_factor
from .log import Log
from .schedules import delivery_time


@structref.register
class _BooksType(types.StructRef):  # type: ignore[misc]
    pass


class _Books(structref.StructRefProxy):  # type: ignore[misc]
    """The board with what no policy may see, as one argument, which is quicker to pass."""

    board: Board
    all_jobs: Records
    all_places: Records
    services: Records
    locked: Ints  # one number: of the jobs that have been locked


structref.define_proxy(_Books, _BooksType, list(_Books.__annotations__))


class BoardKeeper:
    def __init__(self, world: World, clock: Clock, log: Log) -> None:
        space, count = world.space, len(world.starts)
        self.places = _places(space, space.landmarks, len(space.points) + count)
        vehicles = np.zeros(count, VEHICLE)
        vehicles["place"] = world.starts
        vehicles["first"] = vehicles["target"] = NONE
        vehicles["spot"] = len(space.points) + np.arange(count)
        jobs = np.zeros(len(world.jobs), world.jobs.dtype)
        successors, revisions = np.full(len(world.jobs), NONE), np.zeros(count, np.int64)

        self.conditions, factor = conditions_of(world), mean_speed_factor(world)
        speed = space.speed * factor
        constants = 1 / speed, float(space.radius), float(world.rules.empty_cost), self.conditions
        self._board = new_board((jobs, successors, vehicles, revisions, self.places), *constants)
        if roads := space.roads:
            lay_roads(self._board, roads.distances / speed, roads.next_places.copy())
        elif matrix := space.matrix:
            lay_roads(self._board, matrix.times / factor, np.empty((0, 0), np.int64))
        self._clock, self.as_of = clock, 0.0

        # Kernels on this board. Who calls `announce` sets `as_of` to the job's time.
        all_places = _places(space, len(space.points), len(space.points))
        locked = np.zeros(1, np.int64)
        self.locked = locked.data
        books = _open_books(self._board, world.jobs, all_places, log.services, locked)
        self.announce, self.lock = _bound(_announce, books, 0), _bound(_lock, books, 0, 0.0, 0.0)
        self.drive_time = _bound(_drive_time, self._board, 0, 0, 0.0, 1.0)
        self.set_off = _bound(_set_off, self._board, 0, 0, 0.0)
        self._advance = _bound(advance, self._board, 0.0)

        # For single fields, memory views are several times faster than NumPy or a kernel.
        self.zones, self._successors = self.places["zone"].data, successors.data
        self._revision = revisions.data
        self.place, self._first, self._target, self._spot = (
            vehicles[name].data for name in ("place", "first", "target", "spot")
        )
        self.time, self._arrives = (
            cast("memoryview[float]", vehicles[name].data) for name in ("time", "arrives")
        )

    @cached_property
    def delivery(self) -> Callable[[int, float, float], float]:
        """The time of a job's delivery, given its pickup and its luck."""
        return _bound(_delivery, self._board, 0, 0.0, 1.0)

    def arrival(self, source: int, target: int, departure: float, luck: float = 1.0) -> float:
        return float(departure + self.drive_time(source, target, departure, luck))

    def board(self) -> Board:
        """The board, brought up to the present."""
        if self.as_of != self._clock.now:
            self.as_of = self._clock.now
            self._advance(self.as_of)
        return self._board

    def insert(self, vehicle: int, job: int, after: int) -> None:
        """Put a job into a schedule's chain behind another, or behind NONE."""
        successors = self._successors
        self._revision[vehicle] += 1
        if after == NONE:
            successors[job], self._first[vehicle] = self._first[vehicle], job
        else:
            successors[job], successors[after] = successors[after], job

    def remove(self, vehicle: int, job: int, after: int) -> None:
        self._revision[vehicle] += 1
        if after == NONE:
            self._first[vehicle] = self._successors[job]
        else:
            self._successors[after] = self._successors[job]

    def expect(self, vehicle: int, place: int, time: float) -> None:
        """The vehicle is at a place from a time on, whatever is decided meanwhile."""
        self.place[vehicle], self.time[vehicle], self._target[vehicle] = place, time, NONE
        self._revision[vehicle] += 1

    def retrace(
        self, vehicle: int, source: tuple[float, ...], departed: float, arrives: float, target: int
    ) -> None:
        """Replace the plan of a move that is under way by its true course from a point."""
        self.places[self._spot[vehicle]] = source
        self.expect(vehicle, self._spot[vehicle], departed)
        self._arrives[vehicle], self._target[vehicle], self.as_of = arrives, target, math.nan


def _bound(function: Callable[..., Any], first: object, *example: object) -> Any:
    return MethodType(specialised(function, first, *example), first)


def _places(space: Space, known: int, count: int) -> Records:
    """The first places of a space, followed by blank ones."""
    places = np.empty(count, PLACE)
    for name, values in zip("xyz", space.points[:known].T, strict=True):
        places[name][:known], places[name][known:] = values, np.nan
    places["zone"][:known], places["zone"][known:] = space.zones[:known], NONE
    return places


@kernel
def _open_books(
    board: Board, jobs: Records, places: Records, services: Records, locked: Ints
) -> _Books:
    return _Books(board, jobs, places, services, locked)


@kernel
def _drive_time(board: Board, source: int, target: int, departure: float, luck: float) -> float:
    drive = luck * travel_time(board, source, target)
    if board.conditions is None:  # spares the rounding of a sum
        return drive
    return after_driving(board.conditions, departure, drive) - departure


@kernel
def _set_off(board: Board, vehicle: int, target: int, now: float) -> tuple[float, float]:
    """Start an empty move that can be diverted. Return its times of departure and arrival."""
    row = board.vehicles[vehicle]
    row.time = max(now, row.time)
    row.target, row.arrives = (
        target,
        row.time + _drive_time(board, row.place, target, row.time, 1.0),
    )
    board.revisions[vehicle] += 1
    return row.time, row.arrives


@kernel
def _delivery(board: Board, job: int, pickup: float, luck: float) -> float:
    return delivery_time(board, board.conditions, board.jobs[job], pickup, luck)


@kernel
def _announce(books: _Books, job: int) -> None:
    """Show a job and its places on the board, and advance to its time."""
    board = books.board
    board.jobs[job] = row = books.all_jobs[job]
    board.places[row.origin] = books.all_places[row.origin]
    board.places[row.destination] = books.all_places[row.destination]
    advance(board, row.announced)


@kernel
def _lock(books: _Books, vehicle: int, now: float, empty_time: float) -> float:
    """Take the first job from a schedule, record its service, and return the time of delivery."""
    board = books.board
    row = board.vehicles[vehicle]
    job, service = board.jobs[row.first], books.services[row.first]
    service.vehicle, service.number = vehicle, books.locked[0]
    books.locked[0] += 1
    service.departure = max(now, row.time)
    service.arrival = arrival_time(board, row.place, job.origin, service.departure)
    service.empty_time = empty_time + (service.arrival - service.departure)
    service.pickup = max(service.arrival, job.earliest_pickup)
    service.delivery = delivery = delivery_time(board, board.conditions, job, service.pickup, 1.0)
    row.place, row.time, row.target = job.destination, delivery, NONE
    row.first = board.successors[job.id]
    board.revisions[vehicle] += 1
    return delivery
