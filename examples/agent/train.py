"""Train an agent by the cross-entropy method, and compare it with two built-in policies.

python examples/agent/train.py
"""

from pathlib import Path

import numpy as np
from agent import FEATURES, choose

from deadhead.analysis import compare
from deadhead.runner import make_env, sweep

SCENARIO = "scenario=regions", "scenario.days=10", "scenario.learning_periods=0"
TRAINING_SEED, JUDGING_SEED = "seed=1", "seed=2"  # so the comparison has jobs of its own


def total_reward(env, weights, replication):
    observation, info = env.reset(seed=replication)
    total, ended = 0.0, False
    while not ended:
        action = choose(weights, observation, info["action_mask"])
        observation, reward, ended, _, info = env.step(action)
        total += reward
    return total


def train(generations=20, candidates=30, kept=6):
    """Each generation tries weights on one replication, and draws the next near the best."""
    env, random = make_env(*SCENARIO, TRAINING_SEED), np.random.default_rng(0)
    mean, spread = np.zeros(FEATURES), np.full(FEATURES, 4.0)
    for generation in range(generations):
        tried = random.normal(mean, spread, (candidates, FEATURES))
        rewards = np.array([total_reward(env, weights, generation) for weights in tried])
        best = tried[rewards.argsort()[-kept:]]
        mean, spread = (mean + best.mean(axis=0)) / 2, (spread + best.std(axis=0)) / 2
        gain = 1 - rewards.mean() / total_reward(env, np.zeros(FEATURES), generation)
        print(f"Generation {generation + 1}: on average, its weights save {gain:.1%} on insertion")
    return mean


def judge(weights_file, *overrides):
    agent = Path(__file__).with_name("agent.py")
    policies = f"policy=insert,lookahead,{agent}:Linear", f"policy.weights={weights_file}"
    return sweep(*SCENARIO, JUDGING_SEED, *policies, "name=agent", *overrides)


if __name__ == "__main__":
    np.savetxt("weights.txt", train())
    table = compare(judge("weights.txt", "replications=20"), "cost_per_job", "insert")
    print(table["policy", "mean", "saving_pct", "saving_ci_low", "saving_ci_high", "verdict"])
