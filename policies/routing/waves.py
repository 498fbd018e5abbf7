"""The plain rules for dispatch waves."""

from dataclasses import dataclass

from ...sim import check_between
from ...sim.routing import DEFAULT_ITERATIONS, Wave, WavePolicy
from ...sim.routing.solver import Routes

MAX_ITERATIONS = 10**9


def due_now(wave: Wave, routes: Routes) -> Routes:
    """The routes that cannot wait. One that can wait for the next wave loses nothing by it."""
    return [route for route in routes if not wave.fits(route, wait=1)]


@dataclass
class Searching(WavePolicy):
    """A wave policy with a budget of search."""

    iterations: int = DEFAULT_ITERATIONS  # of ruin and recreate, in each epoch

    def __post_init__(self) -> None:
        check_between(self, 0, MAX_ITERATIONS, "iterations")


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
