"""Tune a bidder with Optuna on one seed, and judge it on another.

python tune.py [OVERRIDE ...]    such as runner.address=auto or runner.backend=inline
"""

import sys

import optuna

from deadhead.analysis import compare, format_table, summarize
from deadhead.runner import sweep

ROUNDS, TRIALS_A_ROUND = 3, 4
COMMON = "scenario=city.py:RushHour", "scenario.vehicles=7", "policy=my_my", "measure=city.py:tail"


def tune(overrides: list[str]) -> float:
    """Each round is one sweep, so its trials run side by side and meet the same days."""
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=0, n_startup_trials=4))
    for _ in range(ROUNDS):
        trials = [study.ask() for _ in range(TRIALS_A_ROUND)]
        markups = [trial.suggest_float("markup", 0.01, 3, log=True) for trial in trials]
        levels = (
            "policy.bidder=city.py:Unhurried",
            f"policy.bidder.markup={','.join(map(str, markups))}",
        )
        rows = sweep(*COMMON, *levels, "seed=1", "replications=30", "name=tuning", *overrides)
        means = summarize(rows, "cost_per_job", by="policy.bidder.markup")
        cost = dict(means["policy.bidder.markup", "mean"].iter_rows())
        for trial, markup in zip(trials, markups, strict=True):
            study.tell(trial, cost[markup])
    return round(study.best_params["markup"], 3)


def judge(markup: float, overrides: list[str]) -> None:
    levels = "policy.bidder=myopic,city.py:Unhurried", f"policy.bidder.markup={markup}"
    rows = sweep(*COMMON, *levels, "seed=2", "replications=100", "name=judging", *overrides)
    for metric in ("cost_per_job", "lateness_p95"):
        table = compare(rows, metric, baseline={"policy.bidder": "myopic"})
        shown = table["n", "saving_pct", "saving_ci_low", "saving_ci_high", "verdict"]
        print(f"{metric} with markup {markup}:\n\n{format_table(shown, 'markdown', digits=3)}")


if __name__ == "__main__":
    judge(tune(sys.argv[1:]), sys.argv[1:])
