"""The courier days of Gendreau, Guertin, Potvin and Séguin (2006)."""

import math
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from ...arrays import Floats
from ...errors import FieldError, check_between, check_not_negative
from ...files import NODE, InputFile, Requests, read_gendreau
from ...streams import Streams
from ..model import Rules, World
from .base import MAX_VEHICLES, SAMPLE_SIZE, TruckloadScenario
from .requests import benchmark_world

_DEPOT, _SIDE_KM, _KM_PER_MIN, _SERVICE_MIN = (2.0, 2.5), 5.0, 0.5, 5.0
_NAME = re.compile(r"req_rapide_\d+_(\d+)_\d+")
_FLEETS = {240: 10, 450: 20}  # by the length of the day
# A generated day has five periods, with these shares of its length and of its requests.
_PERIODS = np.array([2, 2, 1, 2, 2]) / 9
_REQUESTS = np.array([0.25, 0.35, 0.04, 0.28, 0.08])
_LAST_CALL_MIN = 40.0  # before the end of the day


@dataclass(frozen=True)
class Gendreau(TruckloadScenario):
    """Couriers with no limit on their load, soft windows at both ends, and a return to the depot.

    `total_cost` is the minutes of driving, lateness and overtime together.
    """

    default_policy: ClassVar[str] = "pool_insert"
    headline: ClassVar[tuple[str, ...]] = ("total_cost", "driving_time", "lateness", "overtime")

    instance: InputFile | None = None  # unset: each replication generates a day
    minutes: int | None = None  # the length of the day; unset: as in the file's name, or 240
    vehicles: int | None = None  # unset: 10 for 240 minutes, and 20 for 450
    requests_per_hour: float | None = None  # of a generated day; unset: 24

    def __post_init__(self) -> None:
        if self.instance and self.requests_per_hour is not None:
            raise FieldError("requests_per_hour", "is for generated days, but an instance is set")
        if self.instance:
            read_gendreau(self.instance)
        elif self.requests_per_hour is None:
            object.__setattr__(self, "requests_per_hour", 24.0)
        if self.minutes is None:
            object.__setattr__(self, "minutes", self._minutes_by_name() if self.instance else 240)
        if self.vehicles is None:
            if self.minutes not in _FLEETS:
                raise FieldError("vehicles", "must be set for a day of neither 240 nor 450 minutes")
            object.__setattr__(self, "vehicles", _FLEETS[self.minutes])
        check_between(self, 60, 100_000, "minutes")
        check_between(self, 1, MAX_VEHICLES, "vehicles")
        check_between(self, 0, 10_000, "requests_per_hour")
        check_not_negative(self, "foresight")

    def _minutes_by_name(self) -> int:
        assert self.instance
        if not (named := _NAME.search(Path(self.instance.path).name)):
            raise FieldError(
                "minutes", "must be set, as the file is not named like req_rapide_1_240_24"
            )
        return int(named[1])

    @property
    def rules(self) -> Rules:
        assert self.minutes
        assert self.vehicles
        return Rules(
            deadline="delivery",
            empty_cost=1.0,
            loaded_cost=1.0,
            overtime_cost=1.0,
            capacities=((math.inf,),) * self.vehicles,
            two_windows=True,
            return_by=float(self.minutes),
            together=True,
        )

    def world(self, streams: Streams) -> World:
        requests = read_gendreau(self.instance) if self.instance else self._day(streams["arrivals"])
        nodes = requests.nodes.copy()
        nodes["x"][0], nodes["y"][0] = _DEPOT
        assert requests.announced is not None
        sample = _points(streams["sample"], 2 * SAMPLE_SIZE).reshape(-1, 4)
        placed = replace(requests, nodes=nodes)
        return benchmark_world(placed, self.rules, requests.announced, sample, _KM_PER_MIN)

    def add_metrics(self, outcome: Any, streams: Streams) -> None:
        metrics, delivered = outcome.metrics, outcome.metrics["delivered"]
        parts = {"driving_time": "driving", "lateness": "lateness", "overtime": "overtime"}
        for name, part in parts.items():
            metrics[name] = metrics[f"{part}_per_job"] * delivered if delivered else 0.0
        metrics["total_cost"] = sum(metrics[name] for name in parts)

    def _day(self, random: np.random.Generator) -> Requests:
        """Generate a day that resembles those of the paper."""
        assert self.minutes
        count = random.poisson((self.requests_per_hour or 0) * self.minutes / 60)
        periods = random.choice(len(_PERIODS), count, p=_REQUESTS)
        shares = np.cumsum(_PERIODS)[periods] - random.random(count) * _PERIODS[periods]
        now = np.sort(self.minutes * shares)
        origins, destinations = _points(random, count), _points(random, count)
        trip = np.hypot(*(origins - destinations).T) / _KM_PER_MIN + _SERVICE_MIN
        last = self.minutes - np.hypot(*(destinations - _DEPOT).T) / _KM_PER_MIN - _SERVICE_MIN
        remaining = self.minutes - now
        pickups = _windows(random, now, last - trip, random.uniform(0.1, 0.8, count) * remaining)
        deliveries = _windows(
            random, pickups[0] + trip, last, random.uniform(0.3, 1, count) * remaining
        )

        kept = remaining > _LAST_CALL_MIN
        nodes = np.zeros(1 + 2 * kept.sum(), NODE)
        for end, (points, window) in enumerate(((origins, pickups), (destinations, deliveries))):
            own = nodes[1 + end :: 2]
            (own["x"], own["y"]), own["service"] = points[kept].T, _SERVICE_MIN
            own["earliest"], own["latest"] = window[0][kept], window[1][kept]
        return Requests(nodes, np.arange(1, len(nodes)).reshape(-1, 2), announced=now[kept])


def _points(random: np.random.Generator, count: int) -> Floats:
    """Draw points. Half are uniform over the square, and the rest gather toward its middle."""
    even = random.uniform(0, _SIDE_KM, (count, 2))
    central = random.triangular(0, _SIDE_KM / 2, _SIDE_KM, (count, 2))
    return np.where(random.random((count, 1)) < 0.5, even, central)


def _windows(
    random: np.random.Generator, first: Floats, last: Floats, widths: Floats
) -> tuple[Floats, Floats]:
    """Draw windows between two times. Four in five begin in the earlier half."""
    halves = (random.random(len(first)) > 0.8) + random.random(len(first))
    starts = first + halves / 2 * (last - first)
    return starts, np.minimum(starts + widths, last)
