"""Keeps the board in step with the engine."""

from functools import partial
from typing import cast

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


class BoardKeeper:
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
        self.jobs = np.zeros(len(world.jobs), world.jobs.dtype)
        self._board = new_board(self.jobs, successors, vehicles, self.places, *constants)
        if roads := space.roads:
            lay_roads(self._board, roads.distances / space.speed, roads.next_places.copy())
        truth = new_board(world.jobs, successors, vehicles, places, *constants)
        self._advance = specialised(advance, self._board, 0.0)
        self._clock, self.as_of = clock, 0.0
        # Whoever calls `announce(job.id)` sets `as_of` to the job's time.
        self.announce = partial(specialised(announce, self._board, truth, 0), self._board, truth)
        self.travel_time = partial(specialised(travel_time, self._board, 0, 0), self._board)

        self.zones = self.places["zone"].data
        self.place, self._target = vehicles["place"].data, vehicles["target"].data
        self.time = cast("memoryview[float]", vehicles["time"].data)
        self._arrives = cast("memoryview[float]", vehicles["arrives"].data)
        self._first, self._successors = vehicles["first"].data, successors.data

    def board(self) -> Board:
        """The board, brought up to the present."""
        if self.as_of != self._clock.now:
            self.as_of = self._clock.now
            self._advance(self._board, self.as_of)
        return self._board

    def expect(self, vehicle: int, place: int, time: float) -> None:
        """The vehicle is at a place from a time on, whatever is decided meanwhile."""
        self.place[vehicle], self.time[vehicle], self._target[vehicle] = place, time, NONE

    def follow(self, vehicle: int, target: int, departs: float, arrives: float) -> None:
        """The vehicle sets off on a move from which it can be diverted."""
        self.time[vehicle], self._arrives[vehicle], self._target[vehicle] = departs, arrives, target

    def lock(self, vehicle: int, job: Job, delivery: float) -> None:
        """The first job leaves a schedule, and keeps its vehicle busy until the delivery."""
        self._first[vehicle], self._target[vehicle] = self._successors[job.id], NONE
        self.place[vehicle], self.time[vehicle] = job.destination, delivery

    def insert(self, vehicle: int, job: int, after: int) -> None:
        """Put a job into a schedule's chain behind another, or behind NONE."""
        links, slot = (self._first, vehicle) if after == NONE else (self._successors, after)
        self._successors[job], links[slot] = links[slot], job

    def remove(self, vehicle: int, job: int, after: int) -> None:
        links, slot = (self._first, vehicle) if after == NONE else (self._successors, after)
        links[slot] = self._successors[job]
