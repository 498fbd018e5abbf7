"""How often a search's answer truly meets its conditions, and its intervals hold the truth.

python benchmarks/search_claims.py [SEEDS]    the default, 20, is a quick look; the manual has 200
"""

import io
import runpy
import sys
import tempfile
from contextlib import redirect_stderr
from pathlib import Path

import numpy as np

from deadhead.runner import search

KNOWN = Path(__file__).parents[1] / "tests/runner/known_answers.py"
COMMON = "search.minimize=cost search.budget=200 runner.backend=inline tracking.enabled=false"
# Each problem's overrides, the metric of its condition, and whether a true mean meets that.
PROBLEMS = {
    "Staffing": (
        "scenario.vehicles=range(15,30) scenario.shifts=one,two search.require=service>=95.1",
        "service",
        lambda service: service >= 95.1,
    ),
    "Bowl": (
        "scenario.x=interval(0,1) scenario.y=interval(0,1) search.require=load<=0.8",
        "load",
        lambda load: load <= 0.8,
    ),
}


def main(seeds: int) -> None:
    classes = runpy.run_path(str(KNOWN))
    for name, (overrides, metric, meets) in PROBLEMS.items():
        checks, costs = [], []
        for seed in range(seeds):
            with tempfile.TemporaryDirectory() as store, redirect_stderr(io.StringIO()):
                own = f"scenario={KNOWN}:{name}", f"seed={seed}", f"store={store}"
                found = search(*own, *overrides.split(), *COMMON.split())
            if found.best:
                keys = {key.partition(".")[2]: level for key, level in found.best.items()}
                truth, row = classes[name](**keys).truth(), found.table.row(0, named=True)
                covered = [
                    row[f"{m}_ci_low"] <= truth[m] <= row[f"{m}_ci_high"] for m in (metric, "cost")
                ]
                checks.append([meets(truth[metric]), *covered])
                costs.append(truth["cost"])
        met, own, aim = 100 * np.mean(checks, axis=0)
        print(
            f"{name}: an answer for {len(checks)} of {seeds} seeds, at a median true cost of "
            f"{np.median(costs):.4g}. It meets its condition in {met:.1f}%. The interval holds the "
            f"true {metric} in {own:.1f}%, and the true cost in {aim:.1f}%. Its level is 95%.",
            flush=True,
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 20)
