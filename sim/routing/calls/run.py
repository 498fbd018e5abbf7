"""A day of service calls."""

import math
from collections.abc import Generator, Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

from ...arrays import Ints, Records
from ...stepping import Point, Run
from ...streets import Streets
from .demand import CallDemand
from .fleet import CallFleet, read_only
from .outcome import CallOutcome
from .vehicles import Vehicles


class CallRun(Run):
    """`first_routes` has a route for each vehicle, and they cover the calls of minute 0."""

    methods: ClassVar[Mapping[str, str]] = {"start": "start", "job": "on_call"}

    def __init__(
        self,
        streets: Streets,
        demand: CallDemand,
        calls: Records,
        first_routes: Sequence[Ints],
        policy: Any,
        random: np.random.Generator,
    ) -> None:
        self._streets, self._demand, self._calls = streets, demand, calls
        self._vehicles = Vehicles(streets, read_only(calls), demand.depot, len(first_routes))
        for vehicle, route in enumerate(first_routes):
            if len(route):
                self._vehicles.set_route(vehicle, route)
        self._rejected = self._counted = 0
        self.policy, self.fleet = policy, CallFleet(streets, demand, self._vehicles, random)
        self.points = self._points(sum(map(len, first_routes)))

    def _points(self, static: int) -> Generator[Point, None, None]:
        fleet, known = self.fleet, np.zeros_like(self._calls)
        known[:static] = self._calls[:static]
        fleet.calls = read_only(known[:static])
        yield "start", None
        for call in range(static, len(known)):
            known[call] = self._calls[call]
            fleet.now, fleet.waiting = float(known["announced"][call]), call
            fleet.calls = read_only(known[: call + 1])
            self._vehicles.advance(fleet.now)
            yield "job", call
            self._rejected += fleet.waiting is not None
        fleet.waiting = None
        self._vehicles.advance(math.inf)

    @property
    def now(self) -> float:
        return self.fleet.now

    def new_cost(self) -> float:
        """Each rejected call costs 1."""
        cost, self._counted = self._rejected - self._counted, self._rejected
        return float(cost)

    def outcome(self) -> CallOutcome:
        vehicles = self._vehicles
        day = self._streets, self._demand, self._calls
        return CallOutcome(*day, len(vehicles.state), vehicles.moves)

    def total_cost(self, outcome: CallOutcome) -> float:
        return outcome.metrics["rejected"]
