"""The board writer, through which the engine makes every change to the board."""

import math
from collections.abc import Callable
from functools import cached_property
from types import MethodType
from typing import Any

import numpy as np

from ...arrays import Records
from ...clock import Clock
from ...kernels import bare_kernel, specialised
from ..model import Job, MatrixSpace, RoadSpace, Space, StreetSpace, World
from .board import (
    NONE,
    PLACE,
    VEHICLE,
    VEHICLE_ON_DUTY,
    Board,
    advance,
    lay_roads,
    lay_streets,
    new_board,
    travel_time,
)
from .conditions import after_driving, conditions_of, mean_speed_factor, speed_of
from .log import Log
from .progress import driver_of
from .records import announce, begin_loading, excuse_lateness, lock, lock_on_arrival, new_state
from .schedules import outset
from .timing import driven_at
from .truck import Drive


class BoardWriter:
    def __init__(self, world: World, clock: Clock, log: Log) -> None:
        space, rules, count = world.space, world.rules, len(world.starts)
        self.places = _places(space, space.landmarks, len(space.points) + count)
        conditions, factor = conditions_of(world), mean_speed_factor(world)
        on_duty = np.zeros(count, VEHICLE_ON_DUTY)
        vehicles = np.zeros(count, VEHICLE) if conditions is None else on_duty
        vehicles["place"] = world.starts
        vehicles["first"] = vehicles["target"] = NONE
        on_duty["rests"] = math.inf
        vehicles["spot"] = len(space.points) + np.arange(count)
        self._jobs = jobs = np.zeros(len(world.jobs), world.jobs.dtype)
        successors = np.full((2 if rules.capacities else 1) * len(jobs), NONE)
        revisions = np.zeros(count, np.int64)

        speed = space.speed * factor
        constants = 1 / speed, float(space.radius), float(rules.empty_cost), conditions
        # The board as of `as_of`.
        self.last_board: Board = new_board(
            (jobs, successors, vehicles, revisions, self.places), *constants
        )
        if isinstance(space, RoadSpace):
            lay_roads(self.last_board, space.shortest / speed, space.next_places.copy())
        elif isinstance(space, MatrixSpace):
            lay_roads(self.last_board, space.matrix.times / factor, np.empty((0, 0), np.int64))
        elif isinstance(space, StreetSpace):
            lay_streets(self.last_board, space.streets.router)
        self._clock, self.as_of = clock, 0.0
        self._excuses = rules.hard_windows and rules.uncertain

        # These kernels are bound to the board. A caller of `announce` must also set `as_of`.
        all_places = _places(space, len(space.points), len(space.points))
        locked = np.zeros(1, np.int64)
        self.locked = locked.data
        state = new_state(self.last_board, world.jobs, all_places, log.stops, locked)
        self.announce, self.lock = _bound(announce, state, 0), _bound(lock, state, 0, 0.0, 0.0)
        self._state = state
        self.drive_time = self.bind(_drive_time, 0, 0, 0.0)
        self.set_off = self.bind(_set_off, 0, 0, 0.0)
        self._advance = self.bind(advance, 0.0)

        # For single fields, memory views are several times faster than NumPy or a kernel.
        self.zones, self._successors = self.places["zone"].data, successors.data
        self._revision = revisions.data
        self.place, self._first, self._target, self._spot = (
            vehicles[name].data for name in ("place", "first", "target", "spot")
        )
        self.time, self._arrives = _floats(vehicles["time"]), _floats(vehicles["arrives"])
        self._driven, self.busy_until = _floats(on_duty["driven"]), _floats(on_duty["busy_until"])
        self._shares = on_duty["shares"].data

    def bind(self, function: Callable[..., Any], *example: object) -> Any:
        """Bind a kernel to the board, for calls whose other arguments are typed like these."""
        return _bound(function, self.last_board, *example)

    @cached_property
    def lock_on_arrival(self) -> Callable[[int, float, float, float], float]:
        return _bound(lock_on_arrival, self._state, 0, 0.0, 0.0, 0.0)

    @cached_property
    def begin_loading(self) -> Callable[[int, int, bool, float], None]:
        return self.bind(begin_loading, 0, 0, True, 0.0)

    @cached_property
    def let_rest(self) -> Callable[[int, float], None]:
        """Let `advance` follow a vehicle's shifts from a time on. Infinity ends that."""
        return self.bind(_let_rest, 0, 0.0)

    def board(self) -> Board:
        """The board, brought up to the present."""
        if self.as_of != self._clock.now:
            self.as_of = self._clock.now
            self._advance(self.as_of)
        return self.last_board

    def excuse_lateness(self) -> None:
        """Call this before a decision, so that no schedule seems to break a hard window."""
        if self._excuses:
            excuse_lateness(self.board())

    def correct(self, job: Job) -> None:
        """Replace what the board shows of a job."""
        self._jobs[job.id] = job

    def insert(self, vehicle: int, entry: int, after: int) -> None:
        """Put a job or stop into a schedule behind another. With NONE it goes first."""
        successors = self._successors
        self._revision[vehicle] += 1
        if after == NONE:
            successors[entry], self._first[vehicle] = self._first[vehicle], entry
        else:
            successors[entry], successors[after] = successors[after], entry

    def remove(self, vehicle: int, entry: int, after: int) -> None:
        self._revision[vehicle] += 1
        if after == NONE:
            self._first[vehicle] = self._successors[entry]
        else:
            self._successors[after] = self._successors[entry]

    def set_stops(self, vehicle: int, stops: list[int]) -> None:
        """Replace a schedule by a chain of stops."""
        following = NONE
        for stop in reversed(stops):
            self._successors[stop], following = following, stop
        self._first[vehicle], self._shares[vehicle] = following, True
        self._revision[vehicle] += 1

    def expect(self, vehicle: int, place: int, time: float) -> None:
        """Note that a vehicle will be free at a place and a time, whatever is decided."""
        self.place[vehicle], self.time[vehicle], self._target[vehicle] = place, time, NONE
        self._revision[vehicle] += 1

    def expect_driving(self, vehicle: int, driven: float, busy_until: float) -> None:
        self._driven[vehicle], self.busy_until[vehicle] = driven, busy_until

    def unload(self, vehicle: int, job: int) -> None:
        """Take back the locked pickup of a vehicle that shares."""
        _unload(self.last_board, vehicle, job)

    def retrace(self, vehicle: int, drive: Drive) -> None:
        """Replace the plan of a drive that is under way by its true course."""
        if drive.origin == self._spot[vehicle]:  # which has moved on with the vehicle
            self.places[drive.origin] = drive.source
        self.expect(vehicle, drive.origin, drive.departure)
        self._arrives[vehicle], self._target[vehicle] = drive.arrival, drive.target
        self.as_of = math.nan


def _floats(column: Records) -> "memoryview[float]":
    return column.data


def _bound(function: Callable[..., Any], first: object, *example: object) -> Any:
    return MethodType(specialised(function, first, *example), first)


def _places(space: Space, known: int, count: int) -> Records:
    """The first places of a space, followed by blank ones."""
    places = np.empty(count, PLACE)
    for name, values in zip("xyz", space.points[:known].T, strict=True):
        places[name][:known], places[name][known:] = values, np.nan
    places["zone"][:known], places["zone"][known:] = space.zones[:known], NONE
    return places


@bare_kernel
def _drive_time(board: Board, source: int, target: int, departure: float) -> float:
    return _duration(board.conditions, departure, travel_time(board, source, target))


@bare_kernel
def _duration(conditions: Any, departure: float, drive: float) -> float:
    if conditions is None:  # spares the rounding of a sum
        return drive
    return after_driving(conditions, departure, drive) - departure


@bare_kernel
def _set_off(board: Board, vehicle: int, target: int, now: float) -> tuple[float, float]:
    """Start a drive that can be diverted. Return its times of departure and arrival."""
    row = board.vehicles[vehicle]
    row.time = max(now, row.time)
    drive = travel_time(board, row.place, target) / speed_of(board.conditions, vehicle)
    row.target, row.arrives = target, row.time + _duration(board.conditions, row.time, drive)
    if drive > 0:
        _count_rest(board, board.conditions, vehicle)
    board.revisions[vehicle] += 1
    return row.time, row.arrives


@bare_kernel
def _count_rest(board: Board, conditions: Any, vehicle: int) -> None:
    if conditions is not None:
        row = board.vehicles[vehicle]
        row.driven = driven_at(conditions, driver_of(outset(board, vehicle)), row.time)


@bare_kernel
def _let_rest(board: Board, vehicle: int, time: float) -> None:
    conditions: Any = board.conditions
    board.vehicles[vehicle].rests, conditions.next_rest = time, min(conditions.next_rest, time)


@bare_kernel
def _unload(board: Board, vehicle: int, job: int) -> None:
    conditions: Any = board.conditions
    board.vehicles[vehicle].on_board -= 1
    before_first = 2 * len(board.jobs) + vehicle
    for dimension in range(conditions.loads.shape[1]):
        conditions.loads[before_first, dimension] -= conditions.sizes[job, dimension]
