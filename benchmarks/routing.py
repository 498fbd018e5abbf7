"""`static` against PyVRP at equal CPU time, and days of `partial` with 100 and 1,000 customers.

    DEADHEAD_DATA=FOLDER python benchmarks/routing.py [DAYS]

FOLDER holds solomon/RC201.txt. The large day is generated, and is run with each search.
"""

import os
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from peer import pyvrp_distances

from deadhead.policies.routing.baselines import Static
from deadhead.policies.routing.partial import Partial
from deadhead.sim.files.input_file import InputFile
from deadhead.sim.routing.scenarios.solomon import Solomon
from deadhead.sim.streams import Streams

SCALE = 10_000
VEHICLES = 25
LARGE_FLEET = 26  # as many as `static` uses on the large day


def timed_day(scenario, policy, day):
    """A whole replication: for `partial` that includes the static solve that sizes its fleet."""
    start = time.process_time()
    distance = scenario.run(policy, Streams(0, day)).metrics["distance"]
    return distance, time.process_time() - start


def pyvrp_day(scenario, day, seconds):
    drawn = scenario.day(Streams(0, day))
    options = {"scale": SCALE, "vehicles": VEHICLES, "seed": day}
    return pyvrp_distances(drawn.instance, [seconds], drawn.callers, **options)[0], seconds


def large_day():
    """Annealing makes `effort` × n² proposals, and ruin and recreate `effort` × n iterations."""
    scenario, first = Solomon(customers=1000, vehicles=LARGE_FLEET), None
    for search, effort in ("annealing", 100), ("ruin_recreate", 100), ("ruin_recreate", 10):
        policy = Partial(search=search, effort=effort)
        timed_day(Solomon(), replace(policy, effort=1), 0)  # loads the kernels
        distance, seconds = timed_day(scenario, policy, 0)
        first = first or (distance, seconds)
        print(
            f"1,000 customers, {search:13} effort {effort:3}: distance {distance:6.1f} "
            f"({distance / first[0]:.2f}), CPU {seconds:4.1f} s ({seconds / first[1]:.2f})"
        )


def main(days):
    if "DEADHEAD_DATA" not in os.environ:
        sys.exit(__doc__)
    scenario = Solomon(InputFile.read(Path(os.environ["DEADHEAD_DATA"], "solomon", "RC201.txt")))
    timed_day(scenario, Partial(), days)  # loads the kernels
    runs = {"static": [], "PyVRP": [], "partial": []}
    for day in range(days):
        runs["static"].append(timed_day(scenario, Static(), day))
        runs["PyVRP"].append(pyvrp_day(scenario, day, runs["static"][-1][1]))
        runs["partial"].append(timed_day(scenario, Partial(), day))
    distance = {}
    for name, results in runs.items():
        distance[name], seconds = np.mean(results, axis=0)
        print(f"{name:8} distance {distance[name]:7.1f}  CPU {1000 * seconds:5.1f} ms a day")
    excess = distance["static"] / distance["PyVRP"] - 1
    print(f"The distance of static differs from PyVRP's by {excess:+.2%}.")
    large_day()


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 50)
