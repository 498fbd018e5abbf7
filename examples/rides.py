"""A made-up town of 8 km by 8 km, in which people ask for rides through a morning."""

from dataclasses import dataclass

import numpy as np

from deadhead.sim.truckload import TripScenario


@dataclass(frozen=True, kw_only=True)
class Rides(TripScenario):
    rides_per_hour: float = 100.0
    hours: float = 3.0
    vehicles: int = 20
    speed_kmh: float = 25.0
    handling_min: float = 1.0
    max_wait_min: float | None = TripScenario.default(10.0)
    max_ride_factor: float | None = TripScenario.default(1.6)

    def trips(self, random):
        count = random.poisson(self.rides_per_hour * self.hours)
        homes, offices = random.uniform(0, 8, (2, count)), random.normal(4, 1, (2, count))
        return {
            "announced": np.sort(random.uniform(0, 60 * self.hours, count)),
            "origin_x": homes[0],
            "origin_y": homes[1],
            "destination_x": offices[0],
            "destination_y": offices[1],
        }
