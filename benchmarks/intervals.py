"""How often the 95% interval of a saving holds the true one.

python benchmarks/intervals.py
"""

import warnings

import numpy as np
import polars as pl

from deadhead.analysis import compare
from deadhead.runner import simulate

TRIALS, POPULATION = 20_000, 600
REGIONS = "scenario=regions scenario.days=4 scenario.learning_periods=1 scenario.period_days=2"
RANDOM = np.random.default_rng(2026)


def measure(name: str, own: np.ndarray, base: np.ndarray, truth: float = 20.0) -> None:
    """Each row of `own` is compared with that of `base`."""
    cost = np.stack([base, own])
    policy, seed, replication = (index.ravel() for index in np.indices(cost.shape))
    rows = {"policy": policy.astype(str), "seed": seed, "replication": replication}
    with warnings.catch_warnings(action="ignore"):
        table = compare(pl.DataFrame(rows | {"cost": cost.ravel()}), "cost", "0")
    low, high = table["saving_ci_low"].to_numpy(), table["saving_ci_high"].to_numpy()
    covered = np.mean((low <= truth) & (truth <= high))
    contradictions = np.sum(((low > 0) | (high < 0)) != (table["p_value"].to_numpy() < 0.05))
    print(f"{name:48} n={own.shape[1]:<4} {covered:.1%}, {contradictions} contradict the test")


def lognormal(sigma: float) -> np.ndarray:
    return RANDOM.lognormal(-(sigma**2) / 2, sigma, (TRIALS, 10))


def main() -> None:
    days, *noise = RANDOM.normal([[[30]], [[0]], [[0]]], [[[3]], [[1]], [[1]]], (3, TRIALS, 10))
    measure("normal", 0.8 * days + noise[0], days + noise[1])
    for sigma in (0.5, 1.0):
        measure(f"both lognormal, sigma {sigma}", 0.8 * lognormal(sigma), lognormal(sigma))
        measure(f"the baseline alone, sigma {sigma}", 0.8 * lognormal(0.1), lognormal(sigma))
    for seconds, counts in ((800, [10]), (700, [10, 30, 100])):
        keys = [*REGIONS.split(), f"scenario.time_between_jobs_s={seconds}"]
        own, base = (
            np.array([cost_of([*keys, f"policy={policy}"], n) for n in range(POPULATION)])
            for policy in ("my_dec", "my_my")
        )
        for count in counts:
            drawn = RANDOM.integers(POPULATION, size=(TRIALS, count))
            truth = 100 * (1 - own.mean() / base.mean())
            measure(f"my_dec on my_my, a job every {seconds} s", own[drawn], base[drawn], truth)


def cost_of(overrides: list[str], replication: int) -> float:
    return simulate(*overrides, replication=replication).metrics["cost_per_job"]


if __name__ == "__main__":
    main()
