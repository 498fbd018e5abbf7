"""Keeps the board in step with the engine."""

import numpy as np

from .._clock import Clock
from .._kernels import specialised
from ._board import (
    NONE,
    PLACE,
    VEHICLE,
    Board,
    advance,
    announce,
    lay_roads,
    new_board,
    travel_time,
)
from ._world import Job, World


class Tracker:
    """Writes single fields through memory views, which is several times faster than NumPy."""

    def __init__(self, world: World, clock: Clock) -> None:
        space, count = world.space, len(world.starts)
        places = np.zeros(len(space.points) + count, PLACE)
        places["x"][:-count], places["y"][:-count], places["z"][:-count] = space.points.T
        places["zone"][:-count] = space.zones
        self.places = places.copy()
        self.places[space.landmarks :] = (np.nan, np.nan, np.nan, NONE)

        self.vehicles = vehicles = np.zeros(count, VEHICLE)
        vehicles["place"] = world.starts
        vehicles["first"] = vehicles["target"] = NONE
        vehicles["spot"] = len(space.points) + np.arange(count)
        successors = np.full(len(world.jobs), NONE)

        constants = 1 / space.speed, float(space.radius), float(world.rules.empty_cost)
        self.jobs = np.zeros_like(world.jobs)
        self._board = new_board(self.jobs, successors, vehicles, self.places, *constants)
        if roads := space.roads:
            lay_roads(self._board, roads.distances / space.speed, roads.next_places.copy())
        self._truth = new_board(world.jobs, successors, vehicles, places, *constants)
        self._announce = specialised(announce, self._board, self._truth, 0)
        self._advance = specialised(advance, self._board, 0.0)
        self._travel_time = specialised(travel_time, self._board, 0, 0)
        self._clock, self._as_of = clock, 0.0

        self.zones = self.places["zone"].data
        self.place, self.time = vehicles["place"].data, vehicles["time"].data
        self._target, self._arrives = vehicles["target"].data, vehicles["arrives"].data
        self._first, self._successors = vehicles["first"].data, successors.data

    def board(self) -> Board:
        """The board, brought up to the present."""
        if self._as_of != self._clock.now:
            self._as_of = self._clock.now
            self._advance(self._board, self._as_of)
        return self._board

    def announce(self, job: Job) -> None:
        self._announce(self._board, self._truth, job.id)
        self._as_of = job.announced

    def travel_time(self, source: int, target: int) -> float:
        return self._travel_time(self._board, source, target)

    def expect(self, vehicle: int, place: int, time: float) -> None:
        """The vehicle is at a place from a time on, whatever is decided meanwhile."""
        self.place[vehicle], self._target[vehicle] = place, NONE
        self.time[vehicle] = time  # type: ignore[call-overload]

    def follow(self, vehicle: int, target: int, departs: float, arrives: float) -> None:
        """The vehicle sets off on a move from which it can be diverted."""
        self._target[vehicle] = target
        self.time[vehicle], self._arrives[vehicle] = departs, arrives  # type: ignore[call-overload]

    def link(self, vehicle: int, schedule: list[Job], position: int) -> None:
        """Mend the chain's link to one position of a schedule, or to its end."""
        job = schedule[position].id if position < len(schedule) else NONE
        if position:
            self._successors[schedule[position - 1].id] = job
        else:
            self._first[vehicle] = job
