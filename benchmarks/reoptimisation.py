"""The `search` solver against the `mip` solver, on problems that `myopt` meets in real runs.

python benchmarks/reoptimisation.py [--problems N]
"""

import argparse
import time
from statistics import fmean

from timing import cpu_seconds

from deadhead.policies.truckload.reoptimisation.mip import solve_mip
from deadhead.policies.truckload.reoptimisation.policy import MIP_NODES, SEARCH_EFFORT, Reoptimise
from deadhead.policies.truckload.reoptimisation.search import search
from deadhead.runner import simulate

SPACING = 50  # jobs between recorded problems, so that these have few jobs in common
SEEDS = 20  # searches of each problem
SCENARIOS = {"unit_square": [], "regions": ["scenario.learning_periods=0"]}


class Recorder(Reoptimise):
    def start(self, fleet):
        super().start(fleet)
        self.problems = []

    def _solve(self, problem, current):
        self.problems.append((problem, current))
        return super()._solve(problem, current)


def record(scenario, count):
    overrides = f"scenario={scenario}", f"scenario.jobs={SPACING * (count + 2)}", "policy=Recorder"
    run = simulate(*overrides, *SCENARIOS[scenario], policies=[Recorder])
    return run.policy.problems[2 * SPACING :: SPACING]


def compare(scenario, count):
    problems = record(scenario, count)
    start = time.process_time()
    exact = [
        solve_mip(problem, search(problem, current, SEARCH_EFFORT, 0).plan, MIP_NODES)
        for problem, current in problems
    ]
    mip_time = (time.process_time() - start) / count
    proven = [not solution.at_limit for solution in exact]
    sizes = [len(current) - problem.vehicles for problem, current in problems]
    print(f"\n{scenario}: {count} problems of {fmean(sizes):.0f} jobs (at most {max(sizes)})")
    print(f"mip: {1000 * mip_time:.0f} ms a solve, {sum(proven)} proven optimal")
    # Leaving out the problems that the MIP cannot finish would flatter the search.
    best = [
        search(problem, solution.plan, 2000, 0).cost if solution.at_limit else solution.cost
        for (problem, _), solution in zip(problems, exact, strict=True)
    ]

    def measure(effort):
        def costs():
            return [
                fmean(search(*posed, effort, seed).cost for seed in range(1, SEEDS + 1))
                for posed in problems
            ]

        gaps = [100 * (cost / least - 1) for cost, least in zip(costs(), best, strict=True)]
        seconds = cpu_seconds({"search": costs}, 2, warm_up=False)["search"] / (count * SEEDS)
        gap = fmean(gap for gap, sure in zip(gaps, proven, strict=True) if sure)
        print(
            f"search, effort {effort}: {1000 * seconds:.3f} ms a solve, {gap:.2f}% above the "
            f"proven optima, {fmean(gaps):.2f}% above the best known plans of all problems"
        )
        return seconds

    times = {effort: measure(effort) for effort in (0, 3, SEARCH_EFFORT, 30)}
    print(f"mip takes {mip_time / times[SEARCH_EFFORT]:,.0f} times as long as the default search.")


def whole_runs():
    print()
    for scenario, vehicles in [("regions", 10), ("unit_square", 10), ("unit_square", 100)]:
        overrides = f"scenario={scenario}", f"scenario.vehicles={vehicles}", "scenario.jobs=10000"
        start = time.process_time()
        simulate(*overrides, *SCENARIOS[scenario], "policy=myopt")
        seconds = time.process_time() - start
        print(f"myopt on {scenario}, {vehicles} vehicles, 10,000 jobs: {seconds:.1f} s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--problems", type=int, default=60, help="of regions; unit_square has 3x")
    count = parser.parse_args().problems
    compare("unit_square", 3 * count)
    compare("regions", count)
    whole_runs()
