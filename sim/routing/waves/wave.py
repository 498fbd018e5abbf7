"""What a wave policy sees, and the check of what it decides."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ...arrays import Records
from ...errors import RuleError
from ..model import DEPOT, TOLERANCE, Instance
from ..solver import Routes, Start, shortest_routes
from .demand import Demand

DEFAULT_ITERATIONS = 20_000


@dataclass(frozen=True, eq=False, repr=False)
class Wave:
    """One epoch as far as it is known. It holds nothing of the requests to come."""

    demand: Demand
    epoch: int
    requests: Records  # by number, read-only; row 0 stands for the depot
    open: tuple[int, ...]  # the numbers of those that are known and have not left
    random: np.random.Generator  # the policy's own; drawing from it does not change the requests

    @property
    def instance(self) -> Instance:
        return self.demand.instance

    @property
    def departure(self) -> float:
        """When this epoch's vehicles leave."""
        return float(self.demand.departure(self.epoch))

    @property
    def start(self) -> Start:
        return Start(DEPOT, self.departure, 0.0)

    @property
    def must_go(self) -> tuple[int, ...]:
        """The open requests that no later vehicle could serve."""
        last_epoch = self.requests["last_epoch"].tolist()
        return tuple(number for number in self.open if last_epoch[number] <= self.epoch)

    def sample(self, epochs: int) -> Records:
        """Requests that the next so many epochs might bring."""
        later = range(self.epoch + 1, min(self.epoch + 1 + epochs, self.demand.epochs.stop))
        return self.demand.draw(self.random, later)

    def fits(self, route: Iterable[int], wait: int = 0) -> bool:
        """Whether a route keeps the rules if it leaves now, or `wait` epochs from now."""
        return _fault(self, self._numbers(route), self.epoch + wait) is None

    def solve(self, requests: Iterable[int], iterations: int = DEFAULT_ITERATIONS) -> Routes:
        """Short routes that leave now with these open requests, by ruin and recreate."""
        numbers = [DEPOT, *dict.fromkeys(self._numbers(requests))]
        problem = self.demand.problem_of(self.requests[numbers])
        routes = shortest_routes(problem, self.start, iterations, self.random)
        return [[numbers[place] for place in route] for route in routes]

    def _checked(self, decision: Iterable[Any]) -> Routes:
        when = f"in epoch {self.epoch},"
        routes, sent = [route for route in map(self._numbers, decision) if route], set()
        for route in routes:
            for number in route:
                if number in sent:
                    raise RuleError(f"{when} request {number} would be visited more than once")
                sent.add(number)
            if fault := _fault(self, route, self.epoch):
                raise RuleError(f"{when} no vehicle can take the route {route}: {fault}")
        if left := set(self.must_go) - sent:
            raise RuleError(f"{when} request {min(left)} must go, but is on no route")
        return routes

    def _numbers(self, route: Any) -> list[int]:
        if not isinstance(route, Iterable):
            raise RuleError(f"a route must be a list of request numbers, not {route!r}")
        numbers, waiting = list(route), set(self.open)
        for number in numbers:
            whole = isinstance(number, int | np.integer) and not isinstance(number, bool)
            if not (whole and number in waiting):
                shown = number if whole else repr(number)
                raise RuleError(f"in epoch {self.epoch}, {shown} is not one of the open requests")
        return [int(number) for number in numbers]


class WavePolicy(ABC):
    """Decides which requests leave in each wave, and on which routes.

    The constructor's parameters are the `policy.*` keys. Each replication gets a new instance.
    """

    # With hindsight, `wave.requests` has the whole day's from the start.
    hindsight: ClassVar[bool] = False

    @abstractmethod
    def dispatch(self, wave: Wave) -> Iterable[Iterable[int]]:
        """The routes that leave now, as lists of request numbers. They cover `wave.must_go`."""


class Trip(NamedTuple):
    epoch: int
    route: Sequence[int]


def _fault(wave: Wave, route: list[int], epoch: int) -> str | None:
    instance, stops = wave.instance, wave.requests[[*route, DEPOT]]
    if (load := stops["demand"].sum()) > instance.capacity + TOLERANCE:
        return f"its load would be {load:g}, and the capacity is {instance.capacity:g}"
    place, time = DEPOT, wave.demand.departure(epoch)
    for number, stop in zip([*route, DEPOT], stops, strict=True):
        name = f"request {number}" if number else "the depot"
        time = max(time + instance.travel_time[place, stop["place"]], stop["ready"])
        if time > stop["due"] + TOLERANCE:
            return f"it would reach {name} at {time:g}, after its due time {stop['due']:g}"
        if epoch > stop["last_epoch"]:
            return f"{name} must go by epoch {stop['last_epoch']}"
        place, time = stop["place"], time + stop["service"]
    return None
