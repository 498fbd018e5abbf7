"""The scenario of Zou and Dessouky (2018), sections 3.1 and 4.1."""

from collections.abc import Set
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np

from ...errors import FieldError, check_between, check_not_negative, check_positive
from ...files import DateOrder, Dialect, InputFile, Source, read_source
from ...hooks import objection_of
from ...stepping import Run, SteppedScenario
from ...streams import Streams
from ..engine import MAX_VEHICLES, Engine, Fleet
from ..model import (
    MAX_CUSTOMERS,
    ROUNDINGS,
    Day,
    Instance,
    Rounding,
    draw_day,
    in_whole_steps,
    instance_of,
    known_day,
)
from ..results import Outcome
from ..solver import static_routes
from .generator import Layout, generate

_GENERATED = {"layout": "mixed", "instance_seed": 0, "customers": 100}


@dataclass(frozen=True)
class Solomon(SteppedScenario):
    """Tours from a depot to customers with hard windows, some of whom call during the day."""

    default_policy: ClassVar[str] = "partial"
    headline: ClassVar[tuple[str, ...]] = ("distance", "vehicles", "customers", "rejected")

    instance: InputFile | None = None  # unset: one is generated
    advance_share: float = 0.25
    request_probability: float = 0.75
    vehicles: int | None = None  # unset: as many as the static solution of each day uses
    extra_vehicles: bool = True
    capacity: float | None = None  # unset: the instance's own
    speed: float = 1.0
    rounding: Rounding = "exact"
    customers: int | None = None  # the first so many of a file, or so many generated
    layout: Layout | None = None
    instance_seed: int | None = None
    sheet: str | None = None  # of a workbook
    date_order: DateOrder | None = None
    foresight: float = 0.0  # policies learn of calls so much earlier
    columns: dict[str, str | None] | None = None  # of a table, by standard name
    ignore: tuple[str, ...] = ()  # titles of columns that are not to be read
    advance_seed: int | None = None
    whole_steps: bool = False

    def __post_init__(self) -> None:
        check_between(self, 0, 1, "advance_share", "request_probability")
        check_between(self, 1, MAX_VEHICLES, "vehicles")
        check_between(self, 1, MAX_CUSTOMERS, "customers")
        check_between(self, 1e-6, 1e6, "speed")
        check_positive(self, "capacity")
        check_not_negative(self, "instance_seed", "advance_seed", "foresight")
        for field, default in _GENERATED.items():
            if self.instance is None and getattr(self, field) is None:
                object.__setattr__(self, field, default)
            elif self.instance and field != "customers" and getattr(self, field) is not None:
                raise FieldError(field, "is for generated instances, but scenario.instance is set")
        check_between(self, 1, len(self._source.ids) - 1, "customers")
        releases, ready = self._source.releases, self._problem.ready
        for field in ("advance_share", "request_probability", "advance_seed"):
            if releases is not None and getattr(self, field) != getattr(Solomon, field):
                raise FieldError(field, "has no effect, as the instance has release times")
        if self.foresight and releases is not None and (releases[: len(ready)] > ready).any():
            problem = "would let customers be served before their release, as windows open earlier"
            raise FieldError("foresight", problem)
        if (largest := self._problem.demand.max()) > self._problem.capacity:
            problem = f"must be at least the largest demand, {largest:g}, not {self.capacity}"
            raise FieldError("capacity", problem)

    @property
    def _source(self) -> Source:
        if self.instance:
            dialect = Dialect.of(self.columns, self.ignore)
            dialect = dialect._replace(sheet=self.sheet, date_order=self.date_order)
            return read_source(self.instance, dialect)
        return _generate(self.layout, self.customers, self.instance_seed)

    @property
    def _problem(self) -> Instance:
        instance = _build(self._source, self.rounding, self.speed, self.capacity, self.customers)
        return _in_whole_steps(instance) if self.whole_steps else instance

    def notes(self) -> list[str]:
        count = len(self._problem.customers)
        distances = f"Distances are {ROUNDINGS[self.rounding]} (scenario.rounding={self.rounding})."
        if self.instance is None:
            return [
                f"The instance is generated ({self.layout}, {count} customers, seed "
                f"{self.instance_seed}), not a published one: give a file as scenario.instance.",
                distances,
            ]
        notes = [f"{count} customers.", *self._source.notes]
        if self._source.releases is not None:
            notes.append("Every customer calls, at its release time.")
        if not (self.capacity or self._source.capacity):
            notes.append("It states no capacity, so there is no limit; set scenario.capacity.")
        return [f"{self.instance.path}: {' '.join(notes)}", distances]

    def objection(self, policy: Any) -> str | None:
        if not callable(getattr(policy, "on_request", None)):
            is_truckload = hasattr(policy, "on_job")
            kind = "is a truckload policy" if is_truckload else "has no on_request method"
            return f"it {kind}, and this scenario needs a routing policy such as partial"
        return objection_of(policy, self._problem)

    def day(self, streams: Streams) -> Day:
        if (releases := self._source.releases) is not None:
            day = known_day(self._problem, releases)
        else:
            demand = self.advance_share, self.request_probability
            day = draw_day(self._problem, *demand, streams, self.advance_seed)
        return replace(day, announced=np.ceil(day.announced)) if self.whole_steps else day

    def new_run(self, policy: Any, streams: Streams, kinds: Set[str] | None = None) -> "TourRun":
        day = replace(self.day(streams), foresight=self.foresight)
        return TourRun(day, policy, streams, self.vehicles, self.extra_vehicles, kinds)


class TourRun(Run):
    """A day of tours under way.

    Unless `vehicles` is given, a policy with hindsight may use any number of vehicles. Any other
    policy starts with as many as the static solution of that day uses.
    """

    methods: ClassVar[dict[str, str]] = {
        "start": "start",
        "job": "on_request",
        "timer": "on_timer",
        "departure": "departure",
    }
    answered = frozenset({"departure"})

    def __init__(
        self,
        day: Day,
        policy: Any,
        streams: Streams,
        vehicles: int | None,
        extra_vehicles: bool = True,
        kinds: Set[str] | None = None,
    ) -> None:
        hindsight = bool(getattr(policy, "hindsight", False))
        if vehicles is None and hindsight:
            vehicles, self._fleet_size, extra_vehicles = 0, MAX_VEHICLES, True
        else:
            vehicles = vehicles or _static_fleet(day.instance, tuple(day.callers), streams)
            self._fleet_size = vehicles
        kinds = self.kinds_of(policy) if kinds is None else kinds
        self._engine = Engine(day, vehicles, extra_vehicles, hindsight, kinds)
        self.policy, self.fleet = policy, Fleet(self._engine, streams)
        self.points = self._engine.run(self.fleet._views)
        self._charged = 0  # legs

    @property
    def now(self) -> float:
        return self._engine.clock.now

    def answer(self, value: Any) -> None:
        self._engine.departure = value

    def new_cost(self) -> float:
        """A drive's distance accrues when the vehicle sets off."""
        engine = self._engine
        legs, self._charged = engine.legs[self._charged :], len(engine.legs)
        return sum((engine.instance.distance.item(leg.source, leg.target) for leg in legs), 0.0)

    def outcome(self) -> Outcome:
        return Outcome(self._engine, self._fleet_size)

    def total_cost(self, outcome: Outcome) -> float:
        return outcome.metrics["distance"]


@lru_cache(maxsize=1024)
def _static_fleet(instance: Instance, callers: tuple[int, ...], streams: Streams) -> int:
    """Count the vehicles in the solution that `static` finds with its default keys."""
    return max(len(static_routes(instance, callers, streams["policy"])), 1)


_generate = lru_cache(maxsize=8)(generate)
_build = lru_cache(maxsize=8)(instance_of)
_in_whole_steps = lru_cache(maxsize=8)(in_whole_steps)
