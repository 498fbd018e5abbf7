"""The places between which values are learnt."""

import numpy as np

from ....sim import Floats, Ints, Records
from ....sim.truckload import Board, Fleet
from ..fleet_measures import mean_trip_time, travel_times

# A value function takes time in proportion to the cube of the number of areas.
MAX_AREAS = 20
_SAMPLED_PLACES = 400


class Areas:
    """The scenario's zones. If there are too many, they are grouped into MAX_AREAS areas."""

    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet
        zones, sample = np.array(fleet.zones), fleet.sample[:_SAMPLED_PLACES]
        # The place at the centre of each area, and the area of each zone.
        self.centres: Ints = zones
        self.of_zone: Ints = zones
        if len(zones) > MAX_AREAS:
            self.centres = _far_apart(fleet.board, zones)
            self.of_zone = travel_times(fleet.board, zones, self.centres).argmin(axis=1)
        # The mean driving time of a job, and between a point of one area and a point of another.
        self.trip_time = mean_trip_time(fleet, sample)
        self.empty_time = self._mean_times(sample.ravel()[:_SAMPLED_PLACES])

    def __len__(self) -> int:
        return len(self.centres)

    def of(self, places: Ints) -> Ints:
        return self.of_zone[[self._fleet.zone(place) for place in places.tolist()]]

    def routes(self, jobs: Records) -> Ints:
        """Each job's route, numbered origin area × number of areas + destination area."""
        return self.of(jobs["origin"]) * len(self) + self.of(jobs["destination"])

    def _mean_times(self, places: Ints) -> Floats:
        places = np.concatenate([places, self.centres])
        areas = np.concatenate([self.of(places[: -len(self)]), np.arange(len(self))])
        weights = np.eye(len(self))[areas]
        weights /= weights.sum(axis=0)
        times = travel_times(self._fleet.board, places, places)
        return np.einsum("pi,pk->ik", weights, np.einsum("pq,qk->pk", times, weights))


def _far_apart(board: Board, zones: Ints) -> Ints:
    """Choose MAX_AREAS zones, each as far as possible from those before it."""
    chosen, distance = [0], np.full(len(zones), np.inf)
    while len(chosen) < MAX_AREAS:
        distance = np.minimum(distance, travel_times(board, zones[chosen[-1:]], zones)[0])
        chosen.append(int(distance.argmax()))
    return np.unique(chosen)
