"""The time and peak memory of a made-up day of 300,000 taxi trips with 3,000 vehicles.

Its arguments are keys, such as `policy=lookahead policy.candidates=20`.
"""

import resource
import sys
import time
from dataclasses import dataclass

import numpy as np

from deadhead.runner import simulate
from deadhead.sim.truckload import TripScenario

# Calls in each hour from midnight on, in proportion.
BY_HOUR = np.array([3, 2, 1, 1, 1, 2, 4, 7, 8, 7, 6, 6, 6, 6, 6, 7, 8, 8, 8, 7, 6, 6, 5, 4])


@dataclass(frozen=True, kw_only=True)
class City(TripScenario):
    """Trips of 2 km round a centre, a little toward it in the morning and away from it later."""

    vehicles: int = 3000
    calls: int = 300_000
    speed_kmh: float = 25.0
    handling_min: float = 1.0
    deadline: str = "pickup"
    window_min: float = 10.0

    def trips(self, random):
        hours = random.choice(24, self.calls, p=BY_HOUR / BY_HOUR.sum())
        origins = random.normal(0, 4, (2, self.calls))
        drift = np.where(hours < 12, 0.88, 0.96)
        destinations = drift * origins + random.normal(0, 1.6, origins.shape)
        ends = ("origin_x", "origin_y", "destination_x", "destination_y")
        places = dict(zip(ends, (*origins, *destinations), strict=True))
        return {"announced": 60 * (hours + random.random(self.calls)), **places}


if __name__ == "__main__":
    keys = f"scenario={__file__}:City", *sys.argv[1:]
    simulate(*keys, "scenario.calls=1000")  # loads the kernels
    start = time.process_time()
    metrics = simulate(*keys).metrics
    seconds = time.process_time() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss  # bytes on macOS, else KiB
    print(f"{seconds:.0f} s of CPU, {peak / 2 ** (20 if sys.platform == 'darwin' else 10):.0f} MiB")
    for name in ("delivered", "cost_per_job", "loaded_pct", "on_time_pct"):
        print(f"{name}: {metrics[name]:,.2f}")
