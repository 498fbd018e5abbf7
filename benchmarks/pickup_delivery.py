"""`pool_search` on the public benchmarks of pickup and delivery, and beside three static solvers.

    DEADHEAD_DATA=... python benchmarks/pickup_delivery.py [gendreau pdptw pallets] [PEER ...]

The peers are pyvrp, vroom and ortools. One that is named gets five seconds for each instance, which
is more than `pool_search` takes. Its routes are checked by our engine and audit.
"""

import csv
import os
import sys
import time
from pathlib import Path
from statistics import mean

import numpy as np
from static_peers import PEERS

from deadhead.policies import PoolSearch
from deadhead.runner import simulate
from deadhead.sim import InputFile, RuleError, Streams
from deadhead.sim.files import read_pdptw
from deadhead.sim.truckload import Gendreau, Pdptw

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from scripted import Follows

PEER_SECONDS = 5
REPLICATIONS = 5  # of each of Gendreau's days, as the search is random


def timed(scenario, policy, replication=0):
    start = time.process_time()
    outcome = scenario.run(policy, Streams(0, replication))
    seconds = time.process_time() - start
    outcome.audit()
    return outcome.metrics, seconds


def rows(file):
    return list(csv.DictReader(file.read_text().splitlines()))


def gendreau(data):
    timed(Gendreau(), PoolSearch(effort=1))  # loads the kernels
    ratios, times = [], []
    for day in rows(data / "published.csv"):
        scenario = Gendreau(InputFile.read(data / day["instance"]))
        runs = [timed(scenario, PoolSearch(), replication) for replication in range(REPLICATIONS)]
        costs = [metrics["total_cost"] for metrics, _ in runs]
        ratios.append(mean(costs) / float(day["cost"]))
        times += [seconds for _, seconds in runs]
        own = f"{mean(costs):.0f} ({min(costs):.0f} to {max(costs):.0f})"
        print(f"{day['instance']}: {own} against {day['cost']}, in {times[-1]:.1f} s", flush=True)
    print(f"The cost differs from the published one by {mean(ratios) - 1:+.1%} on average.")
    print(f"The longest day takes {max(times):.1f} s of CPU.")


def pdptw(data, peers):
    timed(Pdptw(requests=5), PoolSearch(effort=1))
    fleets, times = {name: [] for name in ("best known", "pool_search", *peers)}, []
    for known in rows(data / "best.csv"):
        scenario = Pdptw(InputFile.read(data / f"{known['instance']}.txt"))
        ours, seconds = timed(scenario, PoolSearch())
        found = {
            "best known": (int(known["vehicles"]), float(known["distance"])),
            "pool_search": (ours["vehicles_used"], ours["total_distance"]),
            **{name: by_peer(PEERS[name], scenario, PEER_SECONDS) for name in peers},
        }
        times.append(seconds)
        for name, (vehicles, _) in found.items():
            fleets[name].append(vehicles)
        line = "; ".join(f"{name} {n:.0f}, {distance:.1f}" for name, (n, distance) in found.items())
        print(f"{known['instance']}, {seconds:.1f} s: {line}", flush=True)
    print("Vehicles:", "; ".join(f"{name} {sum(own):.0f}" for name, own in fleets.items()))
    print(f"The longest instance takes pool_search {max(times):.1f} s of CPU.")


def by_peer(solve, scenario, seconds):
    """A peer's vehicles and distance; NaN if its routes are not a feasible solution."""
    requests = read_pdptw(scenario.instance)
    stop_of = np.argsort(np.append(requests.pairs.T, 0))
    routes = [stop_of[route] for route in solve(requests, seconds) if route]
    try:
        metrics, _ = timed(scenario, Follows(routes))
    except (RuleError, AssertionError):
        return np.nan, np.nan
    return metrics["vehicles_used"], metrics["total_distance"]


def pallets(data):
    """A day of Huawei's competition at ICAPS 2021, less the orders too large for a truck."""
    columns = "from:start_factory_id,to:end_factory_id,time_s:time,distance_km:distance"
    columns += ",size:demand,load_s:load_time,unload_s:unload_time"
    keys = {
        "file": data / "orders_4000.csv",
        "sites": data / "sites.csv",
        "matrix": data / "routes.csv",
    }
    keys |= {"columns": f"{{{columns}}}", "vehicles": 120, "capacity": 15, "bad_rows": "skip"}
    day = "scenario=trips", *(f"scenario.{key}={value}" for key, value in keys.items())
    shown = "delivered", "total_cost_per_job", "driving_per_job", "on_time_pct", "shared_pct"
    for policy in ("insert", "pool_insert", "pool_batch", "pool_search policy.effort=10"):
        start, one = time.process_time(), simulate(*day, *f"policy={policy}".split())
        figures = ", ".join(f"{name} {one.metrics[name]:.1f}" for name in shown)
        print(f"{policy}: {figures}, in {time.process_time() - start:.1f} s", flush=True)
        one.audit()


if __name__ == "__main__":
    parts, folder = sys.argv[1:] or ["gendreau", "pdptw"], Path(os.environ["DEADHEAD_DATA"])
    if "gendreau" in parts:
        gendreau(folder / "gendreau")
    if "pdptw" in parts:
        pdptw(folder / "pdptw", [name for name in parts if name in PEERS])
    if "pallets" in parts:
        pallets(folder / "trips")
