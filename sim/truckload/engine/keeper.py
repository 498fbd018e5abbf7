"""Keeps the board in step with the engine."""

from collections.abc import Callable
from types import MethodType
from typing import Any, cast

import numpy as np
from numba import types
from numba.experimental import structref

from ...arrays import Records
from ...clock import Clock
from ...kernels import kernel, specialised
from ..model import Space, World
from .board import NONE, PLACE, VEHICLE, Board, advance, lay_roads, new_board, travel_time
from .log import Log


@structref.register
class _BooksType(types.StructRef):  # type: ignore[misc]
    pass


class _Books(structref.StructRefProxy):  # type: ignore[misc]
    """The board with what no policy may see, as one argument, which is quicker to pass."""

    board: Board
    all_jobs: Records
    all_places: Records
    services: Records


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
        successors = np.full(len(world.jobs), NONE)

        constants = 1 / space.speed, float(space.radius), float(world.rules.empty_cost)
        self._board = new_board(jobs, successors, vehicles, self.places, *constants)
        if roads := space.roads:
            lay_roads(self._board, roads.distances / space.speed, roads.next_places.copy())
        self._clock, self.as_of = clock, 0.0

        # Kernels on this board. Who calls `announce` sets `as_of` to the job's time.
        all_places = _places(space, len(space.points), len(space.points))
        books = _open_books(self._board, world.jobs, all_places, log.services)
        self.announce, self.lock = _bound(_announce, books, 0), _bound(_lock, books, 0, 0.0, 0.0)
        self.travel_time = _bound(travel_time, self._board, 0, 0)
        self._advance = _bound(advance, self._board, 0.0)

        # For single fields, memory views are several times faster than NumPy or a kernel.
        self.zones, self._successors = self.places["zone"].data, successors.data
        self.place, self._first, self._target = (
            vehicles[name].data for name in ("place", "first", "target")
        )
        self.time, self._arrives = (
            cast("memoryview[float]", vehicles[name].data) for name in ("time", "arrives")
        )

    def board(self) -> Board:
        """The board, brought up to the present."""
        if self.as_of != self._clock.now:
            self.as_of = self._clock.now
            self._advance(self.as_of)
        return self._board

    def insert(self, vehicle: int, job: int, after: int) -> None:
        """Put a job into a schedule's chain behind another, or behind NONE."""
        successors = self._successors
        if after == NONE:
            successors[job], self._first[vehicle] = self._first[vehicle], job
        else:
            successors[job], successors[after] = successors[after], job

    def remove(self, vehicle: int, job: int, after: int) -> None:
        if after == NONE:
            self._first[vehicle] = self._successors[job]
        else:
            self._successors[after] = self._successors[job]

    def expect(self, vehicle: int, place: int, time: float) -> None:
        """The vehicle is at a place from a time on, whatever is decided meanwhile."""
        self.place[vehicle], self.time[vehicle], self._target[vehicle] = place, time, NONE

    def set_off(self, vehicle: int, target: int) -> tuple[float, float]:
        """Start an empty move that can be diverted. Return its times of departure and arrival."""
        self.time[vehicle] = departs = max(self._clock.now, self.time[vehicle])
        self._arrives[vehicle] = arrives = departs + self.travel_time(self.place[vehicle], target)
        self._target[vehicle] = target
        return departs, arrives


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
def _open_books(board: Board, jobs: Records, places: Records, services: Records) -> _Books:
    return _Books(board, jobs, places, services)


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
    service.vehicle = vehicle
    service.departure = max(now, row.time)
    service.arrival = service.departure + travel_time(board, row.place, job.origin)
    service.empty_time = empty_time + (service.arrival - service.departure)
    service.pickup = max(service.arrival, job.earliest_pickup)
    service.delivery = delivery = service.pickup + job.duration
    row.place, row.time, row.target = job.destination, delivery, NONE
    row.first = board.successors[job.id]
    return delivery
