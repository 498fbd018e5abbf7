"""Plans all the full loads of a run at its start, with the search of MYOPT."""

import numpy as np

from ....sim.truckload import Fleet, Job, Policy
from ..fleet_measures import is_plain_board
from .policy import adopt
from .problem import pose
from .search import ROUNDS_PER_EFFORT, search

_NEW_JOBS = 20  # for each search
# A search takes this many jobs per vehicle, but within these bounds.
_JOBS_PER_VEHICLE, _FEWEST_JOBS, _MOST_JOBS = 15, 60, 500


class FullLoadPlanner(Policy):
    """Plans all jobs once they are announced. They join the plan in order of earliest pickup.

    After each few jobs, the search plans the ends of all schedules anew, and leaves their fronts
    alone.
    """

    def __init__(self, rounds_per_job: float) -> None:
        self._effort = round(rounds_per_job * _NEW_JOBS / ROUNDS_PER_EFFORT)

    def on_job(self, fleet: Fleet, job: Job) -> None:
        if fleet.announcing:
            return
        vehicles = np.arange(len(fleet.vehicles))
        room = min(max(_FEWEST_JOBS, _JOBS_PER_VEHICLE * len(vehicles)), _MOST_JOBS)
        board = None if is_plain_board(fleet.board) else fleet.board
        jobs = sorted(fleet.unassigned, key=lambda job: job.earliest_pickup)
        seed = int(fleet.random.integers(2**62))
        for first in range(0, len(jobs), _NEW_JOBS):
            new = jobs[first : first + _NEW_JOBS]
            ids = np.array([job.id for job in new], dtype=np.int64)
            problem, current = pose(fleet.board, fleet.now, vehicles, ids, room)
            problem = problem._replace(board=board)
            solution = search(problem, current, self._effort, seed + first)
            adopt(fleet, problem, current, solution.plan, new)
