"""How the time for a job grows with the fleet, on `regions` at the same load for each vehicle.

Name `rules` or `candidates` to run only that part.
"""

import sys
from statistics import mean

from timing import cpu_seconds, report

from deadhead.policies.truckload import shortlist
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


class Unsifted(Run):
    """Every vehicle is priced, however many there are."""

    def __call__(self):
        usual, shortlist.FEW_VEHICLES = shortlist.FEW_VEHICLES, sys.maxsize
        super().__call__()
        shortlist.FEW_VEHICLES = usual


def microseconds(policy, runs, rounds):
    seconds = cpu_seconds(runs, rounds, warm_up=False)
    each = {name: 1e6 * seconds[name] / run.jobs for name, run in runs.items()}
    for name, time in each.items():
        print(f"{policy}, {name}: {time:,.1f} µs a job, at a cost of {runs[name].cost:.4f}")
    return each


def simple_rule(policy):
    key = f"policy={policy}"
    Run(200, key)()  # loads the kernels
    runs = {
        "10": Run(10, key, replications=4, jobs_per_vehicle=5000),
        "100": Run(100, key, replications=10),
        "1,000": Run(1000, key),
        "1,000, all priced": Unsifted(1000, key),
        "10,000": Run(10_000, key),
    }
    time = microseconds(policy, runs, rounds=1)
    assert runs["1,000"].cost == runs["1,000, all priced"].cost
    report(f"{policy}, 10,000 / 10 vehicles", time["10,000"] / time["10"], at_most=25)


def with_candidates(policy):
    key, few = f"policy={policy}", "policy.candidates=20"
    Run(30, key, few, jobs_per_vehicle=2)()
    runs = {
        "100, in full": Run(100, key, replications=10),
        "100": Run(100, key, few, replications=10),
        "1,000": Run(1000, key, few),
    }
    time = microseconds(policy, runs, rounds=1)
    excess = 100 * (runs["100"].cost / runs["100, in full"].cost - 1)
    report(f"{policy}, % dearer with 20 candidates of 100", excess, at_most=3)
    report(f"{policy}, 1,000 / 100 vehicles", time["1,000"] / time["100"], at_most=1.5)


if __name__ == "__main__":
    parts = sys.argv[1:] or ["rules", "candidates"]
    for policy in ("append", "my_my") if "rules" in parts else ():
        simple_rule(policy)
    for policy in ("myopt", "lookahead") if "candidates" in parts else ():
        with_candidates(policy)
