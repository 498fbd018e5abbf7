"""Plans all the shared loads of a run at its start, with the search of `pool_search`."""

from ....sim.truckload import Fleet, Job
from .improvement import _MOST_NEW_JOBS, PoolSearch


class SharedLoadPlanner(PoolSearch):
    """All jobs are announced together, so it searches once. It keeps no slack, as no more come."""

    def __init__(self, rounds_per_job: float) -> None:
        super().__init__(kept_share=0.0, slack_cost=0.0)
        self._rounds_per_job = rounds_per_job

    def on_job(self, fleet: Fleet, job: Job) -> None:
        self.effort = round(self._rounds_per_job * max(1.0, (job.id + 1) / _MOST_NEW_JOBS))
        super().on_job(fleet, job)
