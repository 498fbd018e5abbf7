"""Epochs and requests, by the rules of the EURO Meets NeurIPS 2022 vehicle routing competition."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Bools, Records
from ..model import DEPOT, SITE, Instance
from ..solver import Problem, problem_of

REQUEST = np.dtype(
    [
        ("place", np.int64),  # in the instance
        *SITE.descr,
        ("epoch", np.int64),  # in which it becomes known
        ("last_epoch", np.int64),  # in which it must go
    ]
)


@dataclass(frozen=True, eq=False)
class Demand:
    """How a day's requests come about. It holds nothing of any one day."""

    instance: Instance
    epoch_length: float
    candidates: int

    @cached_property
    def epochs(self) -> range:
        """From the epoch before the first window opens to the one before the last does."""
        ready = self.instance.ready / self.epoch_length
        earliest = max(math.ceil(ready[DEPOT]) - 1, 0)  # no wave leaves before the depot opens
        first, last = (max(math.floor(f(ready[1:])) - 1, earliest) for f in (np.min, np.max))
        return range(first, last + 1)

    def departure(self, epoch: Records) -> Records:
        """When the vehicles of an epoch, or of each of an array of epochs, leave."""
        return self.epoch_length * (epoch + 1)

    def day(self, random: np.random.Generator) -> Records:
        """A day's requests by number. Row 0 stands for the depot."""
        depot, instance = np.zeros(1, REQUEST), self.instance
        depot["ready"], depot["due"] = instance.ready[DEPOT], instance.due[DEPOT]
        depot["epoch"], depot["last_epoch"] = self.epochs[0], self.epochs[-1]
        return np.concatenate([depot, self.draw(random, self.epochs)])

    def draw(self, random: np.random.Generator, epochs: range) -> Records:
        """Each candidate borrows its place, window, demand and service from four random customers.

        Those that a vehicle of their own could not serve are dropped.
        """
        instance, count = self.instance, len(self.instance.customers)
        requests = np.zeros((len(epochs), self.candidates), REQUEST)
        for epoch, new in zip(epochs, requests, strict=True):
            place, window, demand, service = (
                random.integers(count, size=self.candidates) + 1 for _ in range(4)
            )
            new["place"], new["epoch"] = place, epoch
            new["ready"], new["due"] = instance.ready[window], instance.due[window]
            new["demand"], new["service"] = instance.demand[demand], instance.service[service]
        requests = requests[self.servable(requests, requests["epoch"])]
        for epoch in self.epochs:
            requests["last_epoch"][self.servable(requests, epoch)] = epoch
        return requests

    def servable(self, requests: Records, epoch: Records) -> Bools:
        """Whether a vehicle of its own that leaves in this epoch can serve each request."""
        travel_time, place = self.instance.travel_time, requests["place"]
        start = np.maximum(self.departure(epoch) + travel_time[DEPOT, place], requests["ready"])
        back = start + requests["service"] + travel_time[place, DEPOT]
        return np.asarray((start <= requests["due"]) & (back <= self.instance.due[DEPOT]))

    def problem_of(self, requests: Records) -> Problem:
        """Each of these rows, after the depot's, is to leave between its epoch and its last."""
        instance = self.instance_of(requests)
        release, cutoff = (self.departure(requests[name]) for name in ("epoch", "last_epoch"))
        return problem_of(instance, instance.customers, release=release, cutoff=cutoff)

    def instance_of(self, requests: Records) -> Instance:
        """An instance whose places are these rows, of which the first must be the depot's."""
        instance, place = self.instance, requests["place"]
        travel_time = instance.travel_time[place].take(place, axis=1)
        return Instance(
            ids=tuple(instance.ids[each] for each in place.tolist()),
            x=instance.x[place],
            y=instance.y[place],
            distance=travel_time,
            travel_time=travel_time,
            capacity=instance.capacity,
            **{name: requests[name].copy() for name in SITE.names or ()},
        )
