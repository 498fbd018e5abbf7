"""How the time for a job grows with the fleet, on `regions` at the same load for each vehicle.

Name `rules` or `candidates` to run only that part.
"""

import sys
from statistics import mean

from timing import cpu_seconds

from deadhead.runner.design import make_design

JOBS_PER_VEHICLE = 20  # about two days
SEED = 19  # not the one on which the choice of candidates was tuned


class Run:
    """Whole replications: drawing the jobs, simulating, and computing the metrics."""

    def __init__(self, vehicles, *keys, replications=1, jobs_per_vehicle=JOBS_PER_VEHICLE):
        jobs = jobs_per_vehicle * vehicles
        (self.cell,) = make_design(
            [
                "scenario=regions",
                "scenario.learning_periods=0",
                f"scenario.vehicles={vehicles}",
                f"scenario.time_between_jobs_s={8000 / vehicles}",
                f"scenario.jobs={jobs}",
                f"seed={SEED}",
                *keys,
            ]
        ).cells
        self.replications, self.jobs = range(replications), jobs * replications

    def __call__(self):
        self.cost = mean(self.cell.run(n).metrics["cost_per_job"] for n in self.replications)


def show_times(policy, runs):
    seconds = cpu_seconds(runs, rounds=1, warm_up=False)
    for name, run in runs.items():
        time = 1e6 * seconds[name] / run.jobs
        print(f"{policy}, {name}: {time:,.1f} µs a job, at a cost of {run.cost:.4f}")


def simple_rule(policy):
    key = f"policy={policy}"
    Run(200, key)()  # loads the kernels
    runs = {
        "10 vehicles": Run(10, key, replications=4, jobs_per_vehicle=5000),
        "100 vehicles": Run(100, key, replications=10),
        "1,000 vehicles": Run(1000, key),
        "10,000 vehicles": Run(10_000, key),
    }
    show_times(policy, runs)


def with_candidates(policy):
    key, few = f"policy={policy}", "policy.candidates=20"
    Run(30, key, few, jobs_per_vehicle=2)()
    full, short = Run(100, key, replications=10), Run(100, key, few, replications=10)
    runs = {
        "all of 100 vehicles": full,
        "20 candidates of 100": short,
        "20 candidates of 1,000": Run(1000, key, few),
    }
    show_times(policy, runs)
    print(f"{policy}: 20 candidates of 100 change the cost by {short.cost / full.cost - 1:+.1%}")


if __name__ == "__main__":
    parts = sys.argv[1:] or ["rules", "candidates"]
    for policy in ("append", "my_my") if "rules" in parts else ():
        simple_rule(policy)
    for policy in ("myopt", "lookahead") if "candidates" in parts else ():
        with_candidates(policy)
