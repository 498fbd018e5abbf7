"""From the routes sent to metrics and tables."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from ...arrays import Records, Table, ratio
from ...dynamism import dynamism_pct
from ..engine import Leg
from ..model import DEPOT, Instance
from ..results import Legs
from .audit import audit
from .demand import Demand
from .wave import Trip


class WaveOutcome:
    """A finished day. Each route has a vehicle of its own, and a request is a `customer`."""

    def __init__(self, demand: Demand, requests: Records, trips: Sequence[Trip]) -> None:
        self._demand, self._requests = demand, requests[1:]
        self._epochs = np.array([epoch for epoch, _ in trips], dtype=np.int64)
        instance, sent = demand.instance_of(requests), np.zeros(len(requests), dtype=np.int64)
        legs: list[Leg] = []
        for vehicle, (epoch, route) in enumerate(trips):
            legs += _drive(instance, vehicle, demand.departure(epoch), route)
            sent[list(route)] = epoch
        self._legs, self._sent = Legs(instance, legs), sent[1:]
        driving_time, count = float(self._legs.length.sum()), len(self._requests)
        known = demand.epoch_length * self._requests["epoch"]
        horizon = demand.epoch_length * demand.epochs[0], instance.due[DEPOT]
        self.metrics = {
            "driving_time": driving_time,
            "vehicles": float(len(trips)),
            "requests": float(count),
            "postponed_pct": 100 * ratio(np.sum(self._sent > self._requests["epoch"]), count),
            "driving_time_per_request": ratio(driving_time, count),
            "dynamism_pct": dynamism_pct(known, *horizon),
        }

    def tables(self) -> dict[str, Table]:
        demand, requests, legs = self._demand, self._requests, self._legs
        calls: Table = {
            "announced": demand.epoch_length * requests["epoch"],
            "release": demand.departure(requests["epoch"]),
            **{name: requests[name] for name in ("place", "epoch", "last_epoch")},
            "dispatch_epoch": self._sent,
        }
        waves: Table = {"epoch": self._epochs, "departure": demand.departure(self._epochs)}
        return {
            "jobs": legs.jobs(np.arange(1, len(requests) + 1), calls),
            "vehicles": legs.vehicles(len(self._epochs), waves, "driving_time"),
            "moves": legs.moves(),
        }

    def audit(self) -> None:
        audit(self._demand, self._requests, self.tables(), self.metrics)


def _drive(instance: Instance, vehicle: int, time: float, route: Sequence[int]) -> Iterator[Leg]:
    for source, target in pairwise([DEPOT, *route, DEPOT]):
        arrival = time + instance.travel_time.item(source, target)
        start = max(arrival, instance.ready.item(target))
        yield Leg(vehicle, source, target, time, arrival, start)
        time = start + instance.service.item(target)
