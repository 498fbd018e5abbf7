"""A run's cost as it accrues, from the records and the prices that its outcome will use."""

from collections import defaultdict, deque

import numpy as np

from ..engine import DRIVE_WIDTH, Engine, conditions_of, overtime
from ..model import Job, World
from .outcome import Outcome, lateness_of, running_cost


class Accrual:
    """Adds up a run's cost while the run is under way.

    The driving that led to a stop counts when that stop ends, and a full load counts on delivery. A
    rejection counts when it can no longer be undone. The jobs of the warm-up never count. Whatever
    follows a vehicle's last stop is left for `total`.
    """

    def __init__(self, world: World, engine: Engine, with_loaded_driving: bool) -> None:
        self._rules, self._jobs = world.rules, world.jobs
        self._clock, self._log = engine.clock, engine.log
        self._with_loaded_driving = with_loaded_driving
        self._measured = world.jobs["announced"] >= world.warmup
        self._conditions = conditions_of(world) if world.rules.calendars else None
        self._finished = engine.movement.finished = []
        # By vehicle, the drives that no stop has taken yet: the order, start, end and driving.
        self._drives: dict[int, deque[tuple[float, ...]]] = defaultdict(deque)
        self._drives_seen = 0
        deadlines = world.jobs["answer_by"] if world.rules.rejection else np.empty(0)
        self._answers = deque(sorted(zip(deadlines.tolist(), range(len(deadlines)), strict=True)))

    def new_cost(self) -> float:
        cost, count, answers = 0.0, len(self._jobs), self._answers
        for entry in self._finished:
            job = entry.id % count
            stops = (job, count + job) if isinstance(entry, Job) else (entry.id,)
            own = self._driving_cost(stops)
            if self._measured[job]:
                cost += own + (self._penalty(job) if stops[-1] >= count else 0.0)
        self._finished.clear()
        while answers and answers[0][0] < self._clock.now:
            _, job = answers.popleft()
            if job in self._log.rejected and self._measured[job]:
                cost += self._jobs["rejection_cost"].item(job)
        return cost

    def total(self, outcome: Outcome) -> float:
        metrics = outcome.metrics
        closed = metrics["delivered"] + metrics["rejected"]
        main = "total_cost_per_job" if self._with_loaded_driving else "cost_per_job"
        return metrics[main] * closed if closed else 0.0

    def _driving_cost(self, stops: tuple[int, ...]) -> float:
        """Return the cost of the drives to some stops, with overtime on the way and there."""
        driving = outside = 0.0
        if not self._with_loaded_driving:
            driving = self._log.stops["empty_time"].item(stops[0])
        if self._with_loaded_driving or self._conditions:
            for record in self._log.stops[list(stops)]:
                vehicle = int(record["vehicle"])
                own = record["departure"], record["end"], record["driving"]
                for start, end, time in (*self._drives_before(vehicle, record["number"]), own):
                    driving += time if self._with_loaded_driving else 0.0
                    if self._conditions:
                        outside += overtime(self._conditions, vehicle, start, end)
        return float(running_cost(self._rules, driving, outside))

    def _drives_before(self, vehicle: int, number: int) -> list[tuple[float, ...]]:
        """Take the vehicle's drives that led to its stop of this number."""
        logged = self._log.drives
        for first in range(self._drives_seen, len(logged), DRIVE_WIDTH):
            driver, start, end, driving, _, order = logged[first : first + 6]
            self._drives[int(driver)].append((order, start, end, driving))
        self._drives_seen = len(logged)
        waiting, found = self._drives[vehicle], []
        while waiting and waiting[0][0] <= number:
            found.append(waiting.popleft()[1:])
        return found

    def _penalty(self, number: int) -> float:
        job, stops = self._jobs[number], self._log.stops
        lateness = lateness_of(self._rules, job, stops[number], stops[len(self._jobs) + number])
        return float(self._rules.penalty(job["delay_cost"], lateness))
