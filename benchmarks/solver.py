"""Ruin and recreate against PyVRP at equal CPU time, on the competition's training instances.

    DEADHEAD_DATA=FOLDER python benchmarks/solver.py [INSTANCES]

FOLDER holds waves/train. Each instance is solved as it is, and as a day of waves in hindsight,
which has release times. PyVRP runs with its defaults, and with its penalties started near the scale
of these instances. Our times include setting up the problem; PyVRP's begin once it is built.
"""

import os
import sys
import time
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import polars as pl
from peer import pyvrp_distances

from deadhead.sim import InputFile, Streams
from deadhead.sim.routing import DEPOT, Waves
from deadhead.sim.routing.solver import Start, problem_of, shortest_routes

SECONDS = 0.2, 1.0, 5.0
PEERS = {"PyVRP": {}, "retuned": {"max_penalty": 200.0, "solutions_between_updates": 50}}


def ours(instance, release, iterations):
    """The length of the routes, and the CPU time taken."""
    instance, began = replace(instance), time.process_time()  # a copy, of which nothing is cached
    problem = problem_of(instance, instance.customers, release=release)
    start = Start(DEPOT, instance.ready[DEPOT], 0.0)
    routes = shortest_routes(problem, start, iterations, np.random.default_rng(0))
    seconds = time.process_time() - began
    assert sorted(place for route in routes for place in route) == list(instance.customers)
    arcs = (arc for route in routes for arc in pairwise([DEPOT, *route, DEPOT]))
    return sum(instance.distance[arc] for arc in arcs), seconds


def contest(instance, release):
    """Our budget is in iterations, so each run is sized by the last, and PyVRP gets its time."""
    iterations, runs = 5000, []
    seconds = ours(instance, release, iterations)[1]
    for target in SECONDS:
        iterations = int(iterations * target / seconds)
        length, seconds = ours(instance, release, iterations)
        runs.append({"budget": target, "seconds": seconds, "ours": length})
    rows = pl.DataFrame(runs)
    for name, penalties in PEERS.items():
        lengths = pyvrp_distances(instance, rows["seconds"], release=release, **penalties)
        rows = rows.with_columns(pl.Series(name, lengths))
    return rows


def problems(file):
    scenario = Waves(InputFile.read(file))
    demand, requests = scenario.demand, scenario.requests(Streams(0, 0))
    yield "static", demand.instance, np.zeros(len(demand.instance.ids))
    yield "release times", demand.instance_of(requests), demand.departure(requests["epoch"])


def main(count):
    files = sorted(Path(os.environ.get("DEADHEAD_DATA", ""), "waves", "train").glob("*.txt"))
    if not files:
        sys.exit(__doc__)
    ours(*next(problems(files[0]))[1:], 1)  # loads the kernels
    rows = pl.concat(
        contest(instance, release).with_columns(problem=pl.lit(name))
        for file in files[:count]
        for name, instance, release in problems(file)
    )
    for (problem, _), part in rows.group_by("problem", "budget", maintain_order=True):
        for peer in PEERS:
            excess = 100 * (part[peer] / part["ours"] - 1)
            print(
                f"{problem:13} {part['seconds'].mean():4.2f} s  {peer:7} is {excess.mean():5.2f}% "
                f"longer (least {excess.min():5.2f}%); "
                f"we are ahead on {(excess > 0).sum()} of {len(part)}"
            )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 3)
