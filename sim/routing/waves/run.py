"""A day of waves, which yields each epoch as a decision point."""

from collections.abc import Generator, Iterable
from itertools import pairwise
from typing import Any, ClassVar

import numpy as np

from ...arrays import Records
from ...errors import RuleError
from ...stepping import Handler, Point, Run
from ..model import DEPOT
from .demand import Demand
from .outcome import WaveOutcome
from .wave import Trip, Wave


class WaveRun(Run):
    methods: ClassVar[dict[str, str]] = {"wave": "dispatch"}
    answered = frozenset({"wave"})

    def __init__(
        self, demand: Demand, requests: Records, policy: Any, random: np.random.Generator
    ) -> None:
        self._demand, self._requests, self._random = demand, requests, random
        self.policy, self.fleet, self.points = policy, None, self._waves()
        self.trips: list[Trip] = []
        self._epoch = demand.epochs[0]
        self._routes: list[list[int]] | None = None  # of the present wave, once they are decided
        self._charged = 0  # trips

    @property
    def now(self) -> float:
        return self._demand.epoch_length * self._epoch

    def handlers(self) -> dict[str, Handler]:
        return super().handlers() | {
            "wave": lambda _, wave: self.answer(self.policy.dispatch(wave))
        }

    def answer(self, value: Any) -> None:
        if not isinstance(value, Iterable):
            problem = f"dispatch() must return a list of routes, not {value!r}"
            raise RuleError(f"in epoch {self._epoch}, {problem}")
        self._routes = self._wave._checked(value)

    def new_cost(self) -> float:
        """A route's driving time accrues when it leaves."""
        trips, self._charged = self.trips[self._charged :], len(self.trips)
        times, places = self._demand.instance.travel_time, self._requests["place"]
        legs = (leg for _, route in trips for leg in pairwise(places[[DEPOT, *route, DEPOT]]))
        return sum((times.item(leg) for leg in legs), 0.0)

    def outcome(self) -> WaveOutcome:
        return WaveOutcome(self._demand, self._requests, self.trips)

    def total_cost(self, outcome: WaveOutcome) -> float:
        return outcome.metrics["driving_time"]

    def _waves(self) -> Generator[Point, None, None]:
        requests, gone = self._requests, {DEPOT}
        yield "start", None
        for epoch in self._demand.epochs:
            known = int(np.searchsorted(requests["epoch"], epoch, side="right"))
            shown = requests[: None if getattr(self.policy, "hindsight", False) else known].copy()
            shown.flags.writeable = False
            waiting = tuple(number for number in range(known) if number not in gone)
            self._wave = Wave(self._demand, epoch, shown, waiting, self._random)
            self._epoch, self._routes = epoch, None
            yield "wave", self._wave
            for route in self._wave._checked([]) if self._routes is None else self._routes:
                self.trips.append(Trip(epoch, route))
                gone.update(route)
