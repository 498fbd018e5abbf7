"""What stepping costs: the environment and `episode`, beside the same rules as policies."""

import numpy as np
from timing import cpu_seconds

from deadhead.policies import Append, TrainedPolicy
from deadhead.runner import episode, make_env
from deadhead.sim import Streams
from deadhead.sim.truckload import Regions

JOBS = 10_000
KEYS = "scenario=regions", f"scenario.jobs={JOBS}", "scenario.learning_periods=0"
SCENARIO, STREAMS = Regions(jobs=JOBS, learning_periods=0), Streams(0, 0)


def cheapest(observation: np.ndarray) -> int:
    return observation[8::6].argmin()


class Cheapest(TrainedPolicy):
    def act(self, observation: np.ndarray, mask: np.ndarray) -> int:
        return cheapest(observation)


def step_through(env) -> None:
    observation, ended = env.reset(seed=0)[0], False
    while not ended:
        observation, _, ended, _, _ = env.step(cheapest(observation))


def delegate() -> None:
    run = episode(*KEYS, "policy=append", kinds=["job"])
    for _ in run:
        run.delegate()


if __name__ == "__main__":
    env = make_env(*KEYS)
    seconds = cpu_seconds(
        {
            "environment": lambda: step_through(env),
            "the same rule as a policy": lambda: SCENARIO.run(Cheapest(), STREAMS),
            "append through episode": delegate,
            "append": lambda: SCENARIO.run(Append(), STREAMS),
        },
        rounds=10,
    )
    for name, time in seconds.items():
        print(f"{name}: {1e6 * time / JOBS:.1f} µs a job")
    print(f"The environment takes {JOBS / seconds['environment']:,.0f} steps a second.")
