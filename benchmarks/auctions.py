"""The time per job of the auctions, and the time of each value function of mes2010."""

from functools import partial

from timing import cpu_seconds

from deadhead.policies.truckload.values.end_recursion import end_values
from deadhead.policies.truckload.values.gap_recursion import gap_values
from deadhead.runner import simulate
from deadhead.runner.design import make_design

POLICIES = "append,my_my,ov_my,my_dec,ov_dec,my_res,ov_res"
# Table 4 of Mes et al. (2010): seconds for 3 and 9 nodes, in eM-Plant on a 3.4 GHz Pentium 4.
PUBLISHED = {
    "VE": (0.35, 15.19),
    "VEA": (1.12, 129.21),
    "VG": (0.05, 8.79),
    "VGA": (0.16, 75.52),
    "VGC": (0.15, 23.46),
    "VGAC": (0.46, 200.47),
}


def auctions() -> None:
    """Time whole replications of the default configuration, with their learning."""
    cells = make_design(["scenario=regions", f"policy={POLICIES}"]).cells
    seconds = cpu_seconds({cell.policy.name: partial(cell.run, 0) for cell in cells}, rounds=7)
    jobs = len(simulate("scenario=regions", "policy=append").jobs)
    for name, time in seconds.items():
        print(f"{name}: {1e6 * time / jobs:.1f} µs a job")


def value_functions(scenario: str, column: int) -> None:
    """Time one pass of each, with the market that a vehicle learns from 500 days."""
    choices = f"scenario={scenario}", "scenario.market=open", "scenario.days=1", "policy=vea"
    bidder = simulate(*choices).policy.bidder
    ends = partial(end_values, bidder.market, bidder.end_values, bidder.horizon_steps)
    gaps = partial(gap_values, bidder.market, bidder.end_values)
    contenders = {
        "VE": ends,
        "VEA": partial(ends, bidder.time_to_go),
        "VG": gaps,
        "VGA": partial(gaps, time_to_go=bidder.time_to_go),
        "VGC": partial(gaps, own_parameters=True),
        "VGAC": partial(gaps, own_parameters=True, time_to_go=bidder.time_to_go),
    }
    for name, time in cpu_seconds(contenders).items():
        print(f"{name} on the {scenario}: {1e3 * time:.2f} ms (paper: {PUBLISHED[name][column]} s)")


if __name__ == "__main__":
    auctions()
    value_functions("triangle", 0)
    value_functions("grid", 1)
