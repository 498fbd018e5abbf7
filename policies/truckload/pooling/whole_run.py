"""Plans all the shared loads of a run at its start, with the search of `pool_search`."""

from .improvement import PoolSearch


class SharedLoadPlanner(PoolSearch):
    """Searches once, when all jobs are announced. It keeps no slack, as no more come."""

    def __init__(self, rounds_per_job: float) -> None:
        super().__init__(kept_share=0.0, slack_cost=0.0, patience=0.0)
        self._rounds_per_job = rounds_per_job

    def _iterations(self, new_jobs: int) -> int:
        return round(self._rounds_per_job * new_jobs)
