"""Ride pooling on Manhattan's streets: half an hour of taxi requests, with three seats a vehicle.

    DEADHEAD_DATA=... python benchmarks/manhattan.py

The instances are those of James Pan's Cargo benchmark. A time is that of a whole replication,
after the files have been read. The search has a tenth of its usual effort, so that this ends soon.
"""

import os
from pathlib import Path

from timing import cpu_seconds, report

from deadhead.runner import simulate


def play(data: Path, vehicles: int, policy: str, rounds: int) -> tuple[dict[str, float], float]:
    """The metrics, and the requests a second."""
    files = {"file": "requests", "streets": "edges", "sites": "sites", "fleet": f"fleet_{vehicles}"}
    keys = [f"scenario.{key}={data}/{name}.csv" for key, name in files.items()]
    keys += ["scenario.handling_min=0", "scenario.windows=hard", *f"policy={policy}".split()]
    runs = []
    seconds = cpu_seconds(
        {"": lambda: runs.append(simulate("scenario=trips", *keys))}, rounds, False
    )
    metrics = runs[0].metrics
    metrics["driving"] = metrics["driving_per_job"] * metrics["delivered"]
    rate = metrics["announced"] / seconds[""]
    print(
        f"{policy}, {vehicles:,} vehicles: {metrics['delivered']:,.0f} delivered, "
        f"{metrics['driving']:,.0f} minutes driven, {rate:,.0f} requests a second"
    )
    return metrics, rate


def main(data: Path) -> None:
    for vehicles in (1000, 5000):
        inserted, rate = play(data, vehicles, "pool_insert", rounds=4)
        report("  delivered", inserted["delivered"], at_least=5030)
        report("  requests a second", rate, at_least=5000)
        play(data, vehicles, "pool_insert scenario.diversion=true", rounds=2)
        searched, _ = play(data, vehicles, "pool_search policy.effort=100", rounds=1)
        report(
            "  driving, over pool_insert's", searched["driving"] / inserted["driving"], at_most=1
        )


if __name__ == "__main__":
    main(Path(os.environ["DEADHEAD_DATA"], "manhattan"))
