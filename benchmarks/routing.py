"""`static` against PyVRP at equal CPU time, and a day of `partial` against a static solve.

    DEADHEAD_DATA=FOLDER python benchmarks/routing.py [DAYS]

FOLDER holds solomon/RC201.txt. PyVRP comes with the `benchmarks` extra.
"""

import os
import sys
import time
from pathlib import Path

import numpy as np
import pyvrp
from timing import report

from deadhead.policies.routing.baselines import Static
from deadhead.policies.routing.partial import Partial
from deadhead.sim.files.input_file import InputFile
from deadhead.sim.routing.scenarios.solomon import Solomon
from deadhead.sim.streams import Streams

SCALE = 10_000  # PyVRP works in whole numbers
VEHICLES = 25


def timed_day(scenario, policy, day):
    """A whole replication: for `partial` that includes the static solve that sizes its fleet."""
    start = time.process_time()
    distance = scenario.run(policy, Streams(0, day)).metrics["distance"]
    return distance, time.process_time() - start


def pyvrp_problem(instance, callers):
    def whole(values):
        return np.rint(SCALE * values).astype(np.int64)

    places = [0, *callers]
    ready, due, service = whole(instance.ready), whole(instance.due), whole(instance.service)
    clients = [
        pyvrp.Client(
            location,
            pickup=[int(instance.demand[place])],
            service_duration=service[place],
            tw_early=ready[place],
            tw_late=due[place],
        )
        for location, place in enumerate(callers, start=1)
    ]
    matrix = whole(instance.distance[np.ix_(places, places)])
    return pyvrp.ProblemData(
        locations=[pyvrp.Location(instance.x[place], instance.y[place]) for place in places],
        clients=clients,
        depots=[pyvrp.Depot(0)],
        vehicle_types=[pyvrp.VehicleType(VEHICLES, [int(instance.capacity)], tw_late=due[0])],
        distance_matrices=[matrix],
        duration_matrices=[matrix],
    )


def pyvrp_day(scenario, day, seconds):
    """PyVRP's clock starts after its problem is built. It goes on until its plan is feasible."""
    drawn = scenario.day(Streams(0, day))
    problem = pyvrp_problem(drawn.instance, drawn.callers)
    start = time.process_time()

    def stop(best_cost):
        return time.process_time() - start >= seconds and best_cost < np.iinfo(np.int64).max

    best = pyvrp.solve(problem, stop, seed=day, collect_stats=False, display=False).best
    return best.distance() / SCALE, time.process_time() - start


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
    distance, seconds = {}, {}
    for name, results in runs.items():
        distance[name], seconds[name] = np.mean(results, axis=0)
        print(f"{name:8} distance {distance[name]:7.1f}  CPU {1000 * seconds[name]:5.1f} ms a day")
    excess = 100 * (distance["static"] / distance["PyVRP"] - 1)
    report("distance of static above PyVRP, in %", excess, at_most=0.5)
    report("a day of partial, in static solves", seconds["partial"] / seconds["static"], at_most=5)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 50)
