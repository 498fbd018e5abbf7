"""Fits the weights of the holding costs of `dispatch_priced`, and prints them as CSV.

    python scripts/fit_holding_costs.py waves/train/*.txt > policies/routing/holding_costs.csv

It draws days of each instance, and plans each day in hindsight. Every epoch of such a plan is an
example of which requests should wait. The weights are moved until a solver that pays the holding
costs, blurred by noise, holds back the same requests on average. That is the perturbed
Fenchel-Young loss of Berthet et al., as Baty et al. use it.
"""

import sys
from dataclasses import dataclass

import numpy as np

from deadhead.policies.routing.holding_costs import PLAN_ITERATIONS, HoldingCosts, plan_of_day
from deadhead.sim import Floats, InputFile
from deadhead.sim.routing import DEPOT, Waves
from deadhead.sim.routing.solver import COLD, Draft, Problem, Start, first_draft, improve

DAYS = 10  # of each instance
STEPS, BATCH, RATE = 1000, 4, 0.03  # of Adam
ITERATIONS, WARM = 2500, 1.0  # of each solve, which goes on from the example's last routes
NOISE = 0.9  # the standard deviation of the logarithm of a blurred cost


@dataclass
class Example:
    problem: Problem
    draft: Draft
    unit: float
    features: dict[str, Floats]
    held: Floats  # for each request that could wait, 1 if it did so in hindsight


def planned_days(demand, number):
    for day in range(DAYS):
        random = np.random.default_rng([day, number])
        requests = demand.day(random)
        yield requests, plan_of_day(demand, requests, PLAN_ITERATIONS, random)


def examples_of(demand, number):
    """The features of one day come from the plans of the other days."""
    days = list(planned_days(demand, number))
    for requests, plan in days:
        costs = HoldingCosts(demand, np.random.default_rng(number))
        for other in days:
            if other[1] is not plan:
                costs.add_plan(*other)
        leaves = plan.tours["departure"][plan.route_of]
        for epoch in demand.epochs[:-1]:
            departure = float(demand.departure(epoch))
            is_open = (requests["epoch"] <= epoch) & (leaves >= departure)
            is_open[DEPOT] = True
            rows = requests[is_open]
            can_wait = rows["last_epoch"] > epoch
            can_wait[DEPOT] = False
            if 0 < can_wait.sum() < len(rows) - 1:
                problem = demand.problem_of(rows)
                draft = first_draft(problem, Start(DEPOT, departure, 0.0))
                problem.orders["optional"] = can_wait
                held = (leaves[is_open] > departure)[can_wait].astype(float)
                features = costs.features(rows[can_wait], epoch)
                yield Example(problem, draft, costs.unit, features, held)


def gradient(example, table, weights, random):
    costs, optional = np.exp(table @ weights), example.problem.orders["optional"]
    noise = random.lognormal(-(NOISE**2) / 2, NOISE, len(costs))
    example.problem.orders["penalty"][optional] = example.unit * costs * noise
    improve(example.problem, example.draft, ITERATIONS, random, WARM, COLD)
    held = example.draft.route_of[optional] < 0
    return ((example.held - held) * np.sqrt(costs)) @ table


def fit(examples):
    """Adam works on standardised features. The first feature is the constant."""
    tables = [np.column_stack(list(example.features.values())) for example in examples]
    means, deviations = np.vstack(tables).mean(axis=0), np.vstack(tables).std(axis=0)
    means[0], deviations[deviations < 1e-9] = 0.0, 1.0
    tables = [(table - means) / deviations for table in tables]
    random, (weights, first, second) = np.random.default_rng(0), np.zeros((3, len(means)))
    for step in range(1, STEPS + 1):
        batch = random.integers(len(examples), size=BATCH)
        total = sum(gradient(examples[one], tables[one], weights, random) for one in batch)
        first += 0.1 * (total - first)
        second += 0.01 * (total**2 - second)
        rate = RATE * min(1, 2 * (1 - step / STEPS) + 0.02)
        weights -= rate * first / (1 - 0.9**step) / (np.sqrt(second / (1 - 0.99**step)) + 1e-9)
    weights /= deviations
    weights[0] -= weights @ means
    return dict(zip(examples[0].features, weights, strict=True))


def main(files):
    demands = [Waves(InputFile.read(file)).demand for file in sorted(files)]
    examples = [one for n, demand in enumerate(demands) for one in examples_of(demand, n)]
    print("feature,weight")
    for name, weight in fit(examples).items():
        print(f"{name},{weight:.3f}")


if __name__ == "__main__":
    main(sys.argv[1:] or sys.exit(__doc__))
