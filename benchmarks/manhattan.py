"""Ride pooling on Manhattan's streets: half an hour of taxi requests, with three seats a vehicle.

    DEADHEAD_DATA=... python benchmarks/manhattan.py

The instances are those of James Pan's Cargo benchmark. A time is that of a whole replication,
after the files have been read. The search has less than its usual effort, so that this ends soon.
"""

import os
from pathlib import Path

from timing import cpu_seconds

from deadhead.runner import simulate


def play(data: Path, vehicles: int, policy: str, rounds: int) -> None:
    files = {"file": "requests", "streets": "edges", "sites": "sites", "fleet": f"fleet_{vehicles}"}
    keys = [f"scenario.{key}={data}/{name}.csv" for key, name in files.items()]
    keys += ["scenario.handling_min=0", "scenario.windows=hard", *f"policy={policy}".split()]
    runs = []
    seconds = cpu_seconds(
        {"": lambda: runs.append(simulate("scenario=trips", *keys))}, rounds, False
    )
    metrics = runs[0].metrics
    delivered, announced = metrics["delivered"], metrics["announced"]
    print(
        f"{policy}, {vehicles:,} vehicles: {delivered:,.0f} of {announced:,.0f} delivered, "
        f"{delivered * metrics['driving_per_job']:,.0f} minutes driven, "
        f"{announced / seconds['']:,.0f} requests a second"
    )


def main(data: Path) -> None:
    for vehicles in (1000, 5000):
        play(data, vehicles, "pool_insert", rounds=4)
        play(data, vehicles, "pool_insert scenario.diversion=true", rounds=2)
        play(data, vehicles, "pool_search policy.effort=100", rounds=1)


if __name__ == "__main__":
    main(Path(os.environ["DEADHEAD_DATA"], "manhattan"))
