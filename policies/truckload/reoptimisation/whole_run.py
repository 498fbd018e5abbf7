"""Plans all the full loads of a run at its start, with the search of MYOPT."""

from collections.abc import Sequence

import numpy as np

from ....sim.truckload import Fleet, Job
from ..fleet_measures import is_plain
from .policy import adopt
from .problem import pose
from .search import ROUNDS_PER_EFFORT, search

_NEW_JOBS = 20  # for each search
# A search takes this many jobs per vehicle, but within these bounds.
_JOBS_PER_VEHICLE, _FEWEST_JOBS, _MOST_JOBS = 15, 60, 500


def plan_full_loads(fleet: Fleet, jobs: Sequence[Job], rounds_per_job: float) -> None:
    """A rolling horizon. Jobs join in order of their earliest pickup, a few at a time.

    Each time, the search plans the ends of all schedules anew, and leaves their fronts as they are.
    """
    vehicles = np.arange(len(fleet.vehicles))
    room = min(max(_FEWEST_JOBS, _JOBS_PER_VEHICLE * len(vehicles)), _MOST_JOBS)
    board = None if is_plain(fleet.board) else fleet.board
    effort = round(rounds_per_job * _NEW_JOBS / ROUNDS_PER_EFFORT)
    ordered = sorted(jobs, key=lambda job: job.earliest_pickup)
    seed = int(fleet.random.integers(2**62))
    for first in range(0, len(ordered), _NEW_JOBS):
        new = ordered[first : first + _NEW_JOBS]
        ids = np.array([job.id for job in new], dtype=np.int64)
        problem, current = pose(fleet.board, fleet.now, vehicles, ids, room)
        problem = problem._replace(board=board)
        adopt(fleet, problem, current, search(problem, current, effort, seed + first).plan, new)
