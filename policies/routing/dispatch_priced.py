"""Dispatch waves by prize-collecting routing, as in the competition's winner, Baty et al."""

from dataclasses import dataclass

import numpy as np

from ...sim import check_between
from ...sim.routing import DEPOT, Wave
from ...sim.routing.solver import Routes, first_draft, improve
from .holding_costs import PLAN_ITERATIONS, HoldingCosts, plan_of_day
from .waves import MAX_ITERATIONS, Searching, due_now

_ENOUGH_PLANS = 12


@dataclass
class DispatchPriced(Searching):
    """Sends each request that adds less to the routes than it is expected to cost later."""

    iterations: int = 500_000
    plans_per_epoch: int = 3  # the sampled days that it plans in each epoch, until it has 12
    plan_iterations: int = PLAN_ITERATIONS  # the iterations of search for each such plan
    markup: float = 1.1  # multiplies the holding costs, so more makes fewer requests wait

    def __post_init__(self) -> None:
        super().__post_init__()
        check_between(self, 1, _ENOUGH_PLANS, "plans_per_epoch")
        check_between(self, 0, MAX_ITERATIONS, "plan_iterations")
        check_between(self, 0, 100, "markup")

    def dispatch(self, wave: Wave) -> Routes:
        if wave.epoch == wave.demand.epochs[0]:
            self._costs = HoldingCosts(wave.demand, wave.random)
        if wave.open and len(wave.must_go) == len(wave.open):
            return wave.solve(wave.open, self.iterations)
        self._plan_sampled_days(wave)
        if not wave.must_go:
            return []
        numbers = np.array([DEPOT, *wave.open])
        requests = wave.requests[numbers]
        can_wait = (requests["last_epoch"] > wave.epoch) & (numbers != DEPOT)
        problem = wave.demand.problem_of(requests)
        draft = first_draft(problem, wave.start)
        costs = self._costs.of(requests[can_wait], wave.epoch)
        problem.orders["optional"] = can_wait
        problem.orders["penalty"][can_wait] = self.markup * costs
        improve(problem, draft, self.iterations, wave.random)
        return due_now(wave, [numbers[route].tolist() for route in draft.routes if route])

    def _plan_sampled_days(self, wave: Wave) -> None:
        for _ in range(min(self.plans_per_epoch, _ENOUGH_PLANS - len(self._costs.plans))):
            day = wave.demand.day(wave.random)
            plan = plan_of_day(wave.demand, day, self.plan_iterations, wave.random)
            self._costs.add_plan(day, plan)
