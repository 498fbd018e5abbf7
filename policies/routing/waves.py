"""The plain rules for dispatch waves, and hindsight."""

from dataclasses import dataclass
from typing import ClassVar

from ...sim import check_between
from ...sim.routing import DEFAULT_ITERATIONS, Wave, WavePolicy
from ...sim.routing.solver import Routes, shortest_routes

_MAX_ITERATIONS = 10**9


@dataclass
class Searching(WavePolicy):
    """A wave policy with a budget of search."""

    iterations: int = DEFAULT_ITERATIONS  # of ruin and recreate, in each epoch

    def __post_init__(self) -> None:
        check_between(self, 0, _MAX_ITERATIONS, "iterations")


@dataclass
class DispatchAll(Searching):
    """Sends every request in the epoch in which it arrives."""

    def dispatch(self, wave: Wave) -> Routes:
        return wave.solve(wave.open, self.iterations)


@dataclass
class DispatchDue(Searching):
    """Sends only the requests that cannot wait."""

    def dispatch(self, wave: Wave) -> Routes:
        return wave.solve(wave.must_go, self.iterations)


@dataclass
class Hindsight(Searching):
    """Knows the whole day's requests at its start. Solved exactly, it would be a lower bound."""

    hindsight: ClassVar[bool] = True

    iterations: int = 300_000  # for the whole day

    def dispatch(self, wave: Wave) -> Routes:
        if wave.epoch == wave.demand.epochs[0]:
            problem = wave.demand.problem_of(wave.requests)
            self._routes = shortest_routes(problem, wave.start, self.iterations, wave.random)
        known = wave.requests["epoch"]
        return [route for route in self._routes if known[route].max() == wave.epoch]
