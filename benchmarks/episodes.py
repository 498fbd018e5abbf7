"""What stepping costs: the environment against the same rule as a policy, and timing decisions."""

import numpy as np
from timing import cpu_seconds, report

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


def untimed() -> None:
    run = SCENARIO.new_run(Append(), STREAMS)
    handlers, fleet = run.handlers(), run.fleet
    for kind, subject in run.points:
        handlers[kind](fleet, subject)
    run.outcome()


if __name__ == "__main__":
    env = make_env(*KEYS)
    seconds = cpu_seconds(
        {
            "environment": lambda: step_through(env),
            "the same rule as a policy": lambda: SCENARIO.run(Cheapest(), STREAMS),
            "append through episode": delegate,
            "append": lambda: SCENARIO.run(Append(), STREAMS),
            "append, with no timing of decisions": untimed,
        },
        rounds=10,
    )
    for name, time in seconds.items():
        print(f"{name}: {1e6 * time / JOBS:.1f} µs a job")
    report("Steps a second", JOBS / seconds["environment"], at_least=20_000)
    ratio = seconds["environment"] / seconds["the same rule as a policy"]
    print(f"The environment against the same rule as a policy: {ratio:.2f}")
    ratio = seconds["append"] / seconds["append, with no timing of decisions"]
    report("append, with against without timing", ratio, at_most=1.05)
