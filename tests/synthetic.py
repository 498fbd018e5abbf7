"""Rows with known means, in the layout of a sweep."""

import numpy as np
import polars as pl


def rows_of(means, replications=10, seed=0, common=3.0, noise=1.0):
    """`means` maps (policy, vehicles, window) to a mean. Replications share a common term."""
    random = np.random.default_rng(seed)
    shared = random.normal(0, common, replications)
    return pl.DataFrame(
        [
            {
                "scenario": "regions",
                "policy": policy,
                "replication": number,
                "scenario.vehicles": vehicles,
                "scenario.window": window,
                "scenario.speed": 50.0,
                "cost": mean + shared[number] + random.normal(0, noise),
            }
            for (policy, vehicles, window), mean in means.items()
            for number in range(replications)
        ]
    )


def factorial(policies="abc", fleets=(5, 10), windows=(300, 600)):
    """Policy number i costs i more, and 2i more still with the first fleet; windows add 0 to 1."""
    return {
        (policy, vehicles, window): 30 + i + 2 * i * (vehicles == fleets[0]) + k / len(windows)
        for vehicles in fleets
        for k, window in enumerate(windows)
        for i, policy in enumerate(policies)
    }


def rows_from(costs):
    """`costs` maps each policy to its cost in every replication."""
    return pl.DataFrame(
        {"scenario": "regions", "policy": policy, "replication": number, "cost": float(cost)}
        for policy, own in costs.items()
        for number, cost in enumerate(own)
    )
