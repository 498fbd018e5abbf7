"""A search with a fifth of a grid's replications, against the grid and against Optuna.

python benchmarks/tuning.py [SEEDS [POLICY]]

Each method tunes on the same seed. Optuna's default sampler gets the search's whole budget for
trials, while the search also pays for its confirmation. The chosen settings are then judged on
another seed, paired by replication. With several seeds, each method's choices are averaged.
"""

import io
import math
import sys
import tempfile
from contextlib import redirect_stderr
from typing import Any, NamedTuple

import numpy as np
import optuna
import polars as pl
from scipy.special import stdtrit

from deadhead.runner import search, sweep

REPLICATIONS, PER_TRIAL, JUDGING, JUDGING_SEED = 15, 5, 60, 999
Setting = dict[str, Any]


class Problem(NamedTuple):
    scenario: str
    metric: str
    grid: dict[str, list[Any]]  # the other two methods search between its first and last levels


PROBLEMS = {
    "partial": Problem(
        "scenario=solomon scenario.customers=40 policy.effort=20",
        "distance",
        {
            "policy.num_epochs": [1, 5, 10, 20],
            "policy.forecast_horizon": [24.0, 200.0, 500.0, 960.0],
            "policy.threshold": [0.05, 0.3, 0.6],
        },
    ),
    "lookahead": Problem(
        "scenario=unit_square scenario.vehicles=4 scenario.jobs=100",
        "cost_per_job",
        {
            "policy.horizon_trips": [1.0, 4.0, 16.0, 32.0],
            "policy.rejection_weight": [0.0, 0.3, 0.6, 1.0],
            "policy.wait_below_load": [0.0, 0.5, 1.0],
        },
    ),
}


class Tuning:
    def __init__(self, policy: str, store: str) -> None:
        scenario, self.metric, self.grid = PROBLEMS[policy]
        self.budget = math.prod(map(len, self.grid.values())) * REPLICATIONS // 5
        self.common = [*scenario.split(), f"policy={policy}", f"store={store}"]
        self.common += ["runner.backend=inline", "tracking.enabled=false"]

    def costs(self, setting: Setting, seed: int, count: int, name: str) -> np.ndarray:
        own = [f"{key}={level}" for key, level in setting.items()]
        rows = sweep(*self.common, *own, f"seed={seed}", f"replications={count}", f"name={name}")
        return rows[self.metric].to_numpy()

    def by_grid(self, seed: int) -> Setting:
        levels = [f"{key}={','.join(map(str, own))}" for key, own in self.grid.items()]
        rows = sweep(*self.common, *levels, f"seed={seed}", f"replications={REPLICATIONS}")
        means = rows.group_by(list(self.grid), maintain_order=True).agg(pl.mean(self.metric))
        return means.sort(self.metric, maintain_order=True).drop(self.metric).row(0, named=True)

    def by_search(self, seed: int) -> Setting:
        ranges = [f"{key}=interval({own[0]},{own[-1]})" for key, own in self.grid.items()]
        question = f"search.minimize={self.metric}", f"search.budget={self.budget}"
        return search(*self.common, *ranges, *question, f"seed={seed}", f"name=s{seed}").best

    def by_optuna(self, seed: int) -> Setting:
        def cost(trial: optuna.Trial) -> float:
            for key, (low, *_, high) in self.grid.items():
                (trial.suggest_int if isinstance(low, int) else trial.suggest_float)(key, low, high)
            return self.costs(trial.params, seed, PER_TRIAL, f"o{seed}-{trial.number}").mean()

        study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed))
        study.optimize(cost, n_trials=self.budget // PER_TRIAL)
        return study.best_params


def compared(own: np.ndarray, other: np.ndarray) -> str:
    """The rows are seeds of the tuning, and the columns are the replications that judge."""
    excess = 100 * (own - other) / other.mean()
    axes = [axis for axis in (0, 1) if excess.shape[1 - axis] > 1]
    means = [excess.mean(axis=axis) for axis in axes]
    margin = math.hypot(
        *(stdtrit(len(it) - 1, 0.975) * it.std(ddof=1) / len(it) ** 0.5 for it in means)
    )
    return f"{excess.mean():+.2f}% ± {margin:.2f}"


def main(seeds: int, policies: list[str]) -> None:
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    for policy in policies:
        with tempfile.TemporaryDirectory() as store, redirect_stderr(io.StringIO()):
            tuning, judged = Tuning(policy, store), {}
            methods = {
                "grid": tuning.by_grid,
                "search": tuning.by_search,
                "Optuna": tuning.by_optuna,
            }
            for name, method in methods.items():
                chosen = [method(seed) for seed in range(1 if name == "grid" else seeds)]
                judged[name] = np.array(
                    [tuning.costs(it, JUDGING_SEED, JUDGING, "j") for it in chosen]
                )
                print(f"{policy}, {name}: {tuning.metric} {judged[name].mean(axis=1).round(4)}")
        print(f"{policy}: search at {tuning.budget} against", flush=True)
        print(f"  the grid at {5 * tuning.budget}: {compared(judged['search'], judged['grid'])}")
        print(
            f"  Optuna at {tuning.budget}: {compared(judged['search'], judged['Optuna'])}",
            flush=True,
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1, sys.argv[2:] or list(PROBLEMS))
