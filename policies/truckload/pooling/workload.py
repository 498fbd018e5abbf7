"""How busy a fleet is, as far as the jobs announced so far tell."""

import math

from ....sim.truckload import Job


class Workload:
    """The work that has been announced lately, as a share of the time that the fleet had for it.

    A job's work is its handling and its direct drive. Its weight fades over half the mean time from
    a job's announcement to its deadline.
    """

    def __init__(self, vehicles: int) -> None:
        self.load = 0.0  # between 0 and 1
        self._vehicles, self._jobs = vehicles, 0
        self._first = self._latest = self._work = self._notice = 0.0

    def add(self, job: Job) -> None:
        notice = job.latest_pickup + job.duration - job.announced
        if not 0 < notice < math.inf:
            return
        if not self._jobs:
            self._first = self._latest = job.announced
        self._jobs += 1
        self._notice += (notice - self._notice) / self._jobs
        memory = self._notice / 2
        self._work = self._work * math.exp((self._latest - job.announced) / memory) + job.duration
        self._latest = job.announced
        time = -memory * math.expm1((self._first - job.announced) / memory)
        # Jobs that all come at once say nothing of any to come.
        self.load = min(1.0, self._work / (self._vehicles * (time + memory / 10))) if time else 0.0
