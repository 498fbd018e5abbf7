"""What a user waits for besides the simulations: MLflow, a finished sweep, and a short one."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

DEADHEAD = Path(sys.executable).with_name("deadhead")
QUICK_CELLS = [
    "scenario=unit_square",
    "policy=append,insert",
    "scenario.vehicles=range(5,30)",
    "scenario.slack=range(1,21)",
    "scenario.jobs=200",
]
SHORT = ["scenario=unit_square", "policy=append,insert", "replications=5", "tracking.enabled=false"]
ROUNDS = 2


def seconds(*command):
    began = time.perf_counter()
    subprocess.run(command, capture_output=True, check=True)
    return time.perf_counter() - began


def one_round():
    with tempfile.TemporaryDirectory() as folder:

        def run(store, *overrides):
            return seconds(DEADHEAD, "run", *overrides, f"store={folder}/{store}")

        return {
            "1,000 cells, untracked": run("a", *QUICK_CELLS, "tracking.enabled=false"),
            "1,000 cells": run("b", *QUICK_CELLS),
            "1,000 cells, again": run("b", *QUICK_CELLS),
            "default": run("c", "replications=2"),
            "default, again": run("c", "replications=2"),
            "short, on Ray": run("d", *SHORT),
            "short, inline": run("e", *SHORT, "runner.backend=inline"),
        }


if __name__ == "__main__":
    rounds = [one_round() for _ in range(ROUNDS)]  # the first also fills the caches
    least = {name: min(one[name] for one in rounds) for name in rounds[0]}
    for name, time_s in least.items():
        print(f"{name}: {time_s:.1f} s")
