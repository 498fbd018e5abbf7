"""The policy that knows every job at the start, against which others are measured."""

from dataclasses import dataclass
from typing import ClassVar

from ..sim.routing import Wave
from ..sim.routing.solver import Routes, shortest_routes
from ..sim.truckload import Fleet, Job, Rules
from .routing import Searching
from .truckload import WITH_HARD_WINDOWS, FullLoadPlanner, SharedLoadPlanner

_JOBS_PER_BUDGET = 1000


@dataclass
class Hindsight(Searching):
    """Plans a whole run of loads or waves at its start, when it already knows every job.

    Solved exactly, it would be a lower bound. It is a heuristic, so a policy can beat it.
    """

    hindsight: ClassVar[bool] = True
    # It plans once, so it needs a run that goes as planned.
    supports = WITH_HARD_WINDOWS - {"random_travel", "terminals", "cancellation", "penalty_curve"}

    iterations: int = 300_000  # for a whole day of waves, or for each 1,000 loads

    def plans_stops(self, rules: Rules) -> bool:
        """Plan stops under hard windows, as only the search for shared loads keeps them."""
        return rules.hard_windows

    def start(self, fleet: Fleet) -> None:
        planner = SharedLoadPlanner if fleet.rules.capacities else FullLoadPlanner
        self._planner = planner(self.iterations / _JOBS_PER_BUDGET)
        self._planner.start(fleet)

    def on_job(self, fleet: Fleet, job: Job) -> None:
        self._planner.on_job(fleet, job)

    def dispatch(self, wave: Wave) -> Routes:
        if wave.epoch == wave.demand.epochs[0]:
            problem = wave.demand.problem_of(wave.requests)
            self._routes = shortest_routes(problem, wave.start, self.iterations, wave.random)
        known = wave.requests["epoch"]
        return [route for route in self._routes if known[route].max() == wave.epoch]
