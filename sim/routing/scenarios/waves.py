"""The dynamic problem of the EURO Meets NeurIPS 2022 vehicle routing competition."""

from collections.abc import Set
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from ...arrays import Records
from ...errors import FieldError, check_between, check_not_negative
from ...files import Dialect, InputFile, Source, read_seed, read_source
from ...hooks import objection_of
from ...stepping import SteppedScenario
from ...streams import Streams
from ..model import DEPOT, MAX_CUSTOMERS, instance_of
from ..waves import Demand, WaveRun
from .generator import generate_deliveries

_GENERATED = {"customers": 300, "instance_seed": 0}
_MAX_CANDIDATES = 4000  # in a day, as the solver keeps a matrix of the requests


@dataclass(frozen=True)
class Waves(SteppedScenario):
    """Requests arrive in epochs, and in each a policy decides which of them leave the depot."""

    default_policy: ClassVar[str] = "dispatch_all"
    headline: ClassVar[tuple[str, ...]] = ("driving_time", "vehicles", "requests", "postponed_pct")

    instance: InputFile | None = None  # unset: one is generated
    request_seed: int | None = None  # unset: each replication has requests of its own
    seed_table: InputFile | None = None  # gives request_seed by the name of the instance's file
    epoch_length: float = 3600.0  # in the instance's unit of time
    requests_per_epoch: int = 100  # drawn; those that cannot be served any more are dropped
    speed: float = 1.0  # the instance's distances divided by this are the driving times
    customers: int | None = None  # of a generated instance
    instance_seed: int | None = None

    def __post_init__(self) -> None:
        check_not_negative(self, "request_seed", "instance_seed")
        check_between(self, 1e-3, 1e9, "epoch_length")
        check_between(self, 1, _MAX_CANDIDATES, "requests_per_epoch")
        check_between(self, 1e-6, 1e6, "speed")
        check_between(self, 1, MAX_CUSTOMERS, "customers")
        for field, default in _GENERATED.items():
            if self.instance is None and getattr(self, field) is None:
                object.__setattr__(self, field, default)
            elif self.instance and getattr(self, field) is not None:
                raise FieldError(field, "is for generated instances, but scenario.instance is set")
        if self.seed_table:
            object.__setattr__(self, "request_seed", self._listed_seed(self.seed_table))
        self._check_epochs()

    def _listed_seed(self, table: InputFile) -> int:
        if self.instance is None:
            raise FieldError("seed_table", "lists files' seeds, but scenario.instance is not set")
        seed = read_seed(table, Path(self.instance.path))
        if self.request_seed not in (None, seed):
            problem = f"is {self.request_seed}, but {table.path} gives {seed}; set only one of them"
            raise FieldError("request_seed", problem)
        return seed

    def _check_epochs(self) -> None:
        demand = self.demand
        if (count := len(demand.epochs) * self.requests_per_epoch) > _MAX_CANDIDATES:
            raise FieldError(
                "requests_per_epoch",
                f"is {self.requests_per_epoch}, so {len(demand.epochs):,} epochs draw {count:,}, "
                f"and the limit is {_MAX_CANDIDATES:,}; lower it or raise scenario.epoch_length",
            )
        first, instance = demand.departure(demand.epochs[0]), demand.instance
        if first >= (last := min(instance.due[1:].max(), instance.due[DEPOT])):
            raise FieldError(
                "epoch_length",
                f"is {self.epoch_length:g}, so the first wave leaves at {first:g}, but all windows "
                f"have closed by {last:g}; give it in the instance's unit of time",
            )

    @property
    def _source(self) -> Source:
        if self.instance:
            return read_source(self.instance, Dialect())
        return _generate(self.customers, self.instance_seed)

    @property
    def demand(self) -> Demand:
        return _demand(self._source, self.epoch_length, self.requests_per_epoch, self.speed)

    def notes(self) -> list[str]:
        if self.instance is None:
            notes = [
                f"The instance is generated ({self.customers} customers, seed "
                f"{self.instance_seed}), not a published one: give a file as scenario.instance."
            ]
        else:
            remarks = list(self._source.notes)
            if not self._source.capacity:
                remarks.append("It states no capacity, so there is no limit.")
            if self._source.releases is not None:
                remarks.append("Its release times are not used, as requests are drawn.")
            if len(self.demand.epochs) == 1:
                remarks.append("Its windows give only one epoch, so nothing can be postponed.")
            notes = [f"{self.instance.path}: {' '.join(remarks)}"] if remarks else []
        if self.request_seed is not None:
            notes.append("With a request seed, all replications have the same requests.")
        return notes

    def objection(self, policy: Any) -> str | None:
        if not callable(getattr(policy, "dispatch", None)):
            return "it has no dispatch method; this scenario needs a policy such as dispatch_all"
        return objection_of(policy, self.demand.instance)

    def requests(self, streams: Streams) -> Records:
        seed = streams["arrivals"] if self.request_seed is None else self.request_seed
        return self.demand.day(np.random.default_rng(seed))

    def new_run(self, policy: Any, streams: Streams, kinds: Set[str] | None = None) -> WaveRun:
        return WaveRun(self.demand, self.requests(streams), policy, streams["policy"])


@lru_cache(maxsize=8)
def _demand(source: Source, epoch_length: float, candidates: int, speed: float) -> Demand:
    return Demand(instance_of(source, speed=speed), float(epoch_length), candidates)


_generate = lru_cache(maxsize=8)(generate_deliveries)
