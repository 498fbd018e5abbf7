"""The only code that writes to the board."""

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
from ..model import Job, MatrixSpace, RoadSpace, Space, World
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
from .schedules import delivery_time, setting_off, shift_of, standing


@structref.register
class _StateType(types.StructRef):  # type: ignore[misc]
    pass


class _State(structref.StructRefProxy):  # type: ignore[misc]
    """The board with what no policy may see, as one argument, which is quicker to pass."""

    board: Board
    all_jobs: Records
    all_places: Records
    stops: Records
    locked: Ints  # one number: of the stops that have been locked


structref.define_proxy(_State, _StateType, list(_State.__annotations__))


class BoardWriter:
    def __init__(self, world: World, clock: Clock, log: Log) -> None:
        space, count = world.space, len(world.starts)
        self.places = _places(space, space.landmarks, len(space.points) + count)
        vehicles = np.zeros(count, VEHICLE)
        vehicles["place"] = world.starts
        vehicles["first"] = vehicles["target"] = NONE
        vehicles["rests"] = math.inf
        vehicles["spot"] = len(space.points) + np.arange(count)
        jobs = np.zeros(len(world.jobs), world.jobs.dtype)
        successors, revisions = np.full(len(world.jobs), NONE), np.zeros(count, np.int64)

        conditions, factor = conditions_of(world), mean_speed_factor(world)
        speed = space.speed * factor
        constants = 1 / speed, float(space.radius), float(world.rules.empty_cost), conditions
        self._board = new_board((jobs, successors, vehicles, revisions, self.places), *constants)
        if isinstance(space, RoadSpace):
            lay_roads(self._board, space.shortest / speed, space.next_places.copy())
        elif isinstance(space, MatrixSpace):
            lay_roads(self._board, space.matrix.times / factor, np.empty((0, 0), np.int64))
        self._jobs = jobs
        self._clock, self.as_of = clock, 0.0

        # Kernels on this board. Who calls `announce` sets `as_of` to the job's time.
        all_places = _places(space, len(space.points), len(space.points))
        locked = np.zeros(1, np.int64)
        self.locked = locked.data
        state = _new_state(self._board, world.jobs, all_places, log.stops, locked)
        self.announce, self.lock = _bound(_announce, state, 0), _bound(_lock, state, 0, 0.0, 0.0)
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
    def delivery(self) -> Callable[[int, float], float]:
        """The planned time of a full load's delivery, given the start of its loading."""
        return _bound(_delivery, self._board, 0, 0.0)

    @cached_property
    def shift(self) -> Callable[[int, float], tuple[float, float]]:
        """The start and end of a vehicle's shift at a time, or else of its next."""
        return _bound(shift_of, self._board, 0, 0.0)

    @cached_property
    def let_rest(self) -> Callable[[int, float], None]:
        """Have `advance` follow a vehicle's shifts from a time on, or with infinity no longer."""
        return _bound(_let_rest, self._board, 0, 0.0)

    @cached_property
    def first_start(self) -> Callable[[int, float], float | None]:
        """When a vehicle plans to start on its first stop; None if that is for a later shift."""
        return _bound(_first_start, self._board, 0, 0.0)

    def board(self) -> Board:
        """The board, brought up to the present."""
        if self.as_of != self._clock.now:
            self.as_of = self._clock.now
            self._advance(self.as_of)
        return self._board

    def correct(self, job: Job) -> None:
        """Replace what the board shows of a job."""
        self._jobs[job.id] = job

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
def _new_state(
    board: Board, jobs: Records, places: Records, stops: Records, locked: Ints
) -> _State:
    return _State(board, jobs, places, stops, locked)


@kernel
def _drive_time(board: Board, source: int, target: int, departure: float, factor: float) -> float:
    drive = factor * travel_time(board, source, target)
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
def _delivery(board: Board, job: int, pickup: float) -> float:
    return delivery_time(board, board.conditions, board.jobs[job], pickup)


@kernel
def _let_rest(board: Board, vehicle: int, time: float) -> None:
    conditions: Any = board.conditions
    board.vehicles[vehicle].rests, conditions.next_rest = time, min(conditions.next_rest, time)


@kernel
def _first_start(board: Board, vehicle: int, now: float) -> float | None:
    row = board.vehicles[vehicle]
    free, job = standing(board, vehicle, row.place, max(now, row.time)), board.jobs[row.first]
    if setting_off(board, board.conditions, free, row.first).time > free.time:  # type: ignore[arg-type]
        return None
    return float(max(arrival_time(board, row.place, job.origin, free.time), job.earliest_pickup))


@kernel
def _announce(state: _State, job: int) -> None:
    """Show a job and its places on the board, and advance to its time."""
    board = state.board
    board.jobs[job] = row = state.all_jobs[job]
    board.places[row.origin] = state.all_places[row.origin]
    board.places[row.destination] = state.all_places[row.destination]
    advance(board, row.announced)


@kernel
def _lock(state: _State, vehicle: int, now: float, empty_time: float) -> float:
    """Take the first full load from a schedule, and record its stops as they are planned.

    Return the time of delivery.
    """
    board = state.board
    row = board.vehicles[vehicle]
    job = board.jobs[row.first]
    pickup, delivery = state.stops[job.id], state.stops[len(board.jobs) + job.id]
    pickup.vehicle = delivery.vehicle = vehicle
    pickup.number = delivery.number = state.locked[0]
    state.locked[0] += 1
    pickup.set_off = pickup.departure = max(now, row.time)
    pickup.arrival = arrival_time(board, row.place, job.origin, pickup.departure)
    pickup.empty_time = empty_time + (pickup.arrival - pickup.departure)
    pickup.start = max(pickup.arrival, job.earliest_pickup)
    pickup.end = delivery.set_off = delivery.departure = pickup.start + job.handling / 2
    delivery.end = delivery_time(board, board.conditions, job, pickup.start)
    delivery.arrival = delivery.start = delivery.end - job.handling / 2
    row.place, row.time, row.target = job.destination, delivery.end, NONE
    row.first = board.successors[job.id]
    board.revisions[vehicle] += 1
    return float(delivery.end)
