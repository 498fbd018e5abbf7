"""What the truckload scenarios share."""

from abc import abstractmethod
from collections.abc import Set
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from ...arrays import Floats
from ...errors import FieldError, check_not_negative
from ...hooks import objection_of
from ...stepping import SteppedScenario
from ...streams import Streams
from ..model import Rules, World, unsupported
from .run import TruckloadRun

MAX_VEHICLES = 100_000
MAX_JOBS = 10_000_000
SAMPLE_SIZE = 1000
_LARGE_FLEET = 100


@dataclass(frozen=True)
class TruckloadScenario(SteppedScenario):
    default_policy: ClassVar[str] = "insert"
    headline: ClassVar[tuple[str, ...]] = ("cost_per_job", "loaded_pct", "on_time_pct")

    foresight: float = field(default=0.0, kw_only=True)  # how much earlier policies learn of jobs

    @property
    @abstractmethod
    def rules(self) -> Rules: ...

    @property
    def features(self) -> frozenset[str]:
        """What a policy must support to run here."""
        return self.rules.features

    @abstractmethod
    def world(self, streams: Streams) -> World:
        """Draw the jobs, vehicles and places of one replication."""

    def objection(self, policy: Any) -> str | None:
        if not callable(getattr(policy, "on_job", None)):
            return "it is not a truckload policy, as it has no on_job method"
        if getattr(policy, "follows_log", False) and (reason := self._objection_to_replay()):
            return reason
        return objection_of(policy, self.rules) or unsupported(policy, self.features)

    def _objection_to_replay(self) -> str | None:
        return "it replays a log with the column served_by, as in scenario=trips"

    def advice(self, policy: Any) -> list[str]:
        notes = list(getattr(policy, "notes_on_keys", ()))
        is_large = getattr(self, "vehicles", 0) >= _LARGE_FLEET
        if is_large and getattr(policy, "wants_candidates", False):
            notes.append(
                "With a fleet this large, policy.candidates=20 is much quicker: it re-plans or "
                "prices only 20 vehicles for each job."
            )
        return notes

    def new_run(self, policy: Any, streams: Streams, kinds: Set[str] | None = None) -> TruckloadRun:
        check_not_negative(self, "foresight")
        return TruckloadRun(self.world(streams), policy, streams, self.foresight, kinds)


def check_job_count(key: str, jobs: float) -> None:
    if jobs > MAX_JOBS:
        raise FieldError(key, f"gives {jobs:,.0f} jobs a replication; the limit is {MAX_JOBS:,}")


def poisson_times(random: np.random.Generator, mean_gap: float, duration: float) -> Floats:
    """The arrivals of a Poisson process. A longer run begins with those of a shorter one."""
    block = int(1.1 * duration / mean_gap) + 16
    gaps = random.standard_exponential(block)
    while gaps.sum() * mean_gap < duration:
        gaps = np.concatenate([gaps, random.standard_exponential(block)])
    times: Floats = np.cumsum(gaps) * mean_gap
    return times[times < duration]
