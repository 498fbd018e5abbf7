"""What the truckload scenarios share."""

from abc import abstractmethod
from typing import Any, ClassVar

import numpy as np

from .._arrays import Floats
from .._errors import FieldError
from .._scenario import Scenario
from .._streams import Streams
from ._engine import Engine
from ._fleet import Fleet
from ._outcome import Outcome
from ._policy import Policy, hook
from ._terminal_outcome import TerminalOutcome
from ._terminals import TerminalEngine
from ._world import Rules, World

MAX_VEHICLES = 100_000
MAX_JOBS = 10_000_000
SAMPLE_SIZE = 1000


class TruckloadScenario(Scenario):
    default_policy: ClassVar[str] = "insert"
    headline: ClassVar[tuple[str, ...]] = ("cost_per_job", "loaded_pct", "on_time_pct")

    @property
    @abstractmethod
    def rules(self) -> Rules: ...

    @abstractmethod
    def world(self, streams: Streams) -> World:
        """Draw one replication's problem."""

    def objection(self, policy: Any) -> str | None:
        if not callable(getattr(policy, "on_job", None)):
            return "it is not a truckload policy, as it has no on_job method"
        objection = hook(policy, "objection")
        return objection(self.rules) if objection else None

    def run(self, policy: Any, streams: Streams) -> Outcome:
        return run_world(self.world(streams), policy, streams)


def run_world(world: World, policy: Policy, streams: Streams) -> Outcome:
    engine = (TerminalEngine if world.terminals else Engine)(world, policy)
    engine.run(Fleet(engine, streams))
    last_empty_times = np.array([truck.empty_time for truck in engine.trucks])
    outcome = (TerminalOutcome if world.terminals else Outcome)(world, engine.log, last_empty_times)
    if metrics := hook(policy, "metrics"):
        outcome.metrics = metrics() | outcome.metrics
    return outcome


def check_job_count(field: str, jobs: float) -> None:
    if jobs > MAX_JOBS:
        raise FieldError(field, f"gives {jobs:,.0f} jobs a replication; the limit is {MAX_JOBS:,}")


def poisson_times(random: np.random.Generator, mean_gap: float, duration: float) -> Floats:
    """The arrivals of a Poisson process. A longer run begins with those of a shorter one."""
    block = int(1.1 * duration / mean_gap) + 16
    gaps = random.standard_exponential(block)
    while gaps.sum() * mean_gap < duration:
        gaps = np.concatenate([gaps, random.standard_exponential(block)])
    times: Floats = np.cumsum(gaps) * mean_gap
    return times[times < duration]
