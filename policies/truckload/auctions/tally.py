"""The measures by which Mes and others (2007, section 8.2; 2010, section 7.2) explain results."""

from collections import Counter
from typing import Literal

from ....sim import ratio
from ....sim.truckload import Fleet, Job
from ..fleet_measures import mean_time_to_go

# To keep auctions quick, the schedules are measured only at every 16th announcement. In a large
# fleet it is done more seldom, so that about 8 schedules are measured for each job.
_SAMPLED, _SCHEDULES_PER_JOB = 16, 8


class Tally:
    """What happens in the auctions of the measured jobs."""

    def __init__(self, fleet: Fleet) -> None:
        self._warmup, self._jobs = fleet.warmup, 0
        self._interval = max(_SAMPLED, len(fleet.vehicles) // _SCHEDULES_PER_JOB)
        self._events: Counter[str] = Counter()
        self._lengths: list[float] = []

    def announce(self, fleet: Fleet, job: Job) -> None:
        if job.announced >= self._warmup:
            if not self._jobs % self._interval:
                self._lengths.append(mean_time_to_go(fleet.board, fleet.now))
            self._jobs += 1

    def count(self, event: Literal["later_rounds", "traded", "dropped"], job: Job) -> None:
        self._events[event] += job.announced >= self._warmup

    def metrics(self) -> dict[str, float]:
        return {
            "rounds_per_job": 1 + ratio(self._events["later_rounds"], self._jobs),
            "traded_pct": 100 * ratio(self._events["traded"], self._jobs),
            "dropped_pct": 100 * ratio(self._events["dropped"], self._jobs),
            "schedule_length": ratio(sum(self._lengths), len(self._lengths)),
        }
