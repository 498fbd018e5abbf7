"""The yardstick that knows the whole run at its start."""

from dataclasses import dataclass
from typing import ClassVar

from ..sim.routing import Wave
from ..sim.routing.solver import Routes, shortest_routes
from ..sim.truckload import Fleet, Job
from .routing import Searching
from .truckload import PRICED_BY_SERVE, plan_full_loads

_JOBS_PER_BUDGET = 1000


@dataclass
class Hindsight(Searching):
    """Plans all loads or waves at the start, with every job known.

    Solved exactly, it would be a lower bound. It is a heuristic, so a policy can beat it.
    """

    hindsight: ClassVar[bool] = True
    # It plans once, so it needs a run that goes as planned.
    supports = PRICED_BY_SERVE - {"random_travel", "terminals", "cancellation"}

    iterations: int = 300_000  # for a whole day of waves, or for each 1,000 loads

    def start(self, fleet: Fleet) -> None:
        self._jobs: list[Job] = []

    def on_job(self, fleet: Fleet, job: Job) -> None:
        self._jobs.append(job)
        if not fleet.announcing:
            plan_full_loads(fleet, self._jobs, self.iterations / _JOBS_PER_BUDGET)

    def dispatch(self, wave: Wave) -> Routes:
        if wave.epoch == wave.demand.epochs[0]:
            problem = wave.demand.problem_of(wave.requests)
            self._routes = shortest_routes(problem, wave.start, self.iterations, wave.random)
        known = wave.requests["epoch"]
        return [route for route in self._routes if known[route].max() == wave.epoch]
