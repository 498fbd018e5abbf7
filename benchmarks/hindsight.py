"""How near hindsight comes to the optimum of the whole run, in runs that the MIP can solve."""

import numpy as np

from deadhead.policies import Hindsight, Insert
from deadhead.policies.truckload.reoptimisation.mip import solve_mip
from deadhead.policies.truckload.reoptimisation.problem import pose
from deadhead.policies.truckload.reoptimisation.search import search
from deadhead.sim import Streams
from deadhead.sim.truckload import Regions, UnitSquare

RUNS, NODES = 20, 2000
SCENARIOS = {
    "unit_square, 3 vehicles and 12 jobs": UnitSquare(vehicles=3, jobs=12),
    "regions, 3 vehicles and 12 jobs": Regions(
        vehicles=3, jobs=12, time_between_jobs_s=3600, time_window_min=120, learning_periods=0
    ),
}


class Optimum(Insert):
    """Solves the MIP of the whole run from cheapest insertion, which then serves the jobs."""

    hindsight = True

    def on_job(self, fleet, job) -> None:
        if not fleet.announcing:
            vehicles, jobs = np.arange(len(fleet.vehicles)), np.arange(job.id + 1)
            problem, plan = pose(fleet.board, 0.0, vehicles, jobs, len(jobs))
            self.solution = solve_mip(problem, search(problem, plan, 0, 0).plan, NODES)
            for waiting in fleet.unassigned:
                fleet.assign(waiting, fleet.vehicles[0])


if __name__ == "__main__":
    for name, scenario in SCENARIOS.items():
        gaps = []
        for replication in range(RUNS):
            scenario.run(exact := Optimum(), streams := Streams(0, replication))
            if not exact.solution.at_limit:
                cost = scenario.run(Hindsight(), streams).metrics["cost_per_job"] * scenario.jobs
                gaps.append(100 * (cost / exact.solution.cost - 1))
        print(
            f"{name}: the MIP solves {len(gaps)} of {RUNS} runs. Hindsight is optimal in "
            f"{sum(gap < 1e-6 for gap in gaps)}, and {np.mean(gaps):.2f}% above on average and "
            f"{max(gaps):.2f}% at most."
        )
