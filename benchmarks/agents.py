"""CPU time per job of the policies of mes2007, beside the paper's Table 7.

python benchmarks/agents.py
"""

from functools import partial

from timing import cpu_seconds

from deadhead.runner.design import make_design

SCENARIOS = ("ols", "random_network")
# Table 7: milliseconds per job in each scenario, in eM-Plant on a 3.4 GHz Pentium 4.
PAPER_MS = {
    "my_my": None,
    "agent_end": (2.0, 1.6),
    "agent_insert": (8.3, 6.6),
    "agent_tsp": (19.0, 8.8),
    "agent_insert_smart": None,
    "local_control": (2.9, 3.8),
    "serial_scheduling": (20.2, 78.6),
}


def main() -> None:
    cells = {
        (scenario, policy): make_design([f"scenario={scenario}", f"policy={policy}"]).cells[0]
        for scenario in SCENARIOS
        for policy in PAPER_MS
    }
    jobs = {key: cell.run(0).jobs.height for key, cell in cells.items()}
    seconds = cpu_seconds({key: partial(cell.run, 0) for key, cell in cells.items()}, warm_up=False)
    per_job = {key: 1e6 * seconds[key] / jobs[key] for key in cells}

    for column, scenario in enumerate(SCENARIOS):
        print(f"{scenario:20}{'µs per job':>12}{'paper, µs':>12}")
        for policy, paper in PAPER_MS.items():
            published = f"{1000 * paper[column]:,.0f}" if paper else ""
            print(f"  {policy:18}{per_job[scenario, policy]:12.1f}{published:>12}")


if __name__ == "__main__":
    main()
